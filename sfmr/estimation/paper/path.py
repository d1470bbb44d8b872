"""Solve for many lambdas, and choose one by BIC."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfmr.aliases import Array, Counts, Flags, Progress
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.paper.starts import varimax_starts
from sfmr.estimation.records import Point
from sfmr.threads import in_threads

_JITTER = 12
"""A smaller lambda mostly keeps more loadings, but a local minimum may keep this many fewer."""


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

    def extend(self, lams: Array, may_stop: bool = False) -> None:
        """Try more lambdas. Of those that tie in BIC, the first in `lams` wins.

        With `may_stop`, they are rising, and are tried from the top until BIC can no longer win.
        """
        from sfmr.estimation.compiled.lanes import WIDTH, telling_of_compilation

        planned, earlier = len(self.points) + len(lams), self.best
        blocks = [lams[i : i + WIDTH] for i in range(0, len(lams), WIDTH)]
        solved = in_threads(self._solve, blocks[::-1] if may_stop else blocks, self.threads)
        with telling_of_compilation() if self.progress else nullcontext(), closing(solved):
            for points, loadings in solved:
                self.points += points
                best = min(points, key=self.rank)
                if np.isfinite(best.bic):
                    ours, to_beat = self.rank(best), self.rank(self.best or best)
                    wins_tie = self.best is None or (may_stop and self.best is not earlier)
                    if ours < to_beat or (wins_tie and ours == to_beat):
                        self.best, self.loadings = best, loadings
                if self.progress:
                    self.progress(len(self.points), planned)
                if may_stop and self._hopeless_below(points[0]):
                    return

    def solved(self, lams: Array, stop: Flags) -> tuple[Array, Flags]:
        """The loadings for one block of lambdas, and whether each converged."""
        from sfmr.estimation.paper import admm  # numba is slow to import, and few callers need it

        return admm.solve(self.space, self.starts, lams, self.settings.rules, stop)

    def rank(self, point: Point) -> tuple[float, ...]:
        """The lowest wins."""
        return (point.bic,)

    def all_loadings(
        self, lams: Array, solved: Callable[[Array, Flags], tuple[Array, Flags]]
    ) -> Array:
        """The loadings of every lambda, with shape (lambdas, p, r)."""
        from sfmr.estimation.compiled.lanes import WIDTH

        blocks = [lams[..., i : i + WIDTH] for i in range(0, lams.shape[-1], WIDTH)]
        with closing(in_threads(solved, blocks, self.threads)) as results:
            return np.concatenate([loadings for loadings, _ in results])

    def _solve(self, lams: Array, stop: Flags) -> tuple[list[Point], Array]:
        loadings, converged = self.solved(lams, stop)
        nonzero = np.array([np.count_nonzero(q) for q in loadings])
        # The authors score loadings rounded to five decimals, which settles near ties.
        scored = loadings.round(5) if self.settings.authors else loadings
        scores = bic(self.x, scored, self._total, nonzero)
        columns = (lams, scores, nonzero, converged & np.isfinite(scores))
        points = [Point(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]
        return points, loadings[points.index(min(points, key=self.rank))].copy()

    def _hopeless_below(self, smallest: Point) -> bool:
        """Whether smaller lambdas, with their further loadings, lose at the closest fit yet."""
        if self.best is None or not np.isfinite(smallest.bic):
            return False
        per_loading = np.log(self.x.size) / self.x.size
        closest = min(
            self._unpenalised_fit, *(p.bic - per_loading * p.nonzero for p in self.points)
        )
        return bool(closest + per_loading * (smallest.nonzero - _JITTER) > self.best.bic)

    @cached_property
    def _unpenalised_fit(self) -> float:
        return float(bic(self.x, self.space[None], self._total, np.zeros(1, int))[0])
