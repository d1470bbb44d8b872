"""Everything that a fit consists of. Summaries, figures, forecasts and files are made from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import SfmrError, listing, warn
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.records import Estimate
from sfmr.estimation.survey import Survey
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.forecast import dynamic_model, refilled
from sfmr.forecasting.quarterly.model import QuarterlyModel, estimate_quarters
from sfmr.inference.bootstrap import Intervals
from sfmr.inference.cautions import Checks
from sfmr.inference.data_cautions import quarterly_cautions
from sfmr.inference.explained import Explained, explained
from sfmr.inference.hidden import Hidden, hidden_series
from sfmr.inference.moments import FactorMoments
from sfmr.inference.reliability import Reliability, reliability
from sfmr.inference.verdicts import Judge, Verdicts
from sfmr.panel.fast import Fast
from sfmr.panel.matching import place
from sfmr.panel.mixed.quarters import Quarters
from sfmr.panel.mixed.vintages import sorted_tables, split_rows, with_quarters
from sfmr.panel.new_rows import extended
from sfmr.panel.patterns import UNDATED_SEASONS
from sfmr.panel.prepared import Panel
from sfmr.panel.unlogging import without_logs
from sfmr.progress import showing_progress
from sfmr.sources.tables import Tables, unpacked

Cached = TypeVar("Cached")

_QUICK = 10**7
"""Cells times factors. Beyond this, the refits behind the reliability take many seconds."""


@dataclass(frozen=True)
class Fitted:
    """A panel, how it was to be fitted, and the outcome."""

    panel: Panel
    plan: Plan
    estimate: Estimate
    """For the series that vary."""
    intervals: Intervals | None = None
    original: Panel | None = None
    """The panel before any rows were appended."""
    given_names: tuple[str, ...] | None = None
    """Of the factors."""
    descriptions: tuple[str, ...] | None = None
    """One for each series, which may be empty."""
    quarters: Quarters | None = None
    """The quarterly series beside a monthly panel."""
    original_quarters: Quarters | None = None
    """The quarterly series before any were appended."""
    reading: dict[str, Any] | None = None
    """The options with which `read_tables` read the files, so that later ones are read alike."""
    _cache: dict[str, Any] = field(default_factory=dict, repr=False)
    """What is slow to compute from the sample. Copies of the fit share it."""

    @classmethod
    def of(cls, panel: Panel, problem: Problem, estimate: Estimate) -> Self:
        """The outcome of a problem, which may have surveyed the panel already."""
        learnt = {"survey": problem.survey} if "survey" in vars(problem) else {}
        return cls(panel, problem.plan, estimate, _cache=learnt)

    def with_(self, **changes: Any) -> Self:
        """The same estimate from the same sample, with other fields changed."""
        return replace(self, **changes)

    def _once(self, name: str, compute: Callable[[], Cached]) -> Cached:
        if name not in self._cache:
            self._cache[name] = compute()
        return self._cache[name]

    @cached_property
    def loadings(self) -> Array:
        """Q, with a row for every series."""
        return self.panel.with_constants(self.estimate.loadings)

    @cached_property
    def standardizing_ratios(self) -> Array:
        """Each factor's standard deviation over each series', as the sample has them."""
        sample = self.sample
        return sample.with_constants(
            self.estimate.standardizing_ratios(sample.estimable, sample.filled)
        )

    @property
    def standardized_loadings(self) -> Array:
        """The loadings that people are shown."""
        return np.asarray(self.loadings * self.standardizing_ratios)

    @cached_property
    def factors(self) -> Array:
        """The factors of the panel's own periods."""
        return self.scores(self.panel.values)

    @property
    def common_component(self) -> Array:
        """Q z[t] for the panel's own periods, on the prepared scale."""
        return np.asarray(self.factors @ self.loadings.T)

    def scores(self, values: Array) -> Array:
        """The factors of prepared periods. Those with gaps (NaN) are fitted to the other cells."""
        varying = self.panel.varying
        return self.estimate.scores(values if varying.all() else values[:, varying])

    @property
    def dynamics(self) -> DynamicModel:
        """The model behind forecasts and fills, with its usual orders."""
        return self._once("dynamics", lambda: self.dynamics_with("bic", "bic"))

    def dynamics_with(self, order: int | str, remainder: int | str) -> DynamicModel:
        """The dynamic model with other orders. Appended periods have no part in it."""
        return dynamic_model(self.sample, self.loadings, order, remainder)

    @property
    def quarterly_model(self) -> QuarterlyModel:
        """The bridges from the monthly series to the quarterly ones, which the fit must have."""
        quarters = self.original_quarters or self.quarters
        assert quarters is not None
        return self._once(
            "bridges", lambda: estimate_quarters(self.sample, quarters, self.dynamics)
        )

    @property
    def sample(self) -> Panel:
        """The panel that everything was estimated from."""
        return self.original or self.panel

    @property
    def survey(self) -> Survey:
        """What the panel says about the count and the assumptions."""
        sample = self.sample
        return self._once(
            "survey", lambda: Problem(sample.estimable, self.plan, sample.filled).survey
        )

    @cached_property
    def tamed(self) -> tuple[Counts, Counts]:
        """The rows and columns of the cells that the estimator tamed."""
        cells = self.estimate.tamed
        return cells[:, 0], np.flatnonzero(self.panel.varying)[cells[:, 1]]

    @property
    def names(self) -> pd.Index:
        """The user's names for the factors, or F1, F2, ..."""
        numbered = [f"F{i + 1}" for i in range(self.loadings.shape[1])]
        return pd.Index(self.given_names or numbered, dtype=str)

    @property
    def series_count_alike(self) -> bool:
        """Whether the fit gave a small series as much say as a large one."""
        return bool(self.panel.preparation.standardized or self.estimate.standardizes)

    @cached_property
    def explained(self) -> Explained:
        """The shares of variance that the residuals give."""
        x, gaps = self.panel.values, self.panel.gaps
        return explained(x, gaps, self.factors, self.loadings, self.series_count_alike)

    @cached_property
    def sample_factors(self) -> Array:
        """The factors of the periods that everything was estimated from."""
        return self.scores(self.original.values) if self.original else self.factors

    @cached_property
    def moments(self) -> FactorMoments:
        """The correlations and autocorrelations of the sample's factors."""
        return FactorMoments.of(self.sample_factors)

    @property
    def white(self) -> Flags:
        """Which factors have no memory, at the fit's lags or over a season."""
        calendar, season = self.sample.calendar, self.sample.preparation.season
        cycles = calendar.cycles if calendar.dated else UNDATED_SEASONS
        return self.moments.white(self.plan.lags, (*cycles, season) if season else cycles)

    @property
    def reliability(self) -> Reliability:
        """How closely each factor would come back in a new sample, or under another preparation."""

        def refitted() -> Reliability:
            with showing_progress("Reliability") as report:
                return reliability(self.sample, self.plan, self.estimate, report)

        return self._once("reliability", refitted)

    @property
    def verdicts(self) -> Verdicts:
        """Which factors to believe. A very large fit does without its reliability until asked."""
        work = self.sample.values.size * self.loadings.shape[1]
        judge = Judge(
            self.sample,
            self.estimate,
            self.names,
            self.standardized_loadings,
            self.survey,
            self.moments,
            self.white,
            self.reliability if work <= _QUICK or "reliability" in self._cache else None,
        )
        return judge.verdicts()

    @property
    def hidden(self) -> Hidden:
        """The series that have no loading only because of their transforms."""
        return self._once(
            "hidden",
            lambda: hidden_series(self.sample, self.sample_factors, self.standardized_loadings),
        )

    def appended(self, rows: Any, quarterly: Any = None, quiet: bool = False) -> Self:
        """The same estimate, with new figures taken in. Unless `quiet`, it warns of revisions."""
        if isinstance(rows, Tables):
            return self.appended(*unpacked(rows, quarterly), quiet).with_(reading=rows.reading())
        rows, quarterly, fast = sorted_tables(self.panel, self.quarters, rows, quarterly)
        if self.quarters is None:
            if quarterly is not None:
                raise SfmrError("This fit has no quarterly series. To add some, fit again.")
            return self._with_rows(rows, fast, quiet)
        rows, tables = split_rows(self.panel, self.quarters, rows, quarterly)
        fit = self if rows is None else self._with_rows(rows, fast, quiet)
        quarters = self.quarters
        for table in tables:
            quarters = with_quarters(quarters, table, fit.panel, quiet)
        original = self.original_quarters or self.quarters
        return fit.with_(quarters=quarters, original_quarters=original)

    def _with_rows(self, rows: Any, fast: Fast | None, quiet: bool) -> Self:
        """The gaps of the new rows are filled by the dynamics."""
        fit, new = self, place(self.panel, rows)
        preparation = self.panel.preparation
        impossible = preparation.logs & preparation.by_data & (new.values <= 0).any(axis=0)
        if impossible.any():  # a log that the user chose is an error instead
            warn(
                "These series have turned zero or negative, so they are no longer logged: "
                f"{listing(self.panel.columns[impossible])}. Their loadings are kept; to estimate "
                "those anew, fit again."
            )
            sample, panel = without_logs(self.sample, self.panel, impossible)
            fit = replace(self, panel=panel, original=sample, _cache={})
        rough, first = extended(fit.panel, new, quiet)
        if fast:
            rough = replace(rough, fast=fast)
            first = min([first, *(begun.row for begun in begun_months(rough))])
        return fit.with_(panel=refilled(rough, fit.dynamics, first), original=fit.sample)

    def cautions(self) -> list[str]:
        """Why the fit may mislead."""
        of_factors = Checks(
            self.panel,
            self.sample,
            self.plan,
            self.estimate,
            self.names,
            self.survey,
            self.moments,
            self.verdicts,
            self.standardized_loadings,
            self.hidden,
        ).cautions()
        if self.quarters is None:
            return of_factors
        of_bridges = self.quarterly_model.cautions(self.quarters.columns)
        return quarterly_cautions(self.quarters, self.panel) + of_factors + of_bridges

    def by_series(self, values: Array) -> pd.DataFrame:
        """Label an array shaped like the loadings."""
        return pd.DataFrame(values, self.panel.columns, self.names, copy=True)
