"""Logs and differences, which may differ from series to series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError, option
from sfmr.panel.checks import Block

TRANSFORMS = (None, "log", "diff", "logdiff")
WORDS = {None: "levels", "log": "logs", "diff": "changes", "logdiff": "log changes"}
Transform = str | None | tuple[str | None, ...]
"""One for all series, or one for each."""


class Steps(NamedTuple):
    """For each series, whether it is logged, and whether it is then differenced."""

    logs: Flags
    differences: Flags

    @classmethod
    def of(cls, transform: Transform | Sequence[str | None], p: int) -> "Steps":
        """From names."""
        names = [transform] if isinstance(transform, str | None) else transform
        codes = np.broadcast_to([TRANSFORMS.index(name) for name in names], p)
        return cls(codes % 2 == 1, codes >= 2)

    @property
    def names(self) -> tuple[str | None, ...]:
        """Each series' transform."""
        return tuple(TRANSFORMS[code] for code in self.logs + 2 * self.differences)

    @property
    def transform(self) -> Transform:
        """One name, if all series share it."""
        names = self.names
        return names[0] if len(set(names)) == 1 else names

    @property
    def lost(self) -> int:
        """The periods lost at the start. If any series is differenced, all lose the first."""
        return int(self.differences.any())

    def logged(self, block: Block) -> Block:
        """Take the logs, in place."""
        if self.logs.any():
            if (wrong := (block.values <= 0) & self.logs).any():
                raise SfmrError(
                    f"{block.cell(wrong)}, and a log needs positive values. Leave the series out, "
                    f"empty the cell to mark a gap, or use {option('transform', 'diff')}."
                )
            np.log(block.values, out=block.values, where=self.logs)
        return block

    def differenced(self, levels: Array) -> Array:
        """Take the differences."""
        if not self.lost:
            return levels
        return np.subtract(levels[1:], levels[:-1], out=levels[1:].copy(), where=self.differences)

    def applied(self, block: Block) -> Block:
        """Take logs, in place, and then differences."""
        values = self.differenced(self.logged(block).values)
        return Block(values, block.index[self.lost :], block.columns)

    def unlogged(self, levels: Array) -> Array:
        """Undo the logs."""
        with np.errstate(over="ignore"):
            return np.exp(levels, out=levels.copy(), where=self.logs)
