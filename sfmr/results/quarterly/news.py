"""The change in a quarterly estimate from one vintage to the next."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from sfmr.dates.named import named_period
from sfmr.errors import SfmrError, counted, listing, spelt
from sfmr.fitted import Fitted
from sfmr.forecasting.quarterly.conditional import Conditional, vintage_of
from sfmr.forecasting.quarterly.news import Cells, decompose, through_factors
from sfmr.names import matched, side_by_side
from sfmr.panel.mixed.gathering import several_tables
from sfmr.panel.mixed.quarters import MOST_AHEAD, Quarters, first_month
from sfmr.panel.preparation import Preparation
from sfmr.results.labels import QUARTERLY, SINGLE, UNGROUPED
from sfmr.results.markup import Section, as_text, paragraph
from sfmr.results.quarterly.section import Unit, figure
from sfmr.results.quarterly.units import check_units
from sfmr.results.turbulence import turbulence_notes
from sfmr.sources.tables import Tables
from sfmr.threads import serial_blas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 10


@dataclass(frozen=True, repr=False)
class News:
    """How an estimate changed, and which figures changed it. It prints the largest impacts.

    Attributes
    ----------
    series, period
        What was estimated.
    before, after : float
        The estimate on the scale on which impacts add: the table's `growth` for a differenced
        series, and otherwise its level, or the log of that.
    impacts : DataFrame
        A row for each new or revised figure: its `series`, `period` and `kind` ("release" or
        "revision"); what was `expected`, which for a revision is the old value, and the `actual`
        one, both in the data's own units; the `weight` of one such unit; and the `impact`, which is
        weight * (actual - expected). With several vintages, `vintage` says which brought it.
        If the fit has weekly or daily series, `through` is the last day that such a month covers.
    path : Series
        The estimate before, and after each vintage.
    notes : list of str
        Which of the latest periods were turbulent, and which figures may be errors.
    """

    series: Hashable
    period: pd.Period
    before: float
    after: float
    impacts: pd.DataFrame
    path: pd.Series
    notes: list[str]
    _channels: pd.DataFrame = field(compare=False)
    _unit: Unit = field(compare=False)

    def __repr__(self) -> str:
        unit, kinds = self._unit, self.impacts["kind"]
        facts = [
            ("Before", unit.value(self.before)),
            ("After", unit.value(self.after)),
            *(
                (f"{kind.capitalize()}s", f"{unit.change(total)}, from {counted(count, 'figure')}")
                for kind in ("release", "revision")
                for count, total in [((kinds == kind).sum(), self.by("kind").get(kind, 0))]
            ),
        ]
        sections = [Section(f"News for {self.series} in {self.period}: {unit.name}", facts)]
        if len(self.impacts):
            note = "A figure counts by its distance from what was expected, and not from the last."
            sections.append(Section("The largest impacts", self._largest(), note))
        return "\n\n".join([*map(as_text, sections), *map(paragraph, self.notes)])

    def _largest(self) -> pd.DataFrame:
        """A series' revisions take one row, since those of its levels largely cancel."""
        impacts = self.impacts
        rows = impacts[["series", "period", "kind"]].astype(str)
        if "through" in impacts:
            days = pd.to_datetime(impacts["through"]).dt.strftime(", to day %d")
            rows["period"] += days.fillna("")
        rows[["expected", "actual"]] = impacts[["expected", "actual"]].map(figure).to_numpy()
        rows["impact"] = impacts["impact"]
        revisions = rows[rows["kind"] == "revision"].groupby("series")
        for _, several in revisions.filter(lambda own: len(own) > 1).groupby("series"):
            summed = [f"{len(several):,} figures", "", "", several["impact"].sum()]
            rows.loc[several.index[0], ["period", "expected", "actual", "impact"]] = summed
            rows = rows.drop(several.index[1:])
        rows = rows.sort_values("impact", key=abs, ascending=False)[:_SHOWN]
        return rows.assign(impact=rows["impact"].map(self._unit.number)).set_index("series")

    def by(self, groups: Any = "series") -> pd.Series:
        """Sum the impacts. However they are summed, they add up to ``after - before``.

        Parameters
        ----------
        groups : dict, Series, "series", "kind" or "factor"
            Each series' group, or what to sum by. "factor" gives the part that acts through each
            factor, that which the factors leave to single series, and that of the quarterly
            figures.

        Returns
        -------
        Series
            The largest in size first.

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")
        >>> fit = sfmr.auto(visitors[:-2], quarterly=total[:-1], quiet=True)
        >>> fit.news(visitors[-2:]).by("kind").index.tolist()
        ['release']
        """
        sums = self._by_vintage(groups).sum()
        return sums.sort_values(key=abs, ascending=False, kind="stable").rename("impact")

    def plot(self, groups: Any = "series") -> Figure:
        """Draw the estimate's path, with bars for the impacts.

        Parameters
        ----------
        groups
            As for `by`. With one vintage, each group takes a step of the path.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> visitors = sfmr.datasets.load_hawaii_island()
        >>> total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")
        >>> fit = sfmr.auto(visitors[:-2], quarterly=total[:-1], quiet=True)
        >>> figure = fit.news([visitors[:-1], visitors]).plot("factor")
        """
        from sfmr.plots.nowcasts import plot_news

        times, title = self._unit.times, f"What moved {self.series} in {self.period}"
        return plot_news(
            self.path * times, self._by_vintage(groups) * times, title, self._unit.axis
        )

    def _by_vintage(self, groups: Any) -> pd.DataFrame:
        """A row for each vintage, and a column for each group."""
        impacts, vintages = self.impacts, self.path.index[1:]
        if isinstance(groups, str) and groups == "factor":
            return self._channels
        if isinstance(groups, str) and groups in ("series", "kind"):
            labels = impacts[groups]
        elif isinstance(groups, Mapping | pd.Series):
            names = side_by_side(impacts["series"])
            given = matched("groups", dict(groups.items()), names, strict=False).values
            labels = pd.Series(given, impacts.index, object)
            if len(labels) and labels.isna().all():
                raise SfmrError(f"groups names none of {listing(impacts['series'].unique())}.")
        else:
            raise SfmrError("groups must map series to groups, or be 'series', 'kind' or 'factor'.")
        when = impacts.get("vintage", pd.Series(vintages[0], impacts.index))
        parts = (impacts["impact"].where(when == vintage) for vintage in vintages)
        sums = [part.groupby(labels.fillna(UNGROUPED), sort=False).sum() for part in parts]
        return pd.DataFrame(sums, vintages).rename_axis(columns=None)


