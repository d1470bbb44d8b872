"""What a simulation run costs beyond its fits. Run: python benchmarks/simulations.py."""

from functools import partial
from tempfile import TemporaryDirectory

from harness import finish, seconds, show, target
from joblib import Parallel, cpu_count, delayed

from sfmr.studies import estimate_loadings, run_studies
from sfmr.studies.paper import SETTINGS, Setting

REPLICATIONS = 20


def fits_alone(setting: Setting) -> float:
    """The seconds in the paper's estimator only, on the samples that the run draws."""
    samples = (setting.sample(0, number) for number in range(REPLICATIONS))
    return sum(seconds(partial(estimate_loadings, s.data, 3, ["sparse"]), 1) for s in samples)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        run = seconds(partial(run_studies, folder, replications=REPLICATIONS, progress=False), 1)
    fits = sum(Parallel(-1)(delayed(fits_alone)(setting) for setting in SETTINGS)) / cpu_count()
    show(f"68 settings x {REPLICATIONS}, on {cpu_count()} cores", run, "s")
    target("the run, with rivals, draws and scores, over the sparse fits", run / fits, most=1.5)
    finish()
