"""Forecasts of sums, across series and over time."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sfmr.aliases import Array, Counts
from sfmr.dates.quarters import as_days
from sfmr.errors import SfmrError, argument, check_choice, counted, listing, warn
from sfmr.forecasting.paths import Sampler
from sfmr.names import matched
from sfmr.panel.prepared import Panel
from sfmr.results.labels import checked_groups
from sfmr.results.markup import Section, as_text, paragraph
from sfmr.results.paths import by_draw, checked_request
from sfmr.results.quarterly.section import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPANS = {"month": "M", "quarter": "Q", "year": "Y"}
_NO_AMOUNT = re.compile(
    r"(?i)%|per[ _]?cent|(?<![^\W_])(pct|share|rate|ratio|index|price|yield)s?(?![^\W_])"
)
_SHOWN, _PLOTTED = 24, 9


@dataclass(frozen=True, repr=False)
class Total:
    """A forecast of sums. It prints as a table.

    Attributes
    ----------
    mean, median, lower, upper : DataFrame, shape (periods, groups)
        The expected value, the median and the interval. With no groups, the column is "total".
    alpha : float
        Each interval covers 1 - alpha.
    paths : DataFrame
        The draws of the sums, with a row for each draw and period.
    history : DataFrame
        The same sums in the past, with any gaps filled.
    notes : list of str
        Which known periods are included, and what was left out.
    """

    mean: pd.DataFrame
    median: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    alpha: float
    paths: pd.DataFrame = field(compare=False)
    history: pd.DataFrame
    notes: list[str]

    def __repr__(self) -> str:
        table = self.to_frame()
        shown = table[:_SHOWN].map(figure).reset_index(level=1)
        shown = shown.astype(str).rename_axis(None)
        note = f"The interval from lower to upper holds {100 * (1 - self.alpha):g}%."
        if len(table) > _SHOWN:
            note += f" to_frame() has {counted(len(table) - _SHOWN, 'more row')}."
        return "\n\n".join([as_text(Section("Totals", shown, note)), *map(paragraph, self.notes)])

    def to_frame(self) -> pd.DataFrame:
        """Give one table, with a row for each group and period.

        Returns
        -------
        DataFrame
            With the columns `mean`, `median`, `lower` and `upper`.

        Examples
        --------
        >>> import sfmr
        >>> ahead = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).forecast(12)
        >>> ahead.total(by="quarter").to_frame().shape
        (4, 4)
        """
        names = ["group", self.mean.index.name or "period"]
        index = pd.MultiIndex.from_product(
            [self.mean.columns.to_flat_index(), self.mean.index], names=names
        )
        fields = ("mean", "median", "lower", "upper")
        return pd.DataFrame(
            {name: getattr(self, name).to_numpy().T.ravel() for name in fields}, index
        )

    def plot(self) -> Figure:
        """Draw the past sums of the nine largest groups, and the forecast with its bands.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> ahead = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).forecast(12)
        >>> figure = ahead.total(by="quarter").plot()
        """
        from sfmr.plots.series import plot_fan

        shown = np.sort(np.argsort(-self.mean.abs().sum().to_numpy(), kind="stable")[:_PLOTTED])
        history = self.history.iloc[-max(36, 3 * len(self.mean)) :, shown]
        median, draws = self.median.iloc[:, shown], self.paths.iloc[:, shown].to_numpy()
        if history.empty:  # the data are shorter than one such sum
            history = median[:1] * np.nan
        if not isinstance(median.index, pd.PeriodIndex | pd.DatetimeIndex):
            history = history.set_axis(pd.RangeIndex(1 - len(history), 1))
            median = median.set_axis(pd.RangeIndex(1, len(median) + 1))

        def quantile(level: float) -> pd.DataFrame:
            return pd.DataFrame(np.quantile(draws.reshape(-1, *median.shape), level, axis=0))

        alphas = [self.alpha, *(alpha for alpha in (0.2, 0.5) if alpha > self.alpha)]
        bands = {1 - a: (quantile(a / 2), quantile(1 - a / 2)) for a in alphas}
        return plot_fan(history, np.zeros(history.shape, bool), median, bands, {})


class _Spans(NamedTuple):
    """Which periods are summed together. The panel's rows and the steps are numbered through."""

    edges: Counts
    """The first row of each span that is forecast, and the row after the last."""
    index: pd.Index
    past_edges: Counts
    past_index: pd.Index
    notes: list[str]


def total(
    sampler: Sampler,
    dates: pd.Index,
    alpha: float,
    groups: Any,
    by: str | None,
    weights: Any,
    draws: int,
    seed: int,
) -> Total:
    """Sum the draws, a block of series at a time."""
    panel = sampler.panel
    check_choice("by", by, (None, *_SPANS, "all"))
    spans = _spans(panel, dates, by)
    summing, names = _summing(panel, groups, weights)
    since, end = int(spans.edges[0]), int(spans.edges[-1])
    drawn = (len(panel.index) + len(dates) - since) * len(panel.columns)
    held = len(spans.index) * len(names)
    draws, seed = checked_request(draws, seed, held, drawn, "ask for fewer steps or groups")
    _warn_if_no_amounts(panel, summing, weights is not None, by is not None)

    sums = np.zeros((len(names), draws * len(spans.index)))
    for series, block in sampler.blocks(since, draws, seed):
        if series is None:
            break
        over_time = np.add.reduceat(block[:, : end - since], spans.edges[:-1] - since, axis=1)
        ours = summing[series].tocoo()
        touched, places = np.unique(ours.col, return_inverse=True)
        within = sparse.csr_array((ours.data, (places, ours.row)), (len(touched), len(series)))
        sums[touched] += within @ over_time.reshape(-1, len(series)).T
    values = sums.T.reshape(draws, len(spans.index), len(names))
    found = [values.mean(axis=0), *np.quantile(values, [0.5, alpha / 2, 1 - alpha / 2], axis=0)]
    mean, median, lower, upper = (pd.DataFrame(table, spans.index, names) for table in found)
    notes = spans.notes + ["The quarterly series are in no sum."] * (sampler.quarters is not None)
    history = _history(panel, summing, spans).set_axis(names, axis=1)
    return Total(
        mean, median, lower, upper, alpha, by_draw(values, spans.index, names), history, notes
    )


