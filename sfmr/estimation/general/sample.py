"""The data as the estimator sees them: standardised, with wild cells and periods tamed."""

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.panel.robust import series_blocks, standardised

PULL_FROM = 4.0
"""Residuals beyond this many standard deviations are pulled in, the further the harder."""
_STEADINESS = 2.0
"""A period's weight is (this + 1) / (this + its mean squared residual), as for Student's t."""
_LEAST_VARIANCE = 0.01
"""A series that was nothing but wild cells must not end up with none, and so with all the
weight."""


def kept_share(size: Array) -> Array:
    """How much is kept of a residual of this many standard deviations."""
    return np.asarray((PULL_FROM / np.maximum(size, PULL_FROM)) ** 3)


class Sample:
    """One working copy of the panel, which each call of `tame` rewrites from the data.

    Attributes
    ----------
    y : (n, p)
        About (x - centre) / scale.
    weights : (n,)
        Of the periods. They sum to 1.
    variances : (p,)
        Of y, under those weights.
    tamed : (n, p)
        The cells that lost more than half of their residual.
    """

    def __init__(self, x: Array, gaps: Flags | None) -> None:
        self.x, self.gaps = x, gaps
        self.y, self.centre, self.scale = standardised(x, gaps)
        self.weights = np.full(len(x), 1 / len(x))
        self.variances = np.ones(x.shape[1])
        self.tamed = np.zeros(x.shape, bool)

    def covariance_times(self, v: Array) -> Array:
        """The weighted covariance of y, applied to columns without being formed."""
        return np.asarray(self.y.T @ (self.weights[:, None] * (self.y @ v)))

    def tame(self, factors: Array, loadings: Array, own: Array) -> None:
        """Pull cells towards a fit where they lie far from it, and weigh noisy periods less."""
        n, p = self.y.shape
        squares, counts = np.zeros(n), np.full(n, p)
        for block in series_blocks(self.y):
            common = factors @ loadings[block].T
            residuals = (self.x[:, block] - self.centre[block]) / self.scale[block] - common
            if self.gaps is not None:
                residuals[self.gaps[:, block]] = 0
                counts -= self.gaps[:, block].sum(axis=1)
            size = np.abs(residuals) / np.sqrt(own[block])
            far = np.nonzero(size > PULL_FROM)
            kept = kept_share(size[far])
            residuals[far] *= kept
            self.tamed[:, block] = False
            self.tamed[:, block][far] = kept < 0.5
            self.y[:, block] = common + residuals
            squares += (np.minimum(size, PULL_FROM) ** 2).sum(axis=1)

        weights = (counts > 0) / (_STEADINESS + squares / np.maximum(counts, 1))
        self.weights = weights / weights.sum()
        means = self.weights @ self.y
        self.y -= means
        self.centre += means * self.scale
        variances = np.einsum("t,tj,tj->j", self.weights, self.y, self.y)
        if self.gaps is not None:  # a filled cell lacks the noise that a real one would have
            variances += own * np.einsum("t,tj->j", self.weights, self.gaps)
        self.variances = np.maximum(variances, _LEAST_VARIANCE)
