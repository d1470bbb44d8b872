"""Parquet files."""

from io import BytesIO

import pandas as pd
from pyarrow.parquet import ParquetFile

from sfmr.io.formats.frames import from_arrow
from sfmr.io.limits import check_cells


def read_parquet(raw: bytes) -> pd.DataFrame:
    """The file's table, with the index that pandas gave it."""
    file = ParquetFile(BytesIO(raw))
    check_cells(file.metadata.num_rows, file.metadata.num_columns)
    return from_arrow(file.read())
