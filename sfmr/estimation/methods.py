"""The estimators by name. Fits, bootstraps, comparisons and studies all call `estimate`."""

from collections.abc import Callable
from dataclasses import replace

from sfmr.estimation.problem import Problem
from sfmr.estimation.records import Estimate
from sfmr.estimation.refined.rounds import refine
from sfmr.threads import serial_blas


def _paper(problem: Problem) -> Estimate:
    return problem.paper


def _refined(problem: Problem) -> Estimate:
    loadings, noise = refine(problem.x, problem.paper.loadings, problem.plan.lags)
    return replace(problem.paper, method="refined", loadings=loadings, noise=noise)


ESTIMATORS: dict[str, Callable[[Problem], Estimate]] = {"paper": _paper, "refined": _refined}


def estimate(problem: Problem, method: str) -> Estimate:
    """Run the estimator of that name."""
    with serial_blas():
        return ESTIMATORS[method](problem)
