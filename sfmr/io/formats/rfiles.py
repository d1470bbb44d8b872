"""R's `.rds` and `.RData` files, read without R."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import rdata

from sfmr.dates import rtimes
from sfmr.errors import SfmrError, listing, option

Attributes = Mapping[str, Any]


def read_r(raw: bytes, name: str | int | None) -> pd.DataFrame:
    """The matrix, data.frame, ts or zoo series in an unpacked R file, with its dates."""
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "ts": _ts, "zoo": _zoo, "xts": _xts}
    classes |= {"Date": lambda days, _: rtimes.from_days(days), "POSIXct": _posix}
    with warnings.catch_warnings(
        action="ignore"
    ):  # about classes, such as tibbles, that need nothing
        content = rdata.conversion.convert(rdata.parser.parse_data(raw), classes)
    objects = content if isinstance(content, dict) else {"": content}
    tables = {str(key): value for key, value in objects.items() if getattr(value, "ndim", 0) == 2}
    if not tables:
        raise SfmrError(
            "The file holds no matrix, data.frame or multivariate ts. Save one with saveRDS()."
        )
    if name is None and len(tables) == 1:
        name = next(iter(tables))
    if name not in tables:
        raise SfmrError(
            f"The file holds the tables {listing(map(repr, tables), 20)}. Choose one, as in "
            f"{option('sheet', next(iter(tables)))}."
        )
    return _frame(tables[str(name)])


def _frame(value: Any) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value
    rows, columns = (
        (value.indexes.get(d) for d in value.dims) if hasattr(value, "dims") else (None, None)
    )
    if hasattr(value, "dims"):
        value = value.to_numpy()
    frame = pd.DataFrame(value, index=rows, columns=columns).rename_axis(index=None, columns=None)
    return frame if columns is not None else frame.rename(columns=lambda j: f"x{j + 1}")


def _posix(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    return rtimes.from_seconds(seconds, str(np.ravel(attributes.get("tzone", [""]))[0]))


def _ts(values: Any, attributes: Attributes) -> Any:
    if values.ndim != 2:
        return values
    start, _, frequency = attributes["tsp"]
    dates = rtimes.from_ts(start, frequency, len(values))
    return (
        _frame(values).reset_index(drop=True) if dates is None else _frame(values).set_axis(dates)
    )


def _zoo(values: Any, attributes: Attributes) -> Any:
    return _frame(values).set_axis(pd.Index(attributes["index"], name="date"))


def _xts(values: Any, attributes: Attributes) -> Any:
    return _zoo(values, {"index": rtimes.from_seconds(attributes["index"])})
