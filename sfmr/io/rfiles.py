"""R's `.rds` and `.RData` files, read without R."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import rdata

from sfmr.errors import SfmrError, listing, option

Attributes = Mapping[str, Any]


def read_r(raw: bytes, name: str | int | None) -> pd.DataFrame:
    """The matrix, data.frame, ts or zoo series in an unpacked R file, with its dates."""
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "ts": _ts, "zoo": _zoo, "xts": _xts}
    classes |= {"Date": lambda days, _: _moments(days, 86400), "POSIXct": _posix}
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


def _moments(counts: Any, seconds_each: int) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(counts.astype(float), np.nan) * seconds_each, unit="s")


def _posix(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    zone = str(np.ravel(attributes.get("tzone", [""]))[0]) or "UTC"
    return _moments(seconds, 1).tz_localize("UTC").tz_convert(zone).tz_localize(None)


def _ts(values: Any, attributes: Attributes) -> Any:
    if values.ndim != 2:
        return values
    start, _, frequency = attributes["tsp"]
    ticks = round(start * frequency) + np.arange(len(values))
    if start < 1500 or frequency not in (1, 2, 3, 4, 6, 12):  # its times are no calendar dates
        return _frame(values).reset_index(drop=True)
    months = ticks * int(12 / frequency) - 12 * 1970
    return _frame(values).set_axis(
        pd.Index(months.astype("datetime64[M]").astype(str), name="date")
    )


def _zoo(values: Any, attributes: Attributes) -> Any:
    return _frame(values).set_axis(pd.Index(attributes["index"], name="date"))


def _xts(values: Any, attributes: Attributes) -> Any:
    return _zoo(values, {"index": _moments(attributes["index"], 1)})
