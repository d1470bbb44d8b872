"""The circular block bootstrap of the loadings."""

from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from sfmr.aliases import Array, Progress
from sfmr.errors import SfmrError, silenced
from sfmr.estimation.estimator import estimate
from sfmr.estimation.refine.rounds import refine
from sfmr.estimation.settings import Settings
from sfmr.estimation.subspace import aligned

_BATCH = 10


@dataclass(frozen=True)
class Resampler:
    """Refits an estimator to blocks of consecutive periods, drawn with replacement."""

    x: Array
    loadings: Array
    lags: int
    lams: Array
    settings: Settings
    refined: bool
    block: int
    seed: int

    def draws(self, count: int, workers: int, progress: Progress | None) -> Array:
        """Stack the draws' loadings, aligned with the fit's. Draws that fail are left out."""
        batches = [range(i, min(i + _BATCH, count)) for i in range(0, count, _BATCH)]
        run = Parallel(min(workers, len(batches)), return_as="generator")
        found: list[Array] = []
        for batch, results in zip(
            batches, run(delayed(self._batch)(batch) for batch in batches), strict=True
        ):
            found += results
            if progress:
                progress(batch.stop, count)
        return np.array(found)

    def _batch(self, numbers: range) -> list[Array]:
        found = []
        for number in numbers:
            try:
                with silenced():
                    found.append(self._draw(number))
            except (SfmrError, np.linalg.LinAlgError):
                continue
        return found

    def _draw(self, number: int) -> Array:
        # Each draw has its own seed, so the result does not depend on the workers.
        n, rng = len(self.x), np.random.default_rng([self.seed, number])
        firsts = rng.integers(n, size=-(-n // self.block))
        x = self.x[(firsts[:, None] + np.arange(self.block)).ravel()[:n] % n]
        q = estimate(x, self.loadings.shape[1], self.lags, self.lams, self.settings).loadings
        return aligned(refine(x, q, self.lags)[0] if self.refined else q, self.loadings)
