"""Published rules for the number of factors, each from a panel's leading eigenvalues.

For eigenvalues l[1] >= l[2] >= ..., and V(k) the mean variance that k components leave:

    Lam and Yao (2012)   the k that minimises l[k + 1] / l[k], for the paper's M
    Bai and Ng (2002)    the k that minimises log V(k) + k g(n, p), for three penalties g
    Onatski (2010)       the last k with l[k] - l[k + 1] above twice the slope of the noise's edge
    Trapani (2018)       the last k whose l[k] is not shown to stay bounded as p grows
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sfmr.aliases import Array, Flags
from sfmr.estimation.space import LEADING, centred
from sfmr.estimation.spectrum import EXACT_UP_TO, Components, principal_components

_DRAWS = 400
"""Of Trapani's randomised test."""
EDGE_POINTS = 5
"""Onatski fits the edge of the noise to this many eigenvalues."""


def eigenvalue_ratios(eigenvalues: Array) -> Array:
    """Return l[k+1] / l[k] for k = 1, 2, ..., up to half of M's numerical rank.

    Nearer the rank, the eigenvalues fall to zero and would give the smallest ratio of all.
    """
    rank = int(np.sum(eigenvalues > 1e-14 * eigenvalues[0]))
    most = max(rank // 2, 1)
    padded = np.append(eigenvalues, 0)
    return padded[1 : most + 1] / np.maximum(padded[:most], np.finfo(float).tiny)


def ratio_estimate(eigenvalues: Array) -> int:
    """The k after which M's eigenvalues drop the most."""
    return int(np.argmin(eigenvalue_ratios(eigenvalues))) + 1


class TrapaniTest(NamedTuple):
    """For k = 1, 2, ...: the test of the hypothesis that there are at least k factors."""

    statistic: Array
    p_value: Array
    rejected: Flags

    @property
    def estimate(self) -> int:
        """The last k before the first rejection, which can be 0."""
        return int(np.argmax(np.append(self.rejected, True)))


def trapani_test(x: Array, seed: int) -> TrapaniTest:
    """Test whether each eigenvalue of the covariance grows with p (Trapani 2018).

    Each eigenvalue is scaled to a z that diverges for a factor, and otherwise vanishes. Normal
    draws then fall below the bounds +-sqrt(2) exp(-z / 2) half of the time only for a factor, and
    the mean squared departure from a half is compared with chi-square(1).
    """
    n, p = x.shape
    wanted = LEADING if min(n, p) > EXACT_UP_TO else min(n - 1, p)
    values, _, total = principal_components(centred(x), wanted)
    b = np.log(p) / np.log(n)
    d = 0.01 if b <= 0.5 else 1.01 * (1 - 1 / (2 * b))
    average = (total if p <= n else np.maximum(total - values.cumsum() + values, values)) / p
    z = p**-d * values / np.maximum(average, np.finfo(float).tiny)

    xi = np.random.default_rng(seed).standard_normal((len(z), _DRAWS))
    bound = np.sqrt(2) * np.exp(-z / 2)[:, None]
    theta = [2 / np.sqrt(_DRAWS) * ((xi <= u) - 0.5).sum(axis=1) for u in (-bound, bound)]
    statistic = np.mean(np.square(theta), axis=0)
    p_value = chdtrc(1, statistic)
    return TrapaniTest(statistic, p_value, p_value < 0.05 / min(n, p))


def bai_ng_criteria(components: Components, n: int, p: int, most: int) -> Array:
    """IC1, IC2 and IC3 of Bai and Ng (2002) for k = 0 to `most`, with shape (3, most + 1)."""
    explained = np.append(0, components.variances[:most].cumsum())
    left = np.maximum(components.total - explained, 1e-12 * components.total) / p
    harmonic, smaller = n * p / (n + p), min(n, p)
    penalties = [np.log(harmonic) / harmonic, np.log(smaller) / harmonic, np.log(smaller) / smaller]
    return np.asarray(np.log(left) + np.outer(penalties, np.arange(most + 1)))


def onatski_estimate(variances: Array, most: int) -> int:
    """The last k with a gap after it that is wide for the edge of the noise (Onatski 2010).

    Near its edge, the noise's j-th eigenvalue falls as j^(2/3). A factor's gap exceeds twice that
    slope, which is fitted to the eigenvalues after the current estimate until that estimate recurs.
    """
    k = most = min(most, len(variances) - EDGE_POINTS)
    if most < 1:
        return 0
    gaps = -np.diff(variances[: most + 1])
    tried = set()
    while k not in tried:
        tried.add(k)
        ranks = np.arange(k, k + EDGE_POINTS)
        slope = np.polyfit(ranks ** (2 / 3), variances[ranks], 1)[0]
        wide = np.flatnonzero(gaps > max(2 * abs(slope), 1e-9 * variances[0]))
        k = int(wide[-1]) + 1 if len(wide) else 0
    return k
