"""Logs and differences."""

import numpy as np

from sfmr.errors import SfmrError, option
from sfmr.panel.checks import Block

TRANSFORMS = (None, "log", "diff", "logdiff")


def takes_logs(transform: str | None) -> bool:
    """Whether a transform includes the log."""
    return transform in ("log", "logdiff")


def takes_differences(transform: str | None) -> bool:
    """Whether a transform includes the first difference."""
    return transform in ("diff", "logdiff")


def logged(block: Block, transform: str | None) -> Block:
    """Take logs, in place, if the transform has them."""
    if takes_logs(transform):
        if (wrong := block.values <= 0).any():
            raise SfmrError(
                f"{block.cell(wrong)}, and a log needs positive values. Leave the series out, "
                f"empty the cell to mark a gap, or use {option('transform', 'diff')}."
            )
        np.log(block.values, out=block.values)
    return block


def differenced(block: Block, transform: str | None) -> Block:
    """Take first differences, which lose the first period, if the transform has them."""
    if takes_differences(transform):
        return Block(np.diff(block.values, axis=0), block.index[1:], block.columns)
    return block


def transformed(block: Block, transform: str | None) -> Block:
    """Apply a whole transform."""
    return differenced(logged(block, transform), transform)