class _Step(NamedTuple):
    before: float
    after: float
    impacts: pd.DataFrame
    channels: pd.Series


def news(fit: Fitted, rows: Any, quarterly: Any, series: Hashable, period: Any) -> News:
    """Take in one vintage after another, and follow one estimate."""
    if (quarters := fit.quarters) is None:
        given = spelt("quarterly= (a second file)", r="`quarterly`")
        raise SfmrError(f"News is for quarterly series, and this fit has none. Fit with {given}.")
    j = quarters.position(series)
    period = _checked_period(fit, quarters, j, period)
    if isinstance(rows, Tables) and quarterly is None:
        rows = rows.since(fit.reading)
    vintages, steps = _vintages(rows, quarterly), []
    for monthly, of_quarters in vintages.values():
        later = fit.appended(monthly, of_quarters, quiet=True)
        check_units(fit, later)
        with serial_blas():
            steps.append(_step(fit, later, j, (period - quarters.first).n - 1))
        fit = later

    labels = pd.Index(list(vintages), tupleize_cols=False)
    tables = [step.impacts for step in steps]
    if len(steps) > 1:
        tables = [
            table.assign(vintage=[label] * len(table))
            for table, label in zip(tables, labels, strict=True)
        ]
    impacts = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    path = pd.Series([steps[0].before, *(step.after for step in steps)], ["before", *labels])
    channels = pd.DataFrame([step.channels for step in steps], labels)
    name, unit = quarters.columns[j], Unit(quarters.preparation.names[j])
    before, after = steps[0].before, steps[-1].after
    return News(name, period, before, after, impacts, path, turbulence_notes(fit), channels, unit)


def _vintages(rows: Any, quarterly: Any) -> dict[Hashable, tuple[Any, Any]]:
    """Each vintage's label, with its one table or its monthly and quarterly ones."""

    def is_vintage(item: Any) -> bool:
        parts = item if isinstance(item, tuple) else [item]
        return any(isinstance(part, pd.DataFrame) or several_tables(part) for part in parts)

    several = dict(enumerate(rows, 1)) if isinstance(rows, list) else rows
    if not (isinstance(several, Mapping) and several and all(map(is_vintage, several.values()))):
        return {"after": (rows, quarterly)}
    if quarterly is not None or any(isinstance(v, tuple) and len(v) != 2 for v in several.values()):
        raise SfmrError("Give each of several vintages as one table, or as (monthly, quarterly).")
    return {label: v if isinstance(v, tuple) else (v, None) for label, v in several.items()}


