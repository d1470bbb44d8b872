"""Pool the series' evidence of a break, test it, date it, and look again on each side.

A break may reach few series or many. So a date's evidence is the log likelihood ratio of a mixture,
in which each series changes with a small chance, by a normal amount. Its largest value over the
dates is compared with those of samples in which the residuals of whole blocks of periods change
sign. They keep each period's volatility and what the series share, and lose any break.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from math import log, log1p
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.dynamic.estimator import weighted_scores
from sfmr.forecasting.turbulence.periods import covering, estimate_calm
from sfmr.inference.breaks.merging import Reduction, reduced
from sfmr.inference.breaks.regressions import Regressions, Sides
from sfmr.panel.robust import winsorized_deviations

_CHANCE, _SIZE = 0.1, 10
"""The chance that a series changes, and the variance of its change over that of the estimate."""
_TRIMMED = 0.15
"""A regime has at least this share of the periods that are searched, as is usual."""
_LEAST_PERIODS, _PERIODS_PER_SLOPE = 20, 4
_BLOCKS = 48
"""The test tries only the dates between so many blocks, and the date is then found exactly."""
_DATING_SERIES = 40
"""The series with the most evidence are enough to date a break."""
_MOST_BREAKS, _STRICTER = 3, 5
"""A further break must pass a level so many times lower, since each side is searched again."""
_BLOCK_CELLS = 2**21
_RANGE = 7.35 / 2
"""Bai's (1997) 95% range of dates: those within this of the highest log likelihood."""
_LEAST_OWN = 0.02


