"""Signs that a fit may mislead. Each caution says what was seen, and names the way out."""

from collections.abc import Iterator

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.errors import counted, listing, option
from sfmr.estimation.problem import Plan
from sfmr.estimation.records import Estimate
from sfmr.estimation.survey import Survey
from sfmr.panel.patterns import drifts, persistence, strongest_season
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import autocorrelations, median_and_spread, series_blocks

_LEAST_PERIODS = 20
"""In fewer periods, a wandering series looks like any other."""
_MANY_SERIES, _MOST_VARIANCE = 0.2, 0.6
"""Trends matter once this share of the series has them, or series with this share of the
variance."""
_DOMINANT, _OUTSIZED = 0.5, 25
"""One series dominates with this share of all variance, and this many times the median series'."""
_WILD = 15
"""A cell dominates with most of its series' variance, this many robust deviations out."""
_RECURS, _LEAST_CYCLES = 0.5, 5
"""A factor is a season if its autocorrelation dips, and then climbs this far by a cycle's end."""
_COLLINEAR = 0.95
"""The other factors explain this share of one: a variance inflation of 20."""


def cautions(
    panel: Panel, plan: Plan, found: Estimate, factors: Array, survey: Survey
) -> list[str]:
    """All that apply, the gravest first."""
    of_the_data = [
        *_trends(panel),
        *_seasons(panel),
        *_large_series(panel, found),
        *_wild_cells(panel, found),
    ]
    of_the_model = (
        _assumptions(plan, found, survey) if found.own is None else _left_out(found, survey)
    )
    of_the_factors = [
        *_lone(panel, found),
        *_drifting_seasons(panel, factors),
        *_collinear(factors),
    ]
    return [*_noise(found, survey), *of_the_data, *of_the_model, *of_the_factors]


