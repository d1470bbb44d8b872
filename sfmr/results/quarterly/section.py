"""What a summary says of the quarterly series."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sfmr.aliases import Fact
from sfmr.errors import listing
from sfmr.fitted import Fitted
from sfmr.forecasting.quarterly.bridge import aggregation_matrix, regressors
from sfmr.forecasting.quarterly.news import through_factors
from sfmr.panel.preparation import WORDS
from sfmr.panel.robust import winsorized_deviations
from sfmr.results.markup import Section

_AGGREGATIONS = {
    "growth": "as a flow's growth, by Mariano and Murasawa's weights (1, 2, 3, 2, 1) / 3",
    "change": "as a stock's change, the sum of three",
    "mean": "as a flow's level, the mean of three",
    "last": "as a stock's level, that of the last",
}
_LEAST_LOADING, _NAMED = 0.05, 4


class Unit(NamedTuple):
    """How to show the estimates of a series with this transform."""

    transform: str | None

    @property
    def in_per_cent(self) -> bool:
        """Whether the estimates are log changes, which are shown in per cent."""
        return self.transform == "logdiff"

    @property
    def differenced(self) -> bool:
        """Whether the estimates are changes."""
        return self.transform in ("diff", "logdiff")

    @property
    def times(self) -> float:
        """What an estimate is multiplied by, to be shown."""
        return 100 if self.in_per_cent else 1

    @property
    def name(self) -> str:
        """What is estimated."""
        names = {"logdiff": "growth on the quarter before", "diff": "change on the quarter before"}
        return names.get(str(self.transform), "the log" if self.transform else "the value")

    @property
    def axis(self) -> str:
        """What is estimated, as the label of an axis."""
        return self.name.removeprefix("the ").capitalize() + ", %" * self.in_per_cent

    def number(self, value: float, decimals: int = 3) -> str:
        """With no unit."""
        return f"{100 * value:z.{decimals}f}" if self.in_per_cent else f"{value:z,.4g}"

    def value(self, value: float, decimals: int = 3) -> str:
        """An estimate."""
        return self.number(value, decimals) + "%" * self.in_per_cent

    def signed(self, value: float, decimals: int = 3) -> str:
        """A change in one, with no unit."""
        return "+" * bool(value > 0) + self.number(value, decimals)

    def change(self, value: float) -> str:
        """A change in one."""
        return self.signed(value) + " points" * self.in_per_cent


def units(fit: Fitted) -> dict[Hashable, Unit]:
    """How to show each quarterly series."""
    assert fit.quarters is not None
    return dict(zip(fit.quarters.columns, map(Unit, fit.quarters.preparation.names), strict=True))


def latest(table: pd.DataFrame, transforms: pd.Series, alpha: float) -> Section:
    """Each series' last published quarter and those after it, from a table by quarter."""
    units = {name: Unit(transforms[name]) for name in table.columns.unique(0)}
    names, rows, coverage = [], [], f"{100 * (1 - alpha):g}% interval"
    for name in table.columns.unique(0):
        own, unit = table[name], units[name]
        last = np.flatnonzero(own["kind"] == "published")[-1]
        for place, row in enumerate(own[last:].itertuples()):
            level, growth = (
                figure(row.mean),
                "" if np.isnan(row.growth) else unit.value(row.growth, 2),
            )
            of_level, of_growth = "", ""
            if row.kind != "published":
                of_level = f"{figure(row.lower)} to {figure(row.upper)}"
                of_growth = (
                    growth
                    and f"{unit.number(row.growth_lower, 2)} to {unit.number(row.growth_upper, 2)}"
                )
            names.append("" if place else name)
            rows.append((row.Index, row.kind, level, of_level, growth, of_growth))
    shown = pd.DataFrame(rows, names, ["quarter", "kind", "value", coverage, "growth", "interval"])
    if not any(unit.differenced for unit in units.values()):
        return Section("Quarterly series", shown.iloc[:, :-2], "Values are in the data's units.")
    note = (
        "Growth is on the quarter before, and not at an annual rate. In per cent, it is 100 times "
        "the change in the log."
    )
    return Section("Quarterly series", shown, note)


def figure(value: float) -> str:
    """With six digits, or with all those before the point."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def quarterly_series(fit: Fitted) -> Section | None:
    """How each is tied to the months, and what drives it."""
    if fit.quarters is None:
        return None
    facts = [fact for j in range(len(fit.quarters.columns)) for fact in _facts(fit, j)]
    note = (
        "Each is regressed on all the monthly series. The share explained is cross-validated: a "
        "quarter is predicted from its months, and from the other quarters. The other figures are "
        "standardised: how far the series moves, in its standard deviations, through a factor or "
        "with one standard deviation of a series."
    )
    return Section("Quarterly series", facts, note)


def treatment(fit: Fitted, j: int) -> str:
    """A series' transform, season and aggregation, in words."""
    assert fit.quarters is not None
    seasons = ", with drifting seasonal means" * bool(fit.quarters.seasonal[j])
    aggregation = _AGGREGATIONS[fit.quarterly_model.bridges[j].aggregation]
    return f"{WORDS[fit.quarters.preparation.names[j]]}{seasons}, tied to the months {aggregation}"


def _facts(fit: Fitted, j: int) -> Iterator[Fact]:
    quarters, model = fit.quarters, fit.quarterly_model
    assert quarters is not None
    bridge, ends = model.bridges[j], model.ends(model.quarters_to(len(model.x)))
    published = quarters.index[~np.isnan(quarters.raw[:, j])]
    explained = f"{bridge.explained:.0%}" if bridge.explained >= 0.005 else "none"
    yield (
        str(quarters.columns[j]),
        f"{published[0]} to {published[-1]}, in {treatment(fit, j)}; {explained} explained",
    )

    by_lag = bridge.coefficients.reshape(2, -1)
    loadings, variances = fit.estimate.loadings, model.dynamics.own_start
    aggregations = aggregation_matrix(bridge.aggregation, ends, len(model.x))
    parts = np.array(
        [
            through_factors(model.x, aggregation.T @ by_lag, loadings, variances)
            for aggregation in aggregations.swapaxes(0, 1)
        ]
    )
    signs = np.sign(by_lag.sum(axis=0) @ loadings)
    if len(fit.names):
        yield (
            "\xa0\xa0factors",
            _largest(signs * winsorized_deviations(parts[:, :-1]), fit.names, len(signs)),
        )
    sizes = winsorized_deviations(regressors(bridge.aggregation, ends, model.x)).reshape(2, -1)
    names = fit.panel.columns[fit.panel.varying]
    yield "\xa0\xa0series", _largest((by_lag * sizes).sum(axis=0), names, _NAMED)


def _largest(values: np.ndarray, names: pd.Index, most: int) -> str:
    order = np.argsort(-np.abs(values), kind="stable")[:most]
    named = [f"{names[k]}\xa0({values[k]:.2f})" for k in order if abs(values[k]) >= _LEAST_LOADING]
    return listing(named, most) or f"none reaches {_LEAST_LOADING} on its own"
