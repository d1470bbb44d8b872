"""Monthly series as they would be published, with three true factors that each drive a third."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.designs import autoregressions

FACTORS = 3
MEMORIES = {
    "stationary": 0.6,
    "persistent": 0.9,
    "wandering": 1.0,
    "shared trend": 0.2,
    "small counts": 0.95,
    "a dip": 1.0,
    "two kinds": 1.0,
}
"""The factors' autocorrelation in each design."""
_DIP = np.array([80, 55, 30, 15, 5])
"""In the factor's own steps. It is as deep, and as brief, as that of 2020."""


class RawPanel(NamedTuple):
    """The data, and which factor drives each series."""

    data: pd.DataFrame
    pattern: np.ndarray


def raw_panel(design: str, seed: int, n: int = 144, p: int = 45) -> RawPanel:
    """The series' noise differs widely, so that their own tests for a unit root disagree."""
    rng, memory = np.random.default_rng([seed, list(MEMORIES).index(design)]), MEMORIES[design]
    pattern = np.eye(FACTORS, dtype=bool)[rng.permutation(p) % FACTORS]
    loadings = pattern * rng.uniform(0.7, 1.3, (p, 1))
    if memory < 1:
        factors = autoregressions(rng, n, np.full(FACTORS, memory))
        factors /= factors.std(axis=0) * np.sqrt(1 - memory**2)
    else:
        factors = rng.standard_normal((n, FACTORS)).cumsum(axis=0)
    if design == "a dip":
        factors[4 * n // 5 :][: len(_DIP), 0] -= _DIP
    common = factors @ loadings.T
    noise = rng.standard_normal((n, p)) * np.geomspace(0.3, 2.5 if memory > 0.8 else 1.2, p)

    if design == "small counts":
        values = rng.poisson(np.geomspace(1000, 8, p) * np.exp(0.08 * common)).astype(float)
    elif design == "two kinds":  # every third series comes as a growth rate
        growth = np.diff(common, axis=0, prepend=0) + noise.clip(-2, 2)
        values = np.where(np.arange(p) % 3, 100 * np.exp(growth.cumsum(axis=0) / 100), growth)
    else:
        slopes = rng.uniform(0.7, 1.3, p) * (design == "shared trend")
        values = 1000 * np.exp(0.03 * (common + noise + np.outer(np.linspace(0, 4, n), slopes)))
    months = pd.period_range("2008-01", periods=n, freq="M", name="date")
    return RawPanel(pd.DataFrame(values, months, [f"s{j}" for j in range(p)]), pattern)
