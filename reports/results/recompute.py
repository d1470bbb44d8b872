"""Recompute the stored results from nothing: python reports/results/recompute.py [NAME ...]."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import sfmr

RESULTS = Path(__file__).resolve().parent
ROOT = RESULTS.parents[1]


def r_hawaii() -> None:
    """R's side of the comparison, and the R results that the tests store."""
    recorded = shutil.which("Rscript") and not subprocess.call(
        ["Rscript", "r_reference/record.R"], cwd=ROOT
    )
    if not recorded:
        raise sfmr.SfmrError(
            "r_hawaii needs R with the packages ncvreg and jsonlite. Install them, or name the "
            "other results: tables refinement."
        )


def tables() -> None:
    """The paper's five tables."""
    with TemporaryDirectory() as folder:  # a new one, since an earlier run would be resumed
        found = sfmr.studies.run_studies(folder, replications=300, seed=0)
        if found.attrs["failed"]:
            raise sfmr.SfmrError("Some replications failed. Run `sfmr simulate` to see which.")
        shutil.copy(Path(folder, "tables.csv"), RESULTS)


def refinement() -> None:
    """The report holds this study's code, so that its reader can see it."""
    options = {"replications": 100, "seed": 0, "store": True}
    sfmr.reporting.render(RESULTS.parent / "refinement.qmd", options)


STEPS = {step.__name__: step for step in (r_hawaii, tables, refinement)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(STEPS)}; by default all")
    names = parser.parse_args().names or list(STEPS)
    if unknown := set(names) - set(STEPS):
        parser.error(f"{unknown.pop()!r} is none of {', '.join(STEPS)}")
    for name in names:
        start = time.monotonic()
        try:
            STEPS[name]()
        except sfmr.SfmrError as error:
            sys.exit(f"Error: {error}")
        print(f"Recomputed {name} in {(time.monotonic() - start) / 60:.1f} minutes.", flush=True)
