"""Forecasts with intervals, in the data's own units."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Progress
from sfmr.dates.index import in_span
from sfmr.dates.quarters import months_of
from sfmr.errors import SfmrError, check_choice, listing
from sfmr.fitted import Fitted
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.classic import project
from sfmr.forecasting.combined.backtest import FAMILIES
from sfmr.forecasting.combined.forecast import Combined, combine
from sfmr.forecasting.forecast import MODELS, Normal, fill, predict, usual_model, warn_of_criteria
from sfmr.forecasting.paths import Sampler
from sfmr.forecasting.quarterly.conditional import Conditional
from sfmr.names import positions
from sfmr.panel.mixed.quarters import QUARTERLY, first_month
from sfmr.panel.prepared import Panel
from sfmr.progress import showing_progress
from sfmr.results.markup import as_markdown, as_text, in_markdown, paragraph
from sfmr.results.paths import paths
from sfmr.results.quarterly.outlook import Outlook, outlook
from sfmr.results.quarterly.tables import (
    BOUNDED,
    in_last_months,
    unpublished,
)
from sfmr.results.totals import Total, total
from sfmr.results.turbulence import turbulence_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Forecast:
    """Forecasts on the dates that follow the data.

    Attributes
    ----------
    mean, lower, upper : DataFrame, shape (steps, series)
        In the data's own units. For a skewed series, `mean` is nearer to a median than a mean.
    factors : DataFrame, shape (steps, factors)
        As the factor model alone forecasts them.
    alpha : float
        Each interval covers 1 - alpha.
    order, remainder : int
        The orders of the factors' VAR and of the remainder's autoregression.
    model : {"combined", "dynamic", "classic"}
        What made `mean`.
    weights : DataFrame, shape (series, 4)
        The weight of each kind of forecast in `mean`, on average over the steps.
    notes : list of str
        What was used, how much the factors added, and which bounds were applied.
    quarterly : DataFrame or None
        As for a `Nowcast`, from the first quarter that is not yet published.
    """

    mean: pd.DataFrame
    lower: pd.DataFrame = field(repr=False)
    upper: pd.DataFrame = field(repr=False)
    factors: pd.DataFrame = field(repr=False)
    alpha: float
    order: int
    remainder: int
    model: str
    weights: pd.DataFrame = field(repr=False)
    notes: list[str] = field(repr=False)
    _distribution: _Distribution = field(repr=False)
    _sampler: Sampler = field(repr=False)
    _descriptions: dict[Hashable, str] = field(repr=False)
    quarterly: pd.DataFrame | None = field(default=None, repr=False)
    _outlook: Outlook | None = field(default=None, repr=False)

    def paths(self, draws: int = 1000, seed: int = 0, *, quarterly: bool = False) -> pd.DataFrame:
        """Draw all series and steps together, in the data's units and within their bounds.

        Each cell's draws agree with its interval. Together they carry what the series share, and
        how errors persist from step to step.

        Parameters
        ----------
        draws, seed : int
        quarterly : bool
            Give the same draws of the quarterly series, for the quarters of `quarterly`.

        Returns
        -------
        DataFrame
            A row for each draw and period, in that order, and the columns of `mean`.

        Examples
        --------
        >>> import sfmr
        >>> ahead = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).forecast(12)
        >>> ahead.paths(100).shape
        (1200, 50)
        """
        with showing_progress("Drawing paths"):
            return paths(self._sampler, self.mean.index, self.quarterly, draws, seed, quarterly)

    def total(
        self,
        groups: Any = None,
        by: str | None = None,
        weights: Any = None,
        *,
        draws: int = 1000,
        seed: int = 0,
    ) -> Total:
        """Forecast sums of the series, from draws like those of `paths`.

        Parameters
        ----------
        groups : dict, Series, sequence or "series", optional
            Each series' group, for a sum of each. "series" keeps each series apart.
        by : {None, "month", "quarter", "year", "all"}
            Sum over these periods too, or over all steps. One that has begun includes its data.
        weights : dict, Series or sequence, optional
            What to multiply each series by, such as its price.
        draws, seed : int

        Returns
        -------
        Total
            With `mean`, `median`, `lower`, `upper`, `paths`, `history`, `to_frame()` and `plot()`.

        Examples
        --------
        >>> import sfmr
        >>> ahead = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).forecast(12)
        >>> ahead.total(by="year").mean.index.astype(str).tolist()
        ['2020']
        """
        dates = self._distribution.index
        with showing_progress("Summing paths"):
            return total(self._sampler, dates, self.alpha, groups, by, weights, draws, seed)

    def plot(self, series: Hashable | Sequence[Hashable] | None = None) -> Figure:
        """Draw a fan chart.

        Parameters
        ----------
        series : label or list of labels, optional
            By default, the six series that are largest in the last period, or else the quarterly
            ones. Series of the two frequencies take a chart each.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> figure = fit.forecast(12).plot(["California", "Texas"])
        """
        from sfmr.plots.series import plot_fan

        asked = series if isinstance(series, list) else [series]
        if self._outlook is not None:
            named = positions("series", asked, self._outlook.headline.index, strict=False)
            if series is None or all(named):
                return _plot_quarters(self._outlook, series)
            if any(named):
                raise SfmrError("Plot the monthly series and the quarterly ones in separate calls.")
        panel, steps = self._distribution.panel, len(self.mean)
        recent = slice(-max(36, 3 * steps), None)
        history = pd.DataFrame(
            panel.preparation.unlogged(panel.levels()[recent]),
            panel.index[recent],
            panel.columns,
        )
        if self.mean.index.name == "step":
            history.index = pd.RangeIndex(1 - len(history), 1)
        if series is None:
            shown = largest(history.iloc[-1].to_numpy())
        else:
            shown = [j for of_name in positions("To plot", asked, panel.columns) for j in of_name]

        def quantile(level: float) -> pd.DataFrame:
            return self._distribution.quantile(level).iloc[:, shown]

        alphas = [self.alpha, *(alpha for alpha in (0.2, 0.5) if alpha > self.alpha)]
        bands = {1 - a: (quantile(a / 2), quantile(1 - a / 2)) for a in alphas}
        history, filled = history.iloc[:, shown], panel.missing_levels[-len(history) :, shown]
        return plot_fan(history, filled, self.mean.iloc[:, shown], bands, self._descriptions)


@dataclass(frozen=True, repr=False)
class Nowcast:
    """The fitted periods in the data's own units, with every gap estimated.

    With quarterly series, it prints the estimate of the next quarter and what drives it.

    Attributes
    ----------
    mean, lower, upper : DataFrame, shape (periods, series)
        Where a cell was seen, all three are its value. Under a log transform, `mean` is a median.
    alpha : float
        Each interval covers 1 - alpha.
    notes : list of str
        Which periods were turbulent, which figures may be errors, and which bounds were applied.
    quarterly : DataFrame or None
        A row for each quarter up to the present one, if the fit has quarterly series; in the other
        tables those stand in each quarter's last month. ``quarterly["GDP"]`` has the level as
        `mean`, `lower` and `upper`; its `growth`, `growth_lower` and `growth_upper`, which are
        changes in the log, or plain changes for a series that is not logged, or NaN for one that
        is not differenced; and the `kind`: "published", "backcast", "nowcast" or "forecast".
    headline : DataFrame or None
        A row for each quarterly series: its first unpublished `quarter` and that one's `kind`; the
        `estimate` of its growth, or of its value if it is not differenced, with `lower` and
        `upper`; the chance that this is `below_zero`; and the share of past quarters `explained`.
    drivers : DataFrame or None
        A column for each quarterly series, with what each series' figures add to that estimate.
        With "(usual)", which is the estimate had all been at their means, they add up to it.
    """

    mean: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    alpha: float
    notes: list[str]
    _sampler: Callable[..., Sampler]
    quarterly: pd.DataFrame | None = None
    headline: pd.DataFrame | None = None
    drivers: pd.DataFrame | None = None
    _outlook: Outlook | None = None
    _on_quarters: Sequence[str] = ()
    """The notes that bear on the quarters. The others are about the bounds of monthly gaps."""

    def __repr__(self) -> str:
        if (found := self._outlook) is None:
            return f"Nowcast(mean={self.mean!r}, alpha={self.alpha!r})"
        return "\n\n".join([*map(as_text, found.sections()), *map(paragraph, self._on_quarters)])

    def _repr_markdown_(self) -> str | None:
        if (found := self._outlook) is None:
            return None
        return "\n\n".join(
            [*map(as_markdown, found.sections()), *map(in_markdown, self._on_quarters)]
        )

    def paths(
        self, draws: int = 1000, seed: int = 0, *, start: object = None, quarterly: bool = False
    ) -> pd.DataFrame:
        """Draw all gaps together. A cell that was seen is the same in every draw.

        Parameters
        ----------
        draws, seed : int
        start : str or int, optional
            The first period. By default, it is the first that has a gap.
        quarterly : bool
            Give the same draws of the quarterly series, by quarter.

        Returns
        -------
        DataFrame
            A row for each draw and period, in that order, and the columns of `mean`.

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> fit = sfmr.auto(visitors[:-1], quiet=True).append(visitors.iloc[-1:, :20])
        >>> fit.nowcast().paths(100).shape
        (100, 50)
        """
        sampler, index, table = self._sampler(), self.mean.index, self.quarterly
        if start is None:
            estimated = (self.lower < self.upper).any(axis=1).to_numpy()
            first = int(np.argmax(estimated)) if estimated.any() else len(index) - 1
        else:
            first = int(np.argmax(in_span(index, start, None)))
        if table is not None:
            table = table.loc[months_of(index[[first]])[0].asfreq("Q") :]
        return paths(sampler, index[first:], table, draws, seed, quarterly)

    def plot(self, series: Hashable | Sequence[Hashable] | None = None) -> Figure:
        """Draw the last years of the quarterly series, and the estimates with their intervals.

        Parameters
        ----------
        series : label or list of labels, optional
            By default, the first six.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")
        >>> figure = sfmr.auto(visitors[:-1], quarterly=total[:-1], quiet=True).nowcast().plot()
        """
        if self._outlook is None:
            raise SfmrError(
                "This draws quarterly series, and the fit has none. Plot `mean` itself."
            )
        return _plot_quarters(self._outlook, series)


def _plot_quarters(found: Outlook, series: Any) -> Figure:
    from sfmr.plots.nowcasts import plot_quarters

    table, units = found.table, found.units
    known = found.headline.index.tolist()
    asked = known[:6] if series is None else series if isinstance(series, list) else [series]
    names = [known[j] for j, *_ in positions("To plot", asked, known, kind=QUARTERLY)]
    logs = {name: units[name].in_per_cent for name in names}
    return plot_quarters({name: table[name] for name in names}, logs, 1 - found.alpha)


@dataclass(frozen=True)
class _Distribution:
    """Quantiles in the data's own units, with their labels and bounds."""

    panel: Panel
    index: pd.Index
    unbounded: Callable[[float], Array]
    bounds: Bounds

    def quantile(self, level: float) -> pd.DataFrame:
        values = self.bounds.clipped(self.unbounded(level))
        return pd.DataFrame(values, self.index, self.panel.columns)

    def middle_and_interval(self, alpha: float) -> list[pd.DataFrame]:
        return [self.quantile(level) for level in (0.5, alpha / 2, 1 - alpha / 2)]


