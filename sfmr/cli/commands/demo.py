"""`sfmr demo`."""

from functools import partial
from pathlib import Path

import click

import sfmr
from sfmr.cli.options import Given, out
from sfmr.cli.output import pictures, publish, say

_MONTHS_TESTED = 24
_SEASONAL = {
    "seasonal_means": "month means",
    "pooled_ar": "month means and one shared autoregression, with no factors",
    "sparse": "the same, with the two sparse factors",
}


@click.command()
@out("sfmr-demo")
def demo(out: Path) -> None:
    """Run the paper's analysis on the embedded Hawaii data, and write its figures."""
    from sfmr.datasets.hawaii import CREDIT
    from sfmr.results.findings import what_factors_add

    visitors = sfmr.datasets.load_hawaii_island()
    options: Given = {"n_factors": 2, "transform": "logdiff", "standardize": True}
    model = sfmr.SparseFactorModel(visitors, **options)
    count = model.count_factors()
    say(
        f"Monthly visitors to Hawaii Island from {visitors.shape[1]} US origins (not the paper's "
        f"statewide panel). Source: {CREDIT}. The eigenvalue ratio finds {count.ratio} factors "
        f"and Trapani's test {count.trapani}; like the paper, we take 2."
    )
    fit = model.fit()
    print(f"\n{fit.summary()}")

    say(f"Mean squared error of one-step forecasts, last {_MONTHS_TESTED} months:")
    compare = partial(sfmr.compare_forecasts, visitors, last=_MONTHS_TESTED, **options)
    papers = compare(methods=["sparse"], order=1, remainder=0).table["mse"]
    table = compare(methods=list(_SEASONAL), seasonal=12).table
    print(f"  {papers['sparse']:.3f}  the paper's VAR(1) on the factors")
    for method, name in _SEASONAL.items():
        print(f"  {table.loc[method, 'mse']:.3f}  {name}")
    say(what_factors_add(table))

    seasonal = sfmr.SparseFactorModel(visitors, seasonal=12, **options).fit()
    figures = {
        "loadings": fit.plot_loadings(),
        "map": sfmr.plots.plot_states(fit.standardized_loadings, scale="Standardised loading"),
        "factors": fit.plot_factors(),
        "months": sfmr.plots.plot_seasons(fit.factors),
        "path": fit.plot_path(),
        "scree": fit.plot_scree(),
        "forecast": seasonal.forecast(12).plot(),
    }
    publish(out, pictures(figures))