def _summing(panel: Panel, groups: Any, weights: Any) -> tuple[sparse.csr_array, pd.Index]:
    """The matrix (series, groups) of weights, and the groups' names."""
    series = panel.columns
    if isinstance(groups, str):
        check_choice("groups, if it is a word,", groups, ("series",))
        labels, names = np.arange(len(series)), series
    elif groups is None:
        labels, names = np.zeros(len(series), int), pd.Index(["total"])
    else:
        labels, names = pd.factorize(checked_groups(groups, series))
    sizes = np.ones(len(series))
    if weights is not None:
        given = matched("weights", weights, series)
        sizes = pd.to_numeric(pd.Series(given.values), errors="coerce").to_numpy(float)
        if (wrong := given.named & ~np.isfinite(sizes)).any():
            raise SfmrError(f"The weights of {listing(series[wrong])} are not finite numbers.")
        if not given.named.all():
            warn(
                f"These series have no weight, and are in no sum: {listing(series[~given.named])}."
            )
        sizes = np.where(given.named, sizes, 0)
    shape = len(series), len(names)
    return sparse.csr_array((sizes, (np.arange(len(series)), labels)), shape), names


def _spans(panel: Panel, dates: pd.Index, by: str | None) -> _Spans:
    n, steps = len(panel.index), len(dates)
    if by is None:
        return _Spans(n + np.arange(steps + 1), dates, np.arange(n + 1), panel.index, [])
    if by == "all":
        past = np.arange(n % steps, n + 1, steps)
        return _Spans(np.array([n, n + steps]), pd.Index(["all"]), past, panel.index[past[:-1]], [])
    days = [as_days(index) for index in (panel.index, panel.calendar.following(steps + 1))]
    if days[0] is None or days[1] is None:
        raise SfmrError(
            f"Sums by {by} need regular dates. Give {argument('by')} as 'all', or leave it out."
        )
    spans = days[0].append(days[1]).to_period(_SPANS[by])
    if (np.diff(spans.asi8[n - 1 :]) > 1).any():
        raise SfmrError(f"The periods are longer than a {by}. Leave out {argument('by')}.")
    edges = 1 + np.flatnonzero(np.diff(spans.asi8))
    earlier = panel.calendar.before()
    if (
        earlier is not None
        and (day := as_days(earlier)) is not None
        and day[0] < spans[0].start_time
    ):
        edges = np.append(0, edges)
    past = edges[edges <= n]
    if not len(past):
        raise SfmrError(f"The data begin within {spans[n]}, so its sum is not known. Use 'all'.")
    ahead = edges[edges >= past[-1]]
    if len(ahead) < 2:
        raise SfmrError(
            f"The forecast ends at {dates.astype(str)[-1]}, before {spans[n]} does. Forecast more "
            f"steps, or give {argument('by')} as 'all'."
        )
    notes = []
    if known := int(n - past[-1]):
        notes.append(f"{spans[n]} includes {counted(known, 'period')} of data.")
    if ahead[-1] < n + steps:
        notes.append(f"{spans[-1]} is left out, since the forecast ends before it does.")
    return _Spans(ahead, spans[ahead[:-1]].rename(by), past, spans[past[:-1]].rename(by), notes)


def _history(panel: Panel, summing: sparse.csr_array, spans: _Spans) -> pd.DataFrame:
    observed, edges = panel.observed()[panel.preparation.lost :], spans.past_edges
    if np.isnan(observed.min()):
        observed = np.where(
            np.isnan(observed), panel.preparation.unlogged(panel.levels()), observed
        )
    by_group: Array = (observed @ summing)[: edges[-1]]
    return pd.DataFrame(np.add.reduceat(by_group, edges[:-1], axis=0), spans.past_index)


def _warn_if_no_amounts(
    panel: Panel, summing: sparse.csr_array, weighted: bool, over_time: bool
) -> None:
    """Weights say that the user has thought about the units."""
    members = (summing != 0).astype(int)
    in_company = members @ (members.sum(axis=0) > 1) > 0
    summed = (in_company | over_time) & (not weighted)
    named = np.array([bool(_NO_AMOUNT.search(str(name))) for name in panel.columns]) & summed
    if named.any():
        warn(
            f"{listing(panel.columns[named])} may be rates, prices or indices, whose sum would "
            f"mean little. For a mean, give {argument('weights')}."
        )
    if (fast := panel.fast) and over_time and fast.stocks.any():
        warn(f"Stocks do not add up over time: {listing(fast.columns[fast.stocks])}.")
    logs = panel.preparation.logs
    both_signs = (np.nanmin(panel.observed(), axis=0) < 0) & (members @ (logs @ members) > 0)
    if both_signs.any() and not weighted and not named.any():
        warn(
            f"These series go below zero, where others in their sum are positive amounts: "
            f"{listing(panel.columns[both_signs])}. Check that they are all in the same units."
        )
