"""What every estimator returns."""

from dataclasses import dataclass
from typing import NamedTuple

from sfmr.aliases import Array


class Point(NamedTuple):
    """One lambda's outcome. The BIC is infinite where the columns are empty or dependent."""

    lam: float
    bic: float
    nonzero: int
    converged: bool


class NoiseChoice(NamedTuple):
    """The noise model that the data chose."""

    shared_shocks: int
    equal_variances: bool


@dataclass(frozen=True)
class Estimate:
    """Loadings, and how they were reached."""

    method: str
    """The estimator that ran."""
    loadings: Array
    best: Point
    points: list[Point]
    noise: NoiseChoice | None = None
