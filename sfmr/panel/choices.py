"""Let the data choose their logs, differences and season, and say why."""

from collections.abc import Mapping

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, check_choice, listing
from sfmr.panel.checks import Block
from sfmr.panel.patterns import drifts, less_seasons, persistence, strongest_season
from sfmr.panel.robust import series_blocks, standardised
from sfmr.panel.transforms import TRANSFORMS, Steps

Reasons = dict[str, str]
"""For each thing that was chosen, the choice and its reason."""

_WANDERS, _TRENDS = 14.0, 0.5
"""A series needs differences below this reversion (Dickey and Fuller's 5% point), or above this
share of trend."""
_CLEARLY_REVERTS = 35.0
_MOST_VOTERS = 300
_LEAN = 0.05
"""In log-likelihood for each period: how much worse the majority's choice of logs may fit."""
_NEAR_TIE = 0.02
"""Within this, a series that grows takes logs, and one that does not stays as it is."""


def choose_season(block: Block) -> tuple[int | None, Reasons]:
    """The period of the panel's seasons, or None."""
    calendar = Calendar(block.index)
    positive = np.nanmin(block.values, axis=0) > 0
    period, share = strongest_season(
        np.log(block.values, out=block.values.copy(), where=positive), calendar
    )
    if period:
        return period, {"Season": f"{period}, whose means explain {share:.0%} of the changes"}
    return None, {"Season": "none, since no cycle's means explain 5% of the changes beyond chance"}


def choose_steps(block: Block, period: int | None, given: Mapping) -> tuple[Steps, Reasons]:
    """Logs and differences for each series, except those whose transform is `given` by name."""
    positions = Calendar(block.index).positions(block.index)
    parts = [
        _evidence(block.values[:, part], positions, period) for part in series_blocks(block.values)
    ]
    log_gain, reversion, trend = np.concatenate(parts, axis=1)

    # Only series that are treated alike can share a factor, so doubtful ones follow their kin.
    needs = (reversion < _WANDERS) | (trend > _TRENDS)
    clear = np.where(needs, drifts(reversion, trend), reversion > _CLEARLY_REVERTS)
    differences = np.where(clear, needs, _kin_vote(block.values, positions, period, needs) > 0.5)
    margin = log_gain + np.where(differences, _NEAR_TIE, -_NEAR_TIE)
    logs = margin > (-_LEAN if np.mean(margin > 0) >= 0.5 else _LEAN)

    named = np.zeros(len(logs), bool)
    for name, transform in given.items():
        check_choice(f"The transform of {name!r}", transform, TRANSFORMS)
        if not (here := block.columns.isin([name])).any():
            raise SfmrError(
                f"transform names {name!r}, but the series are {listing(block.columns)}."
            )
        logs[here], differences[here] = Steps.of(transform, int(here.sum()))
        named |= here
    reasons = {
        "Logs": _told(block, logs, named, "are positive and vary with their level"),
        "Differences": _told(
            block, differences, named, "trend or wander, or move with those that do"
        ),
    }
    if named.any():
        reasons["As given"] = "the transforms of " + listing(block.columns[named])
    return Steps(logs, differences), reasons


def _evidence(x: Array, positions: Counts, period: int | None) -> Array:
    """Rows: the gain from logs (-inf where they cannot be taken), the reversion and the trend."""
    positive = np.nanmin(x, axis=0) > 0
    logs = np.log(x, out=x.copy(), where=positive)

    def log_spread(levels: Array) -> Array:
        changes = less_seasons(np.diff(levels, axis=0), positions[1:], period)
        return np.log(np.maximum(np.nanmean(np.abs(changes), axis=0), 1e-300))

    # Box and Cox's comparison, Jacobian included, with Laplace errors so that no cell decides it.
    gain = np.where(positive, log_spread(x) - log_spread(logs) - np.nanmean(logs, axis=0), -np.inf)
    levels = less_seasons(np.where(gain > -_NEAR_TIE, logs, x), positions, period)
    return np.array([gain, *persistence(levels)])


def _kin_vote(x: Array, positions: Counts, period: int | None, votes: Flags) -> Array:
    """For each series, the mean vote of the series, weighted by how alike their changes are."""

    def unit_changes(levels: Array) -> Array:
        changes = less_seasons(np.diff(levels, axis=0), positions[1:], period)
        clipped = standardised(np.nan_to_num(changes), np.isnan(changes)).values
        return np.asarray(clipped / np.sqrt(len(clipped)))

    some = slice(None, None, -(-len(votes) // _MOST_VOTERS))
    voters, shares = unit_changes(x[:, some]), np.empty(len(votes))
    for part in series_blocks(x):
        alike = (unit_changes(x[:, part]).T @ voters) ** 2 + 1e-12
        shares[part] = alike @ votes[some] / alike.sum(axis=1)
    return shares


def _told(block: Block, taken: Flags, named: Flags, why: str) -> str:
    yes, no = block.columns[taken & ~named], block.columns[~taken & ~named]
    if not len(yes):
        return f"none; they are for series that {why}"
    if not len(no):
        return f"all {len(yes):,} series, since they {why}"
    fewer = f"all but {listing(no)}" if len(no) < len(yes) else listing(yes)
    return f"the {len(yes):,} of {len(yes) + len(no):,} series that {why}: {fewer}"
