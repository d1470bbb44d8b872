"""Stata's `.dta` files."""

from contextlib import suppress
from io import BytesIO

import pandas as pd

from sfmr.errors import ignoring


def is_stata(raw: bytes) -> bool:
    """Newer files start with a tag; older ones with their version, byte order and type."""
    return raw.startswith(b"<stata_dta>") or (
        len(raw) > 4 and 104 <= raw[0] <= 115 and raw[1:4] in (b"\1\1\0", b"\2\1\0")
    )


def read_stata(raw: bytes) -> pd.DataFrame:
    """The file's table, with the dates and value labels that Stata shows."""
    with ignoring():  # about old files' encodings
        try:
            return pd.read_stata(BytesIO(raw))
        except ValueError:  # pandas refuses two codes with one label, which Stata allows
            codes = pd.read_stata(BytesIO(raw), convert_categoricals=False)
            for name in codes.select_dtypes("number"):
                with suppress(ValueError):
                    codes[name] = pd.read_stata(BytesIO(raw), columns=[name])[name]
            return codes
