"""What the commands that fit share: from files and options to a fit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sfmr
from sfmr.cli.options import Given
from sfmr.cli.output import say, scores
from sfmr.errors import warn
from sfmr.storage.atomic import Content


def with_groups(estimator: Given, files: Sequence[Path], shown: bool = False) -> Given:
    """The estimator's options, with the groups if it takes any. Others may only be `shown` them."""
    if estimator.get("method") == "grouped":
        return estimator | {"groups": [sfmr.read_groups(file) for file in files] or None}
    if files and not shown:
        raise sfmr.SfmrError("Here, --groups belongs to --method grouped. Give that too.")
    if len(files) > 1:
        warn("Only the first --factor-groups was used, since the others need --method grouped.")
    return estimator


def fitted(panel: Any, auto: bool, given: Given) -> sfmr.SparseFactorResults:
    """Fit as the options say."""
    from sfmr.automatic import all_options

    return sfmr.auto(panel, quiet=True, **all_options(auto, **given))


def compared(panel: Any, auto: bool, given: Given) -> dict[str, Content]:
    """Run a rolling comparison, print its scores, and return its files."""
    import pandas as pd

    from sfmr.automatic import all_options
    from sfmr.results.findings import what_factors_add
    from sfmr.storage.export import as_csv

    found = sfmr.compare_forecasts(panel, **all_options(auto, **given))
    files: dict[str, Content] = {"comparison.csv": as_csv(found.table, "method")}
    kind = "nowcasts" if given["nowcast"] else f"{given['steps']}-step forecasts"
    span = f"{given['last']} {'quarters' if 'coverage' in found.table else 'periods'}"
    print(f"Mean squared error of {kind} of the last {span}\n\n{scores(found.table)}")
    if "coverage" in found.table:
        say(
            "Each quarter was nowcast at the end of each of its months, from the figures then out, "
            "but as they have since been revised. The ratios are to the better of the last two "
            "methods."
        )
        replayed = pd.concat(found.forecasts, names=["method"]).reset_index()
        return files | {"replay.csv": as_csv(replayed, None)}
    verdict = (
        "Each set of loadings is combined with smoothers, so a gain need not be the factors'."
        if given["model"] == "combined"
        else what_factors_add(found.table)
    )
    if found.table.index.str.startswith("orthogonal_l1").any():
        verdict += " orthogonal_l1 is a stand-in for SFM."
    say(verdict)
    return files


def check_comparable(estimator: Given) -> None:
    """Refuse the estimator's options that a comparison cannot take."""
    if set(estimator) - {"refine", "method"}:
        raise sfmr.SfmrError(
            "--compare fits each method with its defaults. Of the estimator's options, give only "
            "--refine or --method."
        )
