"""Plant one bug at a time in the statistics, and see whether the tests notice.

Run: python -m benchmarks.mutants [COUNT] [SEED] [FOLDER ...]. It needs the extra `mutation`. The
folders are those in sfmr/, such as forecasting or estimation/grouped.

cosmic-ray makes the mutants. Only its plausible slips are sampled, such as + for - or < for >,
since any test would notice | for +. Each is tried in a copy of the checkout. A survivor is then
run on a spread of panels, to see whether it changes any result.
"""

import ast
import difflib
import os
import random
import re
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

from benchmarks.harness import target

_OF_FITS = "release estimation results inference panel test_*.py forecasting storage plots"
_OF_QUARTERS = "forecasting/quarterly release options/test_together.py panel"
_TESTS = {
    "estimation/grouped": "estimation/test_grouped.py release options/test_together.py",
    "forecasting/quarterly": _OF_QUARTERS,
    "panel/mixed": _OF_QUARTERS,
    "results/quarterly": _OF_QUARTERS,
    "forecasting": "release forecasting options/test_together.py",
    "comparing": "forecasting release options/test_library.py",
    **dict.fromkeys(("estimation", "inference", "panel", "results", "fitted.py"), _OF_FITS),
}
"""What is mutated, and the tests that should notice. The first entry that fits a file counts."""
_PLAUSIBLE = re.compile(
    r"_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|BitAnd_BitOr|BitOr_BitAnd|Lt_Gt|Gt_Lt|LtE_Gt|GtE_Lt"
    r"|Eq_NotEq|NotEq_Eq|Delete_USub|Delete_Invert|Delete_Not)$"
    r"|NumberReplacer|AndWithOr|OrWithAnd|With(True|False)"
)
_SECONDS = 400
"""A mutant that takes longer is in an endless loop, which counts as noticed."""
_RESULTS = """
import warnings, numpy as np, sfmr
from benchmarks.designs import KINDS, draw
warnings.simplefilter("ignore")
digits = lambda tables: [np.round(np.asarray(t, float), 3).tolist() for t in tables]
visitors = sfmr.datasets.load_hawaii_island().astype(float)
visitors.iloc[:9, 3] = visitors.iloc[30] = visitors.iloc[-1, 20:] = np.nan
fits = [sfmr.auto(visitors, 2), sfmr.auto(visitors[:-2]).append(visitors[-3:])]
fits += [sfmr.auto(draw(kind, 0).data) for kind in KINDS]
model = sfmr.SparseFactorModel(draw("the paper's", 0).data, 4)
for fit in [*fits, model.fit(), model.fit(refine=True)]:
    fit.bootstrap(3, workers=1)
    tables = [fit.loadings, fit.factors, fit.residual_test(), fit.path, fit.uncertainty.lower]
    print(fit.summary(), digits(tables))

total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")[:-1]
groups = {name: j % 4 for j, name in enumerate(visitors)}
mixed = sfmr.auto(visitors[:-3], 2, quarterly=total[:-1], method="grouped", groups=groups)
print(mixed.summary(), mixed.nowcast(), mixed.news(visitors, quarterly=total))
for name in ("combined", "dynamic", "classic"):
    ahead = fits[0].forecast(14, model=name)
    print(digits([ahead.mean, ahead.lower, ahead.upper]))
print(sfmr.compare_forecasts(visitors, 2, last=2, transform="logdiff", seasonal=12).table)
print(sfmr.compare_forecasts(visitors, 2, last=2, quarterly=total, nowcast=True).table)
"""


def _statements(code: str) -> str:
    """Code less its annotations, in which a mutant means nothing."""
    tree = ast.parse(code)
    for node in ast.walk(tree):
        for field in ("annotation", "returns"):
            if getattr(node, field, None):
                setattr(node, field, ast.Constant(None))
    return ast.dump(tree)


def _within(path: Path, folders: Iterable[str]) -> str | None:
    """The first of the folders that holds a file."""
    return next((name for name in folders if path.is_relative_to(Path("sfmr", name))), None)


