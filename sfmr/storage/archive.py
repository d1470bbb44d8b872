"""The saved fit: a zip of `.npy` arrays and one JSON file. docs/storage.md has the format."""

import json
from dataclasses import asdict
from io import BytesIO, TextIOBase
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np
import pandas as pd

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError
from sfmr.fitted import Fitted
from sfmr.io.limits import check_archive
from sfmr.panel.fast import Fast
from sfmr.panel.mixed.quarters import Quarters
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel
from sfmr.panel.recipe import Recipe
from sfmr.storage.assembly import BOOTSTRAP_ARRAYS, BOOTSTRAP_NUMBERS, REASON_LETTERS, assemble
from sfmr.storage.atomic import write_files
from sfmr.storage.labels import encode_index
from sfmr.version import __version__

FORMAT_VERSION = 6


def save(fit: Fitted, path: FilePath) -> None:
    """Write a fit atomically."""
    write_files({Path(path): lambda file: write(fit, file)})


def write(fit: Fitted, file: BinaryIO) -> None:
    """Write a fit to an open file."""
    with ZipFile(file, "w") as archive:
        text = json.dumps(_about(fit), indent=1, default=lambda value: value.item())
        archive.writestr("fit.json", text)
        for name, array in _arrays(fit).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _about(fit: Fitted) -> dict[str, Any]:
    panel, plan, found = fit.panel, fit.plan, fit.estimate
    return {
        "format": "sfmr-fit",
        "format_version": FORMAT_VERSION,
        "sfmr_version": __version__,
        "index": encode_index(panel.index),
        "original_index": fit.original and encode_index(fit.original.index),
        "lost_period": None if panel.lost_period is None else encode_index(panel.lost_period),
        "columns": encode_index(panel.columns),
        "factor_names": fit.given_names,
        "descriptions": fit.descriptions,
        "quarterly": fit.quarters and _about_quarters(fit.quarters),
        "fast": panel.fast and _about_fast(panel.fast),
        "reading": fit.reading,
        "recipe": asdict(Recipe.like(panel.preparation)),
        "reasons": panel.preparation.notes,
        "choices": _choices(panel.preparation),
        "settings": asdict(plan.settings),
        "lags": plan.lags,
        "rule": plan.rule,
        "seed": plan.seed,
        "method": found.method,
        "reason": found.reason,
        "best": found.points.index(found.best),
        "noise": None,
        "bootstrap": fit.intervals and {n: getattr(fit.intervals, n) for n in BOOTSTRAP_NUMBERS},
    } | found.stored_fields()


def _about_quarters(quarters: Quarters) -> dict[str, Any]:
    return {
        "first": str(quarters.first),
        "columns": encode_index(quarters.columns),
        "transforms": quarters.preparation.names,
        "choices": _choices(quarters.preparation),
        "seasonal": quarters.seasonal.tolist(),
        "stocks": quarters.stocks.tolist(),
    }


def _about_fast(fast: Fast) -> dict[str, Any]:
    return {
        "columns": encode_index(fast.columns),
        "spans": fast.spans.tolist(),
        "stocks": fast.stocks.tolist(),
    }


def _choices(preparation: Preparation) -> dict[str, Any]:
    """Who chose each transform and why. Each reason is written once, and then given by a letter."""
    numbers, texts = pd.factorize(preparation.reasons.ravel())
    return {
        "by_data": "".join(np.where(preparation.by_data, "1", "0")),
        "texts": texts.tolist(),
        "reasons": "".join(np.array(list(REASON_LETTERS))[numbers]),
    }


def _arrays(fit: Fitted) -> dict[str, np.ndarray]:
    def of_periods(panel: Panel, prefix: str) -> dict[str, Any]:
        found = {name: getattr(panel, name) for name in ("values", "gaps", "last", "raw")}
        if panel.fast:
            found["readings"] = panel.fast.readings.to_numpy(float)
            found["days"] = panel.fast.readings.index.to_numpy("datetime64[D]").astype(np.int64)
        return {prefix + name: array for name, array in found.items()}

    arrays = of_periods(fit.panel, "") | {
        "means": fit.panel.preparation.means,
        "scale": fit.panel.preparation.scale,
        "loadings": fit.loadings,
        "path": np.array(fit.estimate.points, dtype=float),
        **fit.estimate.stored_arrays(),
    }
    if fit.original:
        arrays |= of_periods(fit.original, "original_")
    for name, quarters in [
        ("quarterly", fit.quarters),
        ("original_quarterly", fit.original_quarters),
    ]:
        arrays[name] = quarters and quarters.raw
    if fit.intervals:
        arrays |= {name: getattr(fit.intervals, name) for name in BOOTSTRAP_ARRAYS}
        arrays["standardized_bounds"] = fit.intervals.standardized
    return {name: array for name, array in arrays.items() if array is not None}


def load(path: FilePath) -> Fitted:
    """Read a fit, or say why it cannot be read."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115  (its errors differ from those of the content)
    except OSError as error:
        raise SfmrError(f"Cannot open {path}: {error.strerror}.") from error
    with file:
        return read(file, str(path))


def read(file: BinaryIO, path: str) -> Fitted:
    """Read a fit from an open file, which stays open. Messages call it `path`."""
    if isinstance(file, TextIOBase) or not hasattr(file, "read"):
        raise SfmrError('Give the path of a saved fit, or a file that was opened with "rb".')
    try:
        with ZipFile(file if file.seekable() else BytesIO(file.read())) as archive:
            check_archive(archive)
            about = json.loads(archive.read("fit.json"))
            if about["format_version"] <= FORMAT_VERSION:
                return assemble(about, archive)
    except Exception as error:  # zipfile, zlib, json and numpy each have their own
        raise SfmrError(
            f"{path} is not a saved sfmr fit, or is truncated or corrupt ({error}). Restore it "
            "from a copy, or fit again."
        ) from error
    raise SfmrError(
        f"{path} was saved by a newer sfmr, in format version {about['format_version']}; this one "
        f"reads up to version {FORMAT_VERSION}. Upgrade sfmr to open it."
    )
