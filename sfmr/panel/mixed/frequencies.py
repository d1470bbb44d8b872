"""Which series are quarterly, and which have a frequency that sfmr cannot mix with the panel's."""

from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.quarters import are_calendar_quarters, as_months, may_end_fiscal_quarters, months_of
from sfmr.errors import SfmrError, listing, warn
from sfmr.panel.checks import Block, checked

UNNAMED = "quarterly"
"""What a quarterly series is called if it comes with no name."""
_LEAST_VALUES = 4
"""Fewer could be evenly spaced by chance."""
_MOSTLY = 0.75
"""A series has a lower frequency if this share of its values come the same number of rows apart."""
_TURNED_MONTHLY = 6
"""So many values in a row show that a series has come to be published in every period."""


def spacings(seen: Flags) -> np.ndarray:
    """How many rows apart each series' values come; 1 for one that merely has gaps."""
    found = np.ones(seen.shape[1], int)
    counts = seen.sum(axis=0)
    for j in np.flatnonzero((counts >= _LEAST_VALUES) & (3 * counts <= 2 * len(seen))):
        rows = np.flatnonzero(seen[:, j])
        steps = np.bincount(np.diff(rows))
        run = _TURNED_MONTHLY - 1
        in_a_row = len(rows) > run and (rows[run:] - rows[:-run] == run).any()
        # Months are 28 to 31 days long, so long steps count with their neighbours.
        usual = int(steps.argmax())
        near = steps[usual - usual // 4 : usual + usual // 4 + 1].sum()
        if near >= _MOSTLY * steps.sum() and not in_a_row:
            found[j] = usual
    return found


def quarterly_columns(block: Block, strict: bool) -> Flags:
    """The series of a monthly table that have values in the quarters' last months, or first.

    Other low frequencies are refused if `strict`, since they have no changes from row to row.
    Otherwise they can be read as levels with gaps, and get a warning.
    """
    if not np.isnan(block.values.min()):
        return np.zeros(len(block.columns), bool)
    seen = ~np.isnan(block.values)
    steps, months = spacings(seen), as_months(block.index)
    if months is None or block.calendar.seasons != 12:
        quarterly = odd = np.zeros(len(steps), bool)
    else:
        odd = seen[months.month % 3 != 0].any(axis=0)
        quarterly = ~odd & (seen.sum(axis=0) >= _LEAST_VALUES) & (steps <= 3) & odd.any()
        odd &= steps == 3
        in_first_months = odd & ~seen[months.month % 3 != 1].any(axis=0) & strict
        quarterly, odd = quarterly | in_first_months, odd & ~in_first_months
    problems = [_odd_months(block, odd)] if odd.any() else []
    if (other := (steps > 1) & ~quarterly & ~odd).any():
        problems.append(
            f"These series have a value only about every {steps[other][0]} rows: "
            f"{listing(block.columns[other])}. The frequencies that sfmr mixes are "
            "daily, weekly, monthly and quarterly, with dates. Leave them out, or bring all to one "
            "frequency."
        )
    if problems and strict:
        raise SfmrError(" ".join(problems))
    for problem in problems:
        warn(f"{problem} As it is, the rows between count as gaps.")
    return np.asarray(quarterly)


def _odd_months(block: Block, series: Flags) -> str:
    months = months_of(block.index)
    wrong = ~np.isnan(block.values) & series & np.asarray(months.month % 3 != 0)[:, None]
    return (
        f"These series look quarterly, but have values in other months than a quarter's last: "
        f"{listing(block.columns[wrong.any(axis=0)])}. {block.cell(wrong)}. Move the values to "
        f"March, June, September and December, or give them in a table of their own."
    )


def taken_out(block: Block, series: Flags) -> pd.DataFrame:
    """Quarterly series of a monthly table, by quarter."""
    months = as_months(block.index)
    if months is None:
        raise SfmrError(
            f"Values of {listing(block.columns[series])} need dates. Give the rows some."
        )
    seen = ~np.isnan(block.values[:, series])
    in_last, in_first = (~seen[months.month % 3 != place].any(axis=0) for place in (0, 1))
    if not (in_last | in_first).all():
        raise SfmrError(_odd_months(block, series))
    _warn_if_fiscal(block.index[seen[:, ~in_last].any(axis=1)], block.columns[series][~in_last])
    return block.frame().loc[:, series].groupby(months.asfreq("Q")).first()


def _warn_if_fiscal(dates: pd.Index, names: pd.Index) -> None:
    if may_end_fiscal_quarters(dates):
        warn(
            f"The dates of {listing(names)}, such as {dates[-1]:%Y-%m-%d}, may end fiscal "
            "quarters, which sfmr cannot tie to the months. They were read as calendar ones, here "
            f"{months_of(dates[-1:])[0].asfreq('Q')}. If that is wrong, so is the nowcast."
        )


def by_quarter(data: Any) -> pd.DataFrame:
    """A table of quarterly series alone. Any day or month of a quarter may stand for it."""
    if isinstance(data, pd.Series):
        data = data.to_frame(UNNAMED if data.name is None else data.name)
    block = checked(data)
    names, months = listing(block.columns), as_months(block.index)
    if months is None:
        raise SfmrError(f"The quarterly series need dates, such as 2016Q4: {names}.")
    if not are_calendar_quarters(block.index):
        raise SfmrError(
            f"The quarters of {names} do not end in March, June, September and December, and sfmr "
            "knows only those."
        )
    _warn_if_fiscal(block.index[~np.isnan(block.values).all(axis=1)], block.columns)
    by_series = block.frame().groupby(months.asfreq("Q"))
    if (often := (by_series.count() > 1).any().to_numpy()).any():
        raise SfmrError(
            f"These series have several values in one quarter: {listing(block.columns[often])}. "
            "Give the series that come more often with the monthly ones."
        )
    table = by_series.first()
    whole = table.reindex(pd.period_range(table.index[0], table.index[-1]))
    if (seldom := spacings(whole.notna().to_numpy()) > 1).any():
        raise SfmrError(
            f"These series come less often than every quarter: {listing(block.columns[seldom])}. "
            "sfmr takes none that are slower, so leave them out."
        )
    return whole
