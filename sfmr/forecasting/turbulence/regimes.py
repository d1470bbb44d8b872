"""How turbulent each period was, by a hidden Markov model of the surprises' sizes.

In period t a surprise is s[t] times Student's t with nu[t] degrees of freedom or, rarely, an error
of any size. A crisis that reaches every series raises s, and one that reaches some lowers nu. The
pair moves on a grid, mostly by small steps. Rarely it jumps, for good or for one period. So one far
cell is best explained as an error, and several as a jump. The sizes are counted in bins, which
makes the cost of the smoother independent of the number of series.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from sfmr.aliases import Array, Flags

_LOG_SCALES = np.arange(-15, 41) / 10
"""From a fifth of the usual scale to 55 times it, which is beyond April 2020."""
_TAILS = np.array([30, 8, 4, 2, 1.0])
_BIN = 0.25
_LOG_EDGES = np.arange(-1, 7.01, _BIN)
"""All small surprises share the first bin, so that rounded figures and ties are no evidence."""
BINS = len(_LOG_EDGES) + 1
_ERRORS = 0.005
"""The share of cells that are errors. They fall evenly on the bins beyond `_LEAST_ERROR`."""
_LEAST_ERROR = 4
_JUMPS = _SPIKES = 0.0015
"""The chances of a jump to any regime, and of one for a single period. Together they come about
once in thirty years of months."""
STEPS = (0.04, 0.08, 0.2)
"""The standard deviations of a step in log s, among which a panel's likelihood chooses."""
_TAIL_STEPS = 0.25
"""The chance of a step to the next nu, for each unit of the step in log s."""
_PULL = 0.97
"""What is left of log s after a period, so that it returns to the usual in a few years."""


class Regimes(NamedTuple):
    """What the smoother finds for each period."""

    log_widths: Array
    """The expected log of the width of the surprises' middle 95%."""
    errors: Flags
    """The bins, with shape (periods, bins), in which a cell is more likely an error than not."""


def bins_of(surprises: Array) -> np.ndarray:
    """The bin of each surprise."""
    sizes = np.log(np.maximum(np.abs(surprises), 1e-3))
    return np.asarray(np.clip((sizes - _LOG_EDGES[0]) / _BIN + 1, 0, BINS - 1).astype(np.intp))


def likeness(counts: Array) -> float:
    """The correlation of two series' bins within a period, as sharing a factor brings about.

    It shows in how much more the periods' mean bin changes than it would with independent cells.
    """
    counts = counts[counts.any(axis=1)]
    if len(counts) < 3:
        return 0.0
    cells, bins = counts.sum(axis=1), np.arange(BINS)
    means = counts @ bins / cells
    overall = counts.sum(axis=0) / cells.sum()
    of_a_cell = overall @ (bins - overall @ bins) ** 2
    expected = of_a_cell * (1 / cells[1:] + 1 / cells[:-1]) + 1e-12
    median_of_chi_square = 0.455
    found = np.median(np.diff(means) ** 2 / expected) / median_of_chi_square
    return float(np.clip((found - 1) / max(np.median(cells) - 1, 1), 0, 1))


def likeliest_step(counts: Array, correlation: float) -> float:
    """The step under which these counts of surprises, (periods, bins), are likeliest."""
    return STEPS[
        int(np.argmax(_filtered(_with_spikes(_likelihoods(counts, correlation)), STEPS)[1]))
    ]


