"""What moved an estimate between two vintages, after Banbura and Modugno (2014).

The revisions come first: each moves the old estimate by its weight there. Each release then counts
by its weight in the new estimate, times its distance from what the revised old data led one to
expect. Those weights are joint, so the order of the releases does not matter.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.forecasting.dynamic.estimator import weighted_scores
from sfmr.forecasting.quarterly.conditional import Conditional, Levels, Vintage


class Cells(NamedTuple):
    """What a new vintage did in each cell of one frequency. Logs are not undone."""

    released: Flags
    revised: Flags
    expected: Array
    actual: Array
    weights: Array
    impacts: Array


class Decomposition(NamedTuple):
    """The impacts of both frequencies add up to after - before."""

    before: float
    after: float
    monthly: Cells
    quarterly: Cells
    months_moved: Array
    """The change in the window's expected months."""
    bridging: Array
    """What each of those months adds to the growth."""


def decompose(old: Conditional, new: Conditional, series: int, quarter: int) -> Decomposition:
    """Split the change between two distributions that have one model and the same periods."""
    revised_only = Vintage(
        *(
            later._replace(values=np.where(np.isnan(earlier.values), np.nan, later.values))
            for earlier, later in zip(old.vintage, new.vintage, strict=True)
        )
    )
    between, panel = Conditional(new.model, new.panel, revised_only), new.panel
    old_weights, new_weights = (conditional.weights(series, quarter) for conditional in (old, new))

    def of_changes(weights: tuple[Array, Array]) -> tuple[Array, Array]:
        return panel.preparation.with_constants(weights[0]) / panel.preparation.scale, weights[1]

    monthly, quarterly = map(
        _cells,
        old.vintage,
        new.vintage,
        between.expected(),
        of_changes(old_weights),
        of_changes(new_weights),
    )
    by_taming = old_weights[0] * (between.clipped - old.clipped)
    by_taming += new_weights[0] * (new.clipped - between.clipped)
    _credit(monthly, panel.preparation.with_constants(by_taming))
    bridging = new.bridging[..., new.column(series, quarter)].T * new.model.bridges[series].scale
    before, after = (conditional.growth(series, quarter) for conditional in (old, new))
    return Decomposition(before, after, monthly, quarterly, new.x - old.x, bridging)


def _cells(
    old: Levels, new: Levels, expected: Array, old_weights: Array, new_weights: Array
) -> Cells:
    known = ~np.isnan(old.values)
    released, revised = ~known & ~np.isnan(new.values), known & (old.values != new.values)
    expected = np.where(known, old.values, expected)
    weights = np.where(known, old.weights_from(old_weights), new.weights_from(new_weights))
    impacts = np.where(released | revised, weights * (new.values - expected), 0)
    return Cells(released, revised, expected, new.values, weights, impacts)


def _credit(cells: Cells, by_taming: Array) -> None:
    """Add, in place, what a change in the taming of a cell did, to the figures behind that change.

    Those are the cell's own two levels or, if neither is new, the other new figures of its months.
    """
    changed = (cells.released | cells.revised)[-len(by_taming) - 1 :]
    impacts = cells.impacts[-len(by_taming) - 1 :]
    for t, j in np.argwhere(by_taming):
        behind = changed[t : t + 2].copy()
        if behind[:, j].any():
            behind[:, np.arange(behind.shape[1]) != j] = False
            behind[0, j] &= ~behind[1, j]
        if behind.any():
            impacts[t : t + 2][behind] += by_taming[t, j] / behind.sum()


def through_factors(x: Array, bridging: Array, loadings: Array, variances: Array) -> Array:
    """Split the sum of `bridging` x into a part for each factor, and what the factors leave.

    x has shape (months, series), and `bridging` may have further axes before those.
    """
    scores = weighted_scores(x, loadings, variances)[0]
    parts = np.sum((bridging @ loadings) * scores, axis=-2)
    left = np.sum(bridging * x, axis=(-2, -1)) - parts.sum(axis=-1)
    return np.concatenate([parts, left[..., None]], axis=-1)
