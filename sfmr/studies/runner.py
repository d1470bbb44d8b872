"""Run the paper's studies on every core or on a cluster, resuming where an earlier run stopped."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed, parallel_config

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError, check_choice, check_whole, counted, require, warn, warn_unused
from sfmr.progress import showing_progress
from sfmr.storage.atomic import write_files
from sfmr.storage.export import as_csv
from sfmr.studies.designs import STUDIES
from sfmr.studies.paper import SETTINGS, Setting
from sfmr.studies.store import Outcome, opened
from sfmr.studies.tables import summarise
from sfmr.threads import thread_count

_BATCH = 10
_MOST_REPLICATIONS = 10_000
"""Six hours on two cores, and all outcomes are held in memory at the end."""


def run_studies(
    out: FilePath,
    studies: str | Sequence[str] = STUDIES,
    *,
    replications: int = 300,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Rerun the paper's simulations, with the authors' convention and grid.

    Parameters
    ----------
    out : str or path-like
        A folder for ``tables.csv``, ``failures.csv`` and the finished replications. A later call
        resumes from them, and can add replications or studies.
    studies : str or sequence of {"dimension", "growth", "support"}
    replications : int
        For each setting.
    seed : int
        Each replication derives its own from this, so the workers and the order do not matter.
    workers : int, optional
        Processes; every core by default.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    progress : bool

    Returns
    -------
    DataFrame
        As `published_tables`, for each study that the folder holds in full. A failed replication
        is left out, counted in ``attrs["failed"]`` and a warning, and tried again next time.

    Examples
    --------
    >>> from sfmr.studies import run_studies
    >>> tables = run_studies("runs", "support", replications=2, workers=1, progress=False)
    >>> len(tables), tables.attrs["failed"]
    (72, 0)
    """
    folder, names = Path(out), [studies] if isinstance(studies, str) else list(studies)
    for name in names:
        check_choice("The study", name, STUDIES)
    replications = check_whole("replications", replications, most=_MOST_REPLICATIONS)
    seed = check_whole("seed", seed, least=0)
    if scheduler is not None:
        warn_unused("the cluster has its own workers", workers=workers is not None)
    workers, numbers = thread_count(workers, "workers"), range(replications)

    with opened(folder, seed) as store:
        done = {outcome[:2] for outcome in store.outcomes(replications) if not outcome.error}
        wanted = [setting for setting in SETTINGS if setting.study in names]
        # Early replications of every setting come first, so that progress is even.
        batches = [
            (setting, todo)
            for first in numbers[::_BATCH]
            for setting in wanted
            if (todo := [i for i in numbers[first : first + _BATCH] if (setting, i) not in done])
        ]
        total, left = len(wanted) * replications, sum(len(todo) for _, todo in batches)
        with _backend(scheduler, workers), showing_progress("Replications", progress) as report:
            run = Parallel(return_as="generator_unordered", batch_size=1)
            for outcomes in run(
                delayed(_replicate)(setting, seed, todo) for setting, todo in batches
            ):
                store.add(outcomes)
                left -= len(outcomes)
                if report:
                    report(total - left, total)
        return _write_tables(folder, store.outcomes(replications), replications)


def _replicate(setting: Setting, seed: int, numbers: list[int]) -> list[Outcome]:
    outcomes = []
    for number in numbers:
        try:
            outcomes.append(Outcome(setting, number, setting.replicate(seed, number), None))
        except Exception as error:  # one bad draw must not cost the other 20,000
            outcomes.append(Outcome(setting, number, [], f"{type(error).__name__}: {error}"))
    return outcomes


@contextmanager
def _backend(scheduler: str | None, workers: int) -> Iterator[None]:
    if scheduler is None:
        with parallel_config(n_jobs=workers):
            yield
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise SfmrError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Start one with `dask "
            "scheduler`, and give the address that it prints."
        ) from error
    with client, parallel_config("dask", n_jobs=-1, wait_for_workers_timeout=60):
        try:
            yield
        except (TimeoutError, distributed.KilledWorker, distributed.CancelledError) as error:
            raise SfmrError(
                f"The cluster could not do the work ({error}). Start workers that have sfmr "
                "installed, and run the same command again: it resumes."
            ) from error


def _write_tables(folder: Path, outcomes: list[Outcome], replications: int) -> pd.DataFrame:
    held = Counter(outcome.setting.study for outcome in outcomes)
    needed = Counter(setting.study for setting in SETTINGS * replications)
    outcomes = [o for o in outcomes if held[o.setting.study] == needed[o.setting.study]]
    failed = [(*o.setting, o.number, o.error) for o in outcomes if o.error]
    failures = pd.DataFrame(failed, columns=[*Setting._fields, "replication", "error"])
    tables = summarise(outcomes)
    as_published = tables.assign(delta=tables["delta"].map("{:g}".format))
    write_files(
        {
            folder / "tables.csv": as_csv(as_published, None),
            folder / "failures.csv": as_csv(failures, None),
        }
    )
    if failed:
        warn(
            f"{counted(len(failed), 'replication')} failed and went into no table; see "
            f"{folder / 'failures.csv'}."
        )
    tables.attrs["failed"] = len(failed)
    return tables