def _checked_period(fit: Fitted, quarters: Quarters, j: int, given: Any) -> pd.Period:
    if given is None:
        period = quarters.index[~np.isnan(quarters.raw[:, j])][-1] + 1
    elif (named := named_period(given, "period", quarters=True)).freqstr.startswith("Y"):
        raise SfmrError(f"period must be a quarter, such as '2016Q4'; got {given!r}.")
    else:
        period = named.asfreq("Q")
    first = quarters.first + 1 + fit.quarterly_model.earlier
    last = (first_month(fit.panel) + len(fit.panel.index) + MOST_AHEAD - 1).asfreq("Q")
    if not first <= period <= last:
        raise SfmrError(f"This fit has news for {first} to {last}, and not for {period}.")
    return period


def _step(old: Fitted, new: Fitted, series: int, quarter: int) -> _Step:
    model, panel, quarters = new.quarterly_model, new.panel, new.quarters
    assert quarters is not None
    count = max(quarter + 1, model.quarters_to(len(panel.index)), len(quarters.raw) - 1)

    def conditional(data: Fitted, under: Fitted) -> Conditional:
        assert data.quarters is not None
        months = int(model.ends(count)[-1]) + 1
        vintage = vintage_of(data.panel, under.panel, data.quarters, months, count)
        return Conditional(under.quarterly_model, under.panel, vintage)

    found = decompose(conditional(old, new), conditional(new, new), series, quarter)
    before = found.before
    if (unlogged := old.panel.preparation.logs & ~panel.preparation.logs).any():
        # The figures that turned negative changed the model too, so that is their doing.
        before = conditional(old, old).growth(series, quarter)
        causes = (found.monthly.actual <= 0) & unlogged
        found.monthly.impacts[causes] += (found.before - before) / causes.sum()

    months = pd.period_range(first_month(panel) - 1, periods=len(found.monthly.actual))
    of_quarters = pd.period_range(quarters.first, periods=count + 1)
    rows = _rows(found.monthly, months, panel.columns, panel.preparation)
    rows += _rows(found.quarterly, of_quarters, quarters.columns, quarters.preparation)
    numbers = ["expected", "actual", "weight", "impact"]
    impacts = pd.DataFrame(rows, columns=["series", "period", "kind", *numbers], dtype=object)
    impacts = impacts.astype(dict.fromkeys(numbers, float))
    if panel.fast:
        latest = pd.to_datetime(impacts["series"].map(panel.fast.latest.to_dict()))
        ends = pd.to_datetime(pd.Series([p.end_time for p in impacts["period"]])).dt.normalize()
        impacts["through"] = latest.mask(latest > ends, ends)

    loadings, variances = new.estimate.loadings, model.dynamics.own_start
    parts = through_factors(found.months_moved, found.bridging, loadings, variances)
    parts[-1] += found.before - before
    channels = pd.Series(
        [*parts, found.after - before - parts.sum()], [*new.names, SINGLE, QUARTERLY]
    )
    return _Step(before, found.after, impacts, channels)


def _rows(
    cells: Cells, periods: pd.Index, names: pd.Index, preparation: Preparation
) -> list[tuple]:
    """In the data's own units, in which the weight is the impact of one unit of the surprise."""
    series, rows = np.nonzero((cells.released | cells.revised).T)
    at, of_cells = (rows, series), preparation.of_series(series)
    expected, actual = of_cells.unlogged(cells.expected[at]), of_cells.unlogged(cells.actual[at])
    slopes = cells.weights[at] / np.where(of_cells.logs, actual, 1)
    surprised = np.abs(actual - expected) > 1e-12 * np.abs(actual)
    weights = np.divide(cells.impacts[at], actual - expected, out=slopes, where=surprised)
    kinds = np.where(cells.released[at], "release", "revision").tolist()
    columns = names[series], periods[rows], kinds, expected, actual, weights, cells.impacts[at]
    return list(zip(*columns, strict=True))
