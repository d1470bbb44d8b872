"""The saved fit: a zip of `.npy` arrays and one JSON file. docs/storage.md has the format."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Plan
from sfmr.estimation.records import Estimate, NoiseChoice, Point
from sfmr.fitted import Fitted
from sfmr.inference.bootstrap import Intervals
from sfmr.io.limits import check_archive
from sfmr.panel.prepared import Panel, Recipe
from sfmr.storage.atomic import write_files
from sfmr.storage.labels import decode_index, encode_index
from sfmr.version import __version__

FORMAT_VERSION = 2
_PANEL_ARRAYS = ("values", "gaps", "means", "scale", "last")
_BOOTSTRAP_ARRAYS = ("lower", "upper", "frequency")
_BOOTSTRAP_NUMBERS = ("alpha", "draws", "block", "seed")


def save(fit: Fitted, path: FilePath) -> None:
    """Write a fit atomically."""
    write_files({Path(path): lambda file: write(fit, file)})


def write(fit: Fitted, file: BinaryIO) -> None:
    """Write a fit to an open file."""
    about = {
        "format": "sfmr-fit",
        "format_version": FORMAT_VERSION,
        "sfmr_version": __version__,
        "index": encode_index(fit.panel.index),
        "columns": encode_index(fit.panel.columns),
        "recipe": asdict(fit.panel.recipe),
        "settings": asdict(fit.plan.settings),
        "lags": fit.plan.lags,
        "rule": fit.plan.rule,
        "method": fit.estimate.method,
        "reason": fit.estimate.reason,
        "reasons": fit.panel.reasons,
        "best": fit.estimate.points.index(fit.estimate.best),
        "noise": fit.estimate.noise and fit.estimate.noise._asdict(),
        "bootstrap": fit.intervals
        and {name: getattr(fit.intervals, name) for name in _BOOTSTRAP_NUMBERS},
    }
    arrays = {name: getattr(fit.panel, name) for name in _PANEL_ARRAYS}
    arrays |= {"loadings": fit.loadings, "path": np.array(fit.estimate.points, dtype=float)}
    if fit.estimate.own is not None:
        arrays |= {"own": fit.estimate.own, "tamed": fit.estimate.tamed}
    if fit.intervals:
        arrays |= {name: getattr(fit.intervals, name) for name in _BOOTSTRAP_ARRAYS}
    with ZipFile(file, "w") as archive:
        archive.writestr(
            "fit.json", json.dumps(about, indent=1, default=lambda value: value.item())
        )
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load(path: FilePath) -> Fitted:
    """Read a fit, or say why it cannot be read."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115  (its errors differ from those of the content)
    except OSError as error:
        raise SfmrError(f"Cannot open {path}: {error.strerror}.") from error
    try:
        with file, ZipFile(file) as archive:
            check_archive(archive)
            about = json.loads(archive.read("fit.json"))
            if about["format_version"] <= FORMAT_VERSION:
                return _assemble(about, archive)
    except Exception as error:  # zipfile, zlib, json and numpy each have their own
        raise SfmrError(
            f"{path} is not a saved sfmr fit, or is truncated or corrupt ({error}). Restore it "
            "from a copy, or fit again."
        ) from error
    raise SfmrError(
        f"{path} was saved by a newer sfmr, in format version {about['format_version']}; this one "
        f"reads up to version {FORMAT_VERSION}. Upgrade sfmr to open it."
    )


def _assemble(about: dict[str, Any], archive: ZipFile) -> Fitted:
    def array(name: str, *shape: int) -> np.ndarray:
        with archive.open(f"{name}.npy") as member:
            values = np.lib.format.read_array(member, allow_pickle=False)
            if member.read() or values.shape[: len(shape)] != shape:  # reading on checks the CRC
                raise ValueError(f"{name} has the wrong size")
        return values

    recipe, index, columns = (
        _recipe(about["recipe"]),
        decode_index(about["index"]),
        decode_index(about["columns"]),
    )
    n, p = len(index), len(columns)
    shapes = [(n, p), (n, p), (recipe.seasonal or 1, p), (p,), (p,)]
    arrays: dict[str, Any] = {
        name: array(name, *shape) for name, shape in zip(_PANEL_ARRAYS, shapes, strict=True)
    }
    points = [
        Point(lam, bic, int(count), bool(done)) for lam, bic, count, done in array("path").tolist()
    ]
    panel, loadings = (
        Panel(recipe, index, columns, **arrays, reasons=about.get("reasons", {})),
        array("loadings", p),
    )
    n_factors = loadings.shape[1] if about["rule"] == "given" else about["rule"]
    plan = Plan(n_factors, about["lags"], settings=Settings.checked(**about["settings"]))
    noise = about["noise"] and NoiseChoice(**about["noise"])
    method = about.get("method", "refined" if noise else "paper")
    found = Estimate(
        method,
        loadings[panel.varying],
        points[about["best"]],
        points,
        noise,
        reason=about.get("reason"),
    )
    if "own.npy" in archive.namelist():
        found = replace(found, own=array("own", len(found.loadings)), tamed=array("tamed"))
    if not about["bootstrap"]:
        return Fitted(panel, plan, found)
    lower, upper, frequency = (array(name, p) for name in _BOOTSTRAP_ARRAYS)
    return Fitted(panel, plan, found, Intervals(lower, upper, frequency, **about["bootstrap"]))


def _recipe(fields: dict[str, Any]) -> Recipe:
    transform = fields.pop("transform")
    return Recipe(
        transform=tuple(transform) if isinstance(transform, list) else transform, **fields
    )
