"""What every estimator returns. Each one's record extends `Estimate`, and answers for itself."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from sfmr.aliases import Array, Counts, Fact, Flags
from sfmr.estimation.subspace import factor_scores
from sfmr.panel.robust import winsorized_deviations


class Point(NamedTuple):
    """One lambda's outcome. The BIC is infinite where the columns are empty or dependent."""

    lam: float
    bic: float
    nonzero: int
    converged: bool


class Stored(Protocol):
    """A saved fit, as a record sees it."""

    @property
    def about(self) -> dict[str, Any]:
        """Its fields in JSON."""

    def read(self, name: str, *shape: int | None, kind: str = "f") -> np.ndarray:
        """An array of this kind and shape, in which None is any length."""


@dataclass(frozen=True)
class Estimate:
    """Loadings, and how they were reached. As it stands, it is the record of no factors."""

    method: str
    loadings: Array
    best: Point
    points: list[Point]
    reason: str | None = field(default=None, kw_only=True)
    """Why this estimator ran, if the data chose it."""

    needs_memory: ClassVar[bool] = False
    """Whether it tells factors from noise by their autocorrelation, and so assumes white noise."""
    standardizes: ClassVar[bool] = False
    """Whether all series count alike in it, whatever their units."""
    robust: ClassVar[bool] = False
    """Whether it tames wild cells."""

    def __post_init__(self) -> None:
        # BLAS rounds by the layout in memory, and a fit must give the same digits once loaded.
        object.__setattr__(self, "loadings", np.ascontiguousarray(self.loadings))

    @property
    def tamed(self) -> Counts:
        """The row and column of each cell that was tamed."""
        return np.empty((0, 2), np.int64)

    @property
    def follows_the_paper(self) -> bool:
        """Whether the user asked for loadings from M, and so gets the paper's kind of forecast."""
        return self.needs_memory and not self.reason

    @property
    def refit_lambdas(self) -> Array:
        """What a refit to resampled periods chooses among."""
        return np.array([self.best.lam])

    @property
    def refit_options(self) -> Any:
        """The `Plan.options` of such a refit."""
        return None

    @property
    def groups(self) -> list[str] | None:
        """Each series' group, if the estimator was given one partition."""
        return None

    def path_columns(self) -> dict[str, np.ndarray]:
        """What the path's table has for each point, beyond the point itself."""
        return {}

    def scores(self, x: Array) -> Array:
        """The factors of each period, by least squares on the cells that are not NaN."""
        scores = factor_scores(x, self.loadings)
        for t in np.flatnonzero(np.isnan(scores).any(axis=1)):
            seen = ~np.isnan(x[t])
            scores[t] = np.linalg.lstsq(self.loadings[seen], x[t, seen])[0]
        return scores

    def standardizing_ratios(self, x: Array, gaps: Flags | None) -> Array:
        """sd(factor k) / sd(series j) in the sample x, with both winsorized, of shape (p, r)."""
        of_series = winsorized_deviations(x, gaps)[:, None]
        return winsorized_deviations(self.scores(x)) / np.where(of_series > 0, of_series, np.inf)

    def standardized_loadings(self, x: Array, gaps: Flags | None) -> Array:
        """The loadings in standard deviations of each series and factor."""
        return np.asarray(self.loadings * self.standardizing_ratios(x, gaps))

    def facts(self) -> Iterator[Fact]:
        """Its lines in a summary."""
        yield from ()

    def solver_trouble(self) -> str | None:
        """What to tell the user, if the solver stopped too soon and more rounds would help."""
        return None

    def stored_fields(self) -> dict[str, Any]:
        """What a saved fit keeps of it in JSON, beyond what every record has."""
        return {}

    def stored_arrays(self) -> dict[str, np.ndarray]:
        """The arrays that a saved fit keeps of it, beyond those that every record has."""
        return {}

    @classmethod
    def restored(cls, shared: "Estimate", stored: Stored) -> Self:
        """Add this record's own part of a saved fit to the `shared` part, or raise ValueError."""
        return cls(**vars(shared))
