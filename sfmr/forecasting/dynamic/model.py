"""A dynamic factor model in which every series has an autoregression of its own."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sfmr.aliases import Array, Counts


@dataclass(frozen=True)
class DynamicModel:
    """A model of p series and k factors, with independent normal innovations u and v.

        x[t] = mean + loadings f[t] + e[t]
        f[t] = sum over l of transitions[l - 1] f[t - l] + u[t],    Cov(u) = factor_noise
        e[t] = sum over l of own_lags[:, l - 1] * e[t - l] + v[t],  Var(v) = own_noise

    Before the first period f and e are zero. While lags reach back before it, the innovations have
    the larger, unconditional variances `factor_start` and `own_start`.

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

    @property
    def longest_lag(self) -> int:
        """The longest lag."""
        return max(len(self.transitions), self.own_lags.shape[1])

    def own_deviations(self, periods: Counts, series: slice | Counts) -> Array:
        """The standard deviations of v, with shape (series, periods)."""
        early = periods < self.own_lags.shape[1]
        return np.sqrt(np.where(early, self.own_start[series, None], self.own_noise[series, None]))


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
