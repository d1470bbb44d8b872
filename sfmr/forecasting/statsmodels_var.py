"""The factors' VAR as statsmodels' own object. It is slow to import, so import this file late."""

from typing import Any

import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning
from statsmodels.tsa.base.tsa_model import TimeSeriesModel
from statsmodels.tsa.vector_ar.var_model import VAR

from sfmr.errors import SfmrError, check_whole, ignoring
from sfmr.forecasting.classic import most_factor_lags


class _OneFactor(VAR):
    """statsmodels refuses one variable, though all its formulas hold for one."""

    def __init__(self, factors: pd.DataFrame) -> None:
        TimeSeriesModel.__init__(self, factors)
        self.endog = self.data.endog = factors.to_numpy()
        self.data.ynames = list(factors.columns)
        self.neqs, self.n_totobs = 1, len(factors)


def fitted_var(factors: pd.DataFrame, order: int | str | None) -> Any:
    """Fit a VAR with an intercept, of the order given or of one that a criterion chooses."""
    (n, r), order = factors.shape, "bic" if order is None else order
    if not r:
        raise SfmrError("This fit has no factors, and so no VAR. Give a number of factors.")
    if not isinstance(order, str):
        check_whole("order", order)
    if not (most := most_factor_lags(order, n, r)):
        raise SfmrError(f"{n} periods are too few for a VAR of {r} factors. Ask for fewer factors.")
    if isinstance(factors.index, pd.DatetimeIndex):
        factors = factors.set_axis(pd.DatetimeIndex(factors.index, freq="infer"))
    # An index with no regular dates is no fault here: the rows are taken as consecutive.
    with ignoring(ValueWarning):
        model = VAR(factors) if r > 1 else _OneFactor(factors)
    if isinstance(order, str):
        scores = model.select_order(most).ics[order][1:]
        order = 1 + scores.index(min(scores))
    if isinstance(factors.index, pd.PeriodIndex):  # which its plots cannot draw
        model.data.dates = factors.index.to_timestamp()
    return model.fit(order)
