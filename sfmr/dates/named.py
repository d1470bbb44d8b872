"""The one reader of a period that a user names, as in `end="2015-03"` or `period="2016Q2"`.

It takes the spellings of a file's dates. A file has many dates to show what it means, and this has
one, so `2015-2` is a quarter only where quarters are wanted, and what stays unclear is refused.
"""

import re
from datetime import date

import pandas as pd

from sfmr.dates.reading.numbered import latest_year
from sfmr.dates.reading.parsing import DateParser
from sfmr.errors import SfmrError

_QUARTERS = (
    r"(?P<year>\d{4})\W?[qt](?P<part>[1-4])",
    r"[qt](?P<part>[1-4])\W?(?P<year>\d{4}|\d\d)",
    r"(?P<part>[1-4])[qt]\W?(?P<year>\d{4}|\d\d)",
    r"(?P<year>\d\d)\W?[qt](?P<part>[1-4])",
)
_ROUNDING = 0.02
"""R prints its time to three decimals, which is within this share of a month."""


def named_period(given: object, what: str, quarters: bool = False) -> pd.Period:
    """The year, quarter, month, day or moment that is meant. `quarters` says which are wanted."""
    if isinstance(given, pd.Period):
        return given
    text = str(given).strip()
    if isinstance(given, date):
        return pd.Period(text)
    try:
        readings = set(_readings(text.lower(), quarters))
    except (ValueError, OverflowError):
        readings = set()
    if len(readings) == 1:
        return readings.pop()
    form = "quarters such as '2016Q4'" if quarters else "dates such as 2015, 2015-01 or 2015-01-31"
    doubt = f", which could be {' or '.join(sorted(map(str, readings)))}" if readings else ""
    raise SfmrError(f"{what} takes {form}; got {given!r}{doubt}.")


def _readings(text: str, quarters: bool) -> list[pd.Period]:
    if found := re.fullmatch(r"(\d{4})(\.0+)?", text):
        return [pd.Period(found[1], "Y")]
    for pattern in _QUARTERS:
        if found := re.fullmatch(pattern, text):
            year = int(found["year"])
            if year < 100:
                year = latest_year() - (latest_year() - year) % 100
            return [pd.Period(year=year, quarter=int(found["part"]), freq="Q")]
    if found := re.fullmatch(r"(\d{4})([-:./_ ]?)(\d\d?)|(\d{4})(\.)(\d+)", text):
        year_text, mark, part = (group for group in found.groups() if group is not None)
        return _of_year_and_part(int(year_text), mark, part, quarters)
    return _of_a_date(text)


def _of_year_and_part(year: int, mark: str, part: str, quarters: bool) -> list[pd.Period]:
    """The part may count quarters or months or, after a point, be R's fraction of a year."""
    count, freq = (4, "Q") if quarters else (12, "M")
    readings = []
    if len(part) == 1 and 1 <= int(part) <= 4 and (quarters or not mark):
        readings.append(pd.Period(year=year, quarter=int(part), freq="Q"))
    elif len(part) <= 2 and 1 <= int(part) <= 12 and not (quarters and len(part) == 1):
        readings.append(pd.Period(year=year, month=int(part), freq="M"))
    if mark == ".":
        elapsed = float(f"0.{part}") * count
        if abs(elapsed - round(elapsed)) <= _ROUNDING:
            readings.append(pd.Period(year=year, month=1, freq=freq) + round(elapsed))
    return readings


def _of_a_date(text: str) -> list[pd.Period]:
    if re.match(r"\d{4}-\d\d?-\d\d?", text):  # it may go on with a time
        return [pd.Period(text.upper())]
    readings = []
    for dayfirst in (True, False):
        try:
            moment = DateParser(dayfirst)([text])[0]
        except SfmrError:  # it cannot be read in this order
            continue
        if pd.notna(moment):
            one_number = re.fullmatch(r"\D*\d{2,4}\D*", text)
            two_numbers = re.fullmatch(r"\d{4}[^\dw]+\d\d?\D*|\d\d?\W\d{4}", text)
            readings.append(moment.to_period("M" if one_number or two_numbers else "D"))
    return readings
