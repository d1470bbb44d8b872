"""The circular block bootstrap of the loadings (Politis and Romano 1992).

Each draw joins blocks of b = 1.5 sqrt(n) periods, which wrap around the sample's end, and is
refitted. An interval runs between two percentiles of the draws, widened for the m = n / b blocks:

    tail = Normal(t[alpha / 2; 1.5 (m - 1)] sqrt(m / (m - 1)))

That is Hesterberg's expanded interval, with the degrees of freedom of overlapping blocks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from sfmr.aliases import Array, Flags, Progress
from sfmr.errors import SfmrError, check_between, check_whole, silenced, warn
from sfmr.estimation.methods import estimate
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.records import Estimate
from sfmr.estimation.subspace import matching, normalised
from sfmr.panel.prepared import Panel

_MOST_DRAWS = 100_000
_BATCH = 10
"""Draws sent to a worker at once: enough to outweigh sending the data."""
_WEIGHT_SHAPE = 2
"""The series' weights have mean 1 and variance 1 over this. Wilder ones would overturn even a
clear basis at times."""


@dataclass(frozen=True)
class Intervals:
    """Each loading's bounds and share of nonzero draws, with a row for every series."""

    lower: Array
    upper: Array
    frequency: Array
    alpha: float
    draws: int
    block: int
    seed: int
    standardized: Array | None = None
    """The lower and upper bounds of the standardised loadings. Older saved fits have none."""


def bootstrap(
    panel: Panel,
    plan: Plan,
    found: Estimate,
    *,
    draws: int,
    alpha: float,
    block: int | None,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Intervals:
    """Resample a prepared panel, and summarise the refitted loadings."""
    if not found.loadings.size:
        raise SfmrError("This fit has no factors, and so no loadings to resample.")
    draws, alpha = check_whole("draws", draws, 2, _MOST_DRAWS), check_between("alpha", alpha, 0, 1)
    seed, block = check_whole("seed", seed, least=0), _block(block, len(panel.index), plan.lags)
    plan = plan.like(found)
    resampler = _Resampler(panel.estimable, panel.filled, plan, found, block, seed)
    refits = resampler.draws(draws, workers, progress)
    if len(refits) < max(2, draws / 2):
        raise SfmrError(
            f"Only {len(refits)} of {draws} draws could be fitted. Use fewer factors or a smaller "
            "lambda."
        )
    if len(refits) < draws:
        warn(f"{draws - len(refits)} of {draws} draws could not be fitted, and were left out.")
    tail = _widened_tail(alpha, len(panel.index) / block)
    (lower, upper), standardized = (
        np.array(
            [panel.with_constants(bound) for bound in np.quantile(scale, [tail, 1 - tail], axis=0)]
        )
        for scale in refits.swapaxes(0, 1)
    )
    frequency = panel.with_constants(np.mean(refits[:, 0] != 0, axis=0))
    return Intervals(lower, upper, frequency, alpha, len(refits), block, seed, standardized)


def _widened_tail(alpha: float, blocks: float) -> float:
    """The percentile to cut at. A few blocks vary too little, and show their variance poorly."""
    return float(ndtr(stdtrit(1.5 * (blocks - 1), alpha / 2) * np.sqrt(blocks / (blocks - 1))))


def _block(given: int | None, n: int, lags: int) -> int:
    # Each join between blocks breaks some lagged pairs, so blocks are long beside the lags.
    usual = min(max(round(1.5 * np.sqrt(n)), 4 * lags), n // 2)
    block = check_whole("block", usual if given is None else given)
    if not lags < block <= n // 2:
        raise SfmrError(
            f"A block must be longer than lags ({lags}) and at most half of the {n} periods; "
            f"got {block}. Choose another block, fewer lags or a longer sample."
        )
    return block


@dataclass(frozen=True)
class _Resampler:
    """Refits an estimator to blocks of consecutive periods, drawn with replacement."""

    x: Array
    gaps: Flags | None
    plan: Plan
    found: Estimate
    block: int
    seed: int

    def draws(self, count: int, workers: int, progress: Progress | None) -> Array:
        """Each draw's Q and standardised loadings, matched to the fit's. Failures are left out."""
        from joblib import Parallel, delayed

        batches = [range(i, min(i + _BATCH, count)) for i in range(0, count, _BATCH)]
        run = Parallel(min(workers, len(batches)), return_as="generator")
        found: list[Array] = []
        outcomes = run(delayed(self._batch)(batch) for batch in batches)
        for batch, results in zip(batches, outcomes, strict=True):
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
        rows = (firsts[:, None] + np.arange(self.block)).ravel()[:n] % n
        gaps = None if self.gaps is None else self.gaps[rows]
        # Random weights let a basis that is almost as sparse win now and then. The start keeps a
        # weak factor from being lost at the joins between blocks, which break its memory.
        weights = rng.gamma(_WEIGHT_SHAPE, 1 / _WEIGHT_SHAPE, len(self.found.loadings))
        problem = Problem(self.x[rows], self.plan, gaps, start=self.found, series_weights=weights)
        refit = estimate(problem, self.found.method)
        order, signs = matching(refit.loadings, self.found.loadings)
        standardized = refit.standardized_loadings(problem.x, gaps)[:, order] * signs
        return np.array([normalised(refit.loadings[:, order] * signs), standardized]) + 0.0
