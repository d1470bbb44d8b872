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

    def solve(self, b: Array, only_root: bool = False) -> Array:
        """The last rows of inv(U'U) b, or of inv(U) b, where b is zero before those rows."""
        first = self._done - len(b)
        rows = [part for part in self._rows if part.diagonal.stop > first]
        offset = rows[0].diagonal.start
        x = np.concatenate([np.zeros((first - offset, *b.shape[1:])), b])

        def at(place: slice) -> Array:
            return x[place.start - offset : place.stop - offset]

        for part in [] if only_root else rows:
            here = at(part.diagonal)
            here[:] = solve_triangular(part.triangle, here, trans="T", check_finite=False)
            at(part.right)[:] -= part.rectangle.T @ here
        for part in reversed(rows):
            left = at(part.diagonal) - part.rectangle @ at(part.right)
            at(part.diagonal)[:] = solve_triangular(part.triangle, left, check_finite=False)
        return x[first - offset :]
