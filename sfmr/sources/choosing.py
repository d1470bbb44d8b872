"""From the tables of several files to the data of a fit: series, dates and targets."""

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.dates.named import named_period
from sfmr.dates.quarters import months_of
from sfmr.errors import SfmrError, argument, counted, listing, warn
from sfmr.io.options import words
from sfmr.io.table.finish.panel import Choice, chosen_series
from sfmr.names import among, positions, side_by_side
from sfmr.panel.mixed.frequencies import by_quarter
from sfmr.panel.mixed.gathering import QUARTERLY, frequencies_of, joined
from sfmr.sources.opening import Reading, Source

_MOST_TARGETS = 12
"""Up to so many quarterly series are all kept, since each tells something of the others."""


@dataclass(frozen=True)
class Chooser:
    """The files' tables, and the options for reading them."""

    sources: list[Source]
    reading: Reading
    quarterly: Sequence[Path] = ()
    """The files that were given as quarterly, whatever their dates look like."""

    def still_matching(self, earlier: Reading) -> Reading:
        """The parts of an earlier choice of series that these files have."""
        names, found = side_by_side(*(s.found.frame.columns for s in self.sources)), {}
        for choice in ("series", "exclude", "target"):
            parts = [part for p in words(earlier.get(choice, ())) for part in _parts(p, names)]
            found[choice] = [part for part in parts if part in names or fnmatch.filter(names, part)]
        return found

    def vintages(self) -> list[pd.Timestamp]:
        """The dates of all the files' vintages, in order."""
        found = (source.figures for source in self.sources if source.figures is not None)
        return sorted({when for figures in found for when in figures["vintage"].unique()})

    def data(self, vintage: pd.Timestamp | None, quiet: bool) -> tuple[Any, Any]:
        """A fit's `data` and `quarterly` as of a vintage: each a table, a list of them or None."""
        slow = [self._is_quarterly(source) for source in self.sources]
        if all(slow) and not self.quarterly:
            slow[0] = False  # a quarterly panel
        has_codes = any(s.found.codes for s, q in zip(self.sources, slow, strict=True) if not q)
        tables: list[list[pd.DataFrame]] = [[], []]
        for source, quarterly, choice in zip(self.sources, slow, self._choices(slow), strict=True):
            # A quarterly series is nowcast in its own units, so its codes are never applied.
            codes = self.reading.get("apply_codes", False) and not quarterly
            codes = codes and bool(source.found.codes or not has_codes)
            if choice is not None:
                tables[quarterly].append(source.panel(choice, codes, vintage, quiet))
        often, seldom = tables
        if not often:
            raise SfmrError("No series is left but quarterly ones. Choose more.")
        names = side_by_side(*(table.columns for table in often))
        repeats = sum(int(among(table.columns, names).sum()) for table in seldom)
        if repeats and not quiet:
            warn(f"{counted(repeats, 'quarterly series')} also come more often, and were left out.")
        seldom = [table.loc[:, ~among(table.columns, names)] for table in seldom]
        often, seldom = ([self._finished(table) for table in part] for part in (often, seldom))
        if targets := words(self.reading.get("target", ())):
            often, seldom = _with_targets_first(often, seldom, targets)
        elif repeats and sum(table.shape[1] for table in seldom) > _MOST_TARGETS:
            choices = side_by_side(*(table.columns for table in seldom))
            raise SfmrError(
                f"There are {len(choices)} quarterly series: {listing(choices)}. Choose those to "
                f"nowcast with {argument('target')} or {argument('series')}."
            )
        return _one_or_all(often), _one_or_all(seldom)

    def _is_quarterly(self, source: Source) -> bool:
        return source.path in self.quarterly or source.is_quarterly

    def _choices(self, slow: list[bool]) -> list[Choice | None]:
        """Each table's share of `series` and `exclude`, or None if nothing of it is wanted.

        A pattern is for the quarterly tables only if it matches no other series.
        """
        series, exclude = (words(self.reading.get(name, ())) for name in ("series", "exclude"))
        span = [self.reading.get(name) for name in ("start", "end")]
        if len(self.sources) == 1:
            return [Choice(series, exclude, *span)]
        span = [when and named_period(when, "start or end") for when in span]
        columns = [source.found.frame.columns for source in self.sources]
        everything = side_by_side(*columns).unique()
        often = side_by_side(*(c for c, q in zip(columns, slow, strict=True) if not q))

        def named(patterns: list[str]) -> tuple[list[Any], list[Any]]:
            found: tuple[list[Any], list[Any]] = [], []
            for pattern in (part for p in patterns for part in _parts(p, everything)):
                names = everything[chosen_series(everything, [pattern], [])]
                ours = among(names, often)
                found[not ours.any()].extend(names[ours] if ours.any() else names)
            return found

        kept, unwanted, choices = named(series), named(exclude), list[Choice | None]()
        for own, quarterly in zip(columns, slow, strict=True):
            wanted = [name for name in kept[quarterly] or own if name in own]
            wanted = [name for name in wanted if name not in unwanted[quarterly]]
            choices.append(Choice(wanted, (), *span) if wanted else None)
        return choices

    def _finished(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without the figure of a quarter that ends after `end`, since it was not known then."""
        if (end := self.reading.get("end")) is None or not is_dated(table.index) or table.empty:
            return table
        if len(self.sources) == 1 and self.sources[0].is_quarterly:
            return table
        late = months_of(table.index).asfreq("Q").end_time > named_period(end, "end").end_time
        table = table.copy()
        table.loc[late, (frequencies_of(table) == QUARTERLY).to_numpy()] = float("nan")
        return table


def _parts(pattern: str, names: pd.Index) -> list[str]:
    return [pattern] if pattern in names else [part.strip() for part in pattern.split(",")]


def _with_targets_first(
    often: list[pd.DataFrame], seldom: list[pd.DataFrame], targets: Sequence[str]
) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
    """All quarterly series in one table, which has only the targets if they are many."""
    often, seldom = list(often), [table for table in seldom if table.shape[1]]
    for k, table in enumerate(often):
        if is_dated(table.index) and (slow := (frequencies_of(table) == QUARTERLY).array).any():
            often[k] = table.loc[:, ~slow].loc[table.loc[:, ~slow].first_valid_index() :]
            seldom.append(table.loc[:, slow].dropna(how="all"))
    if not seldom:
        return often, seldom
    names = side_by_side(*(table.columns for table in seldom))
    asked = [part for target in targets for part in _parts(target, names)]
    found = positions("The target", asked, names, kind="quarterly series")
    kept = names[[j for places in found for j in places]]
    if len(names) <= _MOST_TARGETS:
        kept = kept.append(names)
    tables = [table.loc[:, among(table.columns, kept)] for table in seldom]
    whole = joined([by_quarter(table) for table in tables if table.shape[1]])
    return often, [whole[kept.unique()]]


def _one_or_all(tables: list[pd.DataFrame]) -> Any:
    tables = [table for table in tables if table.shape[1]]
    return tables[0] if len(tables) == 1 else tables or None
