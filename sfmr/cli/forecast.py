"""`sfmr forecast`."""

from pathlib import Path
from typing import Annotated

import typer

import sfmr
from sfmr.cli.options import File, Given, Out, number_or_word, with_shared_options
from sfmr.cli.output import by_period, pictures, publish, say, scores

_COMPARISON = "Rolling comparison"


@with_shared_options
def forecast(
    file: File,
    *,
    steps: Annotated[int, typer.Option(help="How many periods ahead.")] = 1,
    alpha: Annotated[float, typer.Option(help="Intervals cover 1 - alpha.")] = 0.05,
    order: Annotated[
        str, typer.Option(help="The factors' VAR order, or aic, bic or hqic.")
    ] = "bic",
    remainder: Annotated[str, typer.Option(help="The remainder's order; 0 for none.")] = "bic",
    plot: Annotated[
        list[str] | None, typer.Option(help="A series to chart. Default: the six largest.")
    ] = None,
    out: Out = Path("sfmr-forecast"),
    compare: Annotated[
        bool,
        typer.Option("--compare", help="Compare methods instead.", rich_help_panel=_COMPARISON),
    ] = False,
    last: Annotated[
        int, typer.Option(help="How many periods to test on.", rich_help_panel=_COMPARISON)
    ] = 30,
    scale_once: Annotated[
        bool,
        typer.Option(
            "--scale-once",
            help="Scale on the whole sample, as the paper seems to.",
            rich_help_panel=_COMPARISON,
        ),
    ] = False,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Forecast every series with intervals, or compare forecasting methods."""
    from sfmr.storage.export import as_csv

    if compare and set(estimator) - {"refine"}:
        raise sfmr.SfmrError(
            "--compare fits each method with its defaults. Of the estimator's options, give only "
            "--refine."
        )
    if scale_once and not compare:
        raise sfmr.SfmrError("--scale-once belongs to a rolling comparison. Add --compare.")
    panel = sfmr.read_panel(file, **reading)
    orders: Given = {"order": number_or_word(order), "remainder": number_or_word(remainder)}
    if compare:
        refine = estimator.get("refine", False)
        table = sfmr.compare_forecasts(
            panel, last=last, steps=steps, scale_once=scale_once, refine=refine, **orders, **model
        ).table
        print(
            f"Mean squared error of {steps}-step forecasts of the last {last} "
            f"periods\n\n{scores(table)}"
        )
        say("orthogonal_l1 is a stand-in for SFM.")
        publish(out, {"comparison.csv": as_csv(table, "method")}, file)
        return

    ahead = sfmr.SparseFactorModel(panel, **model).fit(**estimator).forecast(steps, alpha, **orders)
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
    publish(out, files | pictures({"forecast": ahead.plot(plot or None)}), file)