def largest(latest: Array) -> list[int]:
    """The six series that are shown unless others are named."""
    return [int(j) for j in np.argsort(-np.abs(latest), kind="stable")[:6]]


def forecast(
    fit: Fitted,
    steps: int,
    alpha: float,
    order: int | str,
    remainder: int | str,
    model: str | None,
    given_bounds: Any,
    progress: Progress | None,
) -> Forecast:
    """Forecast a fit, by the model named or by its usual one."""
    check_choice("model", model, MODELS)
    panel, dates = fit.panel, fit.panel.calendar.following(steps)
    usual_orders, plain = (order, remainder) == ("bic", "bic"), fit.estimate.follows_the_paper
    bounds = _bounds(fit, given_bounds, by_data=model == "combined" or not plain)
    found_quarters = outlook(fit, steps, alpha) if fit.quarters else None
    model = model or usual_model(panel, plain, order, remainder)
    warn_of_criteria(model, order, remainder)
    as_usual = usual_orders or model == "classic"
    dynamics = fit.dynamics if as_usual else fit.dynamics_with(order, remainder)
    orders = len(dynamics.transitions), dynamics.own_lags.shape[1]
    shares: Array = np.eye(len(FAMILIES))[[-1]]

    quantile: Callable[[float], Array]
    if model == "combined":
        found = combine(panel, fit.loadings, dynamics, steps, bounds, progress)
        quantile, shares, factors = (
            found.distribution.quantile,
            found.shares,
            fit.scores(found.expected),
        )
        notes = _how_combined(found, len(fit.names))
        sampler = Sampler(panel, dynamics, bounds, found.normal, combined=found)
    else:
        normal, expected = predict(panel, dynamics, steps)
        sampler = Sampler(panel, dynamics, bounds, normal)
        if model == "classic":
            values, factors, *chosen = project(
                fit.sample.values, fit.loadings, steps, order, remainder, panel.values
            )
            # Under the dynamic model, another forecast errs by its distance from the mean as well.
            classic, orders = panel.levels_ahead(values), (chosen[0], chosen[1])
            sampler = replace(sampler, classic=classic)
            normal = Normal(classic, np.hypot(normal.deviation, classic - normal.centre))
        else:
            factors = fit.scores(expected)
        quantile = partial(normal.quantile, panel)
        whose = "each series' own" if model == "dynamic" else "one shared"
        of_factors = f"a VAR({orders[0]}) of the factors and " if len(fit.names) else ""
        notes = [f"Forecasts from {of_factors}{whose} AR({orders[1]})."]

    distribution = _Distribution(panel, dates, quantile, bounds)
    mean, lower, upper = distribution.middle_and_interval(alpha)
    if model != "classic":
        notes += turbulence_notes(fit)
    notes += bounds.notes(lower.to_numpy(), upper.to_numpy(), panel.columns)
    weights = pd.DataFrame(shares * np.ones((len(panel.columns), 1)), panel.columns, FAMILIES)
    named = pd.DataFrame(factors, dates, fit.names)
    described = dict(zip(panel.columns, fit.descriptions or (), strict=False))
    ahead = Forecast(
        mean,
        lower,
        upper,
        named,
        alpha,
        *orders,
        model,
        weights,
        notes,
        distribution,
        sampler,
        described,
    )
    if found_quarters is None:
        return ahead
    quarters = found_quarters.table[: found_quarters.asked]
    to_come = unpublished(quarters, (first_month(panel) + len(panel.index)).asfreq("Q"))
    beside = _beside(ahead, quarters)
    sampler = replace(sampler, quarters=found_quarters.conditional)
    return replace(ahead, **beside, _sampler=sampler, quarterly=to_come, _outlook=found_quarters)


