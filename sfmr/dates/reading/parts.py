"""Dates that are spread over several columns: a year and a month, say, or a day and a time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.dates.reading.durations import duration
from sfmr.dates.reading.numbered import week_readings
from sfmr.dates.reading.parsing import DateParser
from sfmr.dates.reading.readings import best_reading
from sfmr.dates.reading.words import FIRST_YEAR, LAST_YEAR, MONTHS, normalise

_RANGES = {
    "year": (FIRST_YEAR, LAST_YEAR),
    "quarter": (1, 5),
    "month": (1, 13),
    "week": (1, 53),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
}
_HEADER = 60
_CLOCK = r"\d\d?:\d\d(?::\d\d)?"


def part_shown(cells: pd.Series) -> str | None:
    """The part of a date that a column holds, if most of its cells show that by themselves."""
    distinct = cells[cells != ""].value_counts().iloc[:200]
    if distinct.empty:
        return None
    texts = distinct.index.map(normalise).astype(str)
    forms = {
        "year": r"(?:1[5-9]|2[01])\d\d",
        "month": "|".join(MONTHS) + r"|m \d\d",
        "quarter": r"q [1-5]|i{1,3}|iv",
        "week": r"(?:w|week) \d\d?",
    }
    shown = {part: texts.str.fullmatch(form) for part, form in forms.items()}
    shown["year"] &= ~distinct.index.str.contains(r"^-|[.,]")
    shown["clock"] = distinct.index.str.fullmatch(_CLOCK)
    return next(
        (part for part, found in shown.items() if 2 * distinct[found].sum() > distinct.sum()), None
    )


def within_range(part: str | None, values: Array) -> bool:
    """Whether whole numbers could be this part of a date."""
    low, high = _RANGES.get(part or "", (1, 0))
    return bool(np.mean((low <= values) & (values <= high)) > 0.9)


def part_of_cycle(values: Array) -> str | None:
    """The part that numbers beside a year must be, by how far they count."""
    return {4: "quarter", 12: "month", 52: "week", 53: "week"}.get(int(values.max(initial=0)))


def joined(parts: Mapping[str, pd.Series], parser: DateParser) -> pd.Series | None:
    """One column of text that `DateParser` reads, or None if these parts make no date.

    The parts are a "year" with a "month" (and a "day"), "quarter" or "week"; or a "date". An "hour"
    and a "minute", or a "clock", may follow a day.
    """
    parts = {part: cells if part == "date" else _whole(cells) for part, cells in parts.items()}
    if "date" in parts:
        days = parts["date"]
    elif "year" not in parts or not {"month", "quarter", "week"} & set(parts):
        return None
    else:
        days = _within_the_year(_carried(parts["year"]), parts)
    if "clock" in parts:
        return (days + " " + parts["clock"]).where(days != "", "")
    if "hour" in parts and {"date", "day"} & set(parts):
        return _at_hours(
            (parser if "date" in parts else DateParser())(days),
            parts["hour"],
            parts.get("minute", "0"),
        )
    return None if "date" in parts else days


def _whole(cells: pd.Series) -> pd.Series:
    """A program that holds its integers as floats writes month 1 as 1.0."""
    return cells.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def _carried(years: pd.Series) -> pd.Series:
    """A year may be written once for its block, or stand in merged cells."""
    return (
        years.mask(years == "")
        .ffill()
        .fillna("")
        .map(_year_first)
        .str.extract(r"^(\d{4})\b")[0]
        .fillna("")
    )


def _year_first(text: str) -> str:
    return text if text.isascii() else normalise(text)


def _within_the_year(years: pd.Series, parts: Mapping[str, pd.Series]) -> pd.Series:
    if "month" in parts and ("day" in parts or "week" not in parts):
        months = parts["month"].str.replace(r"^(\d)$", r"0\1", regex=True).replace("13", "M13")
        rest = months + (" " + parts["day"] if "day" in parts else "")
        rest = rest.str.replace(r"^(?=\d\d$)", "M", regex=True)  # or 01 to 04 might be quarters
    elif "week" in parts:
        named_so = parts["week"][:_HEADER].str.contains(r"(?i)epi|mmwr|cdc").any()
        return _weeks(years, parts["week"].str.extract(r"(\d+)")[0], named_so)
    else:
        numbers = parts["quarter"].str.upper().replace({"I": "1", "II": "2", "III": "3", "IV": "4"})
        rest = numbers.str.replace(r"^0?(?=[1-4]$)", "Q", regex=True)
    return (years + " " + rest).str.strip().where(years != "", "")


def _weeks(years: pd.Series, weeks: pd.Series, epidemiological: bool) -> pd.Series:
    """The first days of the weeks, by whichever way of counting them makes an even calendar."""
    known = (years != "") & weeks.notna()
    readings = week_readings(
        years[known].astype(float), weeks[known].astype(float), epidemiological
    )
    starts = best_reading(list(readings), weeks[known])
    return starts.dt.strftime("%Y-%m-%d").reindex(years.index).fillna("?").where(known, years)


def _at_hours(days: pd.Series, hours: pd.Series, minutes: pd.Series | str) -> pd.Series:
    """Hours that run from 1 to 24 count the hour that ends then."""
    hour = pd.to_numeric(hours, errors="coerce")
    after = 60 * (hour.where(hour.between(0, 24)) - (hour.max() == 24 and hour.min() == 1))
    after += np.clip(pd.to_numeric(minutes, errors="coerce"), 0, 59)
    times = days + duration(after, "minute")
    return times.dt.strftime("%Y-%m-%d %H:%M").fillna("")
