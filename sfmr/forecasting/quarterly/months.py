"""The recent months as one normal distribution, under the dynamic model.

With the cells x stacked, S their covariance and H the sums of them that were seen,

    E(x | seen) = S P x,    P = H' inv(H S H') H.

S = E + L inv(F) L', for the series' own covariance E, the loadings L and the precision F of the
factors' path. Let R = H' inv(H E H') H. Woodbury's identity then gives P from one small inverse for
each series and one for the factors, at a cost linear in the series.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sfmr.aliases import Array, Flags
from sfmr.forecasting.dynamic.factor_path import own_whiteners, var_whitener
from sfmr.forecasting.dynamic.model import DynamicModel


def seen_sums(seen: Flags, differenced: Flags) -> Array:
    """The matrices H, (series, n, n), given flags for the levels that were seen, (n + 1, series).

    Row t is the cell itself or, in a `differenced` series, all changes since the last level that
    was seen. It is zero if there is nothing to tell.
    """
    n = len(seen) - 1
    periods = np.arange(n)
    latest = np.maximum.accumulate(np.where(seen, np.arange(n + 1)[:, None], -1))[:-1]
    first = np.where(differenced, latest, periods[:, None]).T[..., None]
    inside = (first <= periods) & (periods <= periods[:, None])
    return np.asarray(inside & (first >= 0) & seen[1:].T[..., None], float)


def precision_of_sums(covariance: Array, sums: Array, noise: Array | float = 0.0) -> Array:
    """The precision P = H' inv(H S H' + N) H, for one covariance S or a stack of them.

    N is diagonal, and holds the `noise` with which each sum was measured.
    """
    turned = np.swapaxes(sums, -1, -2)
    diagonal = np.eye(sums.shape[-2]) * np.asarray(noise + ~sums.any(axis=-1))[..., None]
    return np.asarray(turned @ np.linalg.solve(sums @ covariance @ turned + diagonal, sums))


class Months:
    """The covariance S and the precision P, which multiply arrays (series, months, columns)."""

    def __init__(self, model: DynamicModel, sums: Array, noise: Array | float = 0.0) -> None:
        n, (p, k) = sums.shape[1], model.loadings.shape
        self._loadings = model.loadings
        own_root = np.linalg.inv(own_whiteners(model, slice(None), 0, 0, n))
        self._own = own_root @ own_root.transpose(0, 2, 1)
        self._own_precision = precision_of_sums(self._own, sums, noise)

        whitener = var_whitener(model, 0, 0, n)
        of_factors = whitener.T @ whitener
        across = (model.loadings[:, :, None] * model.loadings[:, None, :]).reshape(p, k * k)
        from_series = (self._own_precision.reshape(p, n * n).T @ across).reshape(n, n, k, k)
        self._prior = cho_factor(of_factors)
        self._posterior = cho_factor(
            of_factors + from_series.transpose(0, 2, 1, 3).reshape(n * k, n * k)
        )

    def covariance_times(self, x: Array) -> Array:
        """The product S x = E x + L inv(F) L' x."""
        return np.asarray(self._own @ x + self._through_factors(self._prior, x))

    def precision_times(self, x: Array) -> Array:
        """The product P x = R x - R L inv(F + L' R L) L' R x."""
        information = self._own_precision @ x
        return np.asarray(
            information - self._own_precision @ self._through_factors(self._posterior, information)
        )

    def _through_factors(self, precision: tuple[Array, bool], x: Array) -> Array:
        """The product L inv(precision) L' x, from the precision's Cholesky factor."""
        (_, n, columns), k = x.shape, self._loadings.shape[1]
        if not k:  # SciPy 1.13 refuses an empty system
            return np.zeros(x.shape)
        information = np.tensordot(self._loadings, x, (0, 0)).transpose(1, 0, 2)
        factors = cho_solve(precision, information.reshape(n * k, columns)).reshape(n, k, columns)
        return np.tensordot(self._loadings, factors, (1, 1))