def _noise(found: Estimate, survey: Survey) -> Iterator[str]:
    r, above = found.loadings.shape[1], survey.above_noise
    if not r:
        yield (
            "No factor stands above the noise, so none was fitted. Model the series one by one, "
            f"or give {option('n_factors', 1)} to fit one anyway."
        )
    elif not above:
        yield (
            "No factor stands above the noise: independent series would give loadings like these. "
            f"Do not read meaning into them. {option('n_factors', 'auto')} can find none."
        )
    elif above < min(r, len(found.loadings) // 3):
        yield (
            f"Only {above} of the {r} factors can be told from noise. Ask for fewer, or give "
            f"{option('n_factors', 'auto')}."
        )


def _trends(panel: Panel) -> Iterator[str]:
    x = panel.values
    if len(x) < _LEAST_PERIODS:
        return
    parts = [persistence(x[:, block]) for block in series_blocks(x)]
    drifting = drifts(*np.concatenate(parts, axis=1))
    variances = _variances(x)
    their_share = variances[drifting].sum() / variances.sum()
    if drifting.mean() > _MANY_SERIES or their_share > _MOST_VARIANCE:
        yield (
            f"Trends are left in {counted(drifting.sum(), 'series')} "
            f"({listing(panel.columns[drifting], 3)}), which wander or grow. Unrelated trends look "
            f"like factors. Take differences, as with {option('transform', 'auto')}."
        )


def _seasons(panel: Panel) -> Iterator[str]:
    period, share = strongest_season(panel.values, panel.calendar)
    if period:
        yield (
            f"Seasons are left in: a cycle of {period} periods explains {share:.0%} of the "
            "changes, and the factors will be spent on it. Remove it with "
            f"{option('seasonal', period)}."
        )


def _large_series(panel: Panel, found: Estimate) -> Iterator[str]:
    variances = _variances(panel.estimable)
    j = int(np.argmax(variances))
    share = variances[j] / variances.sum()
    others = np.median(np.delete(variances, j))
    spread = median_and_spread(panel.estimable[:, [j]])[1][0]  # one wild cell is another matter
    if share > _DOMINANT and spread**2 > _OUTSIZED * others:
        swayed = (
            "the factors" if found.own is None else "the loadings' sizes and the variance explained"
        )
        yield (
            f"One series, {panel.columns[panel.varying][j]}, dominates: it holds {share:.0%} of "
            f"the variance, and so decides {swayed}. Check its units, or give "
            f"{option('standardize', True)}."
        )


def _wild_cells(panel: Panel, found: Estimate) -> Iterator[str]:
    cells = []
    for block in series_blocks(panel.values):
        x = panel.values[:, block]
        median, spread = median_and_spread(np.where(panel.gaps[:, block], np.nan, x))
        squares = ((x - median) / spread) ** 2
        rows, peak = squares.argmax(axis=0), squares.max(axis=0)
        # Differencing turns one wild level into two wild changes, each with half the variance.
        wild = (peak > _WILD**2) & (peak > _DOMINANT / 1.5 * squares.sum(axis=0))
        cells += [(peak[j], rows[j], block.start + j) for j in np.flatnonzero(wild)]
    if cells:
        peak, t, j = max(cells)
        way_out = (
            f"give {option('method', 'general')}, which tames such cells"
            if found.own is None
            else "leave it: the loadings were estimated with such cells tamed"
        )
        period = panel.index[[t]].to_flat_index().astype(str)[0]
        yield (
            f"One cell dominates {counted(len(cells), 'series')}; the wildest is "
            f"{panel.columns[j]} in {period}, {np.sqrt(peak):,.0f} standard deviations out. If it "
            f"is an error, correct or empty it. If not, {way_out}."
        )


def _assumptions(plan: Plan, found: Estimate, survey: Survey) -> Iterator[str]:
    """Those of the paper, which the refined estimator shares."""
    r, way_out = found.loadings.shape[1], option("method", "general")
    if not found.best.converged:
        yield (
            "The solver did not converge. Allow more rounds, as with "
            f"{option('max_iter', 10 * plan.settings.max_iter)}."
        )
    if not r or not survey.above_noise:
        return
    persistent = len(survey.memories_beside(r, plan.lags))
    if not survey.white_noise:
        yield (
            f"The noise is autocorrelated (typically {survey.noise_memory:.2f} in size), but this "
            f"estimator assumes that it is white. Give {way_out}, which does not."
        )
    elif persistent < r:
        yield (
            f"{r - persistent} of {counted(r, 'factor')} may have no memory, but this estimator "
            f"finds factors by their autocorrelation. Ask for fewer, or give {way_out}."
        )
    elif min(persistent, survey.onatski) > r:
        yield (
            f"The data show {persistent} factors with memory, and this fit has {r}, so its noise "
            f"is not white. Give {option('n_factors', 'auto')}."
        )


def _left_out(found: Estimate, survey: Survey) -> Iterator[str]:
    r = found.loadings.shape[1]
    if min(survey.count, survey.onatski) > r:
        yield (
            f"The data show {survey.count} factors, and this fit has {r}, which may each blend "
            f"several. Give {option('n_factors', 'auto')}."
        )


def _lone(panel: Panel, found: Estimate) -> Iterator[str]:
    """The paper's model can tell such a factor from noise by its memory; the general one cannot."""
    lone = np.count_nonzero(found.loadings, axis=0) == 1
    if found.method == "general" and lone.any():
        series = panel.columns[panel.varying][np.abs(found.loadings[:, lone]).argmax(axis=0)]
        yield (
            f"A factor that drives one series is only that series, as with {_named(lone)} "
            f"({listing(series)}). Do not read it as shared. Ask for fewer factors."
        )


def _drifting_seasons(panel: Panel, factors: Array) -> Iterator[str]:
    period = panel.recipe.seasonal
    if not period or len(factors) < _LEAST_CYCLES * period:
        return
    rho = autocorrelations(factors - factors.mean(axis=0), period)
    climb = rho[-1] - np.maximum(rho[:-1].min(axis=0), 0)
    if (recurs := climb > _RECURS).any():
        yield (
            f"A seasonal pattern has drifted, and comes back as {_named(recurs)}: it repeats "
            f"every {period} periods, though the seasons' means were removed. Do not read it as a "
            "shock. Fit a shorter span, or give series that are seasonally adjusted."
        )


def _named(which: Flags) -> str:
    return listing(f"F{i + 1}" for i in np.flatnonzero(which))


def _collinear(factors: Array) -> Iterator[str]:
    if factors.shape[1] < 2:
        return
    z = factors - factors.mean(axis=0)
    z /= np.maximum(np.linalg.norm(z, axis=0), 1e-300)
    by_others = 1 - 1 / np.linalg.inv(z.T @ z + 1e-12 * np.eye(z.shape[1])).diagonal()
    if (near := by_others > _COLLINEAR).any():
        yield (
            f"Factors are nearly collinear: the others explain up to {by_others.max():.1%} of "
            f"{_named(near)}, so their loadings can trade "
            "places. Read them together, or ask for fewer with "
            f"{option('n_factors', z.shape[1] - 1)}."
        )


def _variances(x: Array) -> Array:
    return np.concatenate([x[:, block].var(axis=0) for block in series_blocks(x)])
