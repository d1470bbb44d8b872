"""The general estimator's record."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Counts, Fact
from sfmr.estimation.general.scores import robust_scores
from sfmr.estimation.records import Estimate, Stored


@dataclass(frozen=True)
class GeneralEstimate(Estimate):
    """Loadings with each series' noise variance, and the cells that were tamed."""

    noise_variances: Array
    tamed_cells: Counts

    standardizes = True
    robust = True

    @property
    def tamed(self) -> Counts:
        """The row and column of each cell that was tamed."""
        return self.tamed_cells

    def scores(self, x: Array) -> Array:
        """By weighted least squares, without wild cells."""
        return robust_scores(x, self.loadings, self.noise_variances)

    def facts(self) -> Iterator[Fact]:
        """The estimator, and what its lambda means."""
        state = "converged" if self.best.converged else "NOT converged"
        yield "Estimator", f"general (sfmr's own); {state}"
        lam = self.best.lam
        meaning = (
            f"Unless it is a series' strongest, a loading must explain {lam:.1%} of the series."
        )
        if small := round(float(np.sqrt(lam)), 1):
            meaning += f" So a zero stands for a standardised loading below about {small}."
        yield "Lambda", f"{lam:.2g}. {meaning}"

    def stored_arrays(self) -> dict[str, np.ndarray]:
        """The noise variances and the tamed cells."""
        return {"own": self.noise_variances, "tamed": self.tamed_cells}

    @classmethod
    def restored(cls, shared: Estimate, stored: Stored) -> Self:
        """With the noise variances and the tamed cells."""
        variances = stored.read("own", len(shared.loadings))
        if not (variances > 0).all():
            raise ValueError("a noise variance is not positive")
        cells = stored.read("tamed", None, 2, kind="i")
        return cls(**vars(shared), noise_variances=variances, tamed_cells=cells)
