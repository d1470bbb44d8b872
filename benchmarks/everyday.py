"""The waits on everyday work, with one thread and with two. The targets are for one.

Run: python -m benchmarks.everyday [commands] [gaps] [wide] [quarters]
"""

import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import sfmr
from benchmarks.harness import in_new_process, run_parts, seconds, show, target
from benchmarks.panels import find

_COMMANDS = {"fit": 3, "forecast": 3, "fit --report": 15, "forecast --compare": 25}
_VERSION_0_3 = "0eaf47f"


def _threads(count: int) -> "patch.dict":
    return patch.dict(os.environ, OMP_NUM_THREADS=str(count), OPENBLAS_NUM_THREADS=str(count))


def _python(*words: object) -> None:
    """Run Python with its modules compiled, or slow imports would flatter every ratio."""
    compiled = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, words)]
    subprocess.run(command, env=compiled, capture_output=True, check=True)


def commands() -> None:
    """FRED-MD as published, with --auto, over importing pandas and matplotlib."""
    if not (file := find("fred_md_current.csv")):
        return
    imports = seconds(partial(_python, "-c", "import pandas, matplotlib.pyplot"))
    show("importing pandas and matplotlib", imports, "s")
    for command, most in _COMMANDS.items():
        for threads in (1, 2):
            with TemporaryDirectory() as out, _threads(threads):
                words = ["-m", "sfmr", *command.split(), file, "--auto", "--out", out]
                taken = seconds(partial(_python, *words), 3 if most < 10 else 1)
            if threads == 1:
                target(f"sfmr {command}, {taken:.1f} s", taken / imports, most=most)
            else:
                show(f"  on two threads, {taken:.1f} s", taken / imports)


def gaps() -> None:
    """A fit, a forecast and a nowcast of FRED-MD, with its gaps and with them filled."""
    if not (file := find("fred_md_current.csv")):
        return

    def everything(levels: pd.DataFrame) -> pd.DataFrame:
        fit = sfmr.auto(levels, quiet=True)
        fit.forecast(12)
        return fit.nowcast().mean

    raw = sfmr.read_panel(file, quiet=True)
    filled = everything(raw)
    for threads in (1, 2):
        with _threads(threads):
            ragged, whole = (seconds(partial(everything, x), 3) for x in (raw, filled))
        label = f"with gaps, {ragged:.2f} s, over filled; threads: {threads}"
        target(label, ragged / whole, most=2) if threads == 1 else show(label, ragged / whole)


def wide() -> None:
    """A combined forecast of 100,000 monthly random walks, beside that of version 0.3.0."""
    setup = (
        "import sys; sys.path.insert(0, {!r}); "
        "import numpy as np, pandas as pd, sfmr; rng = np.random.default_rng(0); "
        "x = (rng.normal(size=(120, 1)) + rng.normal(size=(120, 100_000))).cumsum(axis=0); "
        "months = pd.period_range('2010-01', periods=120, freq='M'); "
        "fit = sfmr.auto(pd.DataFrame(100 + x, months), 1, quiet=True)"
    )
    root = Path(__file__).parents[1]

    def forecast(source: object, threads: int) -> float:
        with _threads(threads):
            return in_new_process(setup.format(str(source)), "fit.forecast(12)")[0]

    with TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", _VERSION_0_3, "sfmr"], cwd=root)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        before = forecast(earlier, 1)
    one, two = forecast(root, 1), forecast(root, 2)
    target(f"100,000 series, {one:.0f} s, over 0.3.0's {before:.0f} s", one / before, most=1 / 3)
    show(f"  on two threads, {two:.0f} s", two / before)


def _nowcast(months: int) -> float:
    """The seconds that the quarterly model takes on invented growth rates."""
    rng, dates = np.random.default_rng(0), pd.period_range("1800-01", periods=months, freq="M")
    growth = rng.normal(size=(months, 1)) + rng.normal(size=(months, 53))
    levels = pd.DataFrame(np.exp(0.005 * growth.cumsum(axis=0)), dates).add_prefix("s")
    quarterly = levels.iloc[:, 50:].groupby(dates.asfreq("Q")).mean()[:-1]
    fits = [sfmr.auto(levels.iloc[:-2, :50], 1, quarterly=quarterly, quiet=True) for _ in range(3)]
    return min(seconds(fit.nowcast, 1) for fit in fits)


def quarters() -> None:
    """Fifty monthly and three quarterly series, over ten times the periods."""
    for months in (120, 240):
        short, long = _nowcast(months), _nowcast(10 * months)
        target(f"{10 * months:,} months, {long:.2f} s, over {months}", long / short, most=12)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        run_parts(commands, gaps, wide, quarters)
