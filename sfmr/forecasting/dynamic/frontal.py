"""The Cholesky factor of a sum of dense blocks that overlap along the diagonal.

This is Irons' frontal method. It gives the same U as a banded factorisation, with U'U the sum, but
works on whole blocks, which is several times faster.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from sfmr.aliases import Array


class _Rows(NamedTuple):
    """Some rows of U: a triangle on the diagonal, and the rectangle to its right."""

    diagonal: slice
    right: slice
    triangle: Array
    rectangle: Array


class FrontalCholesky:
    """U, built from one block after another."""

    def __init__(self) -> None:
        self._rows: list[_Rows] = []
        self._carried: Array = np.empty((0, 0))
        self._done = 0

    def add(self, block: Array, next_start: int) -> None:
        """Take in a block that starts where the last call said. Only its upper half is read."""
        carried, m = len(self._carried), next_start - self._done
        block[:carried, :carried] += self._carried
        if m:
            triangle = cholesky(block[:m, :m], check_finite=False)
            rectangle = solve_triangular(triangle, block[:m, m:], trans="T", check_finite=False)
            right = slice(next_start, self._done + len(block))
            self._rows.append(_Rows(slice(self._done, next_start), right, triangle, rectangle))
            block = block[m:, m:] - rectangle.T @ rectangle
        self._done, self._carried = next_start, block

    def solve(self, b: Array) -> Array:
        """The last rows of inv(U'U) b, where b is zero before those rows."""
        return self.backward(self.forward(b))

    def forward(self, b: Array) -> Array:
        """The last rows of inv(U') b, likewise."""
        x = b.copy()
        for here, right, triangle, rectangle in self._last_rows(len(b)):
            x[here] = solve_triangular(triangle, x[here], trans="T", check_finite=False)
            x[right] -= rectangle.T @ x[here]
        return x

    def backward(self, x: Array) -> Array:
        """Turn the last rows of some x into those of inv(U) x, in place."""
        for here, right, triangle, rectangle in reversed(self._last_rows(len(x))):
            x[here] = solve_triangular(triangle, x[here] - rectangle @ x[right], check_finite=False)
        return x

    def _last_rows(self, count: int) -> list[_Rows]:
        """The corner of U with so many rows and columns, numbered from its own first."""
        first, found = self._done - count, []
        for diagonal, right, triangle, rectangle in self._rows:
            if diagonal.stop > first:
                cut = max(first - diagonal.start, 0)
                here = slice(diagonal.start + cut - first, diagonal.stop - first)
                beyond = slice(right.start - first, right.stop - first)
                found.append(_Rows(here, beyond, triangle[cut:, cut:], rectangle[cut:]))
        return found
