"""The estimators by name. Fits, bootstraps, comparisons and studies all call `estimate`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sfmr.errors import SfmrError, check_choice, option
from sfmr.estimation.choice import choose_estimator
from sfmr.estimation.general.estimator import general_estimate
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Problem
from sfmr.estimation.records import Estimate, Point
from sfmr.estimation.refined.rounds import refine
from sfmr.threads import serial_blas


def _paper(problem: Problem) -> Estimate:
    return problem.paper


def _refined(problem: Problem) -> Estimate:
    start = problem.start or problem.paper
    loadings, noise = refine(problem.x, start.loadings, problem.plan.lags, votes=problem.votes)
    return replace(start, method="refined", loadings=loadings, noise=noise)


def _general(problem: Problem) -> Estimate:
    _refuse_solver_settings(problem)
    return general_estimate(
        problem.x, problem.gaps, problem.n_factors, problem.plan.lams, problem.votes
    )


def _auto(problem: Problem) -> Estimate:
    _refuse_solver_settings(problem)
    if problem.plan.lams is not None:
        raise SfmrError(
            "lam means something else to each estimator. Leave it out, or name one, as in "
            f"{option('method', 'general')}."
        )
    method, reason = choose_estimator(problem)
    return replace(ESTIMATORS[method](problem), reason=reason)


def _refuse_solver_settings(problem: Problem) -> None:
    if problem.plan.settings != Settings.checked():
        raise SfmrError(
            "penalty, convention, gamma, rho, tol and max_iter belong to the paper's solver. "
            f"Leave them out, or give {option('method', 'paper')} or 'refined'."
        )


ESTIMATORS: dict[str, Callable[[Problem], Estimate]] = {
    "paper": _paper,
    "refined": _refined,
    "general": _general,
    "auto": _auto,
}


def chosen_method(method: str | None, refine: bool) -> str:
    """The estimator that a user's two arguments name."""
    if method is not None:
        check_choice("method", method, ESTIMATORS)
    if refine and method not in (None, "paper", "refined"):
        raise SfmrError(
            f"{option('refine', True)} and {option('method', method)} name two estimators. Give "
            "one."
        )
    return "refined" if refine else method or "paper"


def estimate(problem: Problem, method: str) -> Estimate:
    """Run the estimator of that name."""
    with serial_blas():
        if problem.n_factors:
            return ESTIMATORS[method](problem)
    nothing = Point(lam=0.0, bic=0.0, nonzero=0, converged=True)
    name = "general" if method == "auto" else method
    return Estimate(name, np.empty((problem.x.shape[1], 0)), nothing, [nothing])
