"""From the loading space to sparse loadings: solve for each lambda, and let BIC choose."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Fact, Progress
from sfmr.errors import option
from sfmr.estimation.paper.grid import search_given_grid, search_own_grid
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.records import Estimate, Stored
from sfmr.estimation.subspace import with_fixed_signs

NEARBY = np.geomspace(0.7, 1.5, 8)
"""Where BIC chose lambda, a refit chooses again among these multiples: one block of lanes."""


@dataclass(frozen=True)
class PaperEstimate(Estimate):
    """Liu and Wang's estimate."""

    settings: Settings

    needs_memory = True

    @property
    def refit_lambdas(self) -> Array:
        """Near the one that BIC chose, or the one that was given."""
        return np.asarray(self.best.lam * (NEARBY if len(self.points) > 1 else np.ones(1)))

    def facts(self) -> Iterator[Fact]:
        """The estimator, its penalty and its lambda."""
        yield "Estimator", "the paper's"
        yield from self._solver_facts()

    def _solver_facts(self) -> Iterator[Fact]:
        best, penalty = self.best, self.settings.penalty
        if penalty != "lasso":
            penalty = f"{penalty.upper()}, gamma {self.settings.gamma:g}"
        yield "Penalty", f"{penalty}; {self.settings.convention} convention"
        text = f"{best.lam:.4g}"
        if len(self.points) > 1:
            text += f", the lowest BIC ({best.bic:.4f}) of {len(self.points)} values"
        yield "Lambda", f"{text}; {'converged' if best.converged else 'NOT converged'}"

    def solver_trouble(self) -> str | None:
        """Say so, if the ADMM ran out of rounds at the chosen lambda."""
        if self.best.converged:
            return None
        max_iter, rho = self.settings.max_iter, self.settings.rho
        return (
            f"The chosen lambda, {self.best.lam:.4g}, did not converge in {max_iter} rounds. "
            f"Allow more with {option('max_iter', 10 * max_iter)}, or try {option('rho', 2 * rho)}."
        )

    @classmethod
    def restored(cls, shared: Estimate, stored: Stored) -> Self:
        """With the solver's settings, which every saved fit has."""
        return cls(**vars(shared), settings=Settings.checked(**stored.about["settings"]))


def paper_estimate(
    x: Array,
    space: Array,
    lams: Array | None,
    settings: Settings,
    threads: int,
    progress: Progress | None,
) -> PaperEstimate:
    """Estimate sparse loadings. With `lams` as None, the grid is made for the data."""
    path = LambdaPath(x, space, settings, threads, progress)
    best = search_own_grid(path) if lams is None else search_given_grid(path, lams)
    return PaperEstimate("paper", with_fixed_signs(path.loadings), best, path.points, settings)
