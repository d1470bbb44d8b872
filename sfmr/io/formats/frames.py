"""Tables in memory, from any library, as pandas frames. None of those libraries is imported."""

import json
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import as_dates, is_dated
from sfmr.dates.reading.words import TIME_NAME
from sfmr.errors import SfmrError, listing, warn


def to_pandas(data: Any) -> pd.DataFrame:
    """From pandas, polars, pyarrow, xarray, or anything that pandas takes for a table."""
    library = type(data).__module__.partition(".")[0]
    if library == "xarray":
        return _from_xarray(data)
    if library == "polars" and hasattr(data, "collect"):
        data = data.collect()
    if library != "pandas" and hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
        import pyarrow as pa

        return from_arrow(pa.table(data))
    try:
        return pd.DataFrame(data, copy=False)
    except (TypeError, ValueError) as error:
        raise SfmrError(f"The data must be a table with a row for each period: {error}") from None


def from_arrow(table: Any) -> pd.DataFrame:
    """Arrow knows pandas' periods only once pandas has used it, and else shows their ordinals."""
    import pyarrow as pa

    for i, column in enumerate(table.schema):
        if pa.types.is_dictionary(column.type) and "uint" in str(column.type.index_type):
            labels = pa.array(table.column(i).to_pylist())  # old pyarrow refuses polars' categories
            table = table.set_column(i, column.name, labels)
        about = column.metadata or {}
        if about.get(b"ARROW:extension:name") == b"pandas.period":
            freq = json.loads(about[b"ARROW:extension:metadata"])["freq"]
            periods = pd.PeriodIndex.from_ordinals(
                table.column(i).fill_null(pd.NaT.value), freq=freq
            )
            table = table.set_column(i, column.name, pa.array(periods.array))
    return table.to_pandas(date_as_object=False)


def _from_xarray(data: Any) -> pd.DataFrame:
    """Time runs down the rows. Every other dimension, and each variable, makes series."""
    if hasattr(data, "data_vars"):
        frames = {name: _from_xarray(data[name]) for name in _series_in(data)}
        if len(frames) == 1 or not frames:
            return next(iter(frames.values()), pd.DataFrame())
        named = [
            f.set_axis([name], axis=1) if f.shape[1] == 1 else f.add_prefix(f"{name} / ")
            for name, f in frames.items()
        ]
        return pd.concat(named, axis=1)
    if not data.ndim:
        raise SfmrError("The data must have a dimension of time, but they are a single number.")
    labels = {dim: _labels(data, dim) for dim in data.dims}
    time = _time_dimension(data)
    others = [labels[dim] for dim in data.dims if dim != time]
    names = others[0] if len(others) == 1 else None
    if len(others) > 1:
        names = pd.MultiIndex.from_product(others).map(lambda parts: " / ".join(map(str, parts)))
    values = np.asarray(data.transpose(time, ...)).reshape(len(labels[time]), -1)
    return pd.DataFrame(values, labels[time], names)


def _time_dimension(data: Any) -> Any:
    return max(
        data.dims,
        key=lambda dim: (
            is_dated(as_dates(_labels(data, dim))),
            bool(TIME_NAME.fullmatch(str(dim))),
        ),
    )


def _series_in(dataset: Any) -> list[Any]:
    """The variables that are numbers over time. NetCDF files also describe their grid in some."""
    if not dataset.dims:
        return []
    time, names = _time_dimension(dataset), list(dataset.data_vars)
    kept = [
        name
        for name in names
        if time in dataset[name].dims
        and dataset[name].dtype.kind in "biuf"
        and not str(name).endswith(("_bnds", "_bounds"))
    ]
    if others := [name for name in names if name not in kept]:
        warn(f"These variables are not series over {time}, and were left out: {listing(others)}.")
    return kept


def _labels(data: Any, dim: Any) -> pd.Index:
    """A dimension's own coordinate, or else any that lies along it."""
    along = [name for name, coordinate in data.coords.items() if coordinate.dims == (dim,)]
    if dim not in data.indexes and along:
        return pd.Index(data[along[0]].to_numpy(), name=along[0])
    index = data.get_index(dim)
    return (
        pd.Index([str(time) for time in index], name=dim) if hasattr(index, "calendar") else index
    )
