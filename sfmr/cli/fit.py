"""`sfmr fit`."""

from pathlib import Path
from typing import Annotated

import typer

import sfmr
from sfmr.cli.options import File, Given, Out, with_shared_options
from sfmr.cli.output import by_period, pictures, publish, say
from sfmr.storage.atomic import Content


@with_shared_options
def fit(
    file: File,
    *,
    out: Out = Path("sfmr-fit"),
    report: Annotated[
        bool, typer.Option("--report", help="Write a .qmd report, and render it.")
    ] = False,
    bootstrap: Annotated[
        int | None, typer.Option(help="Draws for the loadings' intervals, such as 200.")
    ] = None,
    rds: Annotated[bool, typer.Option("--rds", help="Also write fit.rds, for R.")] = False,
    figures: Annotated[bool, typer.Option(help="Draw the figures.")] = True,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Fit a panel: print the summary, and write tables and figures."""
    from sfmr.storage import archive
    from sfmr.storage.export import as_csv, as_rds

    results = sfmr.SparseFactorModel(sfmr.read_panel(file, **reading), **model).fit(**estimator)
    if bootstrap is not None:
        results.bootstrap(bootstrap, seed=model.get("seed", 0), workers=estimator.get("threads"))
    print(results.summary())

    files: dict[str, Content] = {
        "loadings.csv": as_csv(results.loadings, "series"),
        "factors.csv": by_period(results.factors),
        "path.csv": as_csv(results.path, None),
        "fit.sfmr": lambda stream: archive.write(results._fit, stream),
    }
    if rds:
        files["fit.rds"] = as_rds(results._fit)
    if results.uncertainty:
        files["bootstrap.csv"] = as_csv(results.uncertainty.table().reset_index(), None)
    if figures:
        drawn = {
            name: getattr(results, f"plot_{name}")()
            for name in ("loadings", "factors", "path", "scree")
        }
        files |= pictures(
            drawn | ({"bootstrap": results.uncertainty.plot()} if results.uncertainty else {})
        )
    if report:
        from sfmr.reporting.own import free_name, report_source

        name = free_name(out)
        files[name] = report_source(file, out, reading, model, estimator, bootstrap)
    publish(out, files, file)
    if report:
        say(
            f"Rendered {sfmr.reporting.render(out / name)[0]}. Edit {name}, and rerun it with "
            "`sfmr render`."
        )
