"""`sfmr check-r`."""

from pathlib import Path
from typing import Annotated

import typer

import sfmr
from sfmr.cli.options import Given, with_shared_options


@with_shared_options
def check_r(
    file: Annotated[
        Path | None, typer.Argument(help="Your panel. Default: the Hawaii data.")
    ] = None,
    *,
    model: Given,
    reading: Given,
) -> None:
    """Compare sfmr with the R and ncvreg that are installed."""
    if file:
        panel = sfmr.read_panel(file, **reading)
    else:
        panel = sfmr.datasets.load_hawaii_island()
        model = {"n_factors": 2, "transform": "logdiff", "standardize": True} | model
    outcome = sfmr.rbridge.check(panel, **model)
    print(outcome)
    if outcome.problem:
        raise sfmr.SfmrError(outcome.problem)