def smoothed(counts: Array, correlation: float, step: float) -> Regimes:
    """Each period's regime, given the counts of all periods."""
    plain = _likelihoods(counts, correlation)
    likelihoods = _with_spikes(plain)
    chances = _filtered(likelihoods, (step,))[0][:, 0]
    (of_scales,), (of_tails,) = _transitions((step,))
    later = np.ones(chances.shape[1:])
    for t in range(len(counts) - 1, 0, -1):
        later = later * likelihoods[t]
        later = of_scales @ (later / later.sum()) @ of_tails.T + _JUMPS / later.size
        chances[t - 1] *= later
    chances /= chances.sum(axis=(1, 2), keepdims=True)
    # What the chain's own regime does not explain was a spike, whose regime the period alone shows.
    chances = (chances * (1 - _SPIKES) * plain / likelihoods).reshape(len(counts), -1)
    plain = plain.reshape(chances.shape)
    chances += (1 - chances.sum(axis=1, keepdims=True)) * plain / plain.sum(axis=1, keepdims=True)
    regular, wrong = _bin_chances()
    log_widths = _LOG_SCALES[:, None] + np.log(stdtrit(_TAILS, 0.975))
    return Regimes(chances @ log_widths.ravel(), chances @ (wrong / (regular + wrong)) > 0.5)


@cache
def _bin_chances() -> tuple[Array, Array]:
    """The chance of a regular cell in each regime and bin, and of an error in each bin."""
    edges = np.exp(_LOG_EDGES - _LOG_SCALES[:, None, None])
    beyond = 2 * stdtr(_TAILS[:, None], -edges).reshape(-1, BINS - 1)
    regular = -np.diff(beyond, prepend=1, append=0)
    far = np.append(False, np.exp(_LOG_EDGES) >= _LEAST_ERROR)
    return (1 - _ERRORS) * regular, _ERRORS * far / far.sum()


def _likelihoods(counts: Array, correlation: float) -> Array:
    """Correlated cells count as fewer. Errors are independent, so each counts in full."""
    regular, wrong = _bin_chances()
    others = np.maximum(counts.sum(axis=1) - 1, 0)
    worths = np.exp(-np.round(np.log1p(others * correlation), 1))  # few values, to be quick
    logs = np.empty((len(counts), len(regular)))
    for worth in np.unique(worths):
        alike = worths == worth
        logs[alike] = counts[alike] @ np.log(regular**worth + wrong).T
    found = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(found.reshape(len(counts), len(_LOG_SCALES), len(_TAILS)))


def _with_spikes(likelihoods: Array) -> Array:
    at_random = likelihoods.mean(axis=(1, 2), keepdims=True)
    return np.asarray((1 - _SPIKES) * likelihoods + _SPIKES * at_random)


@cache
def _transitions(steps: tuple[float, ...]) -> tuple[Array, Array]:
    """For each step, the chances of going from one scale to another, and from one tail."""
    sizes = np.array(steps)[:, None, None]
    of_scales = np.exp(-(((_LOG_SCALES - _PULL * _LOG_SCALES[:, None]) / sizes) ** 2) / 2)
    of_scales *= (1 - _JUMPS) / of_scales.sum(axis=2, keepdims=True)
    m = len(_TAILS)
    # Tails grow lighter twice as readily as heavier, or they would stay heavy where no data are.
    of_tails = _TAIL_STEPS * sizes * (np.eye(m, k=1) + 2 * np.eye(m, k=-1))
    return of_scales, of_tails + np.eye(m) * (1 - of_tails.sum(axis=2, keepdims=True))


def _filtered(likelihoods: Array, steps: tuple[float, ...]) -> tuple[Array, Array]:
    """The regimes' chances given each period's past, for each step; and the log likelihoods."""
    of_scales, of_tails = _transitions(steps)
    arriving = np.ascontiguousarray(of_scales.transpose(0, 2, 1))
    chances = np.empty((len(likelihoods), len(steps), *likelihoods.shape[1:]))
    totals, jump = np.empty((len(likelihoods), len(steps), 1, 1)), _JUMPS / likelihoods[0].size
    start = np.exp(-((_LOG_SCALES[:, None] / max(STEPS)) ** 2) / 2) * (_TAILS > 2)
    now = start / start.sum()
    for t, likelihood in enumerate(likelihoods):
        now = (arriving @ now @ of_tails + jump) * likelihood
        totals[t] = now.sum(axis=(1, 2), keepdims=True)
        chances[t] = now = now / totals[t]
    return chances, np.log(totals).sum(axis=0).ravel()
