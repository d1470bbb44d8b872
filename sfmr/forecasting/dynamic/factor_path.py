"""The factors of all periods, given the cells that were seen.

This is a Kalman smoother in its information form. Stack the factors of all periods in f. The VAR
says that W f is standard normal, and series j, with loadings L[j], that V[j] (x[j] - L[j] f) is.
So f given the data is normal, with a banded precision K and an information vector h = K E(f):

    K = W'W + sum over j of L[j]' V[j]'V[j] L[j],
    h = sum over j of L[j]' V[j]'V[j] x[j].

Each series adds one term, so the cost is linear in their number. Missing levels m change x by D m,
and are integrated out by projecting V off the columns of V D. With K = U'U, the errors of f are
inv(U) times standard normal ones.

That projection is made within blocks of periods, and is exact inside a block. A gap on the edge
between two blocks loses a little of what its neighbours say about the factors.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.forecasting.dynamic.frontal import FrontalCholesky
from sfmr.forecasting.dynamic.model import DynamicModel, lagged, polynomials

Shocks = Callable[[int], Array]
"""Gives so many rows of standard normal numbers, with a column for each draw."""
BLOCK = 48
_SERIES_AT_ONCE = 1000
_FLAT = 1e-9
"""The precision of a missing value's prior, relative to that of an innovation."""
_PROBES = 384
"""Errors this many unknowns apart are next to uncorrelated, so they can share a column."""


class Evidence(NamedTuple):
    """The data of n periods, with any values at all in the gaps."""

    x: Array
    """The prepared values, less the model's mean."""
    missing_levels: Flags
    """Flags with the shape (n + 1, p), in which row 0 is the period before the first."""
    differenced: Flags
    """The series whose x is the change in their level. For the others it is the level."""
    precisions: Array | None = None
    """How well x holds each missing level already: zero, but in at most one cell of a series."""


class FactorPath(NamedTuple):
    """The mean (n, k), and columns (n, k, c) whose outer products sum to the covariance."""

    mean: Array
    errors: Array | None


def factor_path(
    model: DynamicModel,
    evidence: Evidence,
    seen_until: int,
    wanted_from: int | None,
    shocks: Shocks | None = None,
) -> FactorPath:
    """Condition on the periods before `seen_until`. Errors are given from `wanted_from`, if any.

    With `shocks`, each column of the errors is a random draw of them.
    """
    n, k = len(evidence.x), model.loadings.shape[1]
    if not k:
        none = None if wanted_from is None else np.empty((n - wanted_from, 0, 0))
        return FactorPath(np.empty((n, 0)), none)
    root, information = FrontalCholesky(), np.zeros(n * k)
    edges = sorted({0, n, *range(seen_until, 0, -BLOCK), *range(seen_until, n, BLOCK)})

    for start, stop in pairwise(edges):
        first = max(start - model.longest_lag, 0)
        whitener = var_whitener(model, first, start, stop)
        precision = whitener.T @ whitener
        if start < seen_until:
            from_series, from_data = _series_terms(model, evidence, first, start, stop)
            precision += from_series
            information[first * k : stop * k] += from_data
        root.add(precision, k * (n if stop == n else max(stop - model.longest_lag, 0)))

    mean = root.solve(information).reshape(n, k)
    if wanted_from is None:
        return FactorPath(mean, None)
    errors = root.solve((shocks or probes)((n - wanted_from) * k), only_root=True)
    by_coefficients = root.solve(_information_of_coefficient_errors(model, mean, wanted_from))
    if shocks:
        errors += by_coefficients @ shocks(by_coefficients.shape[1])
    else:
        errors = np.hstack([errors, by_coefficients])
    return FactorPath(mean, errors.reshape(n - wanted_from, k, -1))


def probes(size: int) -> Array:
    """Columns P, at most `_PROBES`, such that inv(U) P is a root of the covariance inv(U'U)."""
    columns = np.zeros((size, min(size, _PROBES)), order="F")
    signs = np.random.default_rng(0).choice([-1, 1], size)
    columns[np.arange(size), np.arange(size) % _PROBES] = signs
    return columns


def var_whitener(model: DynamicModel, first: int, start: int, stop: int) -> Array:
    """The matrix W that turns the factors from `first` on into unit innovations from `start` on."""
    k, order = model.loadings.shape[1], len(model.transitions)
    terms = np.concatenate([np.eye(k)[None], -model.transitions])
    early, later = (
        np.linalg.solve(np.linalg.cholesky(c), terms)
        for c in (model.factor_start, model.factor_noise)
    )
    whitener = np.zeros((stop - start, k, stop - first, k))
    for t in range(start, stop):
        lags = np.arange(min(order, t) + 1)
        whitener[t - start, :, t - first - lags] = (early if t < order else later)[lags]
    whitener /= np.sqrt(model.volatility(np.arange(start, stop)))[:, None, None, None]
    return whitener.reshape((stop - start) * k, (stop - first) * k)


