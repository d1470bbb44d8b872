"""`sfmr demo`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli.options import Given, out
from sfmr.cli.output import pictures, publish, say

_MONTHS_TESTED = 24


@click.command()
@out("sfmr-demo")
def demo(out: Path) -> None:
    """Run the paper's analysis on the embedded Hawaii data, and write its figures."""
    import pandas as pd

    from sfmr.datasets.hawaii import CREDIT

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

    def errors(methods: list[str], **protocol: object) -> pd.Series:
        given: Given = options | protocol
        return sfmr.compare_forecasts(
            visitors, last=_MONTHS_TESTED, methods=methods, **given
        ).table["mse"]

    plain, seasonal = (
        errors(["mean", "sparse"], order=1, remainder=0),
        errors(["seasonal_means", "sparse"], seasonal=12),
    )
    say(f"Mean squared error of one-step forecasts, last {_MONTHS_TESTED} months:")
    names = [
        "the mean",
        "the paper's VAR(1) on the factors",
        "month means",
        "sfmr, with seasonal=12",
    ]
    for name, mse in zip(names, [*plain, *seasonal], strict=True):
        print(f"  {mse:.3f}  {name}")

    figures = {
        "loadings": fit.plot_loadings(),
        "map": sfmr.plots.plot_states(fit.loadings),
        "factors": fit.plot_factors(),
        "months": sfmr.plots.plot_seasons(fit.factors),
        "path": fit.plot_path(),
        "scree": fit.plot_scree(),
        "forecast": sfmr.SparseFactorModel(visitors, seasonal=12, **options)
        .fit()
        .forecast(12)
        .plot(),
    }
    publish(out, pictures(figures))
