"""Refuse a vintage that is plainly in other units than the fit's data."""

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError, listing
from sfmr.fitted import Fitted
from sfmr.panel.matching import revised
from sfmr.panel.preparation import Preparation

_OTHER_UNITS = 5
"""No revision, and no month's news, typically changes a series' size by this factor."""
_LEAST_FIGURES = 3
"""Fewer are slips of the pen, which the model finds and names."""


def check_units(old: Fitted, new: Fitted) -> None:
    """Compare a fit with itself after it has taken in a vintage."""
    assert old.quarters is not None and new.quarters is not None
    panel, quarters = old.panel, old.quarters
    names = _in_other_units(
        panel.observed(), new.panel.observed(), panel.preparation, panel.columns
    )
    names += _in_other_units(quarters.raw, new.quarters.raw, quarters.preparation, quarters.columns)
    if names:
        raise SfmrError(
            f"The new figures of {listing(names)} are over {_OTHER_UNITS} times larger or smaller "
            "than the fit's, so they seem to be in other units, or transformed otherwise. Give "
            "them as the fit had them, or fit again."
        )


def _in_other_units(old: Array, new: Array, preparation: Preparation, names: pd.Index) -> list:
    seen, changed = ~np.isnan(old), revised(old, new[: len(old)])
    sizes = (pd.DataFrame(np.abs(x)).where(changed).median() for x in (old, new[: len(old)]))
    rescaled = _far_apart(*sizes) & (changed.sum(axis=0) >= _LEAST_FIGURES)
    # Growth rates are the same in any units, if the whole history changes with them.
    whole = (changed | ~seen).all(axis=0) & (np.nanmin(new, axis=0) > 0)
    rescaled &= ~(preparation.logs & preparation.differences & whole)

    last = pd.DataFrame(old).ffill().iloc[-1].where(~changed.any(axis=0) & preparation.logs)
    latest = pd.DataFrame(new).ffill().iloc[-1]
    leapt, moved = _far_apart(last, latest), last.notna() & (last != latest)
    if leapt.sum() >= _LEAST_FIGURES and 2 * leapt.sum() > moved.sum():
        rescaled |= leapt
    return list(names[rescaled])


def _far_apart(first: pd.Series, second: pd.Series) -> Flags:
    apart = (first > _OTHER_UNITS * second) | (second > _OTHER_UNITS * first)
    return np.array(apart & (first > 0) & (second > 0))
