"""A dynamic factor model in which every series has an autoregression of its own."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.turbulence.periods import Calm, Turbulence


@dataclass(frozen=True)
class DynamicModel:
    """A model of p series and k factors, with independent normal innovations u and v.

        x[t] = mean + loadings f[t] + e[t]
        f[t] = sum over l of transitions[l - 1] f[t - l] + u[t],    Cov(u) = factor_noise
        e[t] = sum over l of own_lags[:, l - 1] * e[t - l] + v[t],  Var(v) = own_noise

    Before the first period f and e are zero. While lags reach back before it, the innovations have
    the larger, unconditional variances `factor_start` and `own_start`.

    These are the variances of a usual period. `turbulence` multiplies them, period by period.

    The errors of the estimates are small shifts of the innovations, with standard normal c and d:

        v[t] gains sqrt(mean_variance) c,
        u[t] gains the sum over i of d[i] coefficient_errors[i] (f[t - 1], ..., f[t - order], 1).

    A forecast's variance is that of x under these equations, given the cells that were seen.
    """

    mean: Array
    loadings: Array
    transitions: Array
    factor_noise: Array
    factor_start: Array
    own_lags: Array
    own_noise: Array
    own_start: Array
    mean_variance: Array
    coefficient_errors: Array
    calm: Calm | None = None
    """What is usual for x - mean. Without it, all periods are alike."""
    turbulence: Turbulence | None = None
    """That of the periods which the model is applied to, from the first."""
    alone: "DynamicModel | None" = None
    """The series' autoregressions with no factors, from the same data."""

    def meeting(self, x: Array, gaps: Flags) -> "DynamicModel":
        """The model for the periods of x, which is less the mean."""
        return replace(self, turbulence=self.calm.turbulence(x, gaps) if self.calm else None)

    def during(self, periods: slice) -> "DynamicModel":
        """The model for some of the periods that it has met."""
        if (whole := self.turbulence) is None:
            return self
        part = whole._replace(shared=whole.shared[periods], own=whole.own[periods])
        return replace(self, turbulence=part)

    def volatility(self, periods: Counts) -> Array:
        """The variance of u in these periods, over its usual one."""
        return self.turbulence.shared[periods] if self.turbulence else np.ones(len(periods))

    @property
    def longest_lag(self) -> int:
        """The longest lag."""
        return max(len(self.transitions), self.own_lags.shape[1])

    def own_deviations(self, periods: Counts, series: slice | Counts) -> Array:
        """The standard deviations of v, with shape (series, periods)."""
        early = periods < self.own_lags.shape[1]
        variances = np.where(early, self.own_start[series, None], self.own_noise[series, None])
        if self.turbulence:
            variances *= self.turbulence.own[:, series][periods].T
        return np.sqrt(variances)


def lagged(x: Array, lags: int) -> Array:
    """A view of x[t], x[t - 1], ..., x[t - lags] along a new last axis, for t from `lags` on."""
    return np.lib.stride_tricks.sliding_window_view(x, lags + 1, axis=0)[..., ::-1]


def continued(
    latest: Iterable[Array],
    coefficients: Array,
    intercept: Array | float = 0.0,
    product: Callable[[Array, Array], Array] = np.multiply,
) -> Iterator[Array]:
    """Run y[t] = intercept + sum over l of product(y[t - l], coefficients[l - 1]) on for ever.

    `latest` starts with the last y, and has one for each lag.
    """
    past = list(latest)[: len(coefficients)]
    while True:
        y = np.asarray(intercept + sum(map(product, past, coefficients)))
        past = [y, *past][: len(coefficients)]
        yield y


def polynomials(own_lags: Array) -> Array:
    """The weights that turn `lagged` values into innovations: 1, -a1, -a2, ..."""
    return np.column_stack([np.ones(len(own_lags)), -own_lags])
