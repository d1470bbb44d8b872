"""Joint draws of all series and periods, a block of series at a time.

The dynamic model draws the factors' errors once, and each series' own given those. A combined
forecast mixes these with errors like its own past ones, as far as its smoothers have weight. The
mixture is standard normal in each cell, and goes through that cell's quantiles. So the draws agree
with the intervals, whatever their shape.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.combined.forecast import Combined
from sfmr.forecasting.dynamic.conditioning import ErrorDraws
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.forecast import Normal, evidence_of, fill, first_to_condition_on
from sfmr.forecasting.quarterly.conditional import Conditional
from sfmr.panel.prepared import Panel
from sfmr.threads import serial_blas

_BLOCK_CELLS = 2**18
"""Series are drawn in blocks of about this many cells, so that memory does not grow with them."""


class Block(NamedTuple):
    """Draws in the data's units, with the shape (draws, periods, series)."""

    series: Counts | None
    """The monthly series' positions, or None for the quarterly ones, which come last."""
    values: Array


@dataclass(frozen=True)
class Sampler:
    """What a forecast or a nowcast draws from."""

    panel: Panel
    dynamics: DynamicModel
    bounds: Bounds
    normal: Normal | None = None
    """The dynamic model's forecast, unless this is a nowcast."""
    classic: Array | None = None
    """The levels that the classic model forecasts, if the forecast is that one's."""
    combined: Combined | None = None
    quarters: Conditional | None = None

    @property
    def steps(self) -> int:
        """How many periods are forecast."""
        return 0 if self.normal is None else len(self.normal.centre)

    def blocks(self, since: int, draws: int, seed: int) -> Iterator[Block]:
        """Draw the panel's rows from `since` on, where what was seen stays, and then the steps."""
        with serial_blas():
            run = _Run(self, since, draws, seed)
        p, width = len(self.panel.columns), max(_BLOCK_CELLS // (draws * run.periods), 1)
        for j in range(0, p, width):
            series = np.arange(j, min(j + width, p))
            with serial_blas():
                values = run.of_series(series)
            yield Block(series, values)
        if (quarters := self.quarters) is not None:
            with serial_blas():
                levels = quarters.drawn(run.through_months, run.rng).transpose(2, 0, 1)
            yield Block(None, quarters.vintage.quarterly.preparation.unlogged(levels))


class _Run:
    """One set of draws: what all series share, and then each block of them."""

    def __init__(self, sampler: Sampler, since: int, draws: int, seed: int) -> None:
        self.sampler, self.since, self.draws = sampler, since, draws
        self.rng, panel = np.random.default_rng(seed), sampler.panel
        n, self.begin, self.end = len(panel.index), since, len(panel.index) + sampler.steps
        if quarters := sampler.quarters:  # the bridges need all their months
            self.begin = min(since, quarters.model.start)
            self.end = max(self.end, quarters.model.start + len(quarters.x))
            self.through_months = np.zeros((quarters.bridging.size, draws))
        self.first = first_to_condition_on(panel, self.begin)
        model, evidence, _ = evidence_of(panel, sampler.dynamics, self.first, self.end - n)
        self.errors = ErrorDraws(model, evidence, self._shocks)
        self.periods = max(self.errors.periods, self.end - self.begin, 1)
        self.missing = panel.missing_levels[since + 1 :]
        self.observed = panel.observed()[panel.preparation.lost + since :]
        self.fills = fill(panel, sampler.dynamics).centre[since:] if self.missing.any() else None
        self.places = np.cumsum(panel.varying) - 1
        self.of_classic = self._shocks(1)[0]
        if sampler.combined:
            self.shared = sampler.combined.dependence.shared(self.rng, draws)

    def _shocks(self, rows: int) -> Array:
        return self.rng.standard_normal((self.draws, rows)).T  # in LAPACK's order

    def of_series(self, series: Counts) -> Array:
        """Values with the shape (draws, periods, series)."""
        panel, past = self.sampler.panel, len(self.observed)
        errors = self._errors(series)[self.since - self.begin :][: past + self.sampler.steps]
        preparation, bounds = (
            panel.preparation.of_series(series),
            self.sampler.bounds.of_series(series),
        )
        errors *= preparation.scale[:, None]
        values = np.empty(errors.shape).transpose(2, 0, 1)
        values[:, :past] = self.observed[:, series]
        if self.fills is not None:
            filled = preparation.unlogged(self.fills[:, series] + errors[:past].transpose(2, 0, 1))
            np.copyto(values[:, :past], bounds.clipped(filled), where=self.missing[:, series])
        if self.sampler.normal is not None:
            values[:, past:] = bounds.clipped(
                self._ahead(self.sampler.normal, errors[past:], series)
            )
        return values

    def _errors(self, series: Counts) -> Array:
        """The dynamic model's errors in the levels from `begin`, as (periods, series, draws)."""
        panel, quarters = self.sampler.panel, self.sampler.quarters
        varying = panel.varying[series]
        places = self.places[series[varying]]
        levels = self.errors.of_series(places, self.begin - self.first)
        if quarters:
            changes = (
                levels[1:] - levels[:-1] * panel.preparation.differences[series[varying], None]
            )
            months = changes[quarters.model.start - self.begin :][: len(quarters.x)]
            self.through_months += quarters.bridging.of(months.transpose(1, 0, 2), places)
        if varying.all():
            return levels[1:]
        errors = np.zeros((len(levels) - 1, len(series), self.draws))
        errors[:, varying] = levels[1:]
        return errors

    def _ahead(self, normal: Normal, errors: Array, series: Counts) -> Array:
        """From the errors of the steps to values, with the shape (draws, steps, series)."""
        sampler, deviation = self.sampler, normal.deviation[:, series, None]
        scores = errors / np.where(deviation > 0, deviation, 1)
        if not (varying := sampler.panel.varying[series]).all():  # those are taken for random walks
            walks = self.rng.standard_normal(scores[:, ~varying].shape).cumsum(axis=0)
            scores[:, ~varying] = walks / np.sqrt(np.arange(1, len(walks) + 1))[:, None, None]
        if combined := sampler.combined:
            share = np.clip(combined.distribution.model_share[:, series, None], 0, 1)
            scores *= np.sqrt(share)
            scores += np.sqrt(1 - share) * combined.dependence.scores(self.shared, series, self.rng)
            return combined.distribution.at(scores.transpose(2, 0, 1), series)
        levels = normal.centre[:, series, None] + scores * deviation
        if sampler.classic is not None:  # it errs by its distance from the dynamic model as well
            apart = (sampler.classic - normal.centre)[:, series, None]
            levels += apart * (1 + self.of_classic)
        return sampler.panel.preparation.of_series(series).unlogged(levels.transpose(2, 0, 1))
