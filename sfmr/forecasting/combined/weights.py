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


def block_losses(forecasts: Array, actual: Array, seen: Flags) -> Array:
    """Sum the errors of forecasts (targets, components, series) into losses by block."""
    blocks, complete = blocks_of(len(forecasts)), np.asarray(seen.all(axis=1))
    sums, error = np.zeros((blocks[-1] + 1, *forecasts.shape[1:])), np.empty(forecasts.shape[1:])
    for t, block in enumerate(blocks):  # one target's arrays stay in the processor's cache
        np.abs(np.subtract(forecasts[t], actual[t], out=error), out=error)
        sums[block] += error if complete[t] else error * seen[t]
    means = sums.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    good, poor = np.quantile(np.sort(means.T), [_GOOD, 1 - _GOOD], axis=1)  # sorting is quicker
    unit = np.maximum(good, 1e-3 * poor)  # good ones may be exact
    return np.asarray(sums / np.where(unit > 0, unit, 1))


def weights(losses: Array, of_panel: Array, horizons: Counts, targets: int, prior: Array) -> Array:
    """Turn each horizon's losses into weights, (horizons, blocks + 1, components, series)."""
    found = np.empty((len(losses), losses.shape[1] + 1, *losses.shape[2:]))
    with np.errstate(divide="ignore"):
        log_prior, against = np.log(prior)[:, None], np.zeros(found.shape[1:])
    for i, (h, odds) in enumerate(zip(horizons, found, strict=True)):
        both = losses[i] + _PANEL_COUNTS_AS * of_panel[i, ..., None]
        against += np.tensordot(informing(targets, h), both, 1)
        np.add(np.multiply(against, -1 / (i + 1), out=odds), log_prior, out=odds)
        odds -= odds.max(axis=1, keepdims=True)
        np.exp(odds, out=odds)
        odds *= 1 / odds.sum(axis=1, keepdims=True)
    return found
