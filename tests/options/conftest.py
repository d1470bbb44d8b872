import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture(scope="session")
def tables():
    """Monthly levels in two blocks, two quarterly series, and the blocks as groups."""
    rng = np.random.default_rng(0)
    factors = lfilter([1], [1, -0.7], rng.normal(size=(96, 2)), axis=0)
    growth = factors.repeat(5, axis=1) + 0.8 * rng.normal(size=(96, 10))
    months = pd.period_range("2010-01", periods=96, freq="M", name="date")
    levels = 100 * np.exp((0.004 + 0.01 * growth * np.linspace(1, 2, 10)).cumsum(axis=0))
    monthly = pd.DataFrame(levels, months, [f"s{j}" for j in range(10)])
    totals = pd.DataFrame({"GDP": monthly.sum(axis=1), "debt": monthly["s0"] + monthly["s9"]})
    quarterly = totals.groupby(months.asfreq("Q")).mean() * rng.lognormal(0, 0.002, (32, 2))
    return monthly, quarterly, dict(zip(monthly, "aaaaabbbbb", strict=True))
