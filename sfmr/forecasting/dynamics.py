"""Two autoregressions: a VAR for the factors, and one that all series share for the remainder."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.vector_ar.var_model import VAR

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_whole, option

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
    innovations: Array
    estimated: int = 0
    """How many slopes each equation spent its own data on."""

    def predict(self, history: Array, steps: int) -> Array:
        """Run the recursion forward with no innovations."""
        return self._iterate(
            list(history[len(history) - len(self.coefficients) :]), steps, self.intercept
        )

    def responses(self, steps: int) -> Array:
        """The weights of an innovation 0, 1, ... periods later."""
        shape = self.coefficients.shape[1:]
        impulse = np.eye(shape[0]) if shape else np.ones(())
        earlier = [np.zeros_like(impulse)] * len(self.coefficients)
        return np.array([impulse, *self._iterate([*earlier, impulse], steps - 1, 0 * impulse)])

    def _iterate(self, path: list[Array], steps: int, intercept: Array | float) -> Array:
        known = len(path)
        for _ in range(steps):
            path.append(
                np.asarray(
                    intercept + sum(np.dot(path[-k], a) for k, a in enumerate(self.coefficients, 1))
                )
            )
        return np.array(path[known:])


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

    most = _most_lags("remainder", order, n - 3, n)
    lags, gram = most, products(most)
    if isinstance(order, str):
        cells = (n - most) * p
        left = [gram[0, 0] - gram[0, 1 : k + 1] @ solve(gram, k) for k in range(most + 1)]
        lags = int(
            np.argmin(
                cells * np.log(np.maximum(left, 1e-300))
                + _PRICES[order](cells) * np.arange(most + 1)
            )
        )
    coefficients = solve(gram if lags == most else products(lags), lags)
    return Autoregression(coefficients, np.zeros(p), _filtered(remainder, coefficients))


def factor_var(factors: Array, order: int | str, shared: Array) -> Autoregression:
    """Fit a VAR with an intercept, of the order given or of the one that a criterion chooses.

    A criterion also tries VARs of what the `shared` autoregression leaves of the factors. Such a
    VAR has long memory for few parameters, which suits changes, whose echo is the same in all.
    """
    n, r = factors.shape
    if not r:
        return Autoregression(np.empty((0, 0, 0)), np.empty(0), factors)
    most = _most_lags("order", order, (n - r - 2) // (r + 1), n)
    if not isinstance(order, str):
        return _var(factors, most, shared[:0])
    filters = [shared[:0], shared] if 0 < len(shared) <= n // 4 else [shared[:0]]
    rows = n - most - len(filters[-1])  # every candidate is scored on the same periods

    def criterion(candidate: tuple[int, Array]) -> float:
        lags, first = candidate
        u = _var(factors[-(rows + lags + len(first)) :], lags, first).innovations
        return float(rows * np.linalg.slogdet(u.T @ u)[1] + _PRICES[order](rows) * lags * r * r)

    return _var(factors, *min(product(range(most + 1), filters), key=criterion))


def _var(factors: Array, lags: int, first: Array) -> Autoregression:
    """A VAR of the filtered factors, written as a longer VAR of the factors themselves."""
    r, scale = factors.shape[1], factors.std(axis=0)
    z = _filtered(factors, first) / scale  # least squares wants regressors near its constant
    result = VAR(z).fit(lags) if r > 1 else AutoReg(z[:, 0], lags).fit()
    params, residuals = np.reshape(result.params, (-1, r)), np.reshape(result.resid, (-1, r))
    polynomial = np.concatenate(
        [-np.eye(r)[None], params[1:].reshape(lags, r, r) * scale / scale[:, None]]
    )
    combined = np.apply_along_axis(np.convolve, 0, polynomial, np.append(1, -first))
    return Autoregression(combined[1:], params[0] * scale, residuals * scale, lags * r)


def _filtered(y: Array, coefficients: Array) -> Array:
    """What an autoregression with plain numbers for coefficients leaves."""
    n, lags = len(y), len(coefficients)
    return np.asarray(
        y[lags:] - sum(a * y[lags - k : n - k] for k, a in enumerate(coefficients, 1))
    )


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
