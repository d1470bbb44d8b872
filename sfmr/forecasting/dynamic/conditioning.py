"""The distribution of missing levels, given all that was seen. The future is missing too.

Given the factors f, the series are independent. Corrections m to one series' missing levels change
its x by D m, and V turns its noise into unit innovations. So m solves a banded least squares
problem, with G = V D:

    E(m | f) = -inv(G'G) G'V (x - L f),    Cov(m | f) = inv(G'G).

That is linear in f, so the errors of the factors and of the series' mean pass through the same
solution, and their variances add to this one. A level that was measured with noise, as that of a
month which has only begun, adds the measurement's precision to G'G.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.linalg.lapack import dtbtrs

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.dynamic.factor_path import (
    BLOCK,
    Evidence,
    FactorPath,
    Shocks,
    factor_path,
    probes,
)
from sfmr.forecasting.dynamic.model import DynamicModel, polynomials

_BLOCK_ENTRIES = 2**21
"""Series are solved in groups whose arrays have about this many entries."""
_FEW_VALUES = 250
"""Periods times factors. About here, the two ways to pass on the factors' errors cost the same."""


class Corrections(NamedTuple):
    """What to add to each level, and its variance. Both are zero where the level was seen."""

    shifts: Array
    variances: Array


def corrections(model: DynamicModel, evidence: Evidence, variances: bool = True) -> Corrections:
    """Condition on the evidence. The arrays are shaped like its missing levels."""
    found = Corrections(*np.zeros((2, *evidence.missing_levels.shape)))
    for periods in _stretches(evidence.missing_levels):
        levels = slice(periods.start, periods.stop + 1)
        into = Corrections(found.shifts[levels], found.variances[levels])
        _correct(model.during(periods), evidence.during(periods), variances, into)
    return found


def _stretches(missing_levels: Flags) -> Iterator[slice]:
    """The periods around the gaps. Data over a block away from a gap say next to nothing of it."""
    rows = np.flatnonzero(missing_levels.any(axis=1))
    for near in np.split(rows, np.flatnonzero(np.diff(rows) > 2 * BLOCK + 1) + 1):
        if len(near):
            start = near[0] - BLOCK - 1 if near[0] > rows[0] else 0
            yield slice(start, min(near[-1] + BLOCK, len(missing_levels) - 1))


def _correct(model: DynamicModel, evidence: Evidence, variances: bool, found: Corrections) -> None:
    """Fill in the corrections of one stretch."""
    missing_levels = evidence.missing_levels
    first = _first_to_matter(model, missing_levels)
    path = factor_path(model, evidence, first if variances else None)

    gappy = np.flatnonzero(missing_levels.any(axis=0))
    gappy = gappy[np.argsort(missing_levels[:, gappy].argmax(axis=0), kind="stable")]
    columns = 0 if path.errors is None else path.errors.shape[-1]
    width = _BLOCK_ENTRIES // ((len(missing_levels) - first) * (columns + 64)) + 1
    for i in range(0, len(gappy), width):
        series = gappy[i : i + width]
        which, rows = np.nonzero(missing_levels[:, series].T)
        cells = rows, series[which]
        found.shifts[cells], found.variances[cells] = _solve(model, evidence, path, series)


def _first_to_matter(model: DynamicModel, missing_levels: Flags) -> int:
    """The first period that bears on a missing level."""
    return max(int(np.argmax(missing_levels.any(axis=1))) - 1 - model.longest_lag, 0)


class System:
    """Several series as one banded problem, series after series, over the periods from `first`."""

    def __init__(self, model: DynamicModel, evidence: Evidence, series: Counts, first: int) -> None:
        deviations = model.own_deviations(np.arange(first, len(evidence.x)), series)
        self.whitener = whitener = _whitener(model, series, deviations)
        self.to_x = _levels_to_x(evidence, series, first)
        effects = whitener @ self.to_x
        precision = effects.T @ effects
        if evidence.precisions is not None:
            missing = evidence.missing_levels[first:, series].T
            precision += sparse.diags_array(evidence.precisions[first:, series].T[missing])
        self.root = _banded_root(precision.tocoo())
        self.information = (effects.T @ whitener).tocsr()
        by_mean = np.sqrt(model.mean_variance[series, None]) / deviations
        self.by_mean = self.solve(effects.T @ by_mean.reshape(-1, 1))

    def solve(self, information: Array) -> Array:
        """The product of inv(G'G) and some columns."""
        if not len(information):  # older SciPy refuses an empty system
            return information
        return np.asarray(cho_solve_banded((self.root, False), information, check_finite=False))


