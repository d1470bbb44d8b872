"""Compare each stage of the estimator with R, on one panel."""

from dataclasses import dataclass
from inspect import signature
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.errors import SfmrError, silenced
from sfmr.estimation.methods import estimate
from sfmr.estimation.paper.settings import PENALTIES
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.records import Point
from sfmr.estimation.subspace import subspace_distance
from sfmr.model import SparseFactorModel
from sfmr.progress import showing_progress
from sfmr.rbridge.calls import check_dense_size, cross_check_q_steps, fit_with_ncvreg
from sfmr.rbridge.session import NO_NCVREG, session
from sfmr.specification import Specification

_GRID = 16
_TOLERANCES = {
    "eigenspace": 1e-8,
    "varimax": 1e-8,
    **{f"q-step, {penalty}": 1e-8 for penalty in PENALTIES},
    "loadings": 2e-5,  # R's are rounded to five decimals
    "zero pattern": 0,
    "chosen lambda": 0,
}


@dataclass(frozen=True, repr=False)
class Check:
    """The outcome of `check`. It prints as a table.

    Attributes
    ----------
    versions : dict
        Of R, rpy2 and ncvreg.
    table : DataFrame
        Each stage's `gap`, `tolerance` and `verdict`: "ok", "MISMATCH" or "not checked".
    seconds : dict
        The running times of the whole fit in sfmr and in R, on the same grid.
    """

    versions: dict[str, str | None]
    table: pd.DataFrame
    seconds: dict[str, float]

    @property
    def problem(self) -> str | None:
        """What went wrong, or None if every stage was checked and agrees."""
        wrong = self.table.index[self.table["verdict"] == "MISMATCH"]
        if len(wrong):
            return (
                f"sfmr and R disagree on: {'; '.join(wrong)}. Please report this, with the table."
            )
        return None if self.versions["ncvreg"] else NO_NCVREG

    def __repr__(self) -> str:
        versions = ", ".join(
            f"{name} {version or 'not installed'}" for name, version in self.versions.items()
        )
        table = self.table.to_string(float_format="{:.2g}".format, na_rep="", col_space=12)
        times = ", ".join(f"{name} {seconds:.3g} s" for name, seconds in self.seconds.items())
        return f"{versions}\n\n{table}" + f"\n\nRunning time: {times}" * bool(times)


def check(data: Any, n_factors: int | str = "ratio", **options: Any) -> Check:
    """Compare sfmr with the R reference, stage by stage, under the authors' convention.

    The whole fits run on up to 16 lambdas from sfmr's own grid, the best among them. Every q-step
    at the best lambda is compared, for each penalty. Without ncvreg, the first two stages are.

    Parameters
    ----------
    data, n_factors, **options
        As for `SparseFactorModel`. sfmr prepares the data for both sides.

    Returns
    -------
    Check

    Raises
    ------
    SfmrError
        If R or rpy2 is missing or they do not suit each other. It gives the command that mends it.

    Examples
    --------
    >>> import sfmr
    >>> from sfmr.studies import design, simulate
    >>> x = simulate(design("dimension", 10), n=100).data
    >>> sfmr.rbridge.check(x, 3).table["verdict"]["eigenspace"]
    'ok'
    """
    r_session, arguments = session(), signature(SparseFactorModel).bind(data, n_factors, **options)
    specification = Specification().with_(arguments.arguments)
    problem = specification.problem(specification.prepare(data, options.get("quarterly")))
    x, lags = problem.x, problem.plan.lags
    check_dense_size(x.shape[1])
    ours, space = estimate(problem, "paper"), problem.space
    r = space.shape[1]
    gaps = {
        "eigenspace": subspace_distance(
            space, r_session.run("loading_space(x, r, lags)", x=x, r=r, lags=lags)
        ),
        "varimax": np.abs(
            varimax_starts(space) - r_session.run("varimax_starts(S)", S=space)
        ).max(),
    }
    seconds: dict[str, float] = {}
    if r_session.versions["ncvreg"]:
        best, lams = _converged_lambdas(ours.points)
        with showing_progress("Checking against R") as report:
            for done, penalty in enumerate(PENALTIES, 1):
                steps = cross_check_q_steps(x, r, best, lags=lags, penalty=penalty)
                gaps[f"q-step, {penalty}"] = steps.max(skipna=False)
                if report:
                    report(done, len(PENALTIES) + 1)
            whole, seconds = _whole_fits(x, r, lags, lams)
        gaps |= whole

    table = pd.DataFrame(
        {"gap": pd.Series(gaps, dtype=float), "tolerance": _TOLERANCES}, list(_TOLERANCES)
    )
    outcomes = [~table.index.isin(gaps), table["gap"] <= table["tolerance"]]
    table["verdict"] = np.select(outcomes, ["not checked", "ok"], "MISMATCH")
    return Check(r_session.versions, table, seconds)


def _converged_lambdas(points: list[Point]) -> tuple[float, Array]:
    """The best and a short grid. Where the ADMM does not converge, rounding alone parts the two."""
    points = [point for point in points if point.converged]
    if not points:
        raise SfmrError(
            "No lambda converges on these data, so there is nothing to compare. Use fewer factors."
        )
    best = min(points, key=lambda point: point.bic).lam
    spread = [points[round(i)].lam for i in np.linspace(0, len(points) - 1, _GRID - 1)]
    return best, np.unique([best, *spread])


def _whole_fits(
    x: Array, r: int, lags: int, lams: Array
) -> tuple[dict[str, Any], dict[str, float]]:
    """The gaps between the two fits, and the seconds that each took."""
    start = perf_counter()
    with silenced():
        ours = estimate(Problem(x, Plan(r, lags, lams)), "paper")
    middle = perf_counter()
    theirs = fit_with_ncvreg(x, r, lams, lags=lags)
    seconds = {"sfmr": middle - start, "R": perf_counter() - middle}
    q, q_r = ours.loadings, theirs["loadings"].to_numpy()
    gaps = {
        "loadings": np.abs(q * np.where((q * q_r).sum(axis=0) < 0, -1, 1) - q_r).max(),
        "zero pattern": np.sum((q == 0) != (q_r == 0)),
        "chosen lambda": abs(ours.best.lam - theirs["lam"]),
    }
    return gaps, seconds
