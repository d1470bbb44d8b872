"""What a forecast says of turbulent periods at the data's end, and of figures that it doubts."""

import numpy as np

from sfmr.aliases import Flags
from sfmr.errors import listing
from sfmr.fitted import Fitted
from sfmr.forecasting.forecast import latest_turbulence

_RECENT = 6
"""Periods. A figure before them has little part in an estimate."""
_TURBULENT = 2
"""Surprises this many times the usual size are worth a word."""


def turbulence_notes(fit: Fitted) -> list[str]:
    """Name the turbulent periods among the last few, and the wild figures."""
    panel = fit.panel
    turbulence, last = latest_turbulence(panel, fit.dynamics)
    sizes = np.sqrt(turbulence.shared[-_RECENT:])
    periods = panel.index[: last + 1].to_flat_index().astype(str)
    notes = []
    if sizes.max() >= _TURBULENT:
        turbulent = periods[-len(sizes) :][sizes >= _TURBULENT]
        notes.append(
            f"The series were turbulent in {listing(turbulent, _RECENT)}, with surprises up to "
            f"{sizes.max():.0f} times the usual size. That is taken for news, and widens intervals."
        )
    differenced = panel.preparation.differences[panel.varying]
    wild = _without_returns(turbulence.wild, differenced)[-_RECENT:]
    names = panel.columns[panel.varying]
    if figures := [f"{names[j]} in {periods[t - len(wild)]}" for t, j in np.argwhere(wild)[::-1]]:
        notes.append(
            f"Far out alone, and so perhaps in error: {listing(figures)}. Such a figure moves no "
            "other series' estimate. Check it."
        )
    return notes


def _without_returns(wild: Flags, differenced: Flags) -> Flags:
    """One wrong level makes two wild changes, of which the first names it."""
    return np.asarray(wild & ~(np.pad(wild, ((1, 0), (0, 0)))[:-1] & differenced))
