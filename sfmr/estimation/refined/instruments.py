"""Dense loadings by regression on the factors, safe from noise that the factors contain."""

import numpy as np
from scipy.linalg import orth

from sfmr.aliases import Array
from sfmr.estimation.refined.noise import Noise

_MARGIN = 1e-6
"""Predictable shares stay this far from 0 and 1, since the share and its complement both divide."""


def predictable_part(factors: Array, lags: int) -> Array:
    """The regression of the factors on their own leads and lags.

    White noise is uncorrelated with it, however strongly the noise is shared between series. The
    paper's M rests on the same fact, but looks in one direction of time only.
    """
    n = len(factors)
    padded = np.pad(factors, ((lags, lags), (0, 0)))
    neighbours = np.hstack([padded[h : h + n] for h in range(2 * lags + 1) if h != lags])
    basis = orth(neighbours - neighbours.mean(axis=0))
    return np.asarray(basis @ (basis.T @ factors))


class Regressions:
    """Two estimates of the loadings, for factors turned so that their errors are uncorrelated.

    `safe` uses the predictable part as an instrument. `sharp` is least squares, which varies less
    but is biased by any shared noise that the noise model lacks.
    """

    def __init__(self, x: Array, factors: Array, lags: int) -> None:
        factors = np.linalg.qr(factors)[0]
        instruments, correlations, turn = np.linalg.svd(
            predictable_part(factors, lags), full_matrices=False
        )
        self.predictable = np.clip(correlations**2, _MARGIN, 1 - _MARGIN)
        self.safe = x.T @ instruments / np.sqrt(self.predictable)
        self.sharp = x.T @ (factors @ turn.T)

    def combined(self, noise: Noise) -> Array:
        """Go from safe towards sharp as far as Hausman's test finds no bias.

        The result is scaled so that each series' error in it has that series' own noise variance.
        """
        scale = np.sqrt(noise.own)[:, None]
        step = (self.sharp - self.safe) / scale
        # Along the signal and the shared shocks, only `safe` is unbiased.
        suspect = np.linalg.qr(np.hstack([self.safe, noise.shared]) / scale)[0]
        step -= suspect @ (suspect.T @ step)

        # With no bias, the step's variance is the one that `sharp` saves, and the ratio is 1.
        saving = 1 / self.predictable - 1
        freedom = max(len(step) - suspect.shape[1], 1)
        hausman_ratio = (step**2).sum(axis=0) / saving / freedom
        trust = 1 / np.maximum(hausman_ratio, 1)
        variance = 1 + saving * (1 - trust)
        return np.asarray((self.safe + trust * step * scale) / np.sqrt(variance))
