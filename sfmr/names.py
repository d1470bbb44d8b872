"""The one rule by which the names that a user gives are matched to series.

A name means the series whose label equals it, or else those whose label reads the same as text,
so that "7" from a file or a command finds the column 7. A list goes by position.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.errors import SfmrError, listing, warn


class Matched(NamedTuple):
    """What a user gave for each series."""

    values: np.ndarray
    """An object for each series, which is None where nothing was given."""
    named: Flags


def positions(
    what: str,
    names: Iterable[Hashable],
    series: Iterable[Hashable],
    strict: bool = True,
    kind: str = "series",
) -> list[list[int]]:
    """The positions of the series that each name means. If `strict`, each must mean some."""
    names, series = list(names), list(series)
    by_label, by_text = defaultdict(list), defaultdict(list)
    for j, label in enumerate(series):
        by_label[label].append(j)
        by_text[str(label)].append(j)
    found = [
        (pd.api.types.is_hashable(name) and by_label.get(name)) or by_text.get(str(name), [])
        for name in names
    ]
    unknown = [name for name, places in zip(names, found, strict=True) if not places]
    if strict and unknown:
        verb = "are not among" if unknown[1:] else "is not one of"
        raise SfmrError(
            f"{what}: {listing(map(repr, unknown))} {verb} the {kind}, {listing(series)}. "
            "Correct the name, or leave it out."
        )
    return found


def matched(what: str, given: Any, series: pd.Index, strict: bool = True) -> Matched:
    """A value for each series, from a mapping by name or from a list in the series' order."""
    values, named = np.full(len(series), None, object), np.zeros(len(series), bool)
    if by_name(given, series):
        places = positions(what, given.keys(), series, strict)
        items = [item for _, item in given.items()]
    elif pd.api.types.is_list_like(given) and len(given) == len(series):
        places, items = [[j] for j in range(len(series))], list(given)
    else:
        raise SfmrError(
            f"{what} must map series to values, or list one for each of the {len(series):,} series."
        )
    for of_name, item in zip(places, items, strict=True):
        for j in of_name:
            values[j], named[j] = item, True
    return Matched(values, named)


def by_name(given: Any, series: pd.Index) -> bool:
    """Whether the keys of a mapping or a Series are names, and not mere row numbers.

    A Series numbered from 0 is a list, unless all its numbers name series. One that is numbered
    from elsewhere is a list only if none does.
    """
    if not isinstance(given, pd.Series):
        return isinstance(given, Mapping)
    from_zero = given.index.equals(pd.RangeIndex(len(given)))
    if len(given) != len(series) or not (from_zero or isinstance(given.index, pd.RangeIndex)):
        return bool(not from_zero or any(positions("", given.index, series, strict=False)))
    known = positions("", given.index, series, strict=False)
    return all(known) if from_zero else any(known)


def side_by_side(*indices: Iterable[Hashable]) -> pd.Index:
    """The labels of several tables in one index, in which a name of two levels is one label."""
    return pd.Index([label for index in indices for label in index], object, tupleize_cols=False)


def among(labels: Iterable[Hashable], others: Iterable[Hashable]) -> Flags:
    """Which labels are among the others. Unlike `Index.isin`, it takes names of any depth."""
    known = set(others)
    return np.array([label in known for label in labels], bool)


def warn_of_lookalikes(groups: Iterable[str]) -> None:
    """Name groups that differ only in case or spacing, which is seldom meant."""
    spellings = defaultdict(list)
    for group in dict.fromkeys(groups):
        spellings["".join(group.casefold().split())].append(repr(group))
    if alike := [" and ".join(same) for same in spellings.values() if len(same) > 1]:
        warn(f"These count as different groups: {listing(alike, 3)}. If they are one, spell it so.")