class Stretch(NamedTuple):
    """Standardised series and the factors that they are tested on, over some periods."""

    y: Array
    gaps: Flags
    factors: Array
    weights: Array

    def rows(self, start: int, stop: int) -> "Stretch":
        """Some of the periods."""
        return Stretch._make(part[start:stop] for part in self)

    def regressions(self, width: int, series: Counts | None = None) -> Iterator[Regressions]:
        """The regressions, in blocks of series whose arrays have `width` numbers each."""
        series = np.arange(self.y.shape[1]) if series is None else series
        k = self.factors.shape[1] + 1
        cells = max(width, len(self.y) * k) * k
        for some in np.array_split(
            series, min(len(series) * cells // _BLOCK_CELLS + 1, len(series))
        ):
            yield Regressions(self.y[:, some], self.gaps[:, some], self.factors, self.weights)


class Test(NamedTuple):
    """The test of one stretch. Rows count from the sample's first."""

    p_value: float
    rows: Counts
    """The first rows of a new regime that were tried."""
    evidence: Array
    drifts: bool
    """Whether a steady change fits better than a break at any date."""

    @property
    def row(self) -> int:
        """The likeliest."""
        return int(self.rows[np.argmax(self.evidence)])

    @property
    def span(self) -> Counts:
        """The first and last rows that are plausible."""
        return np.asarray(self.rows[self.evidence >= self.evidence.max() - _RANGE][[0, -1]])


class Break(NamedTuple):
    """A break, and the loadings between it and its neighbours."""

    test: Test
    sides: Sides
    p_values: Array
    """Each series', adjusted so that a cut at any level holds the false discoveries to it."""


class Found(NamedTuple):
    """The test of the whole sample, the breaks in order, and the factors that they concern."""

    test: Test
    breaks: list[Break]
    reduction: Reduction


def shortest_regime(n: int, r: int) -> int:
    """The fewest periods on each side of a break."""
    return max(int(np.ceil(_TRIMMED * n)), _LEAST_PERIODS, _PERIODS_PER_SLOPE * (r + 1))


def find_breaks(
    y: Array, gaps: Flags, loadings: Array, alpha: float, draws: int, seed: int
) -> Found:
    """Search standardised series, starting from a fit's standardised loadings."""
    stretch, reduction = _prepared(y, gaps, loadings)
    rng, n, k = np.random.default_rng(seed), len(y), len(reduction.kept)
    shortest = shortest_regime(n, k)

    @cache
    def tested(start: int, stop: int) -> Test | None:
        if stop - start < 2 * shortest:
            return None
        found = _test(stretch.rows(start, stop), shortest, draws, rng, alpha / _STRICTER)
        return found and found._replace(rows=found.rows + start)

    whole = _test(stretch, shortest, draws, rng, level=1)
    assert whole is not None
    tests = _all_breaks(whole, tested, n) if whole.p_value <= alpha else []
    edges = [0, *(test.row for test in tests), n]
    breaks = [
        _described(stretch.rows(start, stop), test, test.row - start)
        for start, test, stop in zip(edges, tests, edges[2:], strict=False)
    ]
    return Found(whole, breaks, reduction)


def _all_breaks(first: Test, tested: Callable[[int, int], Test | None], n: int) -> list[Test]:
    """Split at the strongest break that is left, and then test each anew between its neighbours.

    A first date can fall between two true ones, and that second test drops it.
    """
    tests = [first]
    while len(tests) < _MOST_BREAKS:
        edges = [0, *(test.row for test in tests), n]
        if not (passed := [test for span in pairwise(edges) if (test := tested(*span))]):
            break
        tests.append(max(passed, key=lambda test: test.evidence.max()))
        tests.sort(key=lambda test: test.row)
    if len(tests) == 1:
        return tests
    kept: list[Test] = []
    for stop in [*(test.row for test in tests[1:]), n]:
        if again := tested(kept[-1].row if kept else 0, stop):
            kept.append(again)
    return kept or [first]


def _prepared(y: Array, gaps: Flags, loadings: Array) -> tuple[Stretch, Reduction]:
    """Score the factors with loadings that have no zeros, weight the periods, and merge."""
    factors = weighted_scores(y, loadings, np.ones(len(loadings)))[0]
    volatility = estimate_calm(y - factors @ loadings.T, gaps)[1]
    roots = 1 / np.sqrt(volatility * _leverages(factors / np.sqrt(volatility)[:, None]))[:, None]
    dense = np.linalg.lstsq(factors * roots, y * roots)[0].T
    left = (y - factors @ dense.T) * ~gaps / np.sqrt(volatility)[:, None]
    absorbed = np.sum(np.linalg.qr(dense)[0] ** 2, axis=1)
    variances = np.sum(left**2, axis=0) / (~gaps).sum(axis=0) / np.maximum(1 - absorbed, 0.3)
    factors, errors = weighted_scores(y, dense, np.maximum(variances, _LEAST_OWN))

    shortest = shortest_regime(len(y), loadings.shape[1])
    reduction = reduced(factors, errors, volatility, shortest, np.sum(loadings**2, axis=0))
    factors = factors @ reduction.mixing
    factors /= winsorized_deviations(factors)
    weights = 1 / (volatility * _leverages(factors / np.sqrt(volatility)[:, None]))
    return Stretch(y, gaps, factors, weights), reduction


def _leverages(factors: Array) -> Array:
    """What to divide each period's weight by, so that no crisis decides the slopes alone."""
    sizes = np.sqrt(np.mean((factors / winsorized_deviations(factors)) ** 2, axis=1))
    return covering(np.ones(len(sizes)), sizes * np.sqrt(2))


def _evidence(statistics: Array, k: int) -> Array:
    """Each series' log likelihood ratio, from its chi-square with k degrees of freedom."""
    if_changed = statistics / 2 * _SIZE / (1 + _SIZE) - k / 2 * log1p(_SIZE)
    return np.asarray(np.logaddexp(log1p(-_CHANCE), log(_CHANCE) + if_changed))


def _test(
    stretch: Stretch, shortest: int, draws: int, rng: np.random.Generator, level: float
) -> Test | None:
    """Test a stretch and date its break, unless its p-value is above the level."""
    n, k = stretch.factors.shape
    edges = np.unique(np.append(np.linspace(0, n, _BLOCKS + 1).round().astype(int), n // 2))
    tried = (edges[1:-1] >= shortest) & (edges[1:-1] <= n - shortest)
    signs = rng.choice([-1.0, 1.0], (draws, len(edges) - 1))
    pooled, strongest, of_trend = np.zeros((draws + 1, tried.sum())), [], 0.0
    for regressions in stretch.regressions(signs.size):
        evidence = _evidence(regressions.statistics(edges, signs)[..., tried], k)
        pooled += evidence.sum(axis=1)
        strongest.append(evidence[0].max(axis=1))
        of_trend += _evidence(regressions.trend_statistics(), k).sum()
    largest = pooled.max(axis=1)
    if (p_value := float(np.mean(largest >= largest[0]))) > level:
        return None

    rows = np.arange(shortest, n - shortest + 1)
    telling = np.argsort(-np.concatenate(strongest), kind="stable")[:_DATING_SERIES]
    exact = np.concatenate([[0], rows, [n]])
    by_row = np.zeros(len(rows))
    for regressions in stretch.regressions(0, telling):
        by_row += _evidence(regressions.statistics(exact), k)[0].sum(0)
    return Test(p_value, rows, by_row, bool(of_trend > largest[0]))


def _described(stretch: Stretch, test: Test, row: int) -> Break:
    from scipy.stats import false_discovery_control  # slow to import, and a plain fit needs none

    (n, k), parts, statistics = stretch.factors.shape, [], []
    for regressions in stretch.regressions(0):
        parts.append(regressions.sides(row))
        statistics.append(regressions.statistics(np.array([0, row, n]))[0, :, 0])
    sides = Sides(*(np.concatenate(part) for part in zip(*parts, strict=True)))
    p_values = np.where(
        np.isnan(sides.before + sides.after)[:, 0], 1, chdtrc(k, np.concatenate(statistics))
    )
    return Break(test, sides, false_discovery_control(p_values))
