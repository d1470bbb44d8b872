"""Readings of dates that are only numbers: 2001:1, 201540, 42005 or 2015.083."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from sfmr.dates.reading.durations import duration, since_1970
from sfmr.dates.reading.readings import POSSIBLE, UNLIKELY, USUAL, Reading
from sfmr.dates.reading.words import FIRST_YEAR, LAST_YEAR
from sfmr.errors import option

_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")
_YEARS_AHEAD = 10
"""A year of two digits lies in the past, unless it is within this many years from now."""
_MONDAY, _SUNDAY = 0, 6


def month_starts(years: pd.Series, months: pd.Series) -> pd.Series:
    """The first of each month. What is out of range is no date."""
    valid = years.between(FIRST_YEAR, LAST_YEAR) & months.between(1, 12)
    count = (12 * (years - 1970) + months - 1).where(valid, 0).to_numpy(np.int64)
    return pd.Series(count.astype("datetime64[M]").astype("datetime64[us]"), years.index).where(
        valid
    )


def latest_year() -> int:
    """The last that two digits can mean."""
    return date.today().year + _YEARS_AHEAD


def week_readings(years: pd.Series, weeks: pd.Series, epidemiological: bool) -> Iterator[Reading]:
    """ISO's weeks from Monday, the CDC's from Sunday, and Stata's 52 from 1 January.

    In the first two, week 1 holds 4 January, and they differ in which years have a week 53.
    """
    firsts = month_starts(years, weeks.between(1, 53).astype(int))
    fourths, days = firsts + pd.Timedelta(days=3), 7 * (weeks.where(firsts.notna()) - 1)
    for weekday in (_SUNDAY, _MONDAY) if epidemiological else (_MONDAY, _SUNDAY):
        starts = fourths + duration(days - (fourths.dt.day_of_week - weekday) % 7, "day")
        yield Reading(starts.where((starts + pd.Timedelta(days=3)).dt.year == years), POSSIBLE)
    yield Reading((firsts + duration(days, "day")).where(weeks <= 52), POSSIBLE)


def _groups(cells: pd.Series, pattern: str) -> tuple[pd.Series, ...]:
    parts = cells.str.extract(f"^(?:{pattern})$").astype(float)
    return tuple(column for _, column in parts.items())


def of_years_and_parts(raw: pd.Series, texts: pd.Series) -> Iterator[Reading]:
    """A year and one more number, which may count months, quarters or weeks."""
    if texts.str.match(r"\d{4} w ").any():
        years, weeks = _groups(texts, r"(\d{4}) w (\d\d?)")
        yield from week_readings(years, weeks, epidemiological=False)
    found = raw.str.extract(r"^(\d{4})([-:./_ ]?)(\d\d?)$")
    if found[0].isna().all():
        return
    years, parts, mark = found[0].astype(float), found[2].astype(float), found[1].dropna().iloc[-1]
    padded = found[2].str.startswith("0", na=False).any()
    if mark == "." and padded:  # a spreadsheet drops the last zero of 2015.10
        parts = parts.mask(found[2] == "1", 10)
    if mark or padded or parts.max() > 9:
        months = month_starts(years, parts if mark else parts.where(found[2].str.len() == 2))
        yield Reading(months, USUAL, "as months", option("date_format", f"%Y{mark}%m"))
    if parts.max() <= 4 and not (padded and mark == "-"):  # ISO's 2001-01 is a month
        standing = UNLIKELY if padded else USUAL if parts.max() == 4 or not mark else POSSIBLE
        hint = option("date_format", f"%Y{mark}%q")
        yield Reading(month_starts(years, 3 * parts - 2), standing, "as quarters", hint)
    if parts.max() >= 52 and (mark != "." or padded):
        yield from week_readings(years, parts, epidemiological=False)


def of_short_quarters(raw: pd.Series) -> Iterator[Reading]:
    """T197, Q1 97, 1Q97 or 97Q1. Labels such as T100, T101, ... count periods instead."""
    spellings = {
        r"[qt]([1-4])\W?(\d\d)": 1,
        r"([1-4])[qt]\W?(\d\d)": 1,
        r"(\d\d)\W?[qt]([1-4])": -1,
    }
    if not raw.str.fullmatch(r"(?i)[\dqt\W]{4,5}").any():
        return
    for pattern, direction in spellings.items():
        quarters, years = _groups(raw.str.lower(), pattern)[::direction]
        years = latest_year() - (latest_year() - years) % 100
        dates = month_starts(years, 3 * quarters - 2)
        steps = (4 * years + quarters).dropna().diff().abs().dropna()
        if len(steps) > 1 and (steps == 1).mean() > 0.5:
            yield Reading(dates)


def of_counts(raw: pd.Series) -> Iterator[Reading]:
    """Japan's time codes, R's years with a fraction, Excel's days and Unix's seconds."""
    numbers = pd.to_numeric(raw, errors="coerce").astype(float)
    if numbers.isna().all():
        return
    years, first_month = _groups(raw, r"(\d{4})00(\d\d)(?:0\d|1[0-2])")
    yield Reading(month_starts(years, first_month.clip(lower=1)), POSSIBLE)
    months = 12 * numbers.where(numbers.between(FIRST_YEAR, LAST_YEAR))
    months = months.round().where((months - months.round()).abs() < 0.07)
    yield Reading(month_starts(months // 12, months % 12 + 1))
    days = duration(numbers.where(numbers.between(2300, 80_000)), "day")
    yield Reading(pd.Series(_EXCEL_DAY_ZERO + days, raw.index).dt.round("s"), POSSIBLE)
    seconds = pd.Series(since_1970(numbers.where(numbers.between(3e8, 4e9))), raw.index)
    if seconds.min() < pd.Timestamp.today():  # codes that start with a year would lie ahead
        yield Reading(seconds, POSSIBLE)


def with_quarter_code(raw: pd.Series, form: str) -> tuple[pd.Series, str]:
    """Cells and a format that strptime can read, for a format with %q, which it lacks."""
    codes = {"%q": "0?(?P<q>[1-4])", "%Y": r"(?P<year>\d{4})", "%y": r"(?P<year>\d\d)"}
    pattern = "".join(codes.get(part, re.escape(part)) for part in re.split("(%.)", form))
    found = raw.str.extract(f"^{pattern}$").reindex(columns=["year", "q"]).astype(object)
    months = found["q"].map({"1": "01", "2": "04", "3": "07", "4": "10"})
    return (
        found["year"].fillna("") + "-" + months.fillna("")
    ), "%y-%m" if "%y" in form else "%Y-%m"
