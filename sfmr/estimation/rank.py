"""The number of factors: Lam and Yao's eigenvalue ratio, and Trapani's randomised test."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError, option
from sfmr.estimation.space import Autocovariance, centred, compact

_DRAWS = 400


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
    """Test whether each eigenvalue of the covariance grows with p (Trapani 2018)."""
    n, p = x.shape
    y = compact(centred(x))
    values = np.maximum(np.linalg.eigvalsh(y.T @ y / n)[::-1], 0)
    b = np.log(p) / np.log(n)
    d = 0.01 if b <= 0.5 else 1.01 * (1 - 1 / (2 * b))
    average = (values.sum() if p <= n else np.cumsum(values[::-1])[::-1]) / p
    z = p**-d * values / np.maximum(average, np.finfo(float).tiny)

    xi = np.random.default_rng(seed).standard_normal((len(z), _DRAWS))
    bound = np.sqrt(2) * np.exp(-z / 2)[:, None]
    theta = [2 / np.sqrt(_DRAWS) * ((xi <= u) - 0.5).sum(axis=1) for u in (-bound, bound)]
    statistic = np.mean(np.square(theta), axis=0)
    p_value = chdtrc(1, statistic)
    return TrapaniTest(statistic, p_value, p_value < 0.05 / min(n, p))


def number_of_factors(x: Array, rule: int | str, m: Autocovariance, seed: int) -> int:
    """The number given, or the one that the rule of that name finds."""
    if rule == "ratio":
        return ratio_estimate(m.eigenvalues())
    if rule != "trapani":
        return int(rule)
    if r := trapani_test(x, seed).estimate:
        return min(r, min(x.shape) - 1)
    raise SfmrError(
        "Trapani's test finds no factor (0) in these data. To fit one anyway, give "
        f"{option('n_factors', 1)} or {option('n_factors', 'ratio')}."
    )
