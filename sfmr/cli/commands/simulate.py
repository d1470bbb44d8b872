"""`sfmr simulate`."""

from pathlib import Path

import click

import sfmr
from sfmr.cli import options
from sfmr.cli.output import say
from sfmr.errors import counted


@click.command()
@click.argument("study", default="all")
@click.option("--replications", default=300, help="For each setting (default 300).")
@options.out("sfmr-simulations")
@click.option("--seed", default=0, help="Each replication derives its own from it (default 0).")
@click.option("--workers", type=int, help="Processes. Default: every core.")
@click.option("--scheduler", help="Run on the Dask cluster at this address.")
def simulate(
    study: str, replications: int, out: Path, seed: int, workers: int | None, scheduler: str | None
) -> None:
    """Rerun the paper's simulations. The same command resumes a stopped run.

    STUDY is dimension, growth, support or all (the default).
    """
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
        shown = misses.drop(columns=["study", "sd", "published_sd", "verdict"])
        shown = shown.dropna(axis=1, how="all")
        print(shown.to_string(index=False, float_format="{:.4g}".format))
    say(f"{counted(tables.attrs['failed'], 'replication')} failed. Wrote {out / 'tables.csv'}.")