class ErrorDraws:
    """Random errors of the missing levels. All series share one draw of the factors'."""

    def __init__(self, model: DynamicModel, evidence: Evidence, shocks: Shocks) -> None:
        self._model, self._evidence, self._shocks = model, evidence, shocks
        self._first = _first_to_matter(model, evidence.missing_levels)
        self._factors = factor_path(model, evidence, self._first, shocks).errors

    @property
    def periods(self) -> int:
        """How many periods the errors are worked out over."""
        return len(self._evidence.x) - self._first

    def of_series(self, series: Counts, since: int) -> Array:
        """Errors with the shape (levels from row `since`, series, draws). Seen levels have none."""
        model, missing = self._model, self._evidence.missing_levels[:, series]
        of_means = self._shocks(len(series))
        found = np.zeros((len(missing) - since, *of_means.shape))
        if not missing.any():
            return found
        first = _first_to_matter(model, missing)
        system, (which, rows) = System(model, self._evidence, series, first), np.nonzero(missing.T)
        # With the precision U'U, inv(U) (inv(U') h + z) is the shift that h makes, plus the noise.
        whitened = self._shocks(len(rows))
        if self._factors is not None and self._factors.size:
            common = np.tensordot(
                model.loadings[series], self._factors[first - self._first :], (1, 1)
            )
            information = system.information @ common.reshape(-1, common.shape[-1])
            whitened += dtbtrs(system.root, information, trans="T", overwrite_b=True)[0]
        errors = (
            dtbtrs(system.root, whitened, overwrite_b=True)[0] + system.by_mean * of_means[which]
        )
        wanted = rows >= since
        found[rows[wanted] - since, which[wanted]] = errors[wanted]
        return found


def _solve(
    model: DynamicModel, evidence: Evidence, path: FactorPath, series: Counts
) -> tuple[Array, Array]:
    """The shifts of some series' missing levels, and their variances."""
    first = _first_to_matter(model, evidence.missing_levels[:, series])
    system, loadings = System(model, evidence, series, first), model.loadings[series]
    left = evidence.x[first:, series].T - loadings @ path.mean[first:].T
    shifts = -system.solve(system.information @ left.ravel())
    if path.errors is None:
        return shifts, np.zeros(len(shifts))
    counts = evidence.missing_levels[:, series].sum(axis=0)
    by_noise = dtbtrs(system.root, probes(len(shifts), counts.max()), overwrite_b=True)[0]
    errors = [by_noise, system.by_mean]
    if (of_factors := path.errors[first - len(evidence.x) :]).size:
        errors.append(_passed_on(system, loadings, counts, of_factors))
    variances = np.sum([np.einsum("mc,mc->m", e, e) for e in errors], axis=0)
    return shifts, variances


def _passed_on(system: System, loadings: Array, counts: Counts, of_factors: Array) -> Array:
    """What the factors' errors do to the missing levels, of which the series have `counts`."""
    n, k, columns = of_factors.shape
    if n * k > _FEW_VALUES:
        common = (loadings @ of_factors).transpose(1, 0, 2)
        return system.solve(system.information @ common.reshape(-1, columns))
    # With few values it is quicker to solve for the response to each, and then to sum.
    responses = system.solve(system.information @ np.tile(np.eye(n), (len(loadings), 1)))
    to_factors = responses[:, :, None] * np.repeat(loadings, counts, axis=0)[:, None]
    return np.asarray(to_factors.reshape(len(responses), -1) @ of_factors.reshape(-1, columns))


def _whitener(model: DynamicModel, series: Counts, deviations: Array) -> sparse.csr_array:
    """The matrix V that turns the series' noise e into unit innovations."""
    n, filters = deviations.shape[1], polynomials(model.own_lags[series])
    lags = range(min(filters.shape[1], n))
    diagonals = [
        (filters[:, [lag]] / deviations * (np.arange(n) >= lag)).ravel()[lag:] for lag in lags
    ]
    return sparse.diags_array(diagonals, offsets=[-lag for lag in lags], format="csr")


def _levels_to_x(evidence: Evidence, series: Counts, first: int) -> sparse.csr_array:
    """Each missing level adds to its own period's x and, if differenced, takes from the next."""
    n = len(evidence.x) - first
    which, row = np.nonzero(evidence.missing_levels[first:, series].T)
    unknown, at = np.arange(len(row)), which * n + row
    adds, takes = row > 0, (row < n) & evidence.subtracted[first + row, series[which]]
    signs = np.repeat([1.0, -1.0], [adds.sum(), takes.sum()])
    places = np.append(at[adds] - 1, at[takes]), np.append(unknown[adds], unknown[takes])
    return sparse.csr_array((signs, places), shape=(len(series) * n, len(row)))


def _banded_root(precision: sparse.coo_array) -> Array:
    if not precision.nnz:
        return np.empty((1, 0))
    upper = precision.col >= precision.row
    offsets = (precision.col - precision.row)[upper]
    band = np.zeros((offsets.max() + 1, precision.shape[0]), order="F")
    band[offsets.max() - offsets, precision.col[upper]] = precision.data[upper]
    return np.asarray(cholesky_banded(band, overwrite_ab=True, check_finite=False))
