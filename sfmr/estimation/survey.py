"""A first look at a panel: how many factors it has, and which of the assumptions hold.

The automatic count, the automatic choice of estimator and the cautions all rest on it. It takes the
principal components of the winsorized, standardised series. The count is sfmr's own combination:

    count = min(max(Onatski's count, Bai and Ng's by IC2), components above independent noise)

Each rule errs low on its own kind of panel: Onatski's where strengths fall off smoothly, and Bai
and Ng's where some factors are weak. Each errs high where the noise is correlated, so there a
component must also have more variance than one series, which is Kaiser's rule.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from sfmr.aliases import Array, Flags
from sfmr.estimation.rank import EDGE_POINTS, bai_ng_criteria, onatski_estimate
from sfmr.estimation.spectrum import Components, principal_components
from sfmr.panel.robust import autocorrelations, series_blocks, standardised

_MOST_FACTORS, _DIMENSIONS_PER_FACTOR = 30, 3
"""The rules need room beyond the factors, to see what the noise looks like."""
_LEAST_SHARE = 0.01
"""Bai and Ng's criterion runs on through correlated noise, so its factors must explain this
much."""
_TRACY_WIDOM = 2.02
"""The 99% point of the largest eigenvalue of white noise, on its own scale."""
_NOTABLE = 0.15
"""Noise with less autocorrelation than this, as a root mean square, counts as white."""
_LEVEL = 0.001
"""A direction counts as autocorrelated only on strong evidence, since several are tested."""


@dataclass(frozen=True)
class Survey:
    """What the leading principal components say."""

    count: int
    """The automatic number of factors."""
    above_noise: int
    """How many components stand above the edge of independent noise: a generous bound."""
    onatski: int
    criteria: Array
    components: Components
    noise_autocorrelation: float
    """The root mean square, over series, of the noise's lag-1 autocorrelation, less chance's."""
    wild_share: float
    """The share of the variance that winsorizing removes."""
    size_ratio: float
    """The largest series' standard deviation over the median one's."""

    @property
    def bai_ng(self) -> int:
        """The count by IC2."""
        return int(np.argmin(self.criteria[1]))

    @property
    def beyond_one_series(self) -> int:
        """How many components have more variance than a single series."""
        return _beyond_one_series(self.components)

    def share(self, k: int) -> float:
        """Of the variance, in the first k components."""
        return float(self.components.variances[:k].sum() / self.components.total)

    def disagreement(self) -> str | None:
        """What it means, if the count is more than twice one rule's and exceeds it by three."""
        low = min(self.onatski, self.bai_ng)
        if self.count <= max(2 * low, low + 2):
            return None
        rules = (
            f"The rules for the number of factors disagree: Onatski's finds {self.onatski}, and "
            f"Bai and Ng's {self.bai_ng}."
        )
        if not low:
            return f"{rules} No component stands apart from the next, so no count is the true one."
        strongest = "principal component holds" if low == 1 else f"{low} principal components hold"
        return (
            f"{rules} The strongest {strongest} "
            f"{self.share(low):.0%} of the variance, and the next {self.count - low} a further "
            f"{self.share(self.count) - self.share(low):.0%}. Those are weak or local, and fade "
            "into the noise by degrees, so no count is the true one."
        )

    @property
    def white_noise(self) -> bool:
        """Whether what the components leave is close to white."""
        return self.noise_autocorrelation < _NOTABLE

    def canonical_autocorrelations_beside(self, r: int, lags: int) -> Array:
        """The canonical autocorrelations of enough components to judge a count of r factors."""
        return self.canonical_autocorrelations(max(self.count, r + 1), lags)

    def canonical_autocorrelations(self, k: int, lags: int) -> Array:
        """The canonical correlations of k components with their past that are beyond chance."""
        scores = self.components.scores[:, :k]
        n, k = len(scores) - lags, scores.shape[1]
        if not 0 < k * (lags + 1) < n:
            return np.empty(0)
        past = np.hstack([scores[lags - h : -h] for h in range(1, lags + 1)])
        now, past = np.linalg.qr(scores[lags:])[0], np.linalg.qr(past)[0]
        correlations = np.minimum(np.linalg.svd(now.T @ past, compute_uv=False), 1 - 1e-12)
        # Bartlett's test that all but the first m are zero, for each m.
        m = np.arange(k)
        tail_sums = -np.log1p(-(correlations**2))[::-1].cumsum()[::-1]
        statistic = (n - (k + k * lags + 1) / 2) * tail_sums
        significant = chdtrc((k - m) * (k * lags - m), statistic) < _LEVEL
        return np.asarray(correlations[: np.argmin(np.append(significant, False))])


