"""`sfmr demo`."""

from __future__ import annotations

from calendar import month_name
from collections.abc import Iterable
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING

import click

import sfmr
from sfmr.cli.options import Given, out
from sfmr.cli.output import by_period, pictures, publish, say

if TYPE_CHECKING:
    import pandas as pd

_THE_PAPERS: Given = {"n_factors": 2, "transform": "logdiff", "standardize": True}
_LEADERS = 6


@click.command()
@out("sfmr-demo")
def demo(out: Path) -> None:
    """Run the paper's analysis on the embedded Hawaii data, and say what it finds."""
    from sfmr.datasets.hawaii import CREDIT

    visitors = sfmr.datasets.load_hawaii_island()
    fit = sfmr.SparseFactorModel(visitors, **_THE_PAPERS).fit()
    print("Who visits Hawaii Island, and when?")
    say(
        f"The data count each month's visitors from {visitors.shape[1]} US origins, from "
        f"{visitors.index[0].year} to {visitors.index[-1].year}. As Liu and Wang did for the whole "
        "state, we look for two factors: hidden forces that each move some of the origins. They "
        f"explain {fit.variance_explained.sum():.0%} of an origin's monthly rises and falls."
    )
    for name in fit.factors:
        say(_what_it_moves(fit, name, visitors))
    say(_doubt(fit, visitors))
    ahead = sfmr.auto(visitors, quiet=True).forecast(12)
    say(_next_year(ahead.total(by="year").to_frame(), visitors))

    figures = {
        "map": sfmr.plots.plot_states(fit.standardized_loadings, scale="Standardised loading"),
        "months": sfmr.plots.plot_seasons(fit.factors),
        "loadings": fit.plot_loadings(),
        "factors": fit.plot_factors(),
        "path": fit.plot_path(),
        "scree": fit.plot_scree(),
        "forecast": ahead.plot(),
    }
    tables = {"summary.txt": f"{fit.summary()}\n", "visitors.csv": by_period(visitors)}
    publish(out, pictures(figures) | tables)
    data = quote(str(out / "visitors.csv"))
    print(
        f"\nOpen {out / 'map.png'} first: it shows the states that each factor moves. Then try:\n"
        f"  sfmr forecast {data} --auto --steps 12 --total quarter\n"
        "  sfmr fit YOUR_FILE --auto"
    )
    say(f"Source: {CREDIT}.")


def _and(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}"


def _what_it_moves(fit: sfmr.SparseFactorResults, name: str, visitors: pd.DataFrame) -> str:
    """A factor's leading origins, and their months."""
    loadings, factor = fit.standardized_loadings[name], fit.factors[name]
    leaders = visitors[loadings.nlargest(_LEADERS).index]
    busiest = (leaders / leaders.mean()).mean(axis=1).groupby(visitors.index.month).mean()
    moves = factor.groupby(factor.index.month).mean()
    return (
        f"{name} moves {_and(leaders.columns)} most. As a group, they come most in "
        f"{_and(month_name[month] for month in sorted(busiest.nlargest(3).index))}. The factor "
        f"jumps most in {month_name[moves.idxmax()]}, and drops most in "
        f"{month_name[moves.idxmin()]}. Its verdict is {fit.verdicts[name]}, with a reliability of "
        f"{fit.reliability[name]:.2f} out of 1."
    )


def _doubt(fit: sfmr.SparseFactorResults, visitors: pd.DataFrame) -> str:
    """How much of the finding is the calendar."""
    factors = fit.factors
    by_month = factors.groupby(factors.index.month).transform("mean").var() / factors.var()
    beneath = sfmr.SparseFactorModel(visitors, seasonal=12, **_THE_PAPERS).fit()
    firm = ("neither factor is", "one factor is", "both are")[(beneath.verdicts == "firm").sum()]
    return (
        '"Firm" means that five more years should give much the same states. One doubt: these are '
        f"seasonal patterns. The month alone explains at least {by_month.min():.0%} of each "
        f"factor, and with each month's usual change removed, {firm} firm."
    )


def _next_year(total: pd.DataFrame, visitors: pd.DataFrame) -> str:
    mean, lower, upper = total.iloc[0][["mean", "lower", "upper"]] / 1e6
    year, last = visitors.index[-1].year, visitors[-12:].to_numpy().sum() / 1e6
    return (
        f"For {year + 1}, these data forecast {mean:.2f} million visitors (95% interval "
        f"{lower:.2f} to {upper:.2f}), after {last:.2f} million in {year}. The pandemic then kept "
        "most away, which no forecast from the past could foresee."
    )
