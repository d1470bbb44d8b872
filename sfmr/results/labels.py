"""The user's labels: names for the factors, and groups and descriptions of the series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sfmr.errors import SfmrError, counted, listing, warn
from sfmr.fitted import Fitted
from sfmr.names import matched, positions, warn_of_lookalikes

UNGROUPED = "(no group)"
SINGLE, QUARTERLY = "(single series)", "(quarterly figures)"
"""The ways beside the factors by which news can act."""


def described_by(groups: Any, series: pd.Index) -> bool:
    """Whether a file of groups came with descriptions of any of these series."""
    described = getattr(groups, "descriptions", None)
    return isinstance(described, dict) and any(positions("", described, series, strict=False))


def grouped_fit(fit: Fitted, groups: Any) -> tuple[Fitted, pd.Series | None]:
    """The fit, with any descriptions that came with the groups; and each series' group."""
    series = fit.panel.columns
    if groups is None and (own := fit.estimate.groups):
        labels = np.full(len(series), UNGROUPED, object)
        labels[fit.panel.varying] = own
        return fit, pd.Series(labels, series)
    if described_by(groups, series):
        if not fit.descriptions:
            fit = fit.with_(descriptions=checked_descriptions(groups, series))
        groups = groups or None  # a file may hold descriptions alone
    return fit, None if groups is None else checked_groups(groups, series)


def checked_groups(groups: Any, series: pd.Index) -> pd.Series:
    """One label, as text, for each series: from a mapping by name, or a sequence in their order."""
    labels = matched("groups", groups, series, strict=False).values
    if (absent := pd.isna(labels)).all():
        raise SfmrError(f"groups names none of the series, which are {listing(series)}.")
    if absent.any():
        warn(f"groups leaves out {counted(absent.sum(), 'series')}: {listing(series[absent])}.")
    texts = [str(label) for label in np.where(absent, UNGROUPED, labels)]
    warn_of_lookalikes(texts)
    return pd.Series(texts, series)


def group_shares(loadings: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """The share of each factor's squared loadings that falls in each group."""
    squares = (loadings**2).groupby(groups.to_numpy()).sum()
    return squares / squares.sum()


def checked_names(names: Any, current: pd.Index, mixed: bool) -> tuple[str, ...]:
    """A name for every factor: from a mapping for some of them, or a list for all.

    A `mixed` fit has quarterly series, whose news reserves two names.
    """
    if isinstance(names, Mapping | pd.Series):
        if unknown := [old for old, _ in names.items() if old not in current]:
            raise SfmrError(
                f"There is no factor {unknown[0]!r}. This fit has "
                f"{listing(map(repr, current), 30) or 'none'}."
            )
        names = [names.get(old, old) for old in current]
    elif not isinstance(names, list | tuple | pd.Index) or len(names) != len(current):
        raise SfmrError(
            f"Give the new names by the old ones, as F1 to prices, or list all {len(current)}."
        )
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise SfmrError(f"A factor's name must be text that is not blank; got {name!r}.")
        if name in (SINGLE, QUARTERLY) and mixed:
            raise SfmrError(f"The news has a part that is called {name!r}. Choose another name.")
    if len(repeated := pd.Index(names)[pd.Index(names).duplicated()]):
        raise SfmrError(f"Two factors would be named {repeated[0]!r}. Give each its own name.")
    return tuple(names)


def checked_descriptions(descriptions: Any, series: pd.Index) -> tuple[str, ...]:
    """One for each series, from a mapping by name. A series that it leaves out gets none."""
    given = getattr(descriptions, "descriptions", descriptions)
    if not isinstance(given, Mapping | pd.Series):
        raise SfmrError(
            "Give descriptions by the series' names, or as a table that read_groups has read."
        )
    texts = matched("descriptions", given, series, strict=False).values
    found = tuple("" if pd.isna(text) else " ".join(str(text).split()) for text in texts)
    if not any(found):
        raise SfmrError(
            f"The descriptions name none of the series, which are {listing(series)}. A table "
            "needs a column named description."
        )
    return found
