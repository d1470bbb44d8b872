"""A check of the model's assumption that the noise is white."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from sfmr.errors import check_whole


def ljung_box(residuals: pd.DataFrame, lags: int) -> pd.DataFrame:
    """Test every column at once, since a panel can have 100,000. Gaps count as the mean."""
    lags = min(check_whole("lags", lags), len(residuals) - 1)
    e, n = (residuals - residuals.mean()).fillna(0).to_numpy(), residuals.count().to_numpy()
    variance = np.maximum(np.einsum("tj,tj->j", e, e), np.finfo(float).tiny)
    rho = [np.einsum("tj,tj->j", e[h:], e[:-h]) / variance for h in range(1, lags + 1)]
    statistic = n * (n + 2) * sum(r**2 / np.maximum(n - h, 1) for h, r in enumerate(rho, 1))
    return pd.DataFrame(
        {"autocorrelation": rho[0], "p_value": chdtrc(lags, statistic)}, residuals.columns
    )
