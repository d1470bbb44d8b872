"""What moved an estimate between two vintages, after Banbura and Modugno (2014).

The revisions come first: each moves the old estimate by its weight there. Each release then counts
by its weight in the new estimate, times its distance from what the revised old data led one to
expect. Those weights are joint, so the order of the releases does not matter.

New figures can also change how turbulent their months look, and with that every weight. What this
does to the estimate is shared among them by their surprises' squares, so the impacts still add up.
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
    revised_only = Vintage(*map(_revised_only, old.vintage, new.vintage))
    between, panel = Conditional(new.model, new.panel, revised_only), new.panel
    preparation = panel.preparation

    def weights(conditional: Conditional) -> tuple[Array, Array]:
        of_months, of_quarters = conditional.weights(series, quarter)
        return preparation.with_constants(of_months) / preparation.scale, of_quarters

    # A revision that makes a figure wild, or mends one that was, must not count at full weight.
    of_revisions = [
        np.where(np.abs(first) < np.abs(second), first, second)
        for first, second in zip(weights(old), weights(between), strict=True)
    ]
    monthly, quarterly = map(
        _cells, old.vintage, new.vintage, between.expected(), of_revisions, weights(new)
    )
    before, revised, after = (c.growth(series, quarter) for c in (old, between, new))
    scales = preparation.scale, np.array([bridge.scale for bridge in new.model.bridges])
    first_rows = new.model.start, new.model.earlier
    both = monthly, quarterly
    left = _share(revised - before, both, [c.revised for c in both], scales, first_rows)
    _share(after - revised + left, both, [c.released for c in both], scales, first_rows)
    bridging = new.bridging.column(new.column(series, quarter)).T * new.model.bridges[series].scale
    return Decomposition(before, after, monthly, quarterly, new.x - old.x, bridging)


def _revised_only(old: Levels, new: Levels) -> Levels:
    """The old vintage's cells, with their new values. More days of a month are no revision."""
    kept = np.isnan(old.values) | np.isnan(new.values) | (old.noise != new.noise)
    return old._replace(values=np.where(kept, old.values, new.values))


def _cells(
    old: Levels, new: Levels, expected: Array, old_weights: Array, new_weights: Array
) -> Cells:
    known, present = ~np.isnan(old.values) & (old.noise == new.noise), ~np.isnan(new.values)
    released, revised = ~known & present, known & present & (old.values != new.values)
    # A month's later days keep the part of its measurement's error that they do not remove.
    kept = np.divide(new.noise, old.noise, np.zeros(old.noise.shape), where=old.noise > 0)
    expected = expected + np.minimum(kept, 1) * np.nan_to_num(old.values - expected)
    expected = np.where(known, old.values, expected)
    weights = np.where(known, old.weights_from(old_weights), new.weights_from(new_weights))
    impacts = np.where(released | revised, weights * (new.values - expected), 0)
    return Cells(released, revised, expected, new.values, weights, impacts)


def _share(
    total: float,
    both: tuple[Cells, Cells],
    changed: list[Flags],
    scales: tuple[Array, Array],
    first_rows: tuple[int, int],
) -> float:
    """Make the impacts of the changed cells add up to a total, in place; or return what is left.

    Only cells of the window, from its first rows, can have moved the estimate.
    """
    left, squares = total, []
    for cells, flags, scale, first in zip(both, changed, scales, first_rows, strict=True):
        left -= cells.impacts[flags].sum()
        squares.append(np.where(flags, ((cells.actual - cells.expected) / scale) ** 2 + 1e-30, 0))
        squares[-1][:first] = 0
    if not (whole := sum(part.sum() for part in squares)):
        return left
    for cells, part in zip(both, squares, strict=True):
        cells.impacts[:] += left * part / whole
    return 0.0


def through_factors(x: Array, bridging: Array, loadings: Array, variances: Array) -> Array:
    """Split the sum of `bridging` x into a part for each factor, and what the factors leave.

    x has shape (months, series), and `bridging` may have further axes before those.
    """
    scores = weighted_scores(x, loadings, variances)[0]
    parts = np.sum((bridging @ loadings) * scores, axis=-2)
    left = np.sum(bridging * x, axis=(-2, -1)) - parts.sum(axis=-1)
    return np.concatenate([parts, left[..., None]], axis=-1)
