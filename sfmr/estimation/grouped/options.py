"""What only the grouped estimator takes: the groups, their lambdas and their concavity."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts
from sfmr.errors import SfmrError, argument, check_between, counted, listing, option
from sfmr.estimation.paper.grid import checked_lambdas
from sfmr.names import among, by_name, matched, positions, side_by_side, warn_of_lookalikes

SAME = "same"
"""As `group_lam`: the authors' tuning with one lambda for both penalties."""
_GAMMA = 3.0


@dataclass(frozen=True)
class Grouping:
    """The series' groups, and how hard to press on them."""

    labels: Counts
    """Places in `names`, with a row for each series, and one column or one for each factor."""
    names: tuple[str, ...]
    lams: Array | str | None
    """A grid, `SAME`, or None for a grid made for the data."""
    gamma: float
    guide: Array | None = None
    """In a refit, the loadings that say which partition goes with which column."""

    def of_series(self, kept: np.ndarray) -> Self:
        """For some of the series, by flags or by numbers."""
        guide = None if self.guide is None else self.guide[kept]
        return replace(self, labels=self.labels[kept], guide=guide)

    def for_factors(self, r: int) -> Counts:
        """A column of labels for each factor."""
        if self.labels.shape[1] not in (1, r):
            raise SfmrError(
                f"groups has {self.labels.shape[1]} partitions, but the fit has "
                f"{counted(r, 'factor')}. Give one partition, or set "
                f"{option('n_factors', self.labels.shape[1])}."
            )
        return np.broadcast_to(self.labels, (len(self.labels), r))


def checked_grouping(
    wanted: bool,
    groups: Any,
    series: pd.Index,
    given: pd.Index | None = None,
    quarterly: Iterable[Hashable] = (),
    group_lam: Any = None,
    gamma: float | None = None,
) -> Grouping | None:
    """The grouping that a user's arguments give, if the estimator is `wanted`.

    The groups must cover `series`. They may also name the `quarterly` series, and any other of the
    columns that were `given`.
    """
    if not wanted:
        if groups is not None or group_lam is not None:
            raise SfmrError(
                f"groups and group_lam belong to {option('method', 'grouped')}. Give that, or give "
                "the groups to the summary instead."
            )
        return None
    if groups is None:
        raise SfmrError(f"The grouped estimator needs each series' group, as {argument('groups')}.")
    given = series if given is None else given
    columns = [_labels(partition, series, given, quarterly) for partition in _partitions(groups)]
    labels, names = pd.factorize(np.column_stack(columns).ravel())
    warn_of_lookalikes(names)
    same = isinstance(group_lam, str) and group_lam == SAME
    lams = group_lam if group_lam is None or same else checked_lambdas(group_lam, "group_lam")
    gamma = check_between("gamma", _GAMMA if gamma is None else gamma, 1)
    return Grouping(labels.reshape(len(series), -1), tuple(names), lams, gamma)


def _partitions(groups: Any) -> list[Any]:
    """A table has one in each column, and a list of partitions one in each item."""
    if isinstance(groups, pd.DataFrame | np.ndarray) and groups.ndim == 2 and groups.size:
        return [column for _, column in pd.DataFrame(groups).items()]
    several = isinstance(groups, list | tuple) and groups
    return list(groups) if several and all(map(pd.api.types.is_list_like, groups)) else [groups]


def _labels(
    partition: Any, series: pd.Index, given: pd.Index, quarterly: Iterable[Hashable]
) -> np.ndarray:
    """Each series' group as text, from one partition."""
    everything = side_by_side(given, [name for name in quarterly if name not in given])
    if by_name(partition, given):
        header = getattr(partition, "possible_header", None)
        positions("groups", [name for name, _ in partition.items() if name != header], everything)
        labels = matched("groups", partition, series, strict=False).values
    else:  # a list may follow the columns as they were given, or those that are left
        size = len(partition) if pd.api.types.is_list_like(partition) else None
        order = next((names for names in (series, given, everything) if len(names) == size), given)
        labels = matched("groups", partition, order).values[among(order, series)]
    if (absent := pd.isna(labels)).any():
        raise SfmrError(
            f"groups leaves out {counted(absent.sum(), 'series')}: {listing(series[absent])}. Give "
            "each a group, if need be one of its own."
        )
    texts = np.array([str(label) for label in labels], object)
    if len(set(texts)) < 2:
        raise SfmrError(
            f"groups puts all series in one group, {texts[0]!r}, which no factor can drop. Give "
            f"two or more, or use {option('method', 'paper')}."
        )
    return texts
