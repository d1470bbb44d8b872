"""How often the test for breaks is right in simulated panels, and what it costs."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks.designs import with_a_break
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.panels import find

NO_BREAK = ["plain", "noise with memory", "calmer factors", "calmer noise", "a crisis"]
BREAKS = ["3 move", "15 move", "6 come loose"]
SAMPLES = 200


def _scores(design: str, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    data, row, changed = with_a_break(np.random.default_rng(seed), design)
    found = sfmr.auto(data, transform=None, quiet=True).breaks()
    named, rows = set(found.changes["series"]), data.index.get_indexer(found.dates)
    return {
        "rejects": found.p_value <= 0.05,
        "dated": len(rows) == 1 and abs(rows[0] - row) <= 6,
        "in range": len(rows) == 1
        and found.ranges.iloc[0, 0] <= data.index[row] <= found.ranges.iloc[0, 1],
        "F1": 2 * len(named & changed) / max(len(named) + len(changed), 1),
    }


def board() -> None:
    """Sixty series on three factors, over 240 periods."""
    for design in NO_BREAK + BREAKS:
        rows = Parallel(-1)(delayed(_scores)(design, seed) for seed in range(SAMPLES))
        means = pd.DataFrame(rows).mean()
        if design in NO_BREAK:
            target(f"{design}: false alarms", means["rejects"], most=0.08)
            continue
        for score, least in [("rejects", 0.9), ("dated", 0.85), ("F1", 0.85)]:
            target(f"{design}: {score}", means[score], least=least)
        show(f"{design}: the range holds the date", means["in range"])


def cost() -> None:
    """The time of the test, over that of the fit; and how it grows with the series."""
    panels = {
        f"{p} series": with_a_break(np.random.default_rng(0), "3 move", p=p)[0]
        for p in (60, 500, 2000)
    }
    if path := find("fredmd.csv.gz") or find("fredmd.csv"):
        panels["fredmd"] = sfmr.read_panel(path, quiet=True)
    times = {}
    for name, data in panels.items():
        fitting = partial(sfmr.auto, data, quiet=True)
        times[name] = seconds(fitting().breaks, 2)
        target(f"{name}, {times[name]:.1f} s, in fits", times[name] / seconds(fitting, 3), most=15)
    target("Four times the series", times["2000 series"] / times["500 series"], most=5)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(board, cost)
