"""Dates as people write them. pandas does the parsing; the whole column settles the format."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from sfmr.errors import SfmrError, option

# Formats apply to normalised text, in which every separator is one space.
_CLOCKS = ["", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p"]
_EITHER_ORDER = [
    day + clock for day in ("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y") for clock in _CLOCKS
]
_ONE_ORDER = [
    *("%Y %m", "%m %Y", "%b %Y", "%Y %b", "%b %y", "%y %b", "%G w %V %u"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y"),
    *("%Y %m %d" + clock for clock in _CLOCKS),
]
_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
_MONTHS = "january february march april may june july august september october november december"
_SHORT_MONTHS = {name: name[:3] for name in [*_MONTHS.split(), "sept"]}
_EXCEL_DAY_ZERO = pd.Timestamp("1899-12-30")


def normalise(text: str) -> str:
    """Reduce a date's spellings to a few: 2015M01, 2015-Q1 and X2015.01 all give `2015 1`."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower())
    words = [_SHORT_MONTHS.get(word, word) for word in re.findall(r"\d+|[^\W\d_]+", text)]
    text = re.sub(r"^(x|fy|yr) (?=\d{4})| (r|p|e|revised|preliminary)$", "", " ".join(words))
    text = re.sub(r"^(\d{4}) m (?=\d)", r"\1 ", text)
    text = re.sub(r"^(?:q ([1-4])|([1-4]) q) (\d{4})$", r"\3 q \1\2", text)
    text = re.sub(r"^(\d{4}) (?:q|qtr) ([1-4])$", lambda m: f"{m[1]} {3 * int(m[2]) - 2}", text)
    return re.sub(r"^(\d{4} w \d+)$", r"\1 1", text)


def _with_format(texts: pd.Series, form: str) -> pd.Series:
    dates = pd.to_datetime(texts, format=form, errors="coerce")
    if "%y" in form:  # 1/1/59 is in the past
        dates = dates.mask(dates.dt.year > date.today().year + 10, dates - pd.DateOffset(years=100))
    return dates.where(dates.dt.year.between(1500, 2200)).astype("datetime64[us]")


def _iso(texts: pd.Series) -> pd.Series:
    """Parse ISO 8601, keeping the local time unless only the offsets tell two moments apart."""
    local = _with_format(
        texts.str.replace(r"(?<=:\d\d)(\.\d+)? ?(Z|UTC|[+-]\d\d:?\d\d)$", r"\1", regex=True),
        "ISO8601",
    )
    if local.nunique() == texts[local.notna()].nunique():
        return local
    return pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True).dt.tz_localize(None)


def unevenness(dates: pd.Series) -> float:
    """The longest gap between dates over the shortest: near 1 for a regular calendar."""
    gaps = np.diff(np.unique(dates.dropna().to_numpy())).astype(float)
    return float(gaps.max() / gaps.min()) if len(gaps) else 1.0


