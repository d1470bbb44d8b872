"""Solve for many lambdas, and choose one by BIC."""

from dataclasses import dataclass, field

import numpy as np

from sfmr.aliases import Array, Counts, Progress
from sfmr.estimation.compiled.lanes import WIDTH
from sfmr.estimation.paper import admm
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.records import Point
from sfmr.threads import in_threads


def bic(x: Array, candidates: Array, total: float, nonzero: Counts) -> Array:
    """Return log(RSS / np) + log(np) / np * nonzero for each Q in a stack of shape (m, p, r).

    RSS is what the projection on Q leaves of `total`, the sum of squares of x.
    """
    m, p, r = candidates.shape
    columns = candidates.transpose(0, 2, 1)
    squares, axes = np.linalg.eigh(columns @ candidates)
    usable = squares[:, 0] > 1e-10 * squares[:, -1]
    squares[~usable] = 1
    scores = axes.transpose(0, 2, 1) @ (columns.reshape(m * r, p) @ x.T).reshape(m, r, -1)
    explained = (np.vecdot(scores, scores) / squares).sum(axis=1)
    rss = np.maximum(total - explained, 1e-13 * total)  # below this, only rounding is left
    return np.where(usable, np.log(rss / x.size) + np.log(x.size) / x.size * nonzero, np.inf)


@dataclass
class LambdaPath:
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
        self.space = np.ascontiguousarray(self.space)
        self.starts = np.ascontiguousarray(varimax_starts(self.space))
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
        nonzero = np.count_nonzero(loadings, axis=(1, 2))
        # The authors score loadings rounded to five decimals, which settles near ties.
        scored = loadings.round(5) if self.settings.authors else loadings
        scores = bic(self.x, scored, self._total, nonzero)
        columns = (lams, scores, nonzero, converged & np.isfinite(scores))
        points = [Point(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]
        return points, loadings[np.argmin(scores)].copy()
