"""Halve and double each tuning constant in turn, and show what changes.

Run: python -m benchmarks.constants [WORDS]. Only constants with one of the words in their full
name are tried; with the word "list" they are only counted.
"""

import ast
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks.designs import KINDS, draw
from benchmarks.general import by_sfmr
from benchmarks.panels import Panel, find, panels, prepared, raw_panels
from benchmarks.scores import interleaved_halves, matched_cosines, scores
from sfmr.studies import design, score, simulate

SAMPLES = 20
_NOT_TUNING = {
    # Facts about the normal and Tracy and Widom's distributions, and about published methods.
    *("_NORMAL_IQR", "_NORMAL_MIDDLE_90", "_NORMAL_MEDIAN_SIZE", "_TRACY_WIDOM", "EDGE_POINTS"),
    *("ZERO", "_DRAWS"),
    # These decide how work is divided, or what is refused, and change no result.
    *("_BLOCK_CELLS", "_BLOCK_ENTRIES", "_BATCH", "WIDTH", "_DENSE_UP_TO", "_MOST_KEPT"),
    *("_MOST_DRAWS", "MOST_FACTORS_ALLOWED"),
}


def constants(package: Path = Path(sfmr.__file__).parent) -> Iterator[str]:
    """The full name of every named number in the statistics, but for those above."""
    for folder in ("estimation", "inference", "panel"):
        for path in sorted((package / folder).rglob("*.py")):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            for node in ast.parse(path.read_text("utf-8")).body:
                if isinstance(node, ast.Assign):
                    names = getattr(node.targets[0], "elts", node.targets)
                    values = (
                        node.value.elts
                        if len(names) > 1 and hasattr(node.value, "elts")
                        else [node.value]
                    )
                    for name, value in zip(names, values, strict=False):
                        number = isinstance(value, ast.Constant) and not isinstance(
                            value.value, str
                        )
                        if number and name.id not in _NOT_TUNING:
                            yield f"{module}.{name.id}"


@cache
def _seven() -> list:
    return list(panels())


@cache
def _raw() -> list[pd.DataFrame]:
    found = [levels for _, levels, _ in raw_panels()]
    if path := find("fred_md_current.csv"):
        found.append(sfmr.read_panel(path, quiet=True))
    return found


def _distances(samples: list, method: str) -> dict[str, float]:
    found = [(by_sfmr(s.data, s.loadings.shape[1], method), s.loadings) for s in samples]
    return {
        "distance": np.mean([sfmr.subspace_distance(*pair) for pair in found]),
        "F1": np.mean([score(*pair)["f1"] for pair in found]),
    }


def _six_designs() -> list:
    return [draw(kind, seed) for kind in KINDS for seed in range(SAMPLES)]


@cache
def _stationary() -> list[Panel]:
    return [Panel("", *prepared(levels), None) for levels in _raw()]


