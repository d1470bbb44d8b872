"""What a simulation run costs beyond its fits. Run: python -m benchmarks.simulations."""

from functools import partial
from tempfile import TemporaryDirectory

from joblib import Parallel, cpu_count, delayed

from benchmarks.harness import run_parts, seconds, show, target
from sfmr.studies import estimate_loadings, run_studies
from sfmr.studies.paper import SETTINGS, Setting

REPLICATIONS = 20


def fits_alone(setting: Setting) -> float:
    """The seconds in the paper's estimator only, on the samples that the run draws."""
    samples = (setting.sample(0, number) for number in range(REPLICATIONS))
    return sum(seconds(partial(estimate_loadings, s.data, 3, ["sparse"]), 1) for s in samples)


def overhead() -> None:
    """A short run of every setting."""
    with TemporaryDirectory() as folder:
        run = seconds(partial(run_studies, folder, replications=REPLICATIONS, progress=False), 1)
    fits = sum(Parallel(-1)(delayed(fits_alone)(setting) for setting in SETTINGS)) / cpu_count()
    show(f"68 settings x {REPLICATIONS}, on {cpu_count()} cores", run, "s")
    target("the run, with rivals, draws and scores, over the sparse fits", run / fits, most=1.5)


if __name__ == "__main__":
    run_parts(overhead)
