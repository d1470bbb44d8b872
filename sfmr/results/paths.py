"""Joint draws as labelled tables."""

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.dates.quarters import months_of
from sfmr.errors import SfmrError, argument, check_whole
from sfmr.forecasting.paths import Sampler
from sfmr.names import side_by_side

MOST_HELD = 10**8
"""Numbers in a table of draws, which then takes 800 MB."""
_MOST_DRAWN = 5 * 10**9
"""Numbers that are drawn for it, which take a quarter of an hour."""


def checked_request(draws: int, seed: int, held: int, drawn: int, way_out: str) -> tuple[int, int]:
    """Refuse draws that would each hold, or each work out, too many numbers."""
    draws, seed = check_whole("draws", draws), check_whole("seed", seed, least=0)
    if draws > (most := min(MOST_HELD // max(held, 1), _MOST_DRAWN // max(drawn, 1))):
        fewer = f"Give {argument('draws')} at most {most:,}, or " if most else "Instead, "
        raise SfmrError(
            f"{draws:,} draws of {max(held, drawn):,} numbers each are too many. {fewer}{way_out}."
        )
    return draws, seed


def by_draw(values: Array, periods: pd.Index, columns: pd.Index) -> pd.DataFrame:
    """A table with a row for each draw and period, from an array (draws, periods, columns)."""
    draws, names = pd.RangeIndex(1, len(values) + 1), ["draw", periods.name or "period"]
    index = pd.MultiIndex.from_product([draws, periods.to_flat_index()], names=names)
    return pd.DataFrame(values.reshape(len(index), len(columns)), index, columns, copy=False)


def paths(
    sampler: Sampler,
    periods: pd.Index,
    quarters: pd.DataFrame | None,
    draws: int,
    seed: int,
    quarterly: bool,
) -> pd.DataFrame:
    """Draws of the last so many `periods`, or of the rows and series of the table by quarter."""
    panel = sampler.panel
    if quarterly and quarters is None:
        raise SfmrError("This fit has no quarterly series. Leave out quarterly.")
    p, past = len(panel.columns), len(periods) - sampler.steps
    names = pd.Index([]) if quarters is None else quarters.columns.unique(0)
    held = 0 if quarterly else len(periods) * (p + len(names))
    way_out = "use total(), which keeps only sums" if sampler.steps else "a later start"
    draws, seed = checked_request(draws, seed, held, len(periods) * p, way_out)
    values = np.empty((draws, 0 if quarterly else len(periods), p + len(names)))
    for series, block in sampler.blocks(len(panel.index) - past, draws, seed):
        if series is not None and not quarterly:
            values[..., series[0] : series[-1] + 1] = block
        elif series is None:
            assert quarters is not None
            by_quarter = _with_published(block, sampler, quarters)
            if quarterly:
                return by_draw(by_quarter, quarters.index, names)
            places = quarters.index.asfreq("M").get_indexer(months_of(periods))
            values[..., p:] = np.where(places[:, None] >= 0, by_quarter[:, places], np.nan)
    return by_draw(
        values, periods, side_by_side(panel.columns, names) if len(names) else panel.columns
    )


def _with_published(drawn: Array, sampler: Sampler, table: pd.DataFrame) -> Array:
    """The draws of a table's quarters. A published figure stays exactly as it is."""
    first = months_of(sampler.panel.index[:1])[0].asfreq("Q")
    rows = table.index.asi8 - first.ordinal
    published, means = (table.xs(field, axis=1, level=-1).to_numpy() for field in ("kind", "mean"))
    return np.where(published == "published", means.astype(float), drawn[:, rows])
