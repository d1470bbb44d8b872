"""The factors that are left once those made by a break are taken out.

Series that change their loadings at a date can be fitted with constant ones and more factors (Chen,
Dolado and Gonzalo 2014). The covariance of all those factors is then singular on each side of the
date, which Duan, Bai and Han's (2023) quasi-likelihood finds. A factor is such an artefact if, on
each side, the others explain all of it but the noise of its scores.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array

_NEAR_THE_NOISE = 3
"""What is left of a factor is noise if its variance is under so many times that of its scores."""
_BY_THE_DATE = 1.5
"""An artefact's rest is this many times larger without the date. A weak factor's is the same."""


class Merged(NamedTuple):
    """One of the fit's factors, as a combination of the kept ones on each side of a row."""

    factor: int
    before: Array
    after: Array


class Reduction(NamedTuple):
    """The factors to test: `mixing` makes them from the fit's, and `kept` says which they are."""

    kept: list[int]
    mixing: Array
    merged: list[Merged]
    row: int


def reduced(factors: Array, errors: Array, noise: Array, shortest: int, sizes: Array) -> Reduction:
    """Find the artefacts, among factors whose scores have the covariance `errors` times `noise`.

    Of two that stand for each other, that with the smaller of the `sizes` goes.
    """
    r, row = factors.shape[1], _likeliest_row(factors, shortest)
    factors = factors / np.sqrt(noise)[:, None]
    moments = [part.T @ part / len(part) for part in (factors[:row], factors[row:], factors)]
    mixing, kept = np.eye(r), list(range(r))

    def left(i: int, others: list[int]) -> list[float]:
        return [_over_the_noise(mixing[:, [i, *others]], moment, errors) for moment in moments]

    for early, late in permutations(range(r), 2):  # one factor may hand over to another
        if early in kept and late in kept:
            (a, a_after, _), (b_before, b, _) = left(early, []), left(late, [])
            if max(a_after, b_before) < _NEAR_THE_NOISE and min(a, b) > _NEAR_THE_NOISE**2:
                mixing[late, early] = np.sqrt(moments[0][early, early] / moments[1][late, late])
                kept.remove(late)
    for i in np.argsort(sizes, kind="stable").tolist():
        if i in kept and len(kept) > 1:
            *sides, whole = left(i, [k for k in kept if k != i])
            if max(sides) < _NEAR_THE_NOISE and whole > _BY_THE_DATE * max(sides):
                kept.remove(i)

    standardised = factors / np.sqrt(moments[2].diagonal())
    remaining = factors @ mixing[:, kept]
    remaining /= np.sqrt(np.mean(remaining**2, axis=0))
    before, after = (
        np.linalg.lstsq(remaining[side], standardised[side])[0]
        for side in (slice(row), slice(row, None))
    )
    merged = [Merged(i, before[:, i], after[:, i]) for i in range(r) if i not in kept]
    return Reduction(kept, mixing[:, kept], merged, row)


def _over_the_noise(columns: Array, moment: Array, errors: Array) -> float:
    """The variance that the other columns leave of the first, over that of its scores' errors."""
    contrast = columns @ np.linalg.pinv(columns.T @ moment @ columns, hermitian=True)[0]
    return float(contrast @ moment @ contrast / max(contrast @ errors @ contrast, 1e-300))


def _likeliest_row(factors: Array, shortest: int) -> int:
    """Where the covariance changes most. Each period has unit length, so volatility has no say."""
    n, r = factors.shape
    white = np.linalg.svd(factors, full_matrices=False)[0]
    white /= np.maximum(np.linalg.norm(white, axis=1, keepdims=True), 1e-100)
    sums = np.cumsum(white[:, :, None] * white[:, None, :], axis=0)
    rows = np.arange(shortest, n - shortest + 1)
    cost = np.zeros(len(rows))
    for total, count in [(sums[rows - 1], rows), (sums[-1] - sums[rows - 1], n - rows)]:
        cost += count * np.linalg.slogdet(total / count[:, None, None] + 1e-9 * np.eye(r))[1]
    return int(rows[np.argmin(cost)])
