"""All the options of a fit in one record, and the one way from data and that record to a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas as pd

from sfmr.aliases import Progress
from sfmr.errors import check_whole, warn, warn_unused
from sfmr.estimation.grouped.options import Grouping, checked_grouping
from sfmr.estimation.methods import chosen_method, estimate
from sfmr.estimation.paper.grid import checked_lambdas
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Plan, Problem
from sfmr.fitted import Fitted
from sfmr.panel.mixed.gathering import Gathered, gathered
from sfmr.panel.mixed.quarters import Quarters, prepare_mixed
from sfmr.panel.prepared import Panel
from sfmr.panel.recipe import Recipe
from sfmr.progress import showing_progress
from sfmr.sources.tables import Tables, unpacked
from sfmr.threads import thread_count


class Sample(NamedTuple):
    """Data that are ready to be fitted."""

    panel: Panel
    quarters: Quarters | None
    given: pd.Index
    """The columns of the data as they came, some of which may have been dropped or set apart."""
    reading: dict[str, Any] | None = None
    """How their files were read."""


@dataclass(frozen=True)
class Specification:
    """The keywords of `SparseFactorModel` and of its `fit`, which say what each one means."""

    n_factors: int | str = "ratio"
    lags: int = 1
    transform: Any = None
    center: bool = True
    standardize: bool | str = False
    seasonal: Any = None
    missing: str = "fill"
    seed: int = 0
    stocks: Any = None
    lam: Any = None
    penalty: str = "mcp"
    convention: str = "authors"
    refine: bool = False
    method: str | None = None
    groups: Any = None
    group_lam: Any = None
    gamma: float | None = None
    rho: float = 1.0
    tol: float | None = None
    max_iter: int = 1000
    threads: int | None = None
    progress: bool = True

    def with_(self, arguments: Mapping[str, Any]) -> Self:
        """A copy that takes every option from among a function's arguments, so none is lost."""
        return replace(self, **{name: arguments[name] for name in OPTIONS if name in arguments})

    @cached_property
    def recipe(self) -> Recipe:
        """How the data are to be prepared."""
        return Recipe(self.missing, self.transform, self.seasonal, self.center, self.standardize)

    @property
    def estimator(self) -> str:
        """The name that `method` and `refine` give together."""
        return chosen_method(self.method, self.refine)

    def gathered(self, data: Any, quarterly: Any) -> Gathered:
        """The data by frequency. With `missing="drop"`, a table's slow series are left out."""
        strict = self.recipe.may_difference and self.missing != "drop"
        return gathered(*unpacked(data, quarterly), self.stocks, strict)

    def prepare(
        self, data: Any, quarterly: Any = None, transforms: Mapping | None = None
    ) -> Sample:
        """Check and transform the data. The quarterly series may have `transforms` of their own."""
        tables = self.gathered(data, quarterly)
        with showing_progress("Preparing the series", self.progress):
            panel, quarters = prepare_mixed(tables, self.recipe, transforms)
        check_whole("seed", self.seed, least=0)
        panel.check_room(self.n_factors, check_whole("lags", self.lags))
        if panel.preparation.season:
            warn_unused("removing the seasons' means centres the series", center=not self.center)
        reading = data.reading() if isinstance(data, Tables) else None
        return Sample(panel, quarters, tables.monthly.columns, reading)

    def grouping(self, sample: Sample) -> Grouping | None:
        """The groups of the panel's series, if the estimator takes any."""
        others = sample.quarters.columns if sample.quarters else pd.Index([])
        return checked_grouping(
            self.estimator == "grouped",
            self.groups,
            sample.panel.columns,
            sample.given,
            others,
            self.group_lam,
            self.gamma,
        )

    def problem(self, sample: Sample, report: Progress | None = None) -> Problem:
        """What an estimator needs: the series that vary, and the checked settings."""
        panel = sample.panel
        gamma = None if self.estimator == "grouped" else self.gamma  # there it is the groups'
        settings = Settings.checked(
            self.penalty, self.convention, gamma, self.rho, self.tol, self.max_iter
        )
        lams = None if self.lam is None else checked_lambdas(self.lam)
        plan = Plan(
            self.n_factors, int(self.lags), lams, settings, int(self.seed), self.grouping(sample)
        )
        plan, threads = plan.of_series(panel.varying), thread_count(self.threads)
        return Problem(panel.estimable, plan, panel.filled, threads, report)

    def run(self, sample: Sample) -> Fitted:
        """Fit prepared data, and warn of any option that had no part in the result."""
        with showing_progress("Solving the path", self.progress) as report:
            problem = self.problem(sample, report)
            found = estimate(problem, self.estimator)
        if trouble := found.solver_trouble():
            warn(trouble)
        self.warn_of_unused(found.method)
        fit = Fitted.of(sample.panel, problem, found)
        return fit.with_(quarters=sample.quarters, reading=sample.reading)

    def warn_of_unused(self, estimator: str) -> None:
        """Warn of the options that an estimator has no use for."""
        if self.penalty == "lasso" and estimator != "grouped":
            warn_unused("the lasso has no concavity", gamma=self.gamma is not None)
        if estimator == "general" and self.n_factors != "ratio":
            warn_unused("the general estimator does not use the matrix M", lags=self.lags != 1)


OPTIONS = tuple(field.name for field in fields(Specification))