def _bounds(fit: Fitted, given: Any, by_data: bool) -> Bounds:
    by_name = given if isinstance(given, Mapping) else ()
    if fit.quarters and any(positions("bounds", by_name, fit.quarters.columns, strict=False)):
        raise SfmrError(
            f"bounds are for monthly series. Leave out {listing(fit.quarters.columns)}."
        )
    return Bounds.chosen(fit.panel, given, by_data)


def _beside(found: Forecast | Nowcast, quarters: pd.DataFrame) -> dict[str, Any]:
    return {name: in_last_months(getattr(found, name), quarters, name) for name in BOUNDED}


def _how_combined(found: Combined, n_factors: int) -> list[str]:
    """The notes on a combination's weights, and on what the factors added to it."""
    families = [*FAMILIES[:-1], FAMILIES[-1] if n_factors else "each series' own autoregression"]
    shares = zip(families, found.shares.mean(axis=0), strict=True)
    used = ", ".join(f"{name} {share:.0%}" for name, share in shares if share >= 0.005)
    change = "cut" if found.factor_gain > 0 else "raised"
    effect = f"{change} the combination's absolute errors by {abs(found.factor_gain):.1%}"
    if abs(found.factor_gain) < 0.0005:
        effect = "made no difference"
    return [
        f"Forecasts are combined by their errors on the last {found.targets} periods: {used}.",
        f"On those periods, the factors {effect}."
        if n_factors
        else "The fit has no factors, so they made no difference.",
    ]


