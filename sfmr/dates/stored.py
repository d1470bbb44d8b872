"""Dates as plain JSON, and back."""

from typing import Any

import numpy as np
import pandas as pd


def encode_dates(index: pd.Index) -> dict[str, Any]:
    """Describe an index of periods or of moments."""
    code = {"freq": index.freqstr, "ticks": index.asi8.tolist()}
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "periods", **code}
    return {"kind": "dates", "zone": index.tz and str(index.tz), "unit": index.unit, **code}


def decode_dates(code: dict[str, Any]) -> pd.Index:
    """Rebuild an index from its description."""
    if code["kind"] == "periods":
        return pd.PeriodIndex.from_ordinals(code["ticks"], freq=code["freq"])
    dates = pd.DatetimeIndex(np.array(code["ticks"], f"datetime64[{code['unit']}]"))
    dates = dates.tz_localize("UTC").tz_convert(code["zone"]) if code["zone"] else dates
    try:
        return pd.DatetimeIndex(dates, freq=code["freq"])
    except ValueError:  # a frequency with its own holidays has no name that says them
        return dates
