"""The components' weights, from their absolute errors on recent targets.

A component's loss on a series sums those errors, in units of a good component's mean error. So
exp(-loss) is its likelihood under Laplace errors. The mean loss over the panel is added, and the
result is averaged over the horizons up to the one in hand, since long horizons have few independent
errors.

The targets are cut into blocks. A block's weights come from the other blocks, less those whose
forecasts overlap with its own, so that the combination's errors are out of sample too (hv-block
cross-validation, Racine 2000). The future is one block more, and its weights come from all.
"""

import numpy as np
from scipy.special import softmax

from sfmr.aliases import Array, Counts, Flags

_BLOCKS = 8
"""With so many blocks, leaving out one or three still leaves most of the evidence."""
_PANEL_COUNTS_AS = 4
"""The panel's mean loss counts as that of so many series. Half as many forecast as well."""
_GOOD = 0.25
"""The quantile of the components that sets the unit. The best one's error is too lucky for that."""


def blocks_of(targets: int) -> Counts:
    """The block of each target."""
    return np.arange(targets) * min(_BLOCKS, targets) // targets


def block_sums(values: Array | Flags) -> Array:
    """Sum along the first axis, that of the targets, within each block."""
    blocks = blocks_of(len(values))
    return np.tensordot(np.eye(blocks[-1] + 1)[blocks], values, (0, 0))


def informing(targets: int, horizon: int) -> Array:
    """A row for each block and then the future, with 1 for the blocks that set its weights."""
    count = min(_BLOCKS, targets)
    apart = np.abs(np.arange(count + 1)[:, None] - np.arange(count))
    allowed = apart > round((horizon - 1) * count / targets)
    allowed[-1] = True
    return allowed.astype(float)


def block_losses(errors: Array, seen: Flags) -> Array:
    """Sum errors (targets, components, series), which are used up, into losses by block."""
    np.abs(errors, out=errors)
    if not seen.all():
        errors *= seen[:, None]
    sums = block_sums(errors)
    means = sums.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    good, poor = np.quantile(means, [_GOOD, 1 - _GOOD], axis=0)
    unit = np.maximum(good, 1e-3 * poor)  # good ones may be exact
    return np.asarray(sums / np.where(unit > 0, unit, 1))


def weights(losses: Array, of_panel: Array, horizons: Counts, targets: int, prior: Array) -> Array:
    """Turn each horizon's losses into weights, (horizons, blocks + 1, components, series)."""
    both = losses + _PANEL_COUNTS_AS * of_panel[..., None]
    against = np.array(
        [
            np.tensordot(informing(targets, h), loss, 1)
            for h, loss in zip(horizons, both, strict=True)
        ]
    )
    up_to = against.cumsum(axis=0) / np.arange(1, len(horizons) + 1)[:, None, None, None]
    with np.errstate(divide="ignore"):
        return np.asarray(softmax(np.log(prior)[:, None] - up_to, axis=2))