def nowcast(fit: Fitted, alpha: float, given_bounds: Any) -> Nowcast:
    """Estimate a fit's gaps, and keep the cells that were seen as they are."""
    now = _filled(fit, alpha, given_bounds)
    turbulent = turbulence_notes(fit) if fit.quarters or fit.panel.gaps.any() else []
    now = replace(now, notes=turbulent + now.notes, _on_quarters=turbulent)
    if fit.quarters is None:
        return now
    found = outlook(fit, 0, alpha)
    quarters = found.table[: found.asked]
    answers = {"headline": found.headline, "drivers": found.drivers, "_outlook": found}
    sampler = partial(now._sampler, quarters=found.conditional)
    return replace(now, **_beside(now, quarters), _sampler=sampler, quarterly=quarters, **answers)


def _filled(fit: Fitted, alpha: float, given_bounds: Any) -> Nowcast:
    panel = fit.panel
    bounds = _bounds(fit, given_bounds, by_data=not fit.estimate.follows_the_paper)
    seen = pd.DataFrame(
        panel.observed()[panel.preparation.lost :], panel.index, panel.columns, copy=True
    )
    sampler = partial(_sampler_of_gaps, fit, bounds)
    if not panel.gaps.any():
        return Nowcast(seen, seen.copy(), seen.copy(), alpha, [], sampler)
    quantile = partial(fill(panel, fit.dynamics).quantile, panel)
    found = _Distribution(panel, panel.index, quantile, bounds).middle_and_interval(alpha)
    gaps = seen.isna().to_numpy()
    low, high = (np.where(gaps, table, np.nan) for table in found[1:])
    mean, lower, upper = (table.where(gaps, seen.to_numpy()) for table in found)
    return Nowcast(mean, lower, upper, alpha, list(bounds.notes(low, high, panel.columns)), sampler)


def _sampler_of_gaps(fit: Fitted, bounds: Bounds, quarters: Conditional | None = None) -> Sampler:
    """Made on demand, since data with no gaps need no dynamic model otherwise."""
    return Sampler(fit.panel, fit.dynamics, bounds, quarters=quarters)
