"""Solve for many lambdas, and choose one by BIC."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Progress
from sfmr.estimation import admm
from sfmr.estimation.lanes import WIDTH
from sfmr.estimation.settings import Settings
from sfmr.estimation.starts import varimax_starts
from sfmr.estimation.threads import in_threads


class Point(NamedTuple):
    """One lambda's outcome. The BIC is infinite where the columns are empty or dependent."""

    lam: float
    bic: float
    nonzero: int
    converged: bool


def bic(x: Array, candidates: Array, total: float) -> Array:
    """Return log(RSS / np) + log(np) / np * nonzeros for each Q in a stack of shape (m, p, r).

    RSS is what the projection on Q leaves of `total`, the sum of squares of x.
    """
    m, p, r = candidates.shape
    columns = candidates.transpose(0, 2, 1)
    lengths = np.sqrt(np.einsum("mrp,mrp->mr", columns, columns))
    columns = columns / np.where(lengths > 0, lengths, 1)[..., None]
    gram = columns @ columns.transpose(0, 2, 1)
    usable = np.linalg.eigvalsh(gram)[:, 0] > 1e-10
    gram[~usable] = np.eye(r)
    products = (columns.reshape(m * r, p) @ x.T).reshape(m, r, -1)
    explained = np.einsum("mrn,mrn->m", products, np.linalg.inv(gram) @ products)
    rss = np.maximum(total - explained, 1e-13 * total)  # below this, only rounding is left
    penalty = np.log(x.size) * np.count_nonzero(candidates, axis=(1, 2))
    return np.where(usable, np.log(rss / x.size) + penalty / x.size, np.inf)


@dataclass
class Path:
    """The lambdas tried so far on one panel, and the loadings of the best.

    Only the best are kept, since all of them would outweigh a wide panel.
    """

    x: Array
    space: Array
    settings: Settings
    threads: int = 1
    progress: Progress | None = None
    points: list[Point] = field(default_factory=list, init=False)
    best: Point | None = field(default=None, init=False)
    loadings: Array = field(init=False)

    def __post_init__(self) -> None:
        self.starts = varimax_starts(self.space)
        self._total = float(np.einsum("tj,tj->", self.x, self.x))

    def extend(self, lams: Array) -> None:
        """Try more lambdas. Of those that tie in BIC, the first tried wins."""
        planned = len(self.points) + len(lams)
        blocks = [lams[i : i + WIDTH] for i in range(0, len(lams), WIDTH)]
        for points, loadings in in_threads(self._solve, blocks, self.threads):
            self.points += points
            best = min(points, key=lambda point: point.bic)
            if best.bic < (self.best.bic if self.best else np.inf):
                self.best, self.loadings = best, loadings
            if self.progress:
                self.progress(len(self.points), planned)

    def _solve(self, lams: Array) -> tuple[list[Point], Array]:
        loadings, converged = admm.solve(self.space, self.starts, lams, self.settings.rules)
        # The authors score loadings rounded to five decimals, which settles near ties.
        scores = bic(self.x, loadings.round(5) if self.settings.authors else loadings, self._total)
        nonzero = np.count_nonzero(loadings, axis=(1, 2))
        columns = (lams, scores, nonzero, converged & np.isfinite(scores))
        points = [Point(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]
        return points, loadings[np.argmin(scores)].copy()
