"""How to ask for another form of some series, in words that a user can follow."""

import numpy as np

from sfmr.aliases import Flags
from sfmr.errors import listing, option
from sfmr.panel.preparation import TRANSFORMS
from sfmr.panel.prepared import Panel


def way_to_changes(panel: Panel, series: Flags) -> str:
    """A clause on how to take differences of these series, or of all that are like them."""
    in_levels = series & ~panel.preparation.differences
    if 2 * in_levels.sum() < series.sum():
        return f"give the series' changes as the data, with {option('transform', 'diff')}"
    if panel.preparation.lost:
        named = listing(panel.columns[in_levels], 3)
        return f"take differences of each of {named}, as with {other_form_of_one(panel, in_levels)}"
    return f"take differences of all the series, with {other_form_of_all(panel, True)}"


def other_form_of_all(panel: Panel, differences: bool) -> str:
    """The option that gives all the series one form. It takes logs if they all have them."""
    logs = bool(panel.preparation.logs.all())
    return option("transform", TRANSFORMS[logs + 2 * differences] or "none")


def other_form_of_one(panel: Panel, series: Flags) -> str:
    """The option that takes the first of these series from levels to changes, or back."""
    j, preparation = int(np.argmax(series)), panel.preparation
    transform = TRANSFORMS[preparation.logs[j] + 2 * (not preparation.differences[j])]
    return option("transform", {panel.columns.tolist()[j]: transform or "none"})
