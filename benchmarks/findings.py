"""Whether `sfmr.auto` finds what is in the data, and not what its transforms made.

Run: python -m benchmarks.findings [simulated] [real] [transforms] [crash] [cost]
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import sfmr
from benchmarks.general import by_sfmr
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.held_back import HELD_BACK
from benchmarks.panels import clipped, find, prepared, raw_panels, standardised
from benchmarks.raw_designs import FACTORS, MEMORIES, raw_panel
from benchmarks.scores import interleaved_halves, matched_cosines
from sfmr.estimation.subspace import congruence

SAMPLES, RELIABLE, _LAST_ROWS = 100, 0.8, 800


def _auto(data: pd.DataFrame, **options: object) -> sfmr.SparseFactorResults:
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        return sfmr.auto(data, quiet=True, progress=False, **options)


def _differenced(fit: sfmr.SparseFactorResults) -> pd.Series:
    return fit.preparation["transform"].str.endswith("diff")


def _one_sample(design: str, seed: int) -> dict[str, float]:
    data, pattern = raw_panel(design, seed)
    fit = _auto(data)
    found = (fit.loadings != 0).to_numpy(float)
    f1 = 2 * pattern.T @ found / (pattern.sum(axis=0)[:, None] + found.sum(axis=0))
    invented = f1.max(axis=0) < 0.7
    return {
        "count": fit.n_factors == FACTORS,
        "false": invented.any() and (fit.reliability[invented] >= RELIABLE).any(),
        "recovery": f1.max(axis=1, initial=0).mean(),
    }


def simulated() -> None:
    """The count, false factors and the recovery of the true ones, in each design."""
    for design in MEMORIES:
        jobs = (delayed(_one_sample)(design, seed) for seed in range(SAMPLES))
        found = pd.DataFrame(Parallel(-1)(jobs)).mean()
        target(f"{design}: the count is right", found["count"], least=0.9)
        target(f"{design}: a false factor is reliable", found["false"], most=0.05)
        target(f"{design}: recovery", found["recovery"], least=0.97)


def _one_panel(data: pd.DataFrame) -> dict[str, float]:
    fit, tenth = _auto(data), len(data) // 10
    reliable = fit.standardized_loadings.loc[:, fit.reliability >= RELIABLE]
    kept = np.ones(reliable.shape[1], bool)
    for part in (data.iloc[tenth:], data.iloc[:-tenth]):
        ours, theirs = reliable.align(_auto(part).standardized_loadings, "inner", axis=0)
        closest = np.abs(congruence(ours.to_numpy(), theirs.to_numpy())).max(axis=1, initial=0)
        kept &= closest >= RELIABLE
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        x, r = prepared(data)
    halves = interleaved_halves(clipped(x))
    varying = np.all([np.ptp(half, axis=0) > 1e-9 for half in halves], axis=0)
    loadings = (by_sfmr(standardised(half[:, varying]), r) for half in halves)
    return {
        "differenced": _differenced(fit).mean(),
        "reliable": len(kept),
        "kept": kept.sum(),
        "stability": matched_cosines(*loadings).mean(),
    }


def real() -> None:
    """Refit raw panels without their first tenth, and without their last."""
    in_view = {name: data.iloc[-_LAST_ROWS:] for name, data, _ in raw_panels()}
    held_back = {name: load() for name, load in HELD_BACK.items() if name != "climate"}
    for label, panels in [("in view", in_view), ("held back", held_back)]:
        if not panels:
            continue
        table = pd.DataFrame(Parallel(-1)(map(delayed(_one_panel), panels.values())), list(panels))
        print(table.round(2))
        kept = table["kept"].sum()
        target(f"{label}: reliable factors that are kept", kept, 23 if panels is in_view else None)
        target(f"{label}: their share", kept / table["reliable"].sum(), least=0.9)
        show(f"{label}: mean stability", table["stability"].mean())


def transforms() -> None:
    """Raw FRED-MD, against the file's own codes."""
    if not (path := find("fred_md_current.csv")):
        return
    theirs = ~pd.read_csv(path, nrows=1).iloc[0, 1:].isin([1, 4]).to_numpy()
    ours = _differenced(_auto(sfmr.read_panel(path, quiet=True)))
    target("differenced, of those that the codes difference", ours[theirs].mean(), least=0.94)
    target("left in levels, of the others", 1 - ours[~theirs].mean(), least=0.97)


def crash() -> None:
    """Let every series of a raw panel fall by a quarter to three quarters, and recover."""
    changed = []
    for _, data, _ in raw_panels():
        depth = np.zeros(len(data))
        depth[4 * len(data) // 5 :][:5] = [1, 0.7, 0.4, 0.2, 0.1]
        crashed = data * np.exp(-np.outer(depth, np.linspace(0.3, 1.4, data.shape[1])))
        before, after = (_auto(x).preparation["transform"] for x in (data, crashed))
        changed.append((before != after).mean())
    if changed:
        show("series whose transform a crash changes, on average", np.mean(changed))
        show("the same, in the worst panel", max(changed))


def cost() -> None:
    """The time for the choice, beside that of a fit that is given it; and on wide panels."""
    with threadpool_limits(1):
        times = {}
        for p in (45, 2_000, 20_000):
            data = raw_panel("wandering", 0, p=p).data
            times[p] = seconds(partial(_auto, data), 3)
            given = seconds(partial(_auto, data, transform="logdiff"), 3)
            show(
                f"{p:,} series, {times[p]:.2f} s, over a fit with a given transform",
                times[p] / given,
            )
    target("20,000 series over 2,000", times[20_000] / times[2_000], most=12)


if __name__ == "__main__":
    run_parts(simulated, real, transforms, crash, cost)
