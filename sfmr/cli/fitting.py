"""What `sfmr fit` and `sfmr forecast` share: from options to a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sfmr
from sfmr.cli.options import Given

if TYPE_CHECKING:
    import pandas as pd


def fitted(
    panel: pd.DataFrame, auto: bool, model: Given, estimator: Given, quiet: bool
) -> sfmr.SparseFactorResults:
    """Fit as the options say. An automatic fit prints its choices, unless it is `quiet`."""
    if auto:
        return sfmr.auto(panel, quiet=quiet, **model, **estimator)
    return sfmr.SparseFactorModel(panel, **model).fit(**estimator)
