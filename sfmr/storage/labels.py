"""A pandas index as plain JSON, and back."""

from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.dates.stored import decode_dates, encode_dates


def encode_index(index: pd.Index) -> dict[str, Any]:
    """Describe an index. Labels of a kind that JSON lacks are kept as their text."""
    name = _plain(index.name)
    if isinstance(index, pd.MultiIndex):
        levels = [encode_index(index.get_level_values(i)) for i in range(index.nlevels)]
        return {"kind": "levels", "levels": levels}
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "name": name, "range": [index.start, index.stop, index.step]}
    if is_dated(index):
        return {"name": name, **encode_dates(index)}
    return {"kind": "labels", "name": name, "labels": [_plain(label) for label in index.tolist()]}


def decode_index(code: dict[str, Any]) -> pd.Index:
    """Rebuild an index from its description."""
    match code["kind"]:
        case "levels":
            return pd.MultiIndex.from_arrays([decode_index(level) for level in code["levels"]])
        case "range":
            return pd.RangeIndex(*code["range"], name=code["name"])
        case "periods" | "dates":
            return decode_dates(code).rename(code["name"])
    return pd.Index(code["labels"], name=code["name"])


def _plain(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float | None) else str(label)
