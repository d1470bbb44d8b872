"""`sfmr fit`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import fitted
from sfmr.cli.options import PATH, Command, Given
from sfmr.cli.output import by_period, pictures, publish, say
from sfmr.storage.atomic import Content

_OPTIONAL = (
    "bootstrap.csv",
    "tamed.csv",
    "fit.rds",
    "bootstrap.png",
    "loadings.png",
    "factors.png",
    "path.png",
    "scree.png",
)
_REPORT = ("report.html", "report-[0-9]*.html")


@click.command(cls=Command)
@click.argument("file", type=PATH)
@options.auto
@click.option("--groups", type=PATH, help="A table of series and their groups, such as sectors.")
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
    auto: bool,
    groups: Path | None,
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

    labels = sfmr.read_groups(groups) if groups else None
    results = fitted(sfmr.read_panel(file, **reading), auto, model, estimator, quiet=True)
    if bootstrap is not None:
        results.bootstrap(bootstrap, seed=model.get("seed", 0), workers=estimator.get("threads"))
    print(results.summary(labels), flush=True)

    files: dict[str, Content] = {
        "loadings.csv": as_csv(results.loadings, "series"),
        "factors.csv": by_period(results.factors),
        "series.csv": as_csv(results.share_explained.to_frame(), "series"),
        "path.csv": as_csv(results.path, None),
        "fit.sfmr": results.save,
    }
    if len(results.tamed):
        files["tamed.csv"] = as_csv(results.tamed, None)
    if rds:
        files["fit.rds"] = as_rds(
            results.loadings, results.factors, results.lam, results.converged, results.path
        )
    if results.uncertainty:
        files["bootstrap.csv"] = as_csv(results.uncertainty.table().reset_index(), None)
    if figures:
        drawn = {
            "loadings": results.plot_loadings(groups=labels),
            "factors": results.plot_factors(),
            "path": results.plot_path(),
            "scree": results.plot_scree(),
        }
        if results.uncertainty:
            drawn["bootstrap"] = results.uncertainty.plot()
        files |= pictures(drawn)
    if report:
        from sfmr.reporting.own import free_name, report_source

        name = free_name(out)
        given = {"reading": reading, "auto": auto, "model": model, "estimator": estimator}
        sources = {"file": file, "groups": groups}
        files[name] = report_source(out, sources, given | {"draws": bootstrap or 0})
    publish(out, files, [file, *filter(None, [groups])], _OPTIONAL + (() if report else _REPORT))
    if report:
        say(
            f"Rendered {sfmr.reporting.render(out / name)[0]}. Edit {name}, and rerun it with "
            "`sfmr render`."
        )
