"""How each series is prepared, who chose that, and the way back. It serves every frequency.

A series passes through four forms, and only this file turns one into another.

    form          is                                          forward        back
    data          as given
    levels        the data, or their logs                     logged         unlogged
    transformed   the levels, or their changes                differenced    accumulated
    prepared      (transformed - the season's mean) / scale   scaled         unscaled
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import SfmrError, option
from sfmr.panel.checks import Block

TRANSFORMS = (None, "log", "diff", "logdiff")
WORDS = {None: "levels", "log": "logs", "diff": "changes", "logdiff": "log changes"}
AS_GIVEN = "as given"
Transform = str | None | tuple[str | None, ...]
"""One for all series, or one for each."""
_BY_SERIES = ("logs", "differences", "by_data", "reasons", "means", "scale", "varying")


@dataclass(frozen=True)
class Preparation:
    """Every array has the series along its last axis."""

    logs: Flags
    differences: Flags
    by_data: Flags
    """Whether the data chose the series' transform. If not, the user did."""
    reasons: np.ndarray
    """In words. Row 0 says why a series is logged or not, and row 1 why differenced or not."""
    means: Array
    """What is subtracted, with a row for each season."""
    scale: Array
    varying: Flags
    """Which series were not constant in the sample. Only these have a part in the model."""
    centred: bool = False
    standardized: bool = False
    missing: str = "fill"
    """What is done about gaps."""
    notes: dict[str, str] = field(default_factory=dict)
    """Why the data chose the season and the scaling, if they did."""

    @classmethod
    def as_given(cls, transform: Transform | Sequence[str | None], p: int) -> Self:
        """The user's transforms of p series, with no centring or scaling."""
        names = [transform] if isinstance(transform, str | None) else transform
        codes = np.broadcast_to([TRANSFORMS.index(name) for name in names], p)
        return cls(
            logs=codes % 2 == 1,
            differences=codes >= 2,
            by_data=np.zeros(p, bool),
            reasons=np.broadcast_to(np.array(AS_GIVEN, object), (2, p)),
            means=np.zeros((1, p)),
            scale=np.ones(p),
            varying=np.ones(p, bool),
        )

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        """Join the preparations of several sets of series, which have the same seasons."""
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts], axis=-1)
            for name in _BY_SERIES
        }
        return replace(parts[0], **joined)

    def of_series(self, series: Counts | Flags | list[int] | slice) -> Self:
        """The preparation of some of the series."""
        return replace(self, **{name: getattr(self, name)[..., series] for name in _BY_SERIES})

    # What it is.

    @property
    def names(self) -> tuple[str | None, ...]:
        """Each series' transform."""
        return tuple(TRANSFORMS[code] for code in self.logs + 2 * self.differences)

    @property
    def transform(self) -> Transform:
        """One name if all series share it, and otherwise each one's."""
        names = self.names
        return names[0] if len(set(names)) == 1 else names

    @property
    def season(self) -> int | None:
        """The period whose means are removed."""
        return len(self.means) if len(self.means) > 1 else None

    @property
    def lost(self) -> int:
        """The periods lost at the start. If any series is differenced, all lose the first."""
        return int(self.differences.any())

    def table(self, series: pd.Index) -> pd.DataFrame:
        """Each series' transform, who chose it, and why."""
        reasons = ["; ".join(dict.fromkeys(pair)) for pair in self.reasons.T]
        columns = {
            "transform": [name or "none" for name in self.names],
            "chosen_by": np.where(self.by_data, "data", "user"),
            "reason": reasons,
        }
        return pd.DataFrame(columns, series)

    # Forward.

    def logged(self, block: Block) -> Block:
        """From data to levels, in place."""
        if self.logs.any():
            if (wrong := (block.values <= 0) & self.logs).any():
                raise SfmrError(
                    f"{block.cell(wrong)}, and a log needs positive values. Leave the series out, "
                    f"empty the cell to mark a gap, or use {option('transform', 'diff')}."
                )
            np.log(block.values, out=block.values, where=self.logs)
        return block

    def differenced(self, levels: Array) -> Array:
        """From levels to transformed values, which lack the `lost` periods."""
        return self.changes(levels) if self.lost else levels

    def changes(self, levels: Array) -> Array:
        """From levels to transformed values, for every period but the first."""
        return np.subtract(levels[1:], levels[:-1], out=levels[1:].copy(), where=self.differences)

    def changes_across_gaps(self, levels: Array) -> Array:
        """The `changes`, with each gap's whole change in the period that ends the gap."""
        return self.changes(_carried(levels))

    def transformed(self, block: Block) -> Block:
        """From data to transformed values. The logs are taken in place."""
        values = self.differenced(self.logged(block).values)
        return Block(values, block.index[self.lost :], block.columns)

    def means_at(self, positions: Counts | int) -> Array:
        """The means of the seasons that lie so many periods after the first."""
        return self.means[positions % len(self.means)]

    def scaled(self, transformed: Array, positions: Counts | int) -> Array:
        """From transformed values to prepared ones."""
        return np.asarray((transformed - self.means_at(positions)) / self.scale)

    # Back.

    def unscaled(self, prepared: Array, positions: Counts | int) -> Array:
        """From prepared values to transformed ones."""
        return np.asarray(prepared * self.scale + self.means_at(positions))

    def accumulated(self, transformed: Array, before: Array) -> Array:
        """From transformed values to levels, given those of the period before the first."""
        if not self.lost:
            return transformed
        return np.where(self.differences, before + transformed.cumsum(axis=0), transformed)

    def accumulated_to(self, transformed: Array, last: Array) -> Array:
        """From transformed values to levels, given those of the last period."""
        if not self.lost:
            return transformed
        sums = transformed.cumsum(axis=0)
        return np.where(self.differences, last + sums - sums[-1], transformed)

    def following(self, levels: Array, transformed: Array) -> Array:
        """The levels of one period, from those before it and its transformed values."""
        return np.asarray(levels * self.differences + transformed)

    def preceding(self, levels: Array, transformed: Array) -> Array:
        """The levels before a period, from its own. NaN where they are not differenced."""
        return np.where(self.differences, levels - transformed, np.nan)

    def completed(self, levels: Array, transformed: Array) -> Array:
        """Fill each gap by these `changes`, from the last level seen or else from the first."""
        path = np.pad(transformed, ((1, 0), (0, 0)))
        sums = path.cumsum(axis=0)
        path = np.where(self.differences, sums + _carried(levels - sums), path)
        return np.where(np.isnan(levels), path, levels)

    def unlogged(self, levels: Array) -> Array:
        """From levels to data."""
        with np.errstate(over="ignore"):
            return np.exp(levels, out=levels.copy(), where=self.logs)

    def with_constants(self, values: Array) -> Array:
        """From a column for each series that varies to one for every series, with zeros."""
        full = np.zeros((*values.shape[:-1], len(self.varying)))
        full[..., self.varying] = values
        return full


def _carried(values: Array) -> Array:
    """Each gap gets the last value before it, or else the first after it, or else zero."""
    return np.asarray(pd.DataFrame(values).ffill().bfill().fillna(0))
