"""What a frame's types say about its columns."""

import pandas as pd

NUMERIC = "biuf"
"""numpy's kinds for truth values, integers and floats."""


def all_numeric(frame: pd.DataFrame) -> bool:
    """Whether every column has a type of real numbers."""
    return all(dtype.kind in NUMERIC for dtype in set(frame.dtypes))