def _series_terms(
    model: DynamicModel, evidence: Evidence, first: int, start: int, stop: int
) -> tuple[Array, Array]:
    """The series' terms of the precision and the information vector, for one block of periods."""
    (p, k), w = model.loadings.shape, stop - first
    precision, information = np.zeros((w * w, k * k)), np.zeros((w, k))
    for j in range(0, p, _SERIES_AT_ONCE):
        series = slice(j, j + _SERIES_AT_ONCE)
        whitener = own_whiteners(model, series, first, start, stop)
        missing_levels = evidence.missing_levels[first : stop + 1, series].T
        measured = None
        if evidence.precisions is not None:
            # A measurement is one more equation. It belongs to the block of its own period.
            whitener = np.pad(whitener, ((0, 0), (1, 0), (0, 0)))
            measured = np.sqrt(evidence.precisions[first : stop + 1, series].T)
            measured[:, : start - first + 1] = 0
        _remove_gaps(whitener, missing_levels, evidence.differenced[series], measured)
        in_time, loadings = whitener.transpose(0, 2, 1) @ whitener, model.loadings[series]
        across = (loadings[:, :, None] * loadings[:, None, :]).reshape(-1, k * k)
        precision += in_time.reshape(-1, w * w).T @ across
        information += (in_time @ evidence.x[first:stop, series].T[..., None])[..., 0].T @ loadings
    return precision.reshape(w, w, k, k).transpose(0, 2, 1, 3).reshape(
        w * k, w * k
    ), information.ravel()


def own_whiteners(model: DynamicModel, series: slice, first: int, start: int, stop: int) -> Array:
    """Each series' matrix V, which turns its noise e into unit innovations."""
    periods, filters = np.arange(start, stop), polynomials(model.own_lags[series])
    lag = periods[:, None] - np.arange(first, stop)
    padded = np.pad(filters, ((0, 0), (0, 1)))
    whiteners = padded[:, np.where((lag >= 0) & (lag < filters.shape[1]), lag, -1)]
    return np.ascontiguousarray(whiteners / model.own_deviations(periods, series)[..., None])


def _remove_gaps(
    whiteners: Array, missing_levels: Flags, differenced: Flags, measured: Array | None
) -> None:
    """Replace each V, in place, by (I - G inv(G'G) G') V, where G = V D.

    The roots of the precisions of the levels that were `measured` make up the first row of G.
    """
    if not (gappy := np.flatnonzero(missing_levels.any(axis=1))).size:
        return
    own = whiteners[gappy]
    # A level adds to its own period's x and, in a differenced series, takes from the next.
    effects = np.pad(own, ((0, 0), (0, 0), (1, 0)))
    effects[..., :-1] -= own * differenced[gappy, None, None]
    if measured is not None:
        effects[:, 0] = measured[gappy]
    most = missing_levels.sum(axis=1).max()
    missing_first = np.argsort(~missing_levels[gappy], axis=1, kind="stable")[:, None, :most]
    effects = np.take_along_axis(effects * missing_levels[gappy, None], missing_first, axis=2)
    gram = effects.transpose(0, 2, 1) @ effects
    gram += _FLAT * own[:, -1:, -1:] ** 2 * np.eye(most)
    whiteners[gappy] = own - effects @ np.linalg.solve(gram, effects.transpose(0, 2, 1) @ own)


def _information_of_coefficient_errors(model: DynamicModel, mean: Array, wanted_from: int) -> Array:
    """What each error in the VAR's coefficients adds to the information vector, to first order."""
    n, order = len(mean), len(model.transitions)
    past = lagged(np.pad(mean, ((order, 0), (0, 0))), order)[wanted_from:, :, 1:]
    regressors = np.column_stack(
        [past.transpose(0, 2, 1).reshape(n - wanted_from, -1), np.ones(n - wanted_from)]
    )
    shifts = np.linalg.solve(
        model.factor_noise, np.tensordot(regressors, model.coefficient_errors.T, 1)
    )
    shifts /= model.volatility(np.arange(wanted_from, n))[:, None, None]
    information = shifts.copy()
    for lag, transition in enumerate(model.transitions, 1):
        information[:-lag] -= transition.T @ shifts[lag:]
    return np.asarray(information.reshape(-1, len(model.coefficient_errors)))