def survey(x: Array, gaps: Flags | None = None, least_components: int = 0) -> Survey:
    """Count the factors, and measure the autocorrelation of what they leave."""
    y, _, scale = standardised(x, gaps)
    n, p = y.shape
    most = max(min(_MOST_FACTORS, min(n, p) // _DIMENSIONS_PER_FACTOR), 1)
    components = principal_components(y, min(max(most + EDGE_POINTS, least_components), n - 1))
    criteria = bai_ng_criteria(components, n, p, most)
    onatski = onatski_estimate(components.variances, most)
    above_noise = _above_noise(components, n, p)
    count = _combined(onatski, int(np.argmin(criteria[1])), components, above_noise, p)

    rho = _noise_autocorrelations(y, components.scores[:, : min(count, above_noise)])
    if abs(np.median(rho)) > _NOTABLE:  # persistent noise mimics factors, so filter it out
        whitened = _whitened(y, rho)
        above_noise = _above_noise(principal_components(whitened, len(components.variances)), n, p)
    by_chance = (1 + 3 * np.sqrt(2 / p)) / n  # the mean of rho^2, and three standard errors
    whole_variance = sum(x[:, block].var(axis=0).sum() for block in series_blocks(x))
    return Survey(
        count=min(count, above_noise),
        above_noise=above_noise,
        onatski=onatski,
        criteria=criteria,
        components=components,
        noise_autocorrelation=float(np.sqrt(max(np.mean(rho**2) - by_chance, 0))),
        wild_share=float(1 - np.sum(scale**2) / whole_variance),
        size_ratio=float(scale.max() / np.median(scale)),
    )


def _combined(onatski: int, bai_ng: int, components: Components, above_noise: int, p: int) -> int:
    kaiser = _beyond_one_series(components)
    if above_noise > onatski:  # noise that neighbours share leaves gaps between tiny eigenvalues
        onatski = min(onatski, kaiser)
    large_enough = int(np.sum(components.variances > _LEAST_SHARE * p))
    return max(onatski, min(bai_ng, kaiser, large_enough))


def _beyond_one_series(components: Components) -> int:
    """Kaiser's count: the components with more variance than one standardised series."""
    return int(np.sum(components.variances > 1))


def _above_noise(components: Components, n: int, p: int) -> int:
    """The last component that exceeds the largest that white noise would give in its place.

    That is Johnstone's (2001) centre and scale for the largest eigenvalue, on the k-th's residuals.
    """
    variances = components.variances[: min(n - 1, p) - 1]
    k = np.arange(len(variances))
    rows, columns = n - 1 - k, p - k
    noise = (components.total - variances.cumsum() + variances) / (rows * columns)
    root_edge = np.sqrt(rows - 0.5) + np.sqrt(columns - 0.5)
    tracy_widom_scale = root_edge * (1 / np.sqrt(rows - 0.5) + 1 / np.sqrt(columns - 0.5)) ** (
        1 / 3
    )
    edge = np.maximum(
        noise * (root_edge**2 + _TRACY_WIDOM * tracy_widom_scale), 1e-12 * components.total
    )
    stands_out = np.flatnonzero(variances > edge)
    return int(stands_out[-1]) + 1 if len(stands_out) else 0


def _noise_autocorrelations(y: Array, scores: Array) -> Array:
    parts = (y[:, block] - scores @ (scores.T @ y[:, block]) for block in series_blocks(y))
    return np.concatenate([autocorrelations(part, 1)[0] for part in parts])


def _whitened(y: Array, rho: Array) -> Array:
    """Filter each series by its noise's autocorrelation and standardise again, in place."""
    # Components that are only persistent noise take some of its autocorrelation with them.
    whole = autocorrelations(y, 1)[0]
    rho = np.where(np.abs(whole) > np.abs(rho), whole, rho)
    for block in series_blocks(y):
        part = y[1:, block] - rho[block] * y[:-1, block]
        y[1:, block] = standardised(part).values
    return y[1:]
