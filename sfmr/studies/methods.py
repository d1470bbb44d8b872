"""The paper's estimator and its rivals, by name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_choice, check_whole, silenced
from sfmr.estimation.estimator import estimate
from sfmr.estimation.grid import checked_lambdas
from sfmr.estimation.orthogonal import orthogonal_l1
from sfmr.estimation.refine.rounds import refine
from sfmr.estimation.settings import Settings
from sfmr.estimation.space import Autocovariance, centred
from sfmr.estimation.starts import varimax_starts
from sfmr.estimation.threads import serial_blas
from sfmr.panel.checks import checked

AUTHORS_GRID = np.logspace(-3, -1, 100)
AUTHORS_GRID.flags.writeable = False
_CUTS = {"varimax1": 0.01, "varimax2": 0.05}
_METHODS = ("eigen", *_CUTS, "orthogonal_l1", "sparse", "refined", "oracle")


def estimate_loadings(
    data: ArrayLike,
    n_factors: int,
    methods: Sequence[str] = ("eigen", "varimax1", "varimax2", "sparse"),
    *,
    truth: ArrayLike | None = None,
    lam: ArrayLike | None = AUTHORS_GRID,
    lags: int = 1,
) -> dict[str, Array]:
    """Estimate one panel's loadings in several ways, on the data as given.

    Parameters
    ----------
    data : array_like, shape (n, p)
    n_factors : int
    methods : sequence of str
        - "eigen": M's leading eigenvectors (Lam, Yao and Bathia).
        - "varimax1", "varimax2": their varimax rotation, cut at 0.01 and at 0.05.
        - "orthogonal_l1": orthogonal L1-sparse eigenvectors with the true numbers of nonzero
          loadings. It is a stand-in for SFM, not SFM.
        - "sparse": the paper's estimator, under the authors' convention.
        - "refined": sfmr's refinement of it.
        - "oracle": the refinement, told which loadings are zero.
    truth : array_like, shape (p, r), optional
        The true loadings, which "orthogonal_l1" and "oracle" need.
    lam : array_like, optional
        The grid; the authors' by default, and None for one made for the data.
    lags : int

    Returns
    -------
    dict of ndarray, shape (p, r)
    """
    x = (
        data
        if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype == float
        else checked(data).values
    )
    r, true = check_whole("n_factors", n_factors), np.asarray(truth, float)
    if not np.isfinite(x).all() or r >= min(x.shape) or check_whole("lags", lags) >= len(x):
        raise SfmrError(
            "The data need no gaps, more periods than lags, and more periods and series than "
            "factors."
        )
    for method in methods:
        check_choice("methods", method, _METHODS)
        if method in ("orthogonal_l1", "oracle") and true.shape != (x.shape[1], r):
            raise SfmrError(
                f"{method!r} needs the true loadings, of shape {(x.shape[1], r)}, as truth."
            )

    with serial_blas(), silenced():  # the authors' grid is kept even where BIC would go beyond it
        if {"sparse", "refined"} & set(methods):
            found = estimate(
                x, r, lags, None if lam is None else checked_lambdas(lam), Settings.checked()
            )
            space = found.space
        else:
            space = Autocovariance(x, lags).eigenvectors(r)

        def by(method: str) -> Array:
            match method:
                case "eigen":
                    return space
                case "sparse":
                    return found.loadings
                case "refined":
                    return refine(x, found.loadings, lags)[0]
                case "orthogonal_l1":
                    return orthogonal_l1(
                        centred(x), space, lags, np.sort(np.count_nonzero(true, axis=0))[::-1]
                    )
                case "oracle":
                    return refine(x, _nearest_with_zeros(space, true != 0), lags, true != 0)[0]
            starts = varimax_starts(space)
            return np.where(np.abs(starts) < _CUTS[method], 0, starts)

        return {method: by(method) for method in methods}


def _nearest_with_zeros(space: Array, support: np.ndarray) -> Array:
    """For each column, the direction in the space with the least weight off its support."""
    columns = [space @ np.linalg.eigh(space[~on].T @ space[~on])[1][:, 0] for on in support.T]
    start = support * np.transpose(columns)
    if np.linalg.matrix_rank(start, tol=1e-3) < space.shape[1]:
        raise SfmrError("The oracle needs zeros that tell the columns apart, and these do not.")
    return np.asarray(start)
