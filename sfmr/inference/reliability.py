"""How closely each factor's loadings would come back in a new sample of the same length.

The measure is Tucker's congruence of two columns a and b of standardised loadings,

    c(a, b) = |a'b| / (|a| |b|),

and the reliability estimates its typical value between two independent samples of n periods. The
estimate is sfmr's own use of balanced half-samples (McCarthy 1969). Cut time into 8 blocks. A row
of a Hadamard matrix splits them into two halves, and halves from different rows share exactly two
of their four blocks. For a statistic that is a mean over blocks of variance v, two such halves
differ with variance 4 v / 4^2 = v / 4, as two independent whole samples do: 2 v / 8. So the
congruence between them needs no correction for their length.

The halves share the whole sample's transforms, so a factor that those made comes back in each.
Where the data's choice of differences was close, the reliability is therefore at most the
congruence with a fit to the whole sample under the other choice.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from sfmr.aliases import Array, Flags, Progress
from sfmr.errors import SfmrError, listing, silenced
from sfmr.estimation.methods import estimate
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.records import Estimate
from sfmr.estimation.subspace import congruence, matching
from sfmr.panel.alternatives import alternatives
from sfmr.panel.prepared import Panel
from sfmr.threads import mapped

_BLOCKS = 8
"""Long blocks keep slow changes in the loadings. With 16, more doubtful factors pass as firm."""
_SPLITS = 6
"""Of the seven that there are. The seventh adds no accuracy that could be measured."""
REFITS = 2 * _SPLITS
_TRIMMED = 0.2
"""Of the pairs, at each end: one half that finds another rotation spoils a sixth of them."""


class OtherFit(NamedTuple):
    """How the factors fare under another reasonable preparation."""

    description: str
    congruence: Array


class Reliability(NamedTuple):
    """For each factor, from 0 to 1. It is rounded to two decimals, and is not as sure as that."""

    in_halves: Array
    others: list[OtherFit]

    @property
    def overall(self) -> Array:
        """The lowest of a factor's congruences."""
        return np.asarray(np.min([self.in_halves, *(o.congruence for o in self.others)], axis=0))


class _Half(NamedTuple):
    """A refit to half of the periods."""

    split: int
    loadings: Array
    """Standardised, in the fit's order. All are zero if the half could not be fitted."""
    seen: Flags
    """The series that have values in this half."""


def reliability(
    panel: Panel, plan: Plan, found: Estimate, progress: Progress | None
) -> Reliability:
    """Refit the halves of a sample, and the whole of it under each alternative preparation."""
    if not found.loadings.size:
        return Reliability(np.empty(0), [])
    whole = found.standardized_loadings(panel.estimable, panel.filled)
    plan = plan.like(found)
    others = []
    for other in alternatives(panel):
        every_period = np.ones(len(other.index), bool)
        of_other = plan.of_series(other.varying)
        loadings = other.with_constants(_refit(other, every_period, of_other, found.method)[0])
        closest = np.abs(congruence(loadings, whole)).max(axis=0)
        others.append(OtherFit(_difference(panel, other), closest.round(2)))

    def half(split_and_periods: tuple[int, Flags]) -> _Half:
        split, periods = split_and_periods
        loadings, seen = _refit(panel, periods, plan, found.method)
        return _Half(split, loadings[:, matching(loadings, whole)[0]], seen)

    halves = mapped(half, half_samples(len(panel.index), plan.seed), progress)
    pairs = [_agreement(a, b) for a, b in combinations(halves, 2) if a.split != b.split]
    cut = int(_TRIMMED * len(pairs))
    return Reliability(np.sort(pairs, axis=0)[cut:-cut].mean(axis=0).round(2), others)


def _difference(panel: Panel, other: Panel) -> str:
    """In a few words, how another preparation differs from a panel's own."""
    ours, theirs = panel.preparation.differences[panel.varying], other.preparation.differences
    parts = []
    for form, has_it in [("changes", theirs), ("levels", ~theirs)]:
        if has_it.all():
            return f"all series in {form}"
        if (moved := has_it & (ours != theirs)).any():
            parts.append(f"{listing(other.columns[moved], 3)} in {form}")
    return " and ".join(parts)


def half_samples(n: int, seed: int) -> list[tuple[int, Flags]]:
    """Both halves of each split, as flags for the periods. The seed picks the splits."""
    block = np.arange(n) * _BLOCKS // n
    splits = np.random.default_rng(seed).permutation(hadamard(_BLOCKS)[1:])[:_SPLITS]
    return [(i, signs[block] == side) for i, signs in enumerate(splits) for side in (1, -1)]


def _refit(panel: Panel, periods: Flags, plan: Plan, method: str) -> tuple[Array, Flags]:
    """Centre, scale and fit some periods as if they were the whole sample."""
    x, gaps, r = panel.estimable[periods], panel.gaps[periods][:, panel.varying], plan.n_factors
    loadings, seen = np.zeros((x.shape[1], int(r))), np.asarray((~gaps).sum(axis=0) > 1)
    if len(x) <= int(r) + plan.lags:
        return loadings, seen
    varying = seen & (np.ptp(x, axis=0) > 0)
    if varying.sum() <= int(r):
        return loadings, seen
    x, gaps = x.compress(varying, axis=1), gaps[:, varying]
    if panel.preparation.centred:
        x -= x.mean(axis=0)
    if panel.preparation.standardized:
        x /= x.std(axis=0)
    filled = gaps if gaps.any() else None
    try:
        with silenced():
            refit = estimate(Problem(x, plan.of_series(varying), filled), method)
        loadings[varying] = refit.standardized_loadings(x, filled)
    except (SfmrError, np.linalg.LinAlgError):
        pass  # no factor came back in this half, and its zeros say so
    return loadings, seen


def _agreement(a: _Half, b: _Half) -> Array:
    both = a.seen & b.seen
    return np.abs(congruence(a.loadings[both], b.loadings[both]).diagonal())
