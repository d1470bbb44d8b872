"""The answer that a nowcaster wants: each series' next quarter, and what drives it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from sfmr.aliases import Fact
from sfmr.errors import SfmrError, listing
from sfmr.fitted import Fitted
from sfmr.forecasting.quarterly.conditional import Conditional, conditional_on
from sfmr.panel.gaps import have_ended
from sfmr.panel.mixed.quarters import MOST_AHEAD
from sfmr.results.labels import QUARTERLY
from sfmr.results.markup import Section
from sfmr.results.quarterly.section import Unit, figure, units
from sfmr.results.quarterly.tables import by_quarter, present_quarter
from sfmr.threads import serial_blas

USUAL = "(usual)"
_NAMED, _MOST_SERIES = 4, 3


@dataclass(frozen=True)
class Outlook:
    """All quarters up to the furthest that is wanted, and the headline of each series."""

    table: pd.DataFrame
    asked: int
    """How many of the table's quarters cover the months that were asked for."""
    headline: pd.DataFrame
    drivers: pd.DataFrame
    units: dict[Any, Unit]
    alpha: float
    conditional: Conditional

    def sections(self) -> list[Section]:
        """The first few series' answers, in words."""
        return [self._section(name) for name in self.headline.index[:_MOST_SERIES]]

    def _section(self, name: Any) -> Section:
        row, unit = self.headline.loc[name], self.units[name]
        level = self.table[name].loc[row["quarter"]]
        coverage = f"{100 * (1 - self.alpha):g}% interval"
        of_level = f"{figure(level['mean'])} ({coverage} {figure(level['lower'])} to "
        of_level += f"{figure(level['upper'])})"
        facts: list[Fact] = [("Estimate", of_level)]
        if unit.differenced:
            reach = f"{unit.number(row['lower'], 2)} to {unit.number(row['upper'], 2)}"
            estimate = f"{unit.value(row['estimate'], 2)} {unit.name} ({coverage} {reach})"
            facts = [("Estimate", estimate), ("Level", of_level)]
        if not np.isnan(row["below_zero"]):
            event = "a fall" if unit.differenced else "a value below zero"
            facts.append(("Chance", f"{_chance(row['below_zero'])} of {event}"))
        share = f"{row['explained']:.0%}" if row["explained"] >= 0.005 else "none"
        facts.append(("Explained", f"{share} of past quarters' variance, cross-validated"))
        return Section(f"{name} in {row['quarter']}: {row['kind']}", facts + self._drivers(name))

    def _drivers(self, name: Any) -> list[Fact]:
        unit, parts = self.units[name], self.drivers[name]
        usual, parts = parts[USUAL], parts.drop(USUAL).sort_values(key=abs, ascending=False)
        named = [f"{series}\xa0{unit.signed(part, 2)}" for series, part in parts[:_NAMED].items()]
        if len(parts) > _NAMED:
            named.append(
                f"the {len(parts) - _NAMED} others\xa0{unit.signed(parts[_NAMED:].sum(), 2)}"
            )
        scale = ", in logs" * (unit.transform == "log")
        return [("Drivers", f"from a usual {unit.value(usual, 2)}{scale}: {listing(named, 9)}")]


def _chance(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def outlook(fit: Fitted, steps: int, alpha: float) -> Outlook:
    """Estimate the quarters up to so many months after the data, and each series' next one."""
    quarters, model = fit.quarters, fit.quarterly_model
    assert quarters is not None
    if steps > MOST_AHEAD:
        raise SfmrError(
            f"A fit with quarterly series forecasts at most {MOST_AHEAD} months. Ask for fewer."
        )
    months, wanted = len(fit.panel.index) + steps, _next_quarters(fit)
    asked = max(model.quarters_to(months), len(quarters.raw) - 1)
    furthest = int(model.ends(wanted.max() + 1)[-1]) + 1
    with serial_blas():
        conditional = conditional_on(model, fit.panel, quarters, max(months, furthest))
        table = by_quarter(fit, conditional, alpha)
        drivers = [_drivers(fit, conditional, j, row) for j, row in enumerate(wanted)]
    rows = [_headline(fit, table, j, row, alpha) for j, row in enumerate(wanted)]
    return Outlook(
        table,
        asked,
        pd.DataFrame(rows, quarters.columns),
        pd.concat(drivers, axis=1, keys=quarters.columns),
        units(fit),
        alpha,
        conditional,
    )


def _next_quarters(fit: Fitted) -> np.ndarray:
    """The row of each series' first quarter to come or, if it has long ended, of the present."""
    assert fit.quarters is not None
    seen, present = ~np.isnan(fit.quarters.raw), present_quarter(fit)
    following = len(seen) - 1 - np.argmax(seen[::-1], axis=0)
    ended = have_ended(3 * (present - following)) | (following < fit.quarterly_model.earlier)
    return np.where(ended, present, following)


def _headline(fit: Fitted, table: pd.DataFrame, j: int, row: int, alpha: float) -> dict[str, Any]:
    quarters, model = fit.quarters, fit.quarterly_model
    assert quarters is not None
    found, differenced = table[quarters.columns[j]].iloc[row], quarters.preparation.differences[j]
    fields = (
        ["growth", "growth_lower", "growth_upper"] if differenced else ["mean", "lower", "upper"]
    )
    estimate, lower, upper = found[fields].tolist()
    deviation = max((upper - estimate) / model.interval_width(j, alpha), 1e-300)
    has_sign = differenced or np.nanmin(quarters.raw[:, j]) < 0
    return {
        "quarter": found.name,
        "kind": found["kind"],
        "estimate": estimate,
        "lower": lower,
        "upper": upper,
        "below_zero": stdtr(model.freedom(j), -estimate / deviation) if has_sign else np.nan,
        "explained": model.bridges[j].explained,
    }


def _drivers(fit: Fitted, conditional: Conditional, j: int, row: int) -> pd.Series:
    """Each series' figures, less their means, times their weights. With the rest, they add up."""
    of_months, of_quarters = conditional.contributions(j, row)
    parts = fit.panel.with_constants(of_months[:, None])[:, 0]
    usual = conditional.growth(j, row) - parts.sum() - of_quarters
    return pd.Series([*parts, of_quarters, usual], [*fit.panel.columns, QUARTERLY, USUAL])
