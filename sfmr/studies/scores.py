"""How close estimated loadings are to the true ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError
from sfmr.estimation.subspace import best_match, subspace_distance


def score(estimate: ArrayLike, truth: ArrayLike) -> dict[str, float]:
    """Score a whole loading matrix.

    Parameters
    ----------
    estimate, truth : array_like, shape (p, r)

    Returns
    -------
    dict
        `distance` between the spaces; `count_error`, in the number of nonzeros; and, with
        columns matched as in `score_columns`, the total `false_negatives` and `false_positives`
        and the mean `f1`.

    Examples
    --------
    >>> from sfmr.studies import score
    >>> score([[1], [1], [0]], truth=[[1], [0], [0]])["false_positives"]
    1.0
    """
    columns = column_scores(*_supports(estimate, truth))
    missed, spurious = columns["false_negatives"].sum(), columns["false_positives"].sum()
    return {
        "distance": subspace_distance(estimate, truth),
        "count_error": float(abs(missed - spurious)),
        "false_negatives": float(missed),
        "false_positives": float(spurious),
        "f1": float(columns["f1"].mean()),
    }


def score_columns(estimate: ArrayLike, truth: ArrayLike) -> pd.DataFrame:
    """Score the zeros of each true column against the estimated column that matches it.

    The columns are paired so that the sum of F1 is highest.

    Parameters
    ----------
    estimate, truth : array_like, shape (p, r)

    Returns
    -------
    DataFrame
        `count_error`, `false_negatives`, `false_positives` and `f1`, for true columns 1 to r.

    Examples
    --------
    >>> from sfmr.studies import score_columns
    >>> score_columns([[0, 1], [1, 0], [1, 0]], truth=[[1, 0], [0, 1], [0, 1]])["f1"].tolist()
    [1.0, 1.0]
    """
    table = pd.DataFrame(column_scores(*_supports(estimate, truth)))
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="column"))


def column_scores(found: Flags, true: Flags) -> dict[str, Array]:
    """The columns of `score_columns`, from two supports."""
    hits = true.T.astype(float) @ found
    f1 = 2 * hits / np.maximum(true.sum(axis=0)[:, None] + found.sum(axis=0), 1)
    pairs = np.arange(len(f1)), best_match(f1)
    missed, spurious = true.sum(axis=0) - hits[pairs], found.sum(axis=0)[pairs[1]] - hits[pairs]
    return {
        "count_error": np.abs(missed - spurious),
        "false_negatives": missed,
        "false_positives": spurious,
        "f1": f1[pairs],
    }


def _supports(estimate: ArrayLike, truth: ArrayLike) -> tuple[Flags, Flags]:
    found, true = np.asarray(estimate) != 0, np.asarray(truth) != 0
    if found.shape != true.shape or true.ndim != 2:
        raise SfmrError(
            f"The estimate and the truth need one shape (p, r); got {found.shape} and {true.shape}."
        )
    return found, true
