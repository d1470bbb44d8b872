"""Signs that the prepared data are not ready for a factor model. Each names the way out."""

from collections.abc import Iterator
from math import lcm

import numpy as np

from sfmr.aliases import Array
from sfmr.errors import counted, listing, option
from sfmr.estimation.records import Estimate
from sfmr.inference.advice import way_to_changes
from sfmr.inference.slips import (
    Given,
    running_totals,
    thousandfold,
    thousandfold_caution,
    wild_quarters,
)
from sfmr.inference.verdicts import LEAST_PERIODS
from sfmr.panel.alternatives import differences_by_data
from sfmr.panel.mixed.quarters import Quarters
from sfmr.panel.patterns import MANY_SERIES, drifting, strongest_season
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import median_and_spread, series_blocks

_MOST_VARIANCE = 0.6
"""Trends matter too if the series that have them hold this share of the variance."""
_DOMINANT, _OUTSIZED = 0.5, 25
"""One series dominates with this share of all variance, and this many times the median series'."""
_WILD = 15
"""A cell dominates with most of its series' variance, this many robust deviations out."""


def data_cautions(panel: Panel, found: Estimate) -> list[str]:
    """All that apply, the gravest first."""
    given = Given.of_panel(panel)
    slips = thousandfold(given)
    return [
        *thousandfold_caution(given, slips),
        *running_totals(given),
        *_trends(panel),
        *_seasons(panel),
        *_large_series(panel, found),
        *_wild_cells(panel, found, named_already=set(slips)),
    ]


def quarterly_cautions(quarters: Quarters, panel: Panel) -> list[str]:
    """The cautions on the quarterly series beside a panel."""
    given = Given.of_quarters(quarters)
    slips = thousandfold(given)
    return [
        *thousandfold_caution(given, slips),
        *running_totals(given),
        *wild_quarters(quarters, panel, named_already=set(slips)),
    ]


def _trends(panel: Panel) -> Iterator[str]:
    x = panel.values
    if len(x) < LEAST_PERIODS:
        return
    trending = drifting(x)
    variances = _variances(x)
    their_share = variances[trending].sum() / variances.sum()
    if trending.mean() > MANY_SERIES or their_share > _MOST_VARIANCE:
        way_out = way_to_changes(panel, trending)
        untouched = not (panel.preparation.differences | panel.preparation.by_data)[trending].any()
        if untouched and (~differences_by_data(panel)[trending]).mean() < MANY_SERIES:
            way_out = f"let the data choose the differences, with {option('transform', 'auto')}"
        yield (
            f"Trends are left in {counted(trending.sum(), 'series')} "
            f"({listing(panel.columns[trending], 3)}), which wander or grow. Unrelated trends look "
            f"like factors. To remove them, {way_out}."
        )


def _seasons(panel: Panel) -> Iterator[str]:
    period, share = strongest_season(panel.values, panel.calendar)
    if period:
        both = lcm(
            period, panel.preparation.season or 1
        )  # the cycle that was removed must stay out
        if 2 * both > len(panel.values):
            yield (
                f"A second cycle, of {period} periods, explains {share:.0%} of the changes. The "
                "sample is too short to remove both, so a factor may only repeat it."
            )
            return
        yield (
            f"Seasons are left in: a cycle of {period} periods explains {share:.0%} of the "
            "changes, and the factors will be spent on it. Remove it with "
            f"{option('seasonal', both)}."
        )


def _large_series(panel: Panel, found: Estimate) -> Iterator[str]:
    if len(variances := _variances(panel.estimable)) < 2:
        return
    j = int(np.argmax(variances))
    share = variances[j] / variances.sum()
    others = np.median(np.delete(variances, j))
    spread = median_and_spread(panel.estimable[:, [j]])[1][0]  # one wild cell is another matter
    if share > _DOMINANT and spread**2 > _OUTSIZED * others:
        swayed = "the sizes of the raw loadings" if found.standardizes else "the factors"
        yield (
            f"One series, {panel.columns[panel.varying][j]}, dominates: it holds {share:.0%} of "
            f"the variance, and so decides {swayed}. Check its units, or give "
            f"{option('standardize', True)}."
        )


def _wild_cells(panel: Panel, found: Estimate, named_already: set[int]) -> Iterator[str]:
    cells = []
    for block in series_blocks(panel.values):
        x = panel.values[:, block]
        median, spread = median_and_spread(np.where(panel.gaps[:, block], np.nan, x))
        squares = ((x - median) / spread) ** 2
        rows, peak = squares.argmax(axis=0), squares.max(axis=0)
        # Differencing turns one wild level into two wild changes, each with half the variance.
        wild = (peak > _WILD**2) & (peak > _DOMINANT / 1.5 * squares.sum(axis=0))
        cells += [(peak[j], rows[j], block.start + j) for j in np.flatnonzero(wild)]
    if cells := [cell for cell in cells if cell[2] not in named_already]:
        peak, t, j = max(cells)
        way_out = (
            f"give {option('method', 'general')}, which tames such cells"
            if not found.robust
            else "leave it: the loadings were estimated with such cells tamed"
        )
        period = panel.index[[t]].to_flat_index().astype(str)[0]
        yield (
            f"In {counted(len(cells), 'series')}, one cell dominates; the wildest is "
            f"{panel.columns[j]} in {period}, {np.sqrt(peak):,.0f} robust standard deviations "
            f"out. If it is an error, correct or empty it. If not, {way_out}."
        )


def _variances(x: Array) -> Array:
    return np.concatenate([x[:, block].var(axis=0) for block in series_blocks(x)])
