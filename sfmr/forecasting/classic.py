"""The classic point forecast: a VAR for the factors, and one autoregression for all they leave."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_whole, option
from sfmr.estimation.subspace import factor_scores
from sfmr.forecasting.dynamic.model import continued, lagged

_MOST_LAGS = 6
_PRICES: dict[str, Callable[[int], float]] = {
    "aic": lambda n: 2,
    "bic": lambda n: np.log(n),
    "hqic": lambda n: 2 * np.log(np.log(n)),
}


@dataclass(frozen=True)
class Autoregression:
    """y[t] = intercept + sum of y[t - k] @ coefficients[k - 1] + innovation[t].

    The coefficients are matrices for the factors, and plain numbers for the remainder.
    """

    coefficients: Array
    intercept: Array | float

    def predict(self, history: Array, steps: int) -> Array:
        """Run the recursion forward with no innovations."""
        path = continued(history[::-1], self.coefficients, self.intercept, np.dot)
        return np.array(list(islice(path, steps)))


class Projection(NamedTuple):
    """Forecasts on the prepared scale, and the orders that made them."""

    values: Array
    factors: Array
    order: int
    remainder: int


def project(
    x: Array, loadings: Array, steps: int, order: int | str, remainder: int | str, history: Array
) -> Projection:
    """Estimate from x through any loadings, and forecast from the end of `history`."""
    factors = factor_scores(x, loadings)
    pooled = pooled_ar(x - factors @ loadings.T, remainder)
    var = factor_var(factors, order, pooled.coefficients)
    recent = history[-max(len(var.coefficients), len(pooled.coefficients), 1) :]
    factors = factor_scores(recent, loadings)
    ahead, left = var.predict(factors, steps), recent - factors @ loadings.T
    values = ahead @ loadings.T + pooled.predict(left, steps)
    return Projection(values, ahead, len(var.coefficients), len(pooled.coefficients))


def pooled_ar(remainder: Array, order: int | str) -> Autoregression:
    """Fit one autoregression to all series at once, giving each the same weight."""
    n, p = remainder.shape
    squares = np.einsum("tj,tj->j", remainder, remainder)
    weights = np.divide(1, squares, out=np.zeros(p), where=squares > 1e-24 * squares.max())

    def products(most: int) -> Array:
        lagged = [remainder[most - k : n - k] for k in range(most + 1)]
        return np.array([[np.einsum("tj,tj->j", a, b) @ weights for b in lagged] for a in lagged])

    def solve(gram: Array, lags: int) -> Array:
        return np.asarray(
            np.linalg.lstsq(gram[1 : lags + 1, 1 : lags + 1], gram[1 : lags + 1, 0])[0]
        )

    most = most_own_lags(order, n)
    lags, gram = most, products(most)
    if isinstance(order, str):
        cells = (n - most) * p
        left = [gram[0, 0] - gram[0, 1 : k + 1] @ solve(gram, k) for k in range(most + 1)]
        deviance = cells * np.log(np.maximum(left, 1e-300))
        lags = int(np.argmin(deviance + _PRICES[order](cells) * np.arange(most + 1)))
    coefficients = solve(gram if lags == most else products(lags), lags)
    return Autoregression(coefficients, np.zeros(p))


def factor_var(factors: Array, order: int | str, shared: Array) -> Autoregression:
    """Fit a VAR with an intercept, of the order given or of the one that a criterion chooses.

    A criterion also tries VARs of what the `shared` autoregression leaves of the factors. Such a
    VAR has long memory for few parameters, which suits changes, whose autocorrelation is the same
    in all.
    """
    n, r = factors.shape
    if not r:
        return Autoregression(np.empty((0, 0, 0)), np.empty(0))
    most = most_factor_lags(order, n, r)
    if not isinstance(order, str):
        return _var(factors, most, shared[:0])[0]
    filters = [shared[:0], shared] if 0 < len(shared) <= n // 4 else [shared[:0]]
    rows = n - most - len(filters[-1])  # every candidate is scored on the same periods

    def criterion(candidate: tuple[int, Array]) -> float:
        lags, first = candidate
        _, u = _var(factors[-(rows + lags + len(first)) :], lags, first)
        return float(rows * np.linalg.slogdet(u.T @ u)[1] + _PRICES[order](rows) * lags * r * r)

    return _var(factors, *min(product(range(most + 1), filters), key=criterion))[0]


def _var(factors: Array, lags: int, first: Array) -> tuple[Autoregression, Array]:
    """A VAR of the filtered factors, as a longer one of the factors themselves; and its errors."""
    r, scale = factors.shape[1], factors.std(axis=0)
    z = _filtered(factors, first) / scale  # least squares wants regressors near its constant
    past = lagged(z, lags)[..., 1:].transpose(0, 2, 1).reshape(len(z) - lags, lags * r)
    design = np.column_stack([np.ones(len(past)), past])
    params = np.linalg.lstsq(design, z[lags:])[0]
    residuals = z[lags:] - design @ params
    polynomial = np.concatenate(
        [-np.eye(r)[None], params[1:].reshape(lags, r, r) * scale / scale[:, None]]
    )
    combined = np.apply_along_axis(np.convolve, 0, polynomial, np.append(1, -first))
    return Autoregression(combined[1:], params[0] * scale), residuals * scale


def _filtered(y: Array, coefficients: Array) -> Array:
    """What an autoregression with plain numbers for coefficients leaves."""
    n, lags = len(y), len(coefficients)
    return np.asarray(
        y[lags:] - sum(a * y[lags - k : n - k] for k, a in enumerate(coefficients, 1))
    )


def most_factor_lags(order: int | str, n: int, r: int) -> int:
    """Each lag of a VAR costs a period, and r coefficients in each equation."""
    return _most_lags("order", order, (n - r - 2) // (r + 1), n)


def most_own_lags(order: int | str, n: int) -> int:
    """The series share their coefficients, so a few periods are enough."""
    return _most_lags("remainder", order, n - 3, n)


def _most_lags(name: str, order: int | str, room: int, n: int) -> int:
    """A given order, checked against the room that the sample has; or a criterion's longest."""
    room = max(room, 0)
    if isinstance(order, str):
        if order not in _PRICES:
            raise SfmrError(
                f"{name} must be a whole number, 'aic', 'bic' or 'hqic'; got {order!r}."
            )
        return min(_MOST_LAGS, room // 3)
    if check_whole(name, order, least=0) > room:
        raise SfmrError(
            f"The sample of {n} periods is too short for {name} {order}. Use at most "
            f"{option(name, room)}, or a longer sample."
        )
    return int(order)
