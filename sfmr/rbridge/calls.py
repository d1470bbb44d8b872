"""The q-step and the whole fit, solved by ncvreg."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_between, check_whole
from sfmr.estimation.paper.descent import solve_q_step
from sfmr.estimation.paper.grid import checked_lambdas
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.subspace import with_fixed_signs
from sfmr.panel.prepared import Panel
from sfmr.panel.preparing import prepare
from sfmr.panel.recipe import Recipe
from sfmr.rbridge.session import ncvreg_session

_MOST_SERIES = 2000
_TRACE = """
steps <- list()
traced <- function(found, B, target, init, ...) {
  q <- ncvreg_step(found, B, target, init, ...)
  steps[[length(steps) + 1]] <<- list(t = found, c = target, start = init, q = q)
  q
}
sparse_factors(x, r, lambdas, lags, penalty = penalty, q_step = traced)
steps
"""


@dataclass(frozen=True)
class QStep:
    """One q-step's solution by `sfmr` and by `ncvreg`."""

    sfmr: Array
    ncvreg: Array

    @property
    def gap(self) -> float:
        """The largest difference between them."""
        return float(np.abs(self.sfmr - self.ncvreg).max())


def compare_q_step(
    t: ArrayLike,
    c: ArrayLike,
    start: ArrayLike,
    lam: float,
    *,
    penalty: str = "mcp",
    gamma: float | None = None,
    kappa: float = 2.0,
    eps: float = 1e-5,
) -> QStep:
    """Minimise (kappa / 2) q'Bq - c'Bq + penalty(q), with B = I - T T', in sfmr and in ncvreg.

    Parameters
    ----------
    t : array_like, shape (p, k)
        Orthonormal columns; k may be 0.
    c, start : array_like, shape (p,)
    lam : float
    penalty : {"mcp", "scad", "lasso"}
    gamma : float, optional
    kappa : float
    eps : float
        The tolerance of both solvers.

    Returns
    -------
    QStep

    Examples
    --------
    >>> import sfmr
    >>> step = sfmr.rbridge.compare_q_step([[1], [0], [0]], [0, 2, 0.01], [0, 0, 0], lam=0.1)
    >>> step.gap < 1e-12
    True
    """
    t, c, start = (np.asarray(a, float) for a in (t, c, start))
    if t.ndim != 2 or not c.shape == start.shape == t.shape[:1]:
        raise SfmrError(
            f"t needs shape (p, k), and c and start (p,); got {t.shape}, {c.shape} and "
            f"{start.shape}."
        )
    rules = Settings.checked(penalty, gamma=gamma).rules
    rules = rules._replace(
        kappa=check_between("kappa", kappa, 0), descent_tol=check_between("eps", eps, 0)
    )
    lam = float(checked_lambdas(lam)[0])
    theirs = ncvreg_session().run(
        "ncvreg_step(t, diag(length(y)) - tcrossprod(t), y, start, kappa, lam, penalty, gamma, "
        "eps)",
        t=t, y=c, start=start, kappa=kappa, lam=lam, penalty=penalty, gamma=rules.gamma, eps=eps,
    )  # fmt: skip
    return QStep(solve_q_step(t, c, start, lam, rules), theirs)


def fit_with_ncvreg(
    data: Any, n_factors: int, lam: ArrayLike, *, lags: int = 1, penalty: str = "mcp"
) -> dict[str, Any]:
    """Run the whole fit in R, with dense matrices and ncvreg as the q-step solver.

    It should agree with ``SparseFactorModel(data, n_factors, center=False).fit(lam)``.

    Parameters
    ----------
    data : DataFrame or array_like, shape (n, p)
        Used as given, with no gaps.
    n_factors : int
    lam : float or sequence of float
    lags : int
    penalty : {"mcp", "scad", "lasso"}

    Returns
    -------
    dict
        `loadings` (rounded to five decimals, with sfmr's signs), `lam` and `path`.

    Examples
    --------
    >>> import sfmr
    >>> from sfmr.studies import design, simulate
    >>> x = simulate(design("dimension", 10), n=100).data
    >>> sfmr.rbridge.fit_with_ncvreg(x, 3, lam=0.05)["loadings"].shape
    (10, 3)
    """
    panel, values = _arguments(data, n_factors, lam, lags, penalty)
    fit = ncvreg_session().run("sparse_factors(x, r, lambdas, lags, penalty = penalty)", **values)
    loadings = pd.DataFrame(panel.with_constants(with_fixed_signs(fit["loadings"])), panel.columns)
    path = pd.DataFrame(fit["path"]).astype({"converged": bool})
    return {
        "loadings": loadings.rename(columns=lambda i: f"F{i + 1}"),
        "lam": float(fit["lambda"][0]),
        "path": path,
    }


def cross_check_q_steps(
    data: Any, n_factors: int, lam: ArrayLike, *, lags: int = 1, penalty: str = "mcp"
) -> pd.Series:
    """Record every q-step that ncvreg solves in a whole fit, and solve each again in sfmr.

    Parameters
    ----------
    data, n_factors, lam, lags, penalty
        As for `fit_with_ncvreg`.

    Returns
    -------
    Series
        The gap in each q-step, indexed by its lambda. ``.max()`` is the largest.

    Examples
    --------
    >>> import sfmr
    >>> from sfmr.studies import design, simulate
    >>> x = simulate(design("dimension", 10), n=100).data
    >>> bool(sfmr.rbridge.cross_check_q_steps(x, 3, lam=0.05).max() < 1e-8)
    True
    """
    _, values = _arguments(data, n_factors, lam, lags, penalty)
    rules = Settings.checked(penalty).rules
    gaps = [
        (one, QStep(solve_q_step(step["t"], step["c"], step["start"], one, rules), step["q"]).gap)
        for one in values["lambdas"]
        for step in ncvreg_session().run(_TRACE, **values | {"lambdas": one})
    ]
    return pd.DataFrame(gaps, columns=["lam", "gap"]).set_index("lam")["gap"]


def check_dense_size(p: int) -> None:
    """Refuse a panel that would keep R busy for hours."""
    if p > _MOST_SERIES:
        raise SfmrError(
            f"The R reference forms p x p matrices, so it takes at most {_MOST_SERIES:,} series; "
            f"there are {p:,}. Check a part of them (--series)."
        )


def _arguments(
    data: Any, r: int, lam: ArrayLike, lags: int, penalty: str
) -> tuple[Panel, dict[str, Any]]:
    panel = prepare(data, Recipe(missing="raise", center=False))
    panel.check_room(check_whole("n_factors", r), check_whole("lags", lags))
    check_dense_size(len(panel.columns))
    values = {"x": panel.estimable, "r": r, "lambdas": checked_lambdas(lam), "lags": lags}
    return panel, values | {"penalty": Settings.checked(penalty).penalty}
