"""`sfmr forecast`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import fitted
from sfmr.cli.options import PATH, Command, Given, number_or_word
from sfmr.cli.output import by_period, pictures, publish, say, scores

_AUTOMATIC: Given = dict.fromkeys(["n_factors", "transform", "seasonal", "method"], "auto") | {
    "standardize": True
}


@click.command(cls=Command)
@click.argument("file", type=PATH)
@options.auto
@click.option("--steps", default=1, help="How many periods ahead (default 1).")
@click.option("--alpha", default=0.05, help="Intervals cover 1 - alpha (default 0.05).")
@click.option("--order", default="bic", help="The factors' VAR order, or aic, bic or hqic.")
@click.option("--remainder", default="bic", help="The remainder's order; 0 for none.")
@click.option("--plot", multiple=True, help="A series to chart. Default: the six largest.")
@options.out("sfmr-forecast")
@click.option("--compare", is_flag=True, help="Compare methods on the last periods instead.")
@click.option("--last", default=30, help="How many periods to compare on (default 30).")
@click.option("--scale-once", is_flag=True, help="Compare on the whole sample's scale.")
@options.model
@options.estimator
@options.reading
def forecast(
    file: Path,
    auto: bool,
    steps: int,
    alpha: float,
    order: str,
    remainder: str,
    plot: tuple[str, ...],
    out: Path,
    compare: bool,
    last: int,
    scale_once: bool,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Forecast every series in FILE with intervals, or compare forecasting methods."""
    from sfmr.storage.export import as_csv

    if compare and set(estimator) - {"refine", "method"}:
        raise sfmr.SfmrError(
            "--compare fits each method with its defaults. Of the estimator's options, give only "
            "--refine or --method."
        )
    if scale_once and not compare:
        raise sfmr.SfmrError("--scale-once belongs to a rolling comparison. Add --compare.")
    panel = sfmr.read_panel(file, **reading)
    orders: Given = {"order": number_or_word(order), "remainder": number_or_word(remainder)}
    if compare:
        given = (_AUTOMATIC if auto else {}) | model | estimator
        table = sfmr.compare_forecasts(
            panel, last=last, steps=steps, scale_once=scale_once, **orders, **given
        ).table
        print(
            f"Mean squared error of {steps}-step forecasts of the last {last} "
            f"periods\n\n{scores(table)}"
        )
        say("orthogonal_l1 is a stand-in for SFM.")
        publish(out, {"comparison.csv": as_csv(table, "method")}, file)
        return

    results = fitted(panel, auto, model, estimator, quiet=False)
    ahead = results.forecast(steps, alpha, **orders)
    for caution in results.cautions:
        say(f"Caution: {caution}")
    print(
        f"Forecasts from a VAR({ahead.order}) of the factors and an AR({ahead.remainder}) of the "
        "remainder\n"
    )
    print(ahead.mean.to_string(max_rows=14, max_cols=6, float_format="{:,.7g}".format))
    tables = {
        "forecast": ahead.mean,
        "lower": ahead.lower,
        "upper": ahead.upper,
        "factor_forecast": ahead.factors,
    }
    files = {f"{name}.csv": by_period(table) for name, table in tables.items()}
    publish(out, files | pictures({"forecast": ahead.plot(list(plot) or None)}), file)
