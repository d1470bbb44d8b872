"""`sfmr fit`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.options import PATH, Command, Given
from sfmr.cli.output import by_period, pictures, publish, say
from sfmr.storage.atomic import Content


@click.command(cls=Command)
@click.argument("file", type=PATH)
@options.out("sfmr-fit")
@click.option("--report", is_flag=True, help="Write a .qmd report, and render it.")
@click.option("--bootstrap", type=int, help="Draws for the loadings' intervals, such as 200.")
@click.option("--rds", is_flag=True, help="Also write fit.rds, for R.")
@click.option("--figures/--no-figures", default=True, help="Draw the figures (default).")
@options.model
@options.estimator
@options.reading
def fit(
    file: Path,
    out: Path,
    report: bool,
    bootstrap: int | None,
    rds: bool,
    figures: bool,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Fit the panel in FILE: print the summary, and write tables and figures."""
    from sfmr.storage.export import as_csv, as_rds

    results = sfmr.SparseFactorModel(sfmr.read_panel(file, **reading), **model).fit(**estimator)
    if bootstrap is not None:
        results.bootstrap(bootstrap, seed=model.get("seed", 0), workers=estimator.get("threads"))
    print(results.summary())

    files: dict[str, Content] = {
        "loadings.csv": as_csv(results.loadings, "series"),
        "factors.csv": by_period(results.factors),
        "path.csv": as_csv(results.path, None),
        "fit.sfmr": results.save,
    }
    if rds:
        files["fit.rds"] = as_rds(
            results.loadings, results.factors, results.lam, results.converged, results.path
        )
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
