"""The refined estimator: the paper's estimate, and then the rounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from sfmr.aliases import Fact
from sfmr.errors import check_whole, counted
from sfmr.estimation.paper.estimator import PaperEstimate
from sfmr.estimation.problem import Problem
from sfmr.estimation.records import Estimate, Stored
from sfmr.estimation.refined.rounds import NoiseChoice, refine


@dataclass(frozen=True)
class RefinedEstimate(PaperEstimate):
    """Refined loadings. Lambda and its path are those of the paper's estimate."""

    noise: NoiseChoice

    def facts(self) -> Iterator[Fact]:
        """The facts of the paper's estimate, and the noise model."""
        yield "Estimator", "refined (sfmr's own)"
        yield from self._solver_facts()
        shocks = counted(self.noise.shared_shocks, "shared shock")
        variances = "equal" if self.noise.equal_variances else "unequal"
        yield "Refined", f"yes; the noise model chosen has {shocks} and {variances} variances"

    def stored_fields(self) -> dict[str, Any]:
        """The noise model."""
        return {"noise": self.noise._asdict()}

    @classmethod
    def restored(cls, shared: Estimate, stored: Stored) -> Self:
        """With the noise model."""
        noise = NoiseChoice(**stored.about["noise"])
        check_whole("shared_shocks", noise.shared_shocks, least=0)
        return cls(**vars(PaperEstimate.restored(shared, stored)), noise=noise)


def refined_estimate(problem: Problem) -> RefinedEstimate:
    """Refine the problem's start, or else the paper's estimate."""
    start, plan = problem.start or problem.paper, problem.plan
    loadings, noise = refine(
        problem.x, start.loadings, plan.lags, series_weights=problem.series_weights
    )
    return RefinedEstimate("refined", loadings, start.best, start.points, plan.settings, noise)
