"""Let the data choose their season, differences and logs, and say why. The method is sfmr's own.

Each series gives its evidence, with any crash left out. `ties` then makes the choice for the panel,
so that series which move together are treated alike.

The evidence for differences is how far a series wanders or trends, from about -1/2 to 1/2:

    max(14 / (14 + D) - 1/2,  T - 0.45),

for Dickey and Fuller's statistic D = n (1 - rho), whose 5% point is 14, and the share T of the
variance in a straight line.

The evidence for logs is their gain in likelihood, as in Box and Cox's comparison. With Laplace
errors, so that no one cell decides, the gain for each period is

    log mean |change in x|  -  log mean |change in log x|  -  mean log x.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.panel.checks import Block
from sfmr.panel.crashes import crashes
from sfmr.panel.patterns import (
    LEAST_SEASONAL_SHARE,
    PLAINLY_TRENDS,
    less_seasons,
    persistence,
    strongest_season,
)
from sfmr.panel.preparation import Preparation
from sfmr.panel.robust import median_and_spread, series_blocks
from sfmr.panel.ties import Ties

_UNIT_ROOT = 14.0
"""The 5% point of Dickey and Fuller's statistic. Below it, a series may be a random walk."""
_TRENDS = 0.45
"""The share of the variance in a straight line from which a shared trend blurs the loadings."""
CLOSE = 0.1
"""A choice is close if this much more evidence, or less, would change it. It takes Dickey and
Fuller's critical value from 14 to about its 1% point, 21, or to 9."""
_GAIN_AS_EVIDENCE, _MOST_GAIN = 2.0, 0.5
"""The strongest evidence on logs then outweighs a series' ties to its relatives twice over."""
_FOR_GROWTH, _FOR_UNITS = 0.02, 0.01
"""Near ties. Within the first gain, a differenced series is logged, to become a growth rate. Within
the second, any other keeps its own units."""
_NEAR_ZERO, _INFLATED = 0.1, 2.0
"""A rate nears zero below this share of its peak, if its log changes are this much larger there."""
FOR_GROWTH_RATES = "logged, to give growth rates"


def choose_season(block: Block, suggested: tuple[int, ...] = ()) -> tuple[int | None, str]:
    """The period of the panel's seasons or None, and the reason."""
    period, share = strongest_season(_logs_if_positive(block.values), block.calendar, suggested)
    if period:
        return period, f"{period}, whose means explain {share:.0%} of the changes"
    if (cycles := block.calendar.cycles) and len(block.index) <= 2 * cycles[0]:
        return None, f"none, since finding one needs over two cycles of {cycles[0]}"
    least = f"{LEAST_SEASONAL_SHARE:.0%} of the changes beyond chance"
    return None, f"none, since no cycle's means explain {least}"


@dataclass(frozen=True)
class Evidence:
    """What a panel's series say about their transforms."""

    wandering: Array
    """The evidence for differences."""
    log_gain: Array
    positive: Flags
    rates: Flags
    """The series that wander to near zero, where a log would count 0.05 to 0.1 as a doubling."""
    ties: Ties

    @classmethod
    def of(cls, block: Block, period: int | None) -> Self:
        """From the data as they were given, and the period of their seasons."""
        x, units = block.values, np.empty(block.values.shape)
        positions, parts = block.calendar.positions(block.index), []
        crashed = crashes(_logs_if_positive(x), positions, period)
        for series in series_blocks(x):
            found, units[:, series] = _of_series(
                x[:, series], crashed[:, series], positions, period
            )
            parts.append(found)
        wandering, log_gain, positive, rates = map(np.concatenate, zip(*parts, strict=True))
        return cls(wandering, log_gain, positive, rates, Ties.of(units, wandering))

    def differences(self, lean: float = 0.0) -> tuple[Flags, np.ndarray]:
        """Which series to difference, and why. A positive `lean` favours differences."""
        own = self.wandering + lean
        chosen = self.ties.choice(own)
        if_so, if_not = "the level wanders or trends", "the level returns to its mean"
        return chosen, _reasons(chosen, own, "differenced", if_so, if_not)

    def logs(self, differences: Flags) -> tuple[Flags, np.ndarray]:
        """Which series to log, and why."""
        gain = self.log_gain + np.where(differences, _FOR_GROWTH, -_FOR_UNITS)
        own = _GAIN_AS_EVIDENCE * np.clip(gain, -_MOST_GAIN, _MOST_GAIN)
        own[self.rates] = -_GAIN_AS_EVIDENCE * _MOST_GAIN
        own[~self.positive] = -1 / 2
        chosen = self.ties.choice(own) & self.positive
        if_so, if_not = "the moves grow with the level", "the moves do not grow with the level"
        reasons = _reasons(chosen, own, "logged", if_so, if_not)
        reasons[chosen & (own > 0) & (self.log_gain < _FOR_UNITS)] = FOR_GROWTH_RATES
        reasons[self.rates] = "not logged, since the level wanders to near zero, as a rate can"
        reasons[~self.positive] = "not logged, since some value is zero or negative"
        return chosen, reasons

    def preparation(self, lean: float = 0.0) -> Preparation:
        """The transforms that the data choose."""
        differences, why_differences = self.differences(lean)
        logs, why_logs = self.logs(differences)
        return replace(
            Preparation.as_given(None, len(logs)),
            logs=logs,
            differences=differences,
            by_data=np.ones(len(logs), bool),
            reasons=np.array([why_logs, why_differences]),
        )


