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
between two blocks loses a little of what its neighbours say about the factors. Short blocks cost
far less, so an edge goes at the first place that cuts the gaps of few series, or else of fewest.
"""

from collections.abc import Callable
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.forecasting.dynamic.frontal import FrontalCholesky
from sfmr.forecasting.dynamic.model import DynamicModel, lagged, polynomials

Shocks = Callable[[int], Array]
"""Gives so many rows of standard normal numbers, with a column for each draw."""
BLOCK = 48
"""The latest periods that are conditioned on exactly, and the choice of places for an edge."""
_SHORT_UNKNOWNS, _SHORTEST = 176, 8
"""A short block has about so many factor values: with fewer, the calls' overhead dominates."""
_FEW = 0.1
"""If an edge cuts the gaps of only this share of the series, the others pin the factors down."""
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
    """The levels that are subtracted from the next to give x: by series, or cell by cell."""
    precisions: Array | None = None
    """How well x holds each missing level already: zero, but in at most one cell of a series."""

    def during(self, periods: slice) -> "Evidence":
        """That of some consecutive periods."""
        levels = slice(periods.start, periods.stop + 1)
        precisions = None if self.precisions is None else self.precisions[levels]
        return Evidence(
            self.x[periods], self.missing_levels[levels], self.subtracted[levels], precisions
        )

    @property
    def subtracted(self) -> Flags:
        """`differenced`, with the shape of the levels."""
        return np.broadcast_to(self.differenced, self.missing_levels.shape)

    @property
    def known(self) -> Flags:
        """The levels that were seen or measured."""
        if self.precisions is None:
            return ~self.missing_levels
        return np.asarray(~self.missing_levels | (self.precisions > 0))

    @property
    def seen_until(self) -> int:
        """The period from which nothing is known."""
        return len(self.x) - int(np.argmax(self.known[::-1].any(axis=1)))


class FactorPath(NamedTuple):
    """The mean (n, k), and columns (n, k, c) whose outer products sum to the covariance."""

    mean: Array
    errors: Array | None


def factor_path(
    model: DynamicModel, evidence: Evidence, wanted_from: int | None, shocks: Shocks | None = None
) -> FactorPath:
    """Condition on the evidence. Errors are given from the period `wanted_from`, if any.

    With `shocks`, each column of the errors is a random draw of them.
    """
    n, k = len(evidence.x), model.loadings.shape[1]
    if not k:
        none = None if wanted_from is None else np.empty((n - wanted_from, 0, 0))
        return FactorPath(np.empty((n, 0)), none)
    root, information = factor_precision(model, evidence)
    mean = root.solve(information).reshape(n, k)
    if wanted_from is None:
        return FactorPath(mean, None)
    size = (n - wanted_from) * k
    of_coefficients = _information_of_coefficient_errors(model, mean, wanted_from)
    whitened = root.forward(of_coefficients)
    if shocks:
        whitened = shocks(size) + whitened @ shocks(whitened.shape[1])
    else:
        whitened = probes(size, size, beside=whitened)
    errors = root.backward(whitened)
    return FactorPath(mean, errors.reshape(n - wanted_from, k, -1))


def factor_precision(
    model: DynamicModel, evidence: Evidence, exact: bool = False
) -> tuple[FrontalCholesky, Array]:
    """U and h. If `exact`, no block's edge cuts a gap, however long that makes the blocks."""
    n, k, seen_until = len(evidence.x), model.loadings.shape[1], evidence.seen_until
    root, information, var = FrontalCholesky(), np.zeros(n * k), _VarWhitener(model)
    for start, stop in pairwise(_edges(model, evidence, exact)):
        first = max(start - model.longest_lag, 0)
        whitener = var.of_block(first, start, stop)
        precision = whitener.T @ whitener
        if start < seen_until:
            from_data = _add_series(precision, model, evidence, first, start, stop)
            information[first * k : stop * k] += from_data
        root.add(precision, k * (n if stop == n else max(stop - model.longest_lag, 0)))
    return root, information