@dataclass(frozen=True)
class DateParser:
    """What the user, or the file's title, has said about its dates."""

    dayfirst: bool | None = None
    date_format: str | None = None
    year: int | None = None
    """The year of months that are written without one."""

    def __call__(self, cells: Sequence[str]) -> pd.Series:
        """Parse cells that may repeat. Those that are no date become NaT."""
        codes, texts = pd.factorize(pd.Series(cells, dtype="str"), use_na_sentinel=False)
        return self._parse(pd.Series(texts).fillna("")).take(codes).reset_index(drop=True)

    def _parse(self, raw: pd.Series) -> pd.Series:
        if self.date_format:
            try:
                return pd.to_datetime(raw, format=self.date_format, errors="coerce")
            except (ValueError, re.error) as error:
                raise SfmrError(f"date_format {self.date_format!r} is not valid: {error}") from None
        # Plain numbers are not for the text formats, in which 2015.5 would be May.
        decimal = raw.str.fullmatch(r"[-+]?\d*\.\d*")
        fractional = (
            decimal & ~raw.str.fullmatch(r"\d{4}\.(0[1-9]|1[0-2]?)")
        ).sum() > decimal.sum() / 2
        texts = (
            raw.mask(raw.str.match(r"[-+]") | decimal & fractional, "").map(normalise).astype("str")
        )
        if self.year:
            texts = texts.str.replace(r"^([a-z]{3})$", rf"\1 {self.year}", regex=True)

        dates = self._day_and_month(texts, raw)
        dates = dates.fillna(_iso(raw.where(raw.str.match(r"\d{4}-\d\d-\d\d"), "")))
        # A spreadsheet drops the last zero of 2015.10.
        if raw.str.fullmatch(r"\d{4}\.0\d").any():
            texts = texts.mask(raw.str.fullmatch(r"\d{4}\.1"), texts + "0")
        for form in _ONE_ORDER:
            if not (left := dates.isna() & texts.str.contains(" ")).any():
                break
            dates = dates.fillna(_with_format(texts[left], form))
        return max([dates, *self._from_numbers(raw, texts)], key=lambda parsed: parsed.count())

    def _day_and_month(self, texts: pd.Series, raw: pd.Series) -> pd.Series:
        """Parse dates such as 1/2/2015 in the order that fits more of them, or fits them evenly."""
        nothing = pd.Series(pd.NaT, index=texts.index, dtype="datetime64[us]")
        texts = texts[texts.str.match(r"\d\d? \d\d? \d\d")]
        if texts.empty:
            return nothing
        readings = {"%d": nothing, "%m": nothing}
        for form in _EITHER_ORDER:
            readings[form[:2]] = readings[form[:2]].fillna(_with_format(texts, form))
        day, month = readings.values()
        if self.dayfirst is not None:
            return day if self.dayfirst else month
        if day.count() != month.count() or day.equals(month):
            return day if day.count() > month.count() else month
        even, uneven = sorted((day, month), key=unevenness)
        if unevenness(uneven) > 5 * unevenness(even):
            return even
        example = raw[day.notna() & (day != month)].iloc[0]
        raise SfmrError(
            f"Dates such as {example!r} can be read day first or month first, and the others do "
            f"not settle it. Give {option('dayfirst', True)} or dayfirst=False (--monthfirst)."
        )

    @staticmethod
    def _from_numbers(raw: pd.Series, texts: pd.Series) -> list[pd.Series]:
        """Readings of 2015, 201501 and 20150131, Excel's days, Unix's seconds and R's 2015.083."""
        readings = [
            _with_format(texts.where(texts.str.fullmatch(rf"\d{{{width}}}"), ""), form)
            for width, form in _DIGITS.items()
        ]
        numbers = pd.to_numeric(raw, errors="coerce").astype(float)
        days = numbers.where(numbers.between(2300, 80_000))
        readings.append(_EXCEL_DAY_ZERO + pd.to_timedelta(days, unit="D").dt.round("s"))
        readings.append(pd.to_datetime(numbers.where(numbers.between(3e8, 4e9)), unit="s"))
        months = 12 * numbers.where(numbers.between(1500, 2200))
        months = months.round().where((months - months.round()).abs() < 0.07) - 12 * 1970
        readings.append(
            pd.Series(months.to_numpy().astype("datetime64[M]").astype("datetime64[us]"))
        )
        return readings


def from_parts(parts: Mapping[str, pd.Series]) -> pd.Series | None:
    """Dates from columns of text named year, month or quarter, and day."""
    if "year" not in parts:
        return None
    year = parts["year"].mask(parts["year"] == "").ffill().fillna("")  # merged cells
    if "month" in parts or "period" in parts:
        rest = parts["month" if "month" in parts else "period"] + " " + parts.get("day", "")
    elif "quarter" in parts:
        rest = "Q" + parts["quarter"].str.lstrip("Qq")
    else:
        return None
    return DateParser()(year + " " + rest)