def _reasons(chosen: Flags, own: Array, step: str, if_so: str, if_not: str) -> np.ndarray:
    """Whether each series takes a step, and whether its own evidence or its ties decided."""
    texts = [
        [f"not {step}, since {if_not}", f"not {step}, like the related series"],
        [f"{step}, like the related series", f"{step}, since {if_so}"],
    ]
    return np.array(texts, object)[chosen.astype(int), (own > 0).astype(int)]


class _OfSeries(NamedTuple):
    """The arrays of `Evidence`, for some of the series."""

    wandering: Array
    log_gain: Array
    positive: Flags
    rates: Flags


def _of_series(
    data: Array, crashed: Flags, positions: Counts, period: int | None
) -> tuple[_OfSeries, Array]:
    """Some series' evidence, and their levels as columns of length 1 with zeros for gaps."""
    positive, logs = np.nanmin(data, axis=0) > 0, _logs_if_positive(data)
    x, logs = np.where(crashed, np.nan, data), np.where(crashed, np.nan, logs)
    gain, log_sizes = log_gain(x, logs, positions, period)

    levels = less_seasons(np.where(gain > -_FOR_GROWTH, logs, x), positions, period)
    dickey_fuller, trend_share = persistence(levels)
    wandering = np.maximum(_UNIT_ROOT / (_UNIT_ROOT + dickey_fuller) - 1 / 2, trend_share - _TRENDS)
    wandering[np.nanmin(data, axis=0) == np.nanmax(data, axis=0)] = 0  # a constant has no say

    rates = positive & (dickey_fuller < _UNIT_ROOT) & _nears_zero(x, log_sizes, trend_share)
    units = np.nan_to_num(levels)
    units /= np.maximum(np.linalg.norm(units, axis=0), np.finfo(float).tiny)
    return _OfSeries(wandering, gain, positive, rates), units


def log_gain(x: Array, logs: Array, positions: Counts, period: int | None) -> tuple[Array, Array]:
    """Each series' gain in likelihood from logs, and the sizes of its log changes."""
    sizes, log_sizes = (
        np.abs(less_seasons(np.diff(levels, axis=0), positions[1:], period)) for levels in (x, logs)
    )
    plain, logged = (np.log(np.nansum(s, axis=0) + 1e-300) for s in (sizes, log_sizes))
    return plain - logged - np.nanmean(logs, axis=0), log_sizes


def _nears_zero(x: Array, log_sizes: Array, trend_share: Array) -> Flags:
    """Which series fall to a small share of their peak, and have larger log changes there."""
    limit = _NEAR_ZERO * np.nanmax(x, axis=0)
    # The early values of a series that grows are small, but that is not nearing zero.
    grows = (np.nanargmax(x, axis=0) > np.nanargmin(x, axis=0)) & (trend_share > PLAINLY_TRENDS)
    found = (np.nanmin(x, axis=0) < limit) & ~grows
    low = (x[1:] < limit)[:, found]
    there, elsewhere = (
        median_and_spread(np.where(cells, log_sizes[:, found], np.nan))[0] for cells in (low, ~low)
    )
    found[found] = there > _INFLATED * elsewhere
    return np.asarray(found)


def _logs_if_positive(x: Array) -> Array:
    return np.log(x, out=x.copy(), where=np.nanmin(x, axis=0) > 0)