def _edges(model: DynamicModel, evidence: Evidence, exact: bool) -> list[int]:
    """Where the blocks meet. A gap that lasts to the end loses nothing by being cut."""
    (n, p), seen_until, known = evidence.x.shape, evidence.seen_until, evidence.known
    width = max(model.loadings.shape[1], isqrt(p))  # many series cost as much as many factors
    short = int(np.clip(_SHORT_UNKNOWNS // width, _SHORTEST, BLOCK))
    rows = np.arange(n + 1)[:, None]
    before_the_last = evidence.missing_levels & (rows < n - np.argmax(known[::-1], axis=0))
    between = before_the_last & (rows > np.argmax(known, axis=0))

    lost = _series_cut(before_the_last, model.longest_lag) > 0
    cut = _series_cut(between, model.longest_lag) / p
    latest = slice(1 if exact else max(seen_until - BLOCK + 1, 1), None)
    cut[latest], cut[0] = np.where(lost[latest], np.inf, 0), 0

    edges = [seen_until]
    while edges[-1] > short:
        choices = np.arange(edges[-1] - short, -1, -1)[: None if exact else BLOCK]
        edges.append(int(choices[np.argmin(np.maximum(cut[choices], _FEW))]))
    return sorted({0, n, *edges, *range(seen_until, n, short)})


def _series_cut(gaps: Flags, lags: int) -> Array:
    """For an edge at each period, how many series have a gap that bears on both of its sides."""
    gaps, rows = gaps[:, gaps.any(axis=0)], np.arange(len(gaps))[:, None]
    latest = np.maximum.accumulate(np.where(gaps, rows, -lags - 1))
    return np.asarray((rows - latest <= lags).sum(axis=1), float)


def probes(size: int, related: int, beside: Array | None = None) -> Array:
    """Columns P such that inv(U) P is a root of inv(U'U), where so many in a row are `related`.

    Any columns `beside` them follow, without a copy of them all.
    """
    count = min(related, _PROBES)
    if beside is None:
        columns = np.zeros((size, count), order="F")
    else:
        columns = np.zeros((size, count + beside.shape[1]))
        columns[:, count:] = beside
    signs = np.random.default_rng(0).choice([-1, 1], size)
    columns[np.arange(size), np.arange(size) % count] = signs
    return columns


class _VarWhitener:
    """The matrix W, which turns the factors into unit innovations."""

    def __init__(self, model: DynamicModel) -> None:
        self._model = model
        terms = np.concatenate([np.eye(model.loadings.shape[1])[None], -model.transitions])
        self._early, self._later = (
            np.hstack(list(np.linalg.solve(np.linalg.cholesky(noise), terms[::-1])))
            for noise in (model.factor_start, model.factor_noise)
        )

    def of_block(self, first: int, start: int, stop: int) -> Array:
        """Its rows for the periods from `start`, and its columns for those from `first`."""
        k, order = self._model.loadings.shape[1], len(self._model.transitions)
        deviations = np.sqrt(self._model.volatility(np.arange(start, stop)))
        whitener = np.zeros((stop - start, k, (stop - first) * k))
        for t, rows, deviation in zip(range(start, stop), whitener, deviations, strict=True):
            width, end = (min(order, t) + 1) * k, (t + 1 - first) * k
            terms = self._early if t < order else self._later
            rows[:, end - width : end] = terms[:, -width:] / deviation
        return whitener.reshape((stop - start) * k, -1)


def _add_series(
    precision: Array, model: DynamicModel, evidence: Evidence, first: int, start: int, stop: int
) -> Array:
    """Add the series' terms to the upper half of a block of K, and return their terms of h."""
    (p, k), w = model.loadings.shape, stop - first
    by_period, information = precision.reshape(w, k, w, k), np.zeros((w, k))
    for j in range(0, p, _SERIES_AT_ONCE):
        series = slice(j, j + _SERIES_AT_ONCE)
        whitener = _own_whiteners(model, series, first, start, stop)
        missing_levels = evidence.missing_levels[first : stop + 1, series].T
        measured = None
        if evidence.precisions is not None:
            # A measurement is one more equation. It belongs to the block of its own period.
            whitener = np.pad(whitener, ((0, 0), (1, 0), (0, 0)))
            measured = np.sqrt(evidence.precisions[first : stop + 1, series].T)
            measured[:, : start - first + 1] = 0
        _remove_gaps(whitener, missing_levels, evidence.subtracted[first:stop, series].T, measured)
        in_time, loadings = whitener.transpose(0, 2, 1) @ whitener, model.loadings[series]
        across = (loadings[:, :, None] * loadings[:, None, :]).reshape(-1, k * k)
        earlier, later = np.triu_indices(w)
        terms = in_time[:, earlier, later].T @ across
        by_period[earlier, :, later] += terms.reshape(-1, k, k)
        information += (in_time @ evidence.x[first:stop, series].T[..., None])[..., 0].T @ loadings
    return information.ravel()


def _own_whiteners(model: DynamicModel, series: slice, first: int, start: int, stop: int) -> Array:
    """Each series' matrix V, which turns its noise e into unit innovations."""
    periods, filters = np.arange(start, stop), polynomials(model.own_lags[series])
    lag = periods[:, None] - np.arange(first, stop)
    padded = np.pad(filters, ((0, 0), (0, 1)))
    whiteners = padded[:, np.where((lag >= 0) & (lag < filters.shape[1]), lag, -1)]
    return np.ascontiguousarray(whiteners / model.own_deviations(periods, series)[..., None])


def _remove_gaps(
    whiteners: Array, missing_levels: Flags, subtracted: Flags, measured: Array | None
) -> None:
    """Replace each V, in place, by (I - G inv(G'G) G') V, where G = V D.

    The roots of the precisions of the levels that were `measured` make up the first row of G.
    """
    if not (gappy := np.flatnonzero(missing_levels.any(axis=1))).size:
        return
    own = whiteners[gappy]
    # A level adds to its own period's x and, in a differenced series, takes from the next.
    effects = np.pad(own, ((0, 0), (0, 0), (1, 0)))
    effects[..., :-1] -= own * subtracted[gappy, None]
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
