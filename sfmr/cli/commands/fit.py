"""`sfmr fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.fitting import fitted, with_groups
from sfmr.cli.options import Command, Given
from sfmr.cli.output import by_period, pictures, preparation_file, publish, rendered, tell
from sfmr.storage.atomic import Content

_OPTIONAL = (
    "*bootstrap.csv",
    "reliability.csv",
    "tamed.csv",
    "fit.rds",
    "breaks.*",
    "bootstrap.png",
    "loadings.png",
    "factors.png",
    "path.png",
    "scree.png",
    "summary.tex",
    "summary.md",
    "summary.html",
)
_REPORT = ("report.html", "report-[0-9]*.html")
_ENDINGS = {"latex": "tex", "markdown": "md", "html": "html"}


@click.command(cls=Command)
@options.files
@options.auto
@options.groups
@options.quarterly
@options.stocks
@options.rename
@options.out("sfmr-fit")
@options.summary
@click.option("--report", is_flag=True, help="Write a .qmd report, and render it.")
@click.option(
    "--tables",
    type=click.Choice(list(_ENDINGS)),
    multiple=True,
    help="Also write the summary in this form.",
)
@click.option("--reliability", is_flag=True, help="Judge the factors even in a very large panel.")
@click.option("--bootstrap", type=int, help="Draws for the loadings' intervals, such as 200.")
@click.option("--breaks", is_flag=True, help="Test whether the loadings changed, and when.")
@click.option("--rds", is_flag=True, help="Also write fit.rds, for R.")
@click.option("--figures/--no-figures", default=True, help="Draw the figures (default).")
@options.model
@options.estimator
@options.reading
def fit(
    files: tuple[Path, ...],
    auto: bool,
    groups: tuple[Path, ...],
    quarterly: Path | None,
    stocks: list[str] | None,
    rename: dict[str, str],
    out: Path,
    summary: bool,
    report: bool,
    tables: tuple[str, ...],
    reliability: bool,
    bootstrap: int | None,
    breaks: bool,
    rds: bool,
    figures: bool,
    model: Given,
    estimator: Given,
    reading: Given,
) -> None:
    """Fit the panel in FILES: print what it finds, and write tables and figures."""
    from sfmr.results.details import known_reliability
    from sfmr.results.labels import described_by
    from sfmr.storage.export import as_csv, as_rds

    labels = sfmr.read_groups(groups[0]) if groups else None
    inputs = [*files, *groups, *filter(None, [quarterly])]
    data = sfmr.read_tables(*files, quarterly=quarterly, **reading)
    if report and (data.quarterly is not None or isinstance(data.data, list)):
        raise sfmr.SfmrError(
            "--report is about the factors of one table. Leave out --quarterly and any other file, "
            "or use `sfmr nowcast --report`."
        )
    model = model | ({"stocks": stocks} if stocks else {})
    given = model | with_groups(estimator, groups, shown=True)
    results = fitted(data, auto, given).rename(rename)
    if described_by(labels, results.loadings.index):
        results = results.with_descriptions(labels)
    written: dict[str, Content] = {}
    if (judged := known_reliability(results, insist=reliability)) is not None:
        table = judged.to_frame().assign(verdict=results.verdicts)
        written["reliability.csv"] = as_csv(table, "factor")
    if bootstrap is not None:
        results.bootstrap(bootstrap, seed=model.get("seed", 0), workers=estimator.get("threads"))
    changed = results.breaks(seed=model.get("seed", 0)) if breaks else None
    written |= tell(results, [], summary, labels)

    written = _tables(results) | written | {"fit.sfmr": results.save}
    if tables:
        whole = results.summary(labels)
        written |= {f"summary.{_ENDINGS[kind]}": getattr(whole, f"as_{kind}")() for kind in tables}
    if changed is not None:
        print(f"\nBreaks\n------\n{changed!r}")
        written["breaks.csv"] = as_csv(changed.changes, None)
        written |= pictures({"breaks": changed.plot()} if figures else {})
    if rds:
        written["fit.rds"] = as_rds(results, judged)
    if figures:
        written |= pictures(_figures(results, labels))
    if report:
        from sfmr.reporting.own import free_name, report_source

        name = free_name(out)
        given = {"reading": reading, "auto": auto, "model": model, "estimator": estimator}
        given |= {"names": rename, "reliability": reliability, "draws": bootstrap or 0}
        written[name] = report_source(out, {"file": files[0], "groups": list(groups)}, given)
    publish(out, written, inputs, _OPTIONAL + (() if report else _REPORT))
    if report:
        rendered(out / name)


def _tables(results: sfmr.SparseFactorResults) -> dict[str, Content]:
    from sfmr.storage.export import as_csv

    series = results.share_explained.to_frame()
    if (descriptions := results.descriptions).any():
        series["description"] = descriptions.to_numpy()
    files: dict[str, Content] = {
        "standardized_loadings.csv": as_csv(results.standardized_loadings, "series"),
        "loadings.csv": as_csv(results.loadings, "series"),
        "factors.csv": by_period(results.factors),
        "series.csv": as_csv(series, "series"),
        "path.csv": as_csv(results.path, None),
        **preparation_file(results),
    }
    if len(results.tamed):
        files["tamed.csv"] = as_csv(results.tamed, None)
    if found := results.uncertainty:
        for prefix, scale in [("standardized_", found.standardized), ("", found)]:
            files[f"{prefix}bootstrap.csv"] = as_csv(scale.table().reset_index(), None)
    return files


def _figures(results: sfmr.SparseFactorResults, groups: Any) -> dict[str, Any]:
    drawn = {
        "loadings": results.plot_loadings(groups=groups),
        "factors": results.plot_factors(),
        "path": results.plot_path(),
        "scree": results.plot_scree(),
    }
    if results.uncertainty:
        drawn["bootstrap"] = results.uncertainty.plot()
    return drawn
