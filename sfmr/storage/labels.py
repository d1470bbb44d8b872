"""A pandas index as plain JSON, and back."""

from typing import Any

import numpy as np
import pandas as pd


def encode_index(index: pd.Index) -> dict[str, Any]:
    """Describe an index. Labels of a kind that JSON lacks are kept as their text."""
    name = _plain(index.name)
    if isinstance(index, pd.MultiIndex):
        levels = [encode_index(index.get_level_values(i)) for i in range(index.nlevels)]
        return {"kind": "levels", "levels": levels}
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "name": name, "range": [index.start, index.stop, index.step]}
    if isinstance(index, pd.PeriodIndex):
        return {
            "kind": "periods",
            "name": name,
            "freq": index.freqstr,
            "ticks": index.asi8.tolist(),
        }
    if isinstance(index, pd.DatetimeIndex):
        zone = index.tz and str(index.tz)
        ticks = {"unit": index.unit, "ticks": index.asi8.tolist()}
        return {"kind": "dates", "name": name, "freq": index.freqstr, "zone": zone, **ticks}
    return {"kind": "labels", "name": name, "labels": [_plain(label) for label in index.tolist()]}


def decode_index(code: dict[str, Any]) -> pd.Index:
    """Rebuild an index from its description."""
    match code["kind"]:
        case "levels":
            return pd.MultiIndex.from_arrays([decode_index(level) for level in code["levels"]])
        case "range":
            return pd.RangeIndex(*code["range"], name=code["name"])
        case "periods":
            return pd.PeriodIndex.from_ordinals(code["ticks"], freq=code["freq"], name=code["name"])
        case "dates":
            dates = pd.DatetimeIndex(
                np.array(code["ticks"], f"datetime64[{code['unit']}]"), name=code["name"]
            )
            dates = dates.tz_localize("UTC").tz_convert(code["zone"]) if code["zone"] else dates
            try:
                return pd.DatetimeIndex(dates, freq=code["freq"])
            except ValueError:  # a frequency with its own holidays has no name that says them
                return dates
    return pd.Index(code["labels"], name=code["name"])


def _plain(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float | None) else str(label)
