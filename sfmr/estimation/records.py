"""What every estimator returns."""

from dataclasses import dataclass
from typing import NamedTuple

from sfmr.aliases import Array, Counts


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
    """The refined estimator's noise model."""
    own: Array | None = None
    """Each series' own variance, if the factors are to be weighted by it."""
    tamed: Counts | None = None
    """The row and column of each cell that was tamed, if the estimator tames any."""
    reason: str | None = None
    """Why this estimator ran, if the data chose it."""

    @property
    def by_bic(self) -> bool:
        """Whether BIC chose lambda, among others."""
        return len(self.points) > 1 and self.own is None
