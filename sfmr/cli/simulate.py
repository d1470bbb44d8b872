"""`sfmr simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import sfmr
from sfmr.cli.options import Out
from sfmr.cli.output import say
from sfmr.errors import counted


def simulate(
    study: Annotated[str, typer.Argument(help="dimension, growth, support or all.")] = "all",
    replications: Annotated[int, typer.Option(help="For each setting.")] = 300,
    out: Out = Path("sfmr-simulations"),
    seed: Annotated[int, typer.Option(help="Each replication derives its own from it.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Processes. Default: every core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Run on the Dask cluster at this address.")
    ] = None,
) -> None:
    """Rerun the paper's simulations. The same command resumes a stopped run."""
    from sfmr.studies.designs import STUDIES

    tables = sfmr.studies.run_studies(
        out,
        STUDIES if study == "all" else study,
        replications=replications,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    cells = sfmr.studies.compare_with_paper(tables, replications)
    matches, misses = cells[cells["verdict"] == "match"], cells[cells["verdict"] == "miss"]
    print(
        f"{len(matches)} of {len(matches) + len(misses)} cells lie within 3 standard errors of "
        "the published mean."
    )
    if len(misses):
        shown = misses.drop(columns=["study", "sd", "published_sd", "verdict"]).dropna(
            axis=1, how="all"
        )
        print(shown.to_string(index=False, float_format="{:.4g}".format))
    say(f"{counted(tables.attrs['failed'], 'replication')} failed. Wrote {out / 'tables.csv'}.")