def mutants(checkout: Path, seed: int, folders: Iterable[str]) -> Iterator[tuple[Path, str]]:
    """Each file with its mutated code, in a random order."""
    operators = [
        get_operator(name)() for name in sorted(operator_names()) if _PLAUSIBLE.search(name)
    ]
    sites = []
    for path in sorted((checkout / "sfmr").rglob("*.py")):
        if _within(path.relative_to(checkout), folders):
            nodes = list(ast_nodes(get_ast(path.read_text("utf-8"))))
            for operator in operators:
                count = sum(1 for node in nodes for _ in operator.mutation_positions(node))
                sites += [(path, operator, occurrence) for occurrence in range(count)]
    random.Random(seed).shuffle(sites)
    for path, operator, occurrence in sites:
        code = path.read_text("utf-8")
        mutated = mutate_code(code, operator, occurrence)
        if _statements(mutated) != _statements(code):
            yield path.relative_to(checkout), mutated


def _run(copy: Path, *arguments: str) -> str | None:
    """What Python prints there, or None if it fails."""
    environment = os.environ | {"PYTHONPATH": str(copy), "OMP_NUM_THREADS": "1"}
    environment["PYTHONDONTWRITEBYTECODE"] = "1"  # a mutant may have its original's size and time
    try:
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=copy,
            env=environment,
            capture_output=True,
            text=True,
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else done.stdout


def _passes(copy: Path, mutated: Path) -> bool:
    """The tests of the mutant's own folder come first, since the first failure ends the run."""
    patterns = _TESTS[_within(mutated, _TESTS)].split()
    patterns.sort(key=lambda name: not name.startswith(("release", mutated.parts[1])))
    tests = [str(path) for pattern in patterns for path in sorted((copy / "tests").glob(pattern))]
    options = ["-xq", "-p", "no:cacheprovider", "-m", "not examples"]
    return _run(copy, "-m", "pytest", *options, *tests) is not None


def main(count: str = "100", seed: str = "0", *folders: str) -> None:
    """Print each survivor, and the share that was caught."""
    checkout = Path(__file__).parents[1]
    planted = list(islice(mutants(checkout, int(seed), folders or _TESTS), int(count)))
    copies: SimpleQueue[Path] = SimpleQueue()

    def verdict(mutant: tuple[Path, str]) -> str:
        (path, code), copy = mutant, copies.get()
        original = (copy / path).read_text("utf-8")
        (copy / path).write_text(code, "utf-8")
        outcome = "caught"
        if _passes(copy, path):
            outcome = "unseen" if _run(copy, "-c", _RESULTS) == usual else "missed"
            lines = difflib.unified_diff(original.splitlines(), code.splitlines(), n=0, lineterm="")
            print(f"{outcome}: {path}", *list(lines)[2:], sep="\n", flush=True)
        (copy / path).write_text(original, "utf-8")
        copies.put(copy)
        return outcome

    workers = os.cpu_count() or 1
    with TemporaryDirectory() as folder, ThreadPoolExecutor(workers) as pool:
        for i in range(workers):
            copy = shutil.copytree(
                checkout,
                Path(folder, str(i)),
                ignore=shutil.ignore_patterns(".*", "sfmr-*", "*.pyc"),
            )
            copies.put(copy)
        usual = _run(copy, "-c", _RESULTS)
        one_of_each = {_TESTS[_within(path, _TESTS)]: path for path, _ in planted}.values()
        if usual is None or not all(_passes(copy, path) for path in one_of_each):
            sys.exit("The tests must pass before any bug is planted.")
        found = Counter(pool.map(verdict, planted))
    share = found["caught"] / (found["caught"] + found["missed"])
    print("{caught} caught, {missed} missed, {unseen} changed no result seen".format_map(found))
    target("caught, of those that change a result", share, least=0.85)
    sys.exit(share < 0.85)


if __name__ == "__main__":
    main(*sys.argv[1:])
