"""Tables 1 to 5: the published ones, ours, and a verdict on each cell."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from sfmr.studies.store import Outcome

LABELS = ["table", "study", "delta", "n", "p", "nonzero_per_column", "column", "method", "measure"]
_OPTIONAL = ["nonzero_per_column", "column"]
_PUBLISHED_REPLICATIONS = 300


def published_tables() -> pd.DataFrame:
    """All 406 cells of Tables 1 to 5 in Liu and Wang (arXiv:2506.11232), whose figures they are.

    Returns
    -------
    DataFrame
        A row for each cell: its labels, then the `mean` and `sd` over 300 replications.

    Examples
    --------
    >>> from sfmr.studies import published_tables
    >>> len(published_tables())
    406
    """
    return _typed(pd.read_csv(Path(__file__).with_name("published_tables.csv")))


def summarise(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """The mean and standard deviation of each cell, in the published order."""
    rows = [
        (cell.table, *outcome.setting, *cell[1:]) for outcome in outcomes for cell in outcome.cells
    ]
    values = pd.DataFrame(rows, columns=[*LABELS, "value"]).astype({"value": float})
    tables = values.groupby(LABELS)["value"].agg(mean="mean", sd="std").round(6).reset_index()
    tables[_OPTIONAL] = tables[_OPTIONAL].mask(tables[_OPTIONAL] == 0)
    return _as_ours(published_tables())[LABELS].merge(_typed(tables))


def compare_with_paper(tables: pd.DataFrame, replications: int = 300) -> pd.DataFrame:
    """Set our cells beside the published ones.

    Both means are estimates, so the standard error is that of their difference. The gap is first
    reduced by half a unit in the published mean's last digit.

    Parameters
    ----------
    tables : DataFrame
        From `run_studies`, or read from its ``tables.csv``.
    replications : int
        How many replications it has.

    Returns
    -------
    DataFrame
        `tables` with `published_mean`, `published_sd`, the gap `z` in standard errors, and a
        `verdict`: "match" within 3 of them, "miss", or "stand-in" beside SFM's cells.

    Examples
    --------
    >>> from sfmr.studies import compare_with_paper, run_studies
    >>> tables = run_studies("runs", "support", replications=2, workers=1, progress=False)
    >>> list(compare_with_paper(tables, replications=2))[-4:]
    ['published_mean', 'published_sd', 'z', 'verdict']
    """
    published = _as_ours(published_tables()).rename(
        columns={"mean": "published_mean", "sd": "published_sd"}
    )
    both = _typed(tables).merge(published, on=LABELS)
    rounding = np.where(both["table"].isin([2, 4]), 0.05, 0.0005)
    gap = both["mean"] - both["published_mean"]
    # Few replications can miss the rare large errors, so our spread counts as at least the paper's.
    ours = (
        np.fmax(both["sd"], both["published_sd"])
        if replications < _PUBLISHED_REPLICATIONS
        else both["sd"]
    )
    error = np.sqrt(ours**2 / replications + both["published_sd"] ** 2 / _PUBLISHED_REPLICATIONS)
    stand_in = both["method"] == "orthogonal_l1"
    z = (np.sign(gap) * np.maximum(gap.abs() - rounding, 0) / error).mask(stand_in)
    return both.assign(
        z=z, verdict=np.select([stand_in, z.abs() <= 3], ["stand-in", "match"], "miss")
    )


def _as_ours(published: pd.DataFrame) -> pd.DataFrame:
    return published.replace({"method": {"sfm": "orthogonal_l1"}})


def _typed(tables: pd.DataFrame) -> pd.DataFrame:
    kinds = {
        "table": int,
        "n": int,
        "p": int,
        "delta": float,
        "study": "str",
        "method": "str",
        "measure": "str",
    }
    return tables.astype(kinds | dict.fromkeys(_OPTIONAL, "Int64"))
