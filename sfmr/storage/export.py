"""Results as CSV and as R's `.rds`."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd


def as_csv(frame: pd.DataFrame, index_label: str | None) -> str:
    """CSV in which a name such as =1+1 stays text in a spreadsheet. None leaves the index out."""

    def safe(value: object) -> object:
        formula = isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value)
        return f"'{value}" if formula else value

    frame = frame.rename(index=safe, columns=safe)
    words = [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]
    frame = frame.assign(**{name: frame[name].map(safe) for name in words})
    return str(
        frame.to_csv(index=index_label is not None, index_label=index_label, lineterminator="\n")
    )


def as_rds(
    loadings: pd.DataFrame, factors: pd.DataFrame, lam: float, converged: bool, path: pd.DataFrame
) -> bytes:
    """An R list of data frames and numbers. Dates are row names, since rdata cannot write them."""
    import rdata

    def named(table: pd.DataFrame) -> pd.DataFrame:
        rows = pd.Index(table.index.astype(str).tolist(), dtype=object)
        return pd.DataFrame(table.to_numpy(), rows, table.columns.astype(object))

    content = {
        "loadings": named(loadings),
        "factors": named(factors),
        "lambda": lam,
        "converged": converged,
        "path": path.set_axis(pd.RangeIndex(1, len(path) + 1)).astype({"nonzero": np.int32}),
    }
    with TemporaryDirectory() as folder:
        rdata.write_rds(Path(folder, "fit.rds"), content)
        return Path(folder, "fit.rds").read_bytes()
