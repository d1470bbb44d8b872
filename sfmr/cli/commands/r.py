"""`sfmr check-r`, and `sfmr r-worker`, which only the R package runs."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.options import PATH, Command, Given


@click.command("check-r", cls=Command)
@click.argument("file", type=PATH, required=False)
@options.model
@options.reading
def check_r(file: Path | None, model: Given, reading: Given) -> None:
    """Compare sfmr with the R and ncvreg that are installed, on FILE or on the Hawaii data."""
    if file:
        panel = sfmr.read_panel(file, **reading)
    else:
        options.warn_of_flags("no FILE was given", *reading)
        panel = sfmr.datasets.load_hawaii_island()
        model = {"n_factors": 2, "transform": "logdiff", "standardize": True} | model
    outcome = sfmr.rbridge.check(panel, **model)
    print(outcome)
    if outcome.problem:
        raise sfmr.SfmrError(outcome.problem)


@click.command("r-worker", hidden=True)
@click.argument("folder", type=PATH)
def r_worker(folder: Path) -> None:
    """Answer the R package through FOLDER."""
    from sfmr.rworker.serving import serve

    serve(folder)
