"""Sparse generalised least squares: which loadings are zero, and what the others are."""

import numpy as np
from scipy.linalg import qr

from sfmr.aliases import Array, Flags
from sfmr.estimation.refine.noise import Noise

_ROUNDS, _LEAST_SHARE = 12, 0.25


def sparse_fit(y: Array, noise: Noise, loadings: Array, support: Flags | None = None) -> Array:
    """Fit y = loadings mixing + shared shocks + own noise, alternating between the two sides.

    The zeros are what tell the shared shocks from the signal, which is where most accuracy is won.
    With `support` given, no zeros are chosen.
    """
    r, chosen = loadings.shape[1], support
    for step in range(_ROUNDS):
        both, weights, _ = noise.posterior(loadings)
        solved, leverage = weights.T @ y, (both * weights).sum(axis=1)
        lengths = np.linalg.norm(solved[:r], axis=1)
        mixing, previous = solved[:r] / lengths[:, None], loadings * lengths
        shocks = solved[r:] if chosen is None else _pinned(solved[r:], mixing, noise, chosen)
        gram, cross = mixing @ mixing.T, (y - noise.shared @ shocks) @ mixing.T
        if chosen is None or support is None:
            # A series that largely defines a factor makes its own loadings look too sure.
            doubt = np.clip(0.7 / np.maximum(1 - leverage, 0.1), 1, 2)[:, None]
            prices = doubt * _prices(gram, cross, noise.own, chosen)
            chosen = _best_subsets(gram, cross, noise.own, prices)
        loadings = _regress(gram, cross, chosen)[0]
        if step and np.abs((loadings - previous) / np.sqrt(noise.own)[:, None]).max() < 0.02:
            break
    return loadings


def _pinned(shocks: Array, mixing: Array, noise: Noise, chosen: Flags) -> Array:
    """Keep, for each column, only the shocks that fall largely on its zeros.

    A shock that falls on few of them cannot be measured, and would only chase chance zeros.
    """
    basis, triangle = np.linalg.qr(noise.shared / np.sqrt(noise.own)[:, None])
    by_column = triangle @ shocks @ np.linalg.inv(mixing)
    for i, zeros in enumerate(~chosen.T):
        share, directions = np.linalg.eigh(basis[zeros].T @ basis[zeros])
        kept = directions[:, share > _LEAST_SHARE]
        by_column[:, i] = kept @ (kept.T @ by_column[:, i])
    return np.asarray(np.linalg.lstsq(triangle, by_column)[0] @ mixing) if len(shocks) else shocks


def _regress(gram: Array, cross: Array, chosen: Flags) -> tuple[Array, Array]:
    """Each series' coefficients on its chosen factors, and the inverse of their Gram matrix."""
    # Series share a few patterns of zeros, so each pattern is inverted once.
    packed = np.ascontiguousarray(np.packbits(chosen, axis=1))
    _, first, which = np.unique(
        packed.view(f"V{packed.shape[1]}"), return_index=True, return_inverse=True
    )
    pairs = chosen[first, :, None] & chosen[first, None, :]
    inverses = (np.linalg.inv(np.where(pairs, gram, np.eye(len(gram)))) * pairs)[which.ravel()]
    return np.einsum("jab,jb->ja", inverses, cross), inverses


def _prices(gram: Array, cross: Array, own: Array, chosen: Flags | None) -> Array:
    """The t^2 above which a loading is more likely nonzero than zero.

    The prior is learnt for each column: its share of nonzero loadings, and their typical size.
    """
    inverse = np.linalg.inv(gram)
    free = cross @ inverse
    if chosen is None:
        chosen = free**2 > 9 * own[:, None] * inverse.diagonal()
    count = chosen.sum(axis=0)
    share = (count + 1) / (len(own) + 2)
    size = (free**2 * chosen).sum(axis=0) / np.maximum(count, 1)
    signal = np.maximum(size / own[:, None], 1)
    return np.asarray(
        np.maximum((np.log1p(signal) + 2 * np.log((1 - share) / share)) * (1 + 1 / signal), 1)
    )


def _best_subsets(gram: Array, cross: Array, own: Array, prices: Array) -> Flags:
    """Stepwise selection for all series at once: from all factors, make the best single change."""
    chosen, unsettled = np.ones(cross.shape, bool), np.arange(len(cross))
    for _ in range(3 * len(gram)):
        inside, price = chosen[unsettled], prices[unsettled] * own[unsettled, None]
        coefficients, inverses = _regress(gram, cross[unsettled], inside)
        loss = coefficients**2 / np.maximum(np.einsum("jaa->ja", inverses), 1e-300)
        unexplained = gram.diagonal() - np.einsum("jab,ab->jb", inverses @ gram, gram)
        gain = (cross[unsettled] - coefficients @ gram) ** 2 / np.maximum(unexplained, 1e-12)
        benefit = np.where(inside, price - loss, gain - price)
        moves = benefit.max(axis=1) > 0
        unsettled = unsettled[moves]
        if not len(unsettled):
            break
        chosen[unsettled, benefit[moves].argmax(axis=1)] ^= True
    # However weak a column is, it keeps a series of its own, so that the columns stay independent.
    free = cross @ np.linalg.inv(gram) / np.sqrt(own)[:, None]
    if np.linalg.matrix_rank(free * chosen) < len(gram):
        chosen[qr(free.T, mode="r", pivoting=True)[1][: len(gram)]] = True
    return chosen
