"""The solver's starting columns: a varimax rotation of the loading space."""

import numpy as np

from sfmr.aliases import Array


def varimax(space: Array) -> Array:
    """Rotate as R's `stats::varimax` does, with its row weights and its stopping rule."""
    lengths = np.linalg.norm(space, axis=1)
    loaded = lengths > 1e-12  # a zero row has no direction
    rows = space[loaded] / lengths[loaded, None]
    rotation, criterion = np.eye(space.shape[1]), 0.0
    for _ in range(1000):
        z = rows @ rotation
        squares = z * z
        left, singular, right = np.linalg.svd(rows.T @ (z * (squares - squares.mean(axis=0))))
        rotation, previous, criterion = left @ right, criterion, singular.sum()
        if criterion <= previous * (1 + 1e-5):
            break
    return space @ rotation


def varimax_starts(space: Array) -> Array:
    """The varimax columns, by increasing L1 norm, so that the sparsest is solved first."""
    if space.shape[1] == 1:
        return space
    rotated = varimax(space)
    return rotated[:, np.argsort(np.abs(rotated).sum(axis=0), kind="stable")]
