"""Dates as people write them. pandas does the parsing; the whole column settles the format."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.reading.numbered import (
    latest_year,
    of_counts,
    of_short_quarters,
    of_years_and_parts,
    with_quarter_code,
)
from sfmr.dates.reading.readings import USUAL, Reading, best_reading
from sfmr.dates.reading.words import (
    FIRST_YEAR,
    LAST_YEAR,
    MONTHS,
    months_of_one_language,
    normalise,
    plain_word,
)
from sfmr.dates.zones import zone_of_offsets
from sfmr.errors import SfmrError, option

# Formats apply to normalised text, in which every separator is one space.
_CLOCKS = ["", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p"]
_DAY_FIRST = [day + clock for day in ("%d %m %Y", "%d %m %y") for clock in _CLOCKS]
_MONTH_FIRST = [form.replace("%d %m", "%m %d") for form in _DAY_FIRST]
_ONE_ORDER = [
    *(
        "%Y %m",
        "%m %Y",
        "%b %Y",
        "%Y %b",
        "%b %y",
        "%y %b",
    ),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y"),
    *("%Y %m %d" + clock for clock in _CLOCKS),
]
_SAMPLE = 200
_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
_OFFSET = r"(?<=:\d\d)(\.\d+)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)$"
_ISO_DAY = r"\d{4}-\d\d-\d\d"
_WITHIN_A_YEAR = rf"(?:{'|'.join(MONTHS)}|q [1-4]|m \d\d)"
_COARSE = (r"\d{4}(?:13| m 13| q 5| a 01| s 03| jj 00)?", r"\d{4} [hs] 0?[12]", r"\d{4} q [1-4]")
"""Years, in the spellings of annual averages too; halves; and quarters."""


def _no_dates(like: pd.Series) -> pd.Series:
    return pd.Series(pd.NaT, index=like.index, dtype="datetime64[us]")


def _with_format(texts: pd.Series, form: str) -> pd.Series:
    if not texts.ne("").any():
        return _no_dates(texts)
    dates = pd.to_datetime(texts, format=form, errors="coerce")
    if "%y" in form:  # 1/1/59 is in the past
        dates = dates.mask(dates.dt.year > latest_year(), dates - pd.DateOffset(years=100))
    return dates.where(dates.dt.year.between(FIRST_YEAR, LAST_YEAR)).astype("datetime64[us]")


def _with_formats(texts: pd.Series, forms: Sequence[str]) -> pd.Series:
    """Read each normalised text by the first format that fits it."""
    dates, spaces = _no_dates(texts), texts.str.count(" ").to_numpy()
    for form in forms:
        # Trying a format is slow even where it fails, and only one of as many words can fit.
        if (left := (spaces == form.count(" ")) & dates.isna().to_numpy()).any():
            dates[left] = _with_format(texts[left], form)
    return dates


def _iso(texts: pd.Series) -> pd.Series:
    """Parse ISO 8601 as the local clock shows it."""
    local = texts.str.replace(_OFFSET, r"\1", regex=True)
    return _with_format(
        local.where(local.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?"), ""), "ISO8601"
    )


def _zoned(raw: pd.Series) -> pd.Series | None:
    """Times of day whose offsets change, in a zone that has those offsets."""
    offsets = raw.str.extract(_OFFSET)[1].where(raw.str.match(r"\d{4}-\d\d-\d\d"))
    if offsets.nunique() < 2:
        return None
    texts = raw.where(offsets.notna(), "")
    local, utc = _iso(texts), pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    known = local.notna() & utc.notna()
    if local[known].dt.normalize().is_unique:
        return None
    zone = zone_of_offsets(
        pd.DatetimeIndex(utc[known]).as_unit("us"), pd.DatetimeIndex(local[known])
    )
    return utc.where(known).dt.tz_convert(zone).dt.as_unit("us")


def _normalised(raw: pd.Series) -> pd.Series:
    """`normalise`, with each year carried down to the months or quarters that stand under it."""
    codes, distinct = pd.factorize(raw)
    texts = pd.Series(np.array([normalise(text) for text in distinct], object)[codes], dtype=str)
    bare = texts.str.fullmatch(_WITHIN_A_YEAR)
    if 2 * bare.sum() < texts.ne("").sum():
        return texts
    with_year = rf"^(?:{_WITHIN_A_YEAR} )?(\d{{4}})(?: {_WITHIN_A_YEAR})?$"
    years = texts.str.extract(with_year)[0].astype("string").ffill()
    if years[bare].isna().any():  # the year must head its block
        return texts
    return texts.mask(bare, years.fillna("").astype(str) + " " + texts.str.removeprefix("m "))


def with_known_months(raw: pd.Series) -> pd.Series:
    """Where cells are a year and a word, and the words are the months of some other language."""
    found = raw.str.extract(r"^(?:(\D{3,}?)\W+(\d{4})|(\d{4})\W+(\D{3,}))$")
    if found.isna().all(axis=None):
        return raw
    word_first = found[0].notna()
    words, years = found[0].where(word_first, found[3]), found[1].where(word_first, found[2])
    counts = words.value_counts()
    if 2 * counts.sum() < raw.ne("").sum() or counts.max() < 2:
        return raw
    names = counts.index[counts >= counts.max() / 4]  # a header or a note is no month
    if not 6 <= len(names) <= 12 or all(normalise(name) in MONTHS for name in names):
        return raw
    months = months_of_one_language([plain_word(name) for name in names])
    known = words.map(plain_word, na_action="ignore").map(months)
    return raw.mask(known.notna(), years.astype(str) + " " + known.astype(str))


def spelt_frequency(cells: pd.Index) -> str | None:
    """The frequency of text labels that all spell quarters, or all spell years."""
    texts = pd.Series([normalise(str(cell)) for cell in cells.unique()], dtype=str)
    forms = {"Y": _COARSE[0], "Q": _COARSE[2]}
    return next((freq for freq, form in forms.items() if texts.str.fullmatch(form).all()), None)


def coarser(cells: pd.Series) -> Flags:
    """Which cells are years or quarters among finer dates, and so stand for totals."""
    texts = _normalised(cells.reset_index(drop=True))
    level = np.select([texts.str.fullmatch(form) for form in _COARSE], [3, 2, 1], 0)
    if texts.str.fullmatch(r"\d{4}(1[4-9]|[2-5]\d)").any():  # weeks, so 201413 is no total
        level[texts.str.fullmatch(r"\d{6}")] = 0
    dated = np.array(texts.str.contains(r"\d\d")) & (
        (level > 0) | texts.str.contains(r" |^\d{6}").to_numpy()
    )
    dated &= ~cells.str.fullmatch(r"\d*\.\d*").to_numpy()  # 2015.5 and 2016 are of one kind
    counts = np.bincount(level[dated], minlength=4)
    finest = int(np.argmax(counts >= max(counts.max() / 4, 2)))  # a footnote or two is no level
    return np.asarray(level > finest) if counts.max() >= 2 else np.zeros(len(level), bool)


def _without_decimals(raw: pd.Series) -> pd.Series:
    """Codes that went through floating point, as 20011.0 or 2.00101E+05, written as they were."""
    floats = raw.str.fullmatch(r"\d+\.\d+(?:[eE]\+?\d\d?)?")
    numbers = raw[floats].astype(float)
    if numbers.empty or (numbers % 1).any():
        return raw
    return raw.mask(floats, numbers.map("{:.0f}".format))


def _months_of_parts(texts: pd.Series) -> pd.Series:
    """Write quarters and halves as formats can read them."""
    texts = texts.str.replace(
        r"^(\d{4}) q ([1-4])$", lambda m: f"{m[1]} {3 * int(m[2]) - 2}", regex=True
    )
    return texts.str.replace(
        r"^(\d{4}) [hs] 0?([12])$", lambda m: f"{m[1]} {6 * int(m[2]) - 5}", regex=True
    )


def _split_years(texts: pd.Series) -> pd.Series:
    """2001/02, 2002/03, ... are years, each by the one in which it starts."""
    pairs = texts.str.extract(r"^(\d{4}) (?:\d\d)?(\d\d)$").dropna().astype(int)
    if len(pairs) > 1 and ((pairs[0] + 1) % 100 == pairs[1]).all():
        return texts.mask(texts.index.isin(pairs.index), texts.str[:4])
    return texts


@dataclass(frozen=True)
class DateParser:
    """What the user, or the file's title, has said about its dates."""

    dayfirst: bool | None = None
    date_format: str | None = None
    year: int | None = None
    """The year of months that are written without one."""

    def __call__(self, cells: Sequence[str]) -> pd.Series:
        """Parse cells that may repeat. Those that are no date become NaT."""
        raw = pd.Series(cells, dtype=str).fillna("").reset_index(drop=True)
        if not (self.date_format or self.year or raw.str.contains(r"\d").any()):
            return _no_dates(raw)
        if not self.date_format and not raw[:_SAMPLE].str.contains(r"^\d{4}-\d\d-").any():
            raw = with_known_months(raw)
            texts = _normalised(raw)
            carried = texts.str.match(r"\d{4} ") & ~raw.str.contains(r"\d{4}")
            raw = raw.mask(carried, texts)
        codes, distinct = pd.factorize(raw)
        return self._parse(pd.Series(distinct, dtype=str)).take(codes).reset_index(drop=True)

    def _parse(self, raw: pd.Series) -> pd.Series:
        if self.date_format:
            try:
                if "%q" in self.date_format:
                    return _with_format(*with_quarter_code(raw, self.date_format))
                dates = pd.to_datetime(raw, format=self.date_format, errors="coerce", utc=True)
            except (ValueError, re.error) as error:
                raise SfmrError(f"date_format {self.date_format!r} is not valid: {error}") from None
            if "%z" in self.date_format.lower():
                return self._with_offsets(raw, dates)
            return dates.dt.tz_localize(None)
        if (zoned := _zoned(raw)) is not None:
            return zoned
        return best_reading(list(self._readings(_without_decimals(raw))), raw)

    def _readings(self, raw: pd.Series) -> Iterator[Reading]:
        dates = _iso(raw.where(raw.str.match(_ISO_DAY), ""))
        if not self.year and dates.count() == raw.str.contains(r"\d").sum():
            yield Reading(dates)  # the usual case, in which nothing else need be tried
            return
        # Plain numbers are not for the text formats, in which 2015.5 would be May.
        texts = raw.mask(raw.str.match(r"[-+]") | raw.str.fullmatch(r"\d*\.\d*"), "").map(normalise)
        split_years = _split_years(texts := texts.astype(str))
        are_split = not split_years.equals(texts)
        texts = _months_of_parts(split_years)
        if self.year:
            texts = texts.str.replace(r"^([a-z]{3})$", rf"\1 {self.year}", regex=True)

        left = dates.isna() & texts.str.contains(r"\d")
        dates = dates.fillna(_with_formats(texts[left], _ONE_ORDER))
        if not are_split:
            yield from of_years_and_parts(raw, texts)
        yield from self._day_and_month(texts, dates)
        if dates.count() >= raw.str.contains(r"\d").sum():  # no other reading can do better
            return
        for width, form in _DIGITS.items():
            yield Reading(
                _with_format(texts.where(texts.str.fullmatch(rf"\d{{{width}}}"), ""), form)
            )
        yield from of_short_quarters(raw)
        yield from of_counts(raw)

    def _with_offsets(self, raw: pd.Series, utc: pd.Series) -> pd.Series:
        """One format cannot hold several offsets, so the cells go by way of ISO 8601."""
        known = utc.notna()
        iso = raw[known].map(lambda text: pd.to_datetime(text, format=self.date_format).isoformat())
        return DateParser()(iso.reindex(raw.index, fill_value=""))

    def _day_and_month(self, texts: pd.Series, others: pd.Series) -> Iterator[Reading]:
        """Dates such as 1/2/2015 in either order, each with the `others` that have only one."""
        texts = texts[texts.str.match(r"\d\d? \d\d? \d\d")]
        day, month = (_with_formats(texts, forms) for forms in (_DAY_FIRST, _MONTH_FIRST))
        if self.dayfirst is not None:
            yield Reading((day if self.dayfirst else month).reindex(others.index).fillna(others))
        elif texts.empty or (day.count() == month.count() == 1 and not day.equals(month)):
            yield Reading(others)  # one such cell is a time stamp, say, and no axis
        else:
            for dates, first in [(day, True), (month, False)]:
                meaning = "day first" if first else "month first"
                both = dates.reindex(others.index).fillna(others)
                yield Reading(both, USUAL, meaning, option("dayfirst", first))
