"""The combined forecast from end to end. The package's docstring lists its steps."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Progress
from sfmr.errors import SfmrError, option
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.combined.backtest import FAMILIES, USUAL_TARGETS, Backtest, Components, finite
from sfmr.forecasting.combined.dependence import Dependence
from sfmr.forecasting.combined.errors import ErrorDistribution, measure, sizes_at
from sfmr.forecasting.combined.smoothing import to_root
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.forecast import LEAST_TO_COMBINE, Normal, predict, refilled
from sfmr.panel.prepared import Panel
from sfmr.threads import serial_blas

_RAGGED = 24
"""The last periods, whose gaps the dynamic model fills anew, since forecasts start from them."""
_SERIES_AT_ONCE, _POOLED = 125, 250
"""Small batches keep arrays small, and so many pooled series show what the panel has in common."""


class Combined(NamedTuple):
    """The forecast, and how it was made."""

    distribution: ErrorDistribution
    shares: Array
    """Each series' weights on the `FAMILIES`, on average over the steps."""
    factor_gain: float
    """The share of the absolute errors on the targets that the factor model removed."""
    targets: int
    expected: Array
    """The factor model's own forecast, on the prepared scale."""
    dependence: Dependence
    normal: Normal
    """The factor model's own forecast of the levels."""


def combine(
    panel: Panel,
    loadings: Array,
    dynamics: DynamicModel,
    steps: int,
    bounds: Bounds,
    progress: Progress | None = None,
) -> Combined:
    """Forecast every series in its own units."""
    n = len(panel.index)
    if n < LEAST_TO_COMBINE:
        raise SfmrError(
            f"The combined forecast estimates from its own errors, and needs {LEAST_TO_COMBINE} "
            f"periods; there are {n}. Give {option('model', 'dynamic')}."
        )
    with serial_blas():
        panel = refilled(panel, dynamics, max(n - _RAGGED, 0))
        normal, expected = predict(panel, dynamics, steps)
        plain = predict(panel, dynamics.alone or dynamics, steps, variances=False)[0]
        ends = np.stack([each.quantile(panel, 0.5) for each in (plain, normal)], axis=1)
        backtest = Backtest.of(panel, loadings, ends, bounds)
        found = _outcome(backtest, progress)
        inflation = _inflation(panel, dynamics, normal)

    distribution = ErrorDistribution(
        middle=bounds.clipped(found.middle),
        square_root=backtest.history.square_root,
        sizes=found.sizes * inflation,
        pooled=found.pooled,
        mixing=backtest.mixing,
        by_model=partial(_bounded, normal, panel, bounds),  # a closure cannot be pickled
        model_share=found.shares[..., -2:].sum(axis=-1),
    )
    dependence = Dependence(found.errors, backtest.horizons, backtest.history.horizons)
    shares, targets = found.shares.mean(axis=0), len(backtest.targets)
    return Combined(distribution, shares, found.gain, targets, expected, dependence, normal)


def _bounded(
    normal: Normal, panel: Panel, bounds: Bounds, scores: Array, series: Counts | slice
) -> Array:
    low, high = finite(bounds)
    return np.clip(normal.at(panel, scores, series), low[series], high[series])


def _inflation(panel: Panel, dynamics: DynamicModel, ragged: Normal) -> Array | float:
    """How much less is known of a series that ends in gaps. The factor model says."""
    if not panel.missing_levels[-1].any():
        return 1.0
    complete = replace(panel, gaps=np.zeros_like(panel.gaps), raw=None)
    usual = predict(complete, dynamics, len(ragged.deviation))[0].deviation
    return np.asarray(np.divide(ragged.deviation, usual, out=np.ones(usual.shape), where=usual > 0))


class _Outcome(NamedTuple):
    """The backtest's result. Its `middle`, `sizes` and `shares` are by step and series."""

    middle: Array
    sizes: Array
    shares: Array
    pooled: list[Array]
    gain: float
    errors: Array
    """As `Dependence` takes them."""


def _outcome(backtest: Backtest, progress: Progress | None) -> _Outcome:
    history, horizons, mixing = backtest.history, backtest.horizons, backtest.mixing
    steps, p = len(history.horizons), history.values.shape[1]
    pooled, others = _in_batches(history.values, max(steps, len(backtest.targets)))
    batches = [backtest.components(series) for series in pooled]
    of_panel = np.concatenate([components.losses for components in batches], axis=-1).mean(axis=-1)

    (middle, sizes), shares = np.empty((2, steps, p)), np.empty((steps, p, len(FAMILIES)))
    signed = np.empty((len(horizons), len(backtest.targets), p), np.float32)

    def fill_in(series: Counts, components: Components) -> tuple[Array, list[Array]]:
        """Combine some series, and give their forecasts of the targets and their z."""
        found, square_root = backtest.weights(components, of_panel), components.history.square_root
        final = np.tensordot(mixing, found[:, -1], 1)
        middle[:, series] = (final * components.future).sum(axis=1)
        shares[:, series] = final.transpose(0, 2, 1) @ np.eye(len(FAMILIES))[components.families]

        recent = backtest.combined(components, found)
        roots = to_root(components.history.values, square_root)
        errors = to_root(components.actual, square_root) - to_root(recent, square_root)
        moves = np.array([np.abs(roots[h:] - roots[:-h]).mean(axis=0) for h in horizons])
        measured = measure(np.abs(errors), components.seen, moves, horizons)
        largest = np.maximum(np.abs(errors).max(axis=1, keepdims=True), np.finfo(float).tiny)
        signed[..., series] = errors * components.seen / largest
        sizes[:, series] = sizes_at(history.horizons, horizons, measured.sizes)
        return recent, measured.pooled

    z, gains = [], []
    for series, components in zip(pooled, batches, strict=True):
        recent, own_z = fill_in(series, components)
        z.append(own_z)
        plain = backtest.weights(components, of_panel, with_factors=False)
        without = backtest.combined(components, plain)
        gains.append(_gains(components, recent, without, mixing.mean(axis=0)))
    for done, series in enumerate(others, 1):  # threads only slow these short steps down
        fill_in(series, backtest.components(series))
        if progress:
            progress(done, len(others))

    pooled_z = [np.concatenate(parts) for parts in zip(*z, strict=True)]
    gain = np.concatenate(gains)
    return _Outcome(
        middle, sizes, shares, pooled_z, float(gain.mean()) if len(gain) else 0.0, signed
    )


def _in_batches(values: Array, rows: int) -> tuple[list[Counts], list[Counts]]:
    """The series that speak for the panel, and the others. Neither order nor units choose them."""
    changes = np.abs(np.diff(values, axis=0))
    ranked = np.argsort(changes.mean(axis=0) / np.maximum(np.ptp(values, axis=0), 1e-300))
    speaks = np.zeros(len(ranked), bool)
    speaks[np.linspace(0, len(ranked) - 1, min(len(ranked), _POOLED)).round().astype(int)] = True
    width = max(_SERIES_AT_ONCE * USUAL_TARGETS // max(rows, USUAL_TARGETS), 1)
    pooled, others = (
        [series[j : j + width] for j in range(0, len(series), width)]
        for series in (ranked[speaks], ranked[~speaks])
    )
    return pooled, others


def _gains(components: Components, with_factors: Array, without: Array, by_horizon: Array) -> Array:
    """The share of its error that the factor model removes, for each series that has any."""
    after, before = (
        by_horizon @ (np.abs(found - components.actual) * components.seen).sum(axis=1)
        for found in (with_factors, without)
    )
    return np.asarray(1 - after[before > 0] / before[before > 0])
