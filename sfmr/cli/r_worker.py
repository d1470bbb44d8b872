"""`sfmr r-worker`, which only the R package runs."""

from pathlib import Path

import click

from sfmr.cli.options import PATH


@click.command("r-worker", hidden=True)
@click.argument("folder", type=PATH)
def r_worker(folder: Path) -> None:
    """Answer the R package through FOLDER."""
    from sfmr.rworker.serving import serve

    serve(folder)
