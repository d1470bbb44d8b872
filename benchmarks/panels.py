"""The real panels, which are not shipped. README.md says where each comes from.

Put their files anywhere under the folder that the environment variable SFMR_PANELS names.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import sfmr

FACTORS = {
    "fredmd": 8,
    "sp500": 10,
    "ushouse": 8,
    "ff100": 3,
    "noaa_tmax": 6,
    "electricity": 3,
    "checks": 3,
}
_GROUPED = ("fredmd", "sp500", "ushouse")
_LEVELS = {
    "electricity": "eia_residential_electricity_by_state.csv",
    "checks": "nics_checks_by_state.csv",
}


class Panel(NamedTuple):
    """Stationary series with no seasons or gaps, a number of factors, and any known groups."""

    name: str
    x: np.ndarray
    r: int
    groups: np.ndarray | None


def find(name: str) -> Path | None:
    """A file of that name, or None with a line that says so."""
    folder = os.environ.get("SFMR_PANELS")
    path = folder and next(Path(folder).rglob(name), None)
    if not path:
        print(f"Skipped: {name} is not under SFMR_PANELS.")
    return path or None


def monthly_levels() -> Iterator[tuple[str, pd.DataFrame]]:
    """The three panels by state, as they were published."""
    yield "Hawaii", sfmr.datasets.load_hawaii_island()
    for name, file in _LEVELS.items():
        if path := find(file):
            yield name, sfmr.read_panel(path, quiet=True)


def panels(*names: str) -> Iterator[Panel]:
    """Those named, or all, as far as they are there."""
    for name in names or FACTORS:
        if not (path := find(_LEVELS.get(name, f"{name}.csv.gz"))):
            continue
        frame = pd.read_csv(path, index_col=0)
        if name in _LEVELS:
            changes = np.log(frame).diff()[1:]
            frame = changes - changes.groupby(np.arange(len(changes)) % 12).transform("mean")
        labels = name in _GROUPED and find(f"{name}_labels.csv")
        yield Panel(
            name,
            frame.to_numpy(),
            FACTORS[name],
            pd.read_csv(labels)["group"].to_numpy() if labels else None,
        )


def clipped(x: np.ndarray) -> np.ndarray:
    """At five robust standard deviations, so that no few cells decide a score."""
    low, median, high = np.percentile(x, [25, 50, 75], axis=0)
    limit = 5 * np.where(high > low, (high - low) / 1.349, x.std(axis=0))
    return (x - median).clip(-limit, limit)


def standardised(x: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    """With the means and deviations of `like`, or its own."""
    like = x if like is None else like
    return (x - like.mean(axis=0)) / like.std(axis=0)


def raw_panels() -> Iterator[tuple[str, pd.DataFrame, dict]]:
    """Panels as they were published, each with its entry in the `index.json` beside them."""
    if not (path := find("tourism.csv.gz")):
        return
    for name, about in json.loads(path.with_name("index.json").read_text()).items():
        table = pd.read_csv(path.with_name(f"{name}.csv.gz"), index_col=0, parse_dates=True)
        yield name, table.asfreq(about["freq"]).astype(float), about


def prepared(levels: pd.DataFrame) -> tuple[np.ndarray, int]:
    """As sfmr.auto prepares it, less series with many gaps; and its count, from 2 to 8."""
    fit = sfmr.auto(levels, quiet=True)
    panel = fit._fit.panel
    kept = panel.varying & (panel.gaps.mean(axis=0) < 0.3)
    return panel.values[:, kept], int(np.clip(fit.n_factors, 2, 8))