def _hard(noise: str) -> list:
    """Overlapping, weak, many or tiny factors, and a short sample."""
    many = (np.arange(80)[:, None] // 10 - np.arange(7)) // 2 == 0
    tiny = (np.arange(30)[:, None] < [20, 23, 24]) & (np.arange(30)[:, None] >= [0, 20, 23])
    samples = []
    for draw_ in (partial(simulate, noise=noise, seed=seed) for seed in range(SAMPLES)):
        samples.append(draw_(design("support", 40), 150, positive=True))
        samples.append(draw_(design("dimension", 20), 100, delta=0.25))
        samples += [draw_(many, 200), draw_(1.0 * tiny, 200), draw_(design("dimension", 60), 40)]
    return samples


def of_general() -> dict[str, float]:
    """The four scores on the seven panels, stability on raw ones, and errors in simulations."""
    board = pd.DataFrame([scores(by_sfmr, panel) for panel in _seven()]).mean().to_dict()
    if raw := [_stability(panel) for panel in _stationary()]:
        board["raw stability"] = np.mean(raw)
    hard = {f"hard {k}": v for k, v in _distances(_hard("independent"), "general").items()}
    return board | _distances(_six_designs(), "auto") | hard


def _stability(panel: Panel) -> float:
    """With the wild cells left in."""
    halves = interleaved_halves(panel.x)
    varying = np.all([np.ptp(half, axis=0) > 1e-9 for half in halves], axis=0)
    return matched_cosines(*(by_sfmr(half[:, varying], panel.r) for half in halves)).mean()


def of_refined() -> dict[str, float]:
    """Its errors in hard cases where its assumptions hold."""
    return _distances(_hard("paper") + _hard("clustered") + _hard("unequal"), "refined")


def of_paper() -> dict[str, float]:
    """Its errors in the paper's design."""
    return _distances([draw("the paper's", seed) for seed in range(SAMPLES)], "paper")


def of_choices() -> dict[str, float]:
    """How often the count is right, and what `auto` makes of raw panels."""
    samples = _six_designs()
    counts = [sfmr.SparseFactorModel(s.data).count_factors().auto for s in samples]
    shared_shock = np.repeat([kind == "the paper's" for kind in KINDS], SAMPLES)
    fits = [sfmr.auto(levels, quiet=True) for levels in _raw()]
    steps = [fit._fit.panel.preparation for fit in fits]
    return {
        "count right": np.mean(counts - shared_shock == [s.loadings.shape[1] for s in samples]),
        "factors": np.mean([fit.n_factors for fit in fits]),
        "logged": np.mean([step.logs.mean() for step in steps]),
        "differenced": np.mean([step.differences.mean() for step in steps]),
        "seasonal": np.mean([bool(fit._fit.panel.preparation.season) for fit in fits]),
        "explained": np.mean([fit.variance_explained.sum() for fit in fits]),
    }


def of_checks() -> dict[str, float]:
    """The cautions, reliabilities and residual tests of the raw panels."""
    fits = [sfmr.auto(levels, quiet=True) for levels in _raw()]
    return {
        "cautions": np.mean([len(fit.cautions) for fit in fits]),
        "reliability": pd.concat([fit.reliability for fit in fits if fit.n_factors]).mean(),
    }


_SCORED_BY: dict[str, list[Callable[[], dict[str, float]]]] = {
    "sfmr.estimation.general": [of_general],
    "sfmr.estimation.choice": [of_general],
    "sfmr.estimation.refined": [of_refined],
    "sfmr.estimation.stepwise": [of_refined],
    "sfmr.estimation.paper": [of_paper],
    "sfmr.panel.robust": [of_general, of_choices],
    "sfmr.inference": [of_checks],
    "sfmr": [of_choices],
}


def outcome(name: str, value: float | None = None) -> dict[str, float]:
    """The scores with one constant set to a value, wherever it has been imported."""
    module, _, short = name.rpartition(".")
    usual = getattr(import_module(module), short)
    homes = [import_module(module)]
    if not short.startswith("_"):
        loaded = (m for key, m in list(sys.modules.items()) if key.startswith("sfmr."))
        homes += [m for m in loaded if vars(m).get(short) is usual]
    found: dict[str, float] = {}
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for home in homes:
            stack.enter_context(patch.object(home, short, usual if value is None else value))
        for scorer in next(v for key, v in _SCORED_BY.items() if name.startswith(key)):
            found |= _usual(scorer) if value is None else scorer()
    return found


@cache
def _usual(scorer: Callable[[], dict[str, float]]) -> dict[str, float]:
    return scorer()


def changes(name: str, value: float) -> str:
    """What moves by at least 0.001."""
    before = outcome(name)
    try:
        after = outcome(name, value)
    except (ValueError, IndexError, ArithmeticError) as error:
        return f"{value:g}: fails ({type(error).__name__})"
    moved = [
        f"{key} {after[key] - before[key]:+.3f}"
        for key in before
        if abs(after[key] - before[key]) >= 0.001
    ]
    return f"{value:g}: {', '.join(moved) or 'nothing'}"


def _line(name: str) -> str:
    module, _, short = name.rpartition(".")
    usual = getattr(import_module(module), short)
    half = max(usual // 2, 1) if isinstance(usual, int) else usual / 2
    outcomes = (changes(name, value) for value in (half, 2 * usual))
    return " | ".join([f"{name.removeprefix('sfmr.')} = {usual:g}", *outcomes])


if __name__ == "__main__":
    names = list(constants())
    print(f"{len(names)} tuning constants")
    chosen = [name for name in names if any(word in name for word in sys.argv[1:] or [""])]
    from benchmarks.constants import _line as line  # by name, so that each worker keeps its caches

    for text in Parallel(-1, return_as="generator")(map(delayed(line), chosen)):
        print(text, flush=True)
