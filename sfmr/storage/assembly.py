"""Rebuild a fit from an archive of any format version, and refuse any field that is out of place.

Every refusal here is a ValueError, which `archive.load` turns into its one message.
"""

import re
from dataclasses import dataclass, replace
from string import ascii_letters
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from sfmr.dates.calendar import Calendar
from sfmr.dates.index import is_timed
from sfmr.errors import check_between, check_choice, check_whole
from sfmr.estimation.methods import ESTIMATORS
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.problem import Plan
from sfmr.estimation.records import Estimate, Point
from sfmr.fitted import Fitted
from sfmr.inference.bootstrap import Intervals
from sfmr.names import among
from sfmr.panel.fast import Fast
from sfmr.panel.mixed.quarters import LEAST_QUARTERS, MOST_AHEAD, Quarters, first_month
from sfmr.panel.preparation import AS_GIVEN, Preparation
from sfmr.panel.prepared import RULES, Panel
from sfmr.panel.recipe import Recipe
from sfmr.storage.labels import decode_index

BOOTSTRAP_ARRAYS = ("lower", "upper", "frequency")
BOOTSTRAP_NUMBERS = ("alpha", "draws", "block", "seed")
REASON_LETTERS = ascii_letters
"""They stand for the reasons for the series' transforms, in the order of their texts."""
_READING: dict[str, type] = {
    **dict.fromkeys(["series", "exclude", "target", "missing_values"], list),
    **dict.fromkeys(["header_rows", "time", "names"], list),
    **dict.fromkeys(["table", "header", "dayfirst", "apply_codes"], int),
    "where": dict,
}
"""The kinds of those options for reading files that are not text."""
_LARGEST = 1e150
"""Anything larger could not be squared."""


@dataclass(frozen=True)
class _Arrays:
    about: dict[str, Any]
    archive: ZipFile

    def has(self, name: str) -> bool:
        return f"{name}.npy" in self.archive.namelist()

    def read(
        self, name: str, *shape: int | None, kind: str = "f", finite: bool = True
    ) -> np.ndarray:
        """An array of this kind and shape, in which None is any length."""
        with self.archive.open(f"{name}.npy") as member:
            values = np.lib.format.read_array(member, allow_pickle=False)
            _require(not member.read(), name)  # reading on checks the CRC
        sized = [wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)]
        _require(all(sized) and values.dtype.kind == kind, name)
        if finite and kind == "f":
            _require(-_LARGEST < values.min(initial=0) <= values.max(initial=0) < _LARGEST, name)
        return values


def assemble(about: dict[str, Any], archive: ZipFile) -> Fitted:
    """From fit.json and the arrays beside it."""
    arrays = _Arrays(about, archive)
    appended = bool(about.get("original_index"))
    sample = _panel(about, arrays, "original_" if appended else "")
    panel = _panel(about, arrays, "", sample.preparation) if appended else sample
    original = sample if appended else None
    _require(len(sample.index) <= len(panel.index), "values")
    found = _estimate(about, arrays, sample)
    r, rule = found.loadings.shape[1], about["rule"]
    check_choice("rule", rule, ("given", *RULES))
    plan = Plan(
        r if rule == "given" else rule,
        check_whole("lags", about["lags"]),
        settings=Settings.checked(**about["settings"]),
        seed=check_whole("seed", about.get("seed", 0), least=0),
    )
    sample.check_room(plan.n_factors, plan.lags)
    intervals = _intervals(about["bootstrap"], arrays, (len(panel.columns), r))
    names, descriptions = (
        _texts(about, "factor_names", r),
        _texts(about, "descriptions", len(panel.columns)),
    )
    _require(names is None or len(set(names)) == r, "factor_names")
    quarters, of_sample = (
        _quarters(about, arrays, name, panel) for name in ("quarterly", "original_quarterly")
    )
    reading = _reading(about.get("reading"))
    return Fitted(
        panel, plan, found, intervals, original, names, descriptions, quarters, of_sample, reading
    )


def _reading(options: dict[str, Any] | None) -> dict[str, Any] | None:
    for name, value in (options or {}).items():
        kind = _READING.get(name, str)
        items = value.values() if kind is dict else value if kind is list else [value]
        _require(isinstance(value, kind) and all(isinstance(v, str | int) for v in items), name)
        if name == "vintage":
            _require(pd.Timestamp(value).tz is None, name)
    return options


def _fast(about: dict[str, Any], arrays: _Arrays, prefix: str, panel: Panel) -> Fast | None:
    if (fields := about.get("fast")) is None:
        return None
    columns, days = decode_index(fields["columns"]), arrays.read(f"{prefix}days", None, kind="i")
    values = arrays.read(f"{prefix}readings", len(days), len(columns), finite=False)
    spans, stocks = np.array(fields["spans"]), np.array(fields["stocks"])
    _require(spans.dtype.kind == "i" and stocks.dtype == bool, "fast")
    _require(spans.shape == stocks.shape == columns.shape and columns.is_unique, "fast")
    _require(((spans >= 1) & (spans <= 31)).all() and among(columns, panel.columns).all(), "fast")
    _require((np.diff(days) > 0).all() and panel.calendar.seasons == 12, "days")
    _require((np.abs(values) < _LARGEST).any(axis=0).all(), "readings")
    _require(not (np.abs(values) >= _LARGEST).any(), "readings")
    index = pd.DatetimeIndex(days.astype("datetime64[D]"), name="date").as_unit("ns")
    return Fast(pd.DataFrame(values, index, columns), spans, stocks)


def _quarters(about: dict[str, Any], arrays: _Arrays, name: str, panel: Panel) -> Quarters | None:
    if (fields := about.get("quarterly")) is None or not (name == "quarterly" or arrays.has(name)):
        return None
    columns, transforms = decode_index(fields["columns"]), tuple(fields["transforms"])
    raw = arrays.read(name, None, len(columns), finite=False)
    seasonal, stocks = (np.array(fields[flag]) for flag in ("seasonal", "stocks"))
    preparation = Preparation.as_given(transforms, len(columns))
    preparation = _with_choices(preparation, fields.get("choices"), about, columns)
    first = pd.Period(fields["first"], "Q")
    quarters = Quarters(first, columns, raw, preparation, seasonal, stocks)
    _require(seasonal.dtype == stocks.dtype == bool, name)
    _require(seasonal.shape == stocks.shape == (len(transforms),) == columns.shape, name)
    _require(columns.is_unique and not among(columns, panel.columns).any(), name)
    _require(panel.calendar.seasons == 12 and not len(panel.calendar.breaks), name)
    _require(quarters.first == first_month(panel).asfreq("Q") - 1, name)
    _require(3 * (len(raw) - 2) <= len(panel.index) + MOST_AHEAD, name)
    changes = np.diff(quarters.levels(len(raw)), axis=0)
    _require((np.isfinite(changes).sum(axis=0) >= LEAST_QUARTERS).all(), name)
    _require(not (np.abs(raw) >= _LARGEST).any(), name)
    return quarters


def _texts(about: dict[str, Any], field: str, count: int) -> tuple[str, ...] | None:
    if (texts := about.get(field)) is None:
        return None
    _require(isinstance(texts, list) and len(texts) == count, field)
    _require(all(isinstance(text, str) for text in texts), field)
    return tuple(texts)


def _panel(
    about: dict[str, Any], arrays: _Arrays, prefix: str, preparation: Preparation | None = None
) -> Panel:
    """The sample or, given the sample's preparation, the panel that extends it."""
    values = arrays.read(f"{prefix}values", None, None)
    n, p = values.shape
    index, columns = decode_index(about[f"{prefix}index"]), decode_index(about["columns"])
    _require((len(index), len(columns)) == (n, p) and _in_order(index), "the labels")
    preparation = preparation or _preparation(about, arrays, columns, values.any(axis=0))
    rows, raw = n + preparation.lost, f"{prefix}raw"
    panel = Panel(
        preparation,
        Calendar(index),
        columns,
        values,
        arrays.read(f"{prefix}gaps", n, p, kind="b"),
        arrays.read(f"{prefix}last", p),
        arrays.read(raw, rows, p, finite=False) if arrays.has(raw) else None,
        decode_index(about["lost_period"]) if about.get("lost_period") else None,
    )
    _require(panel.lost_period is None or len(panel.lost_period) == 1, "lost_period")
    _require((preparation.scale > 0).all() and not panel.gaps.all(axis=0).any(), "scale or gaps")
    return replace(panel, fast=_fast(about, arrays, prefix, panel))


def _preparation(
    about: dict[str, Any], arrays: _Arrays, columns: pd.Index, varying: Any
) -> Preparation:
    fields, reasons, p = dict(about["recipe"]), about.get("reasons", {}), len(columns)
    if isinstance(fields["transform"], list):
        fields["transform"] = tuple(fields["transform"])
    recipe = Recipe(**fields)
    _require(all(isinstance(text, str) for text in reasons.values()), "reasons")
    switches = (recipe.center, recipe.standardize)
    _require(all(isinstance(switch, int | float | None) for switch in switches), "recipe")
    preparation = replace(
        Preparation.as_given(recipe.transform, p),
        means=arrays.read("means", recipe.seasonal or 1, p),
        scale=arrays.read("scale", p),
        varying=varying,
        centred=bool(recipe.center),
        standardized=bool(recipe.standardize),
        missing=recipe.missing,
        notes=reasons,
    )
    return _with_choices(preparation, about.get("choices"), about, columns)


def _with_choices(
    preparation: Preparation, choices: dict[str, Any] | None, about: dict[str, Any], names: pd.Index
) -> Preparation:
    """Add who chose each transform, and why. Before format 5, only sentences recorded that."""
    if choices is not None:
        _require(all(isinstance(text, str) for text in choices["texts"]), "choices")
        _require(set(choices["by_data"]) <= {"0", "1"}, "choices")
        by_data = (np.array(list(choices["by_data"])) == "1").reshape(len(names))
        numbers = [REASON_LETTERS.index(letter) for letter in choices["reasons"]]
        reasons = np.array(choices["texts"], object)[numbers].reshape(2, len(names))
        return replace(preparation, by_data=by_data, reasons=reasons)
    if "Logs" not in (sentences := about.get("reasons", {})):
        return preparation
    listed = sentences.get("As given", "").removeprefix("the transforms of ")
    listed = re.sub(r" and [\d,]+ more$", "", listed)
    by_data = np.array([f", {name}, " not in f", {listed}, " for name in names])
    by_rule = "{}, by the rules of an earlier sfmr"
    reasons = np.array(
        [
            np.where(taken, by_rule.format(step), by_rule.format(f"not {step}"))
            for step, taken in [
                ("logged", preparation.logs),
                ("differenced", preparation.differences),
            ]
        ],
        object,
    )
    notes = {k: text for k, text in preparation.notes.items() if k != "As given"}
    notes = {f"{k} then" if k in ("Logs", "Differences") else k: text for k, text in notes.items()}
    reasons = np.where(by_data, reasons, AS_GIVEN)
    return replace(preparation, by_data=by_data, reasons=reasons, notes=notes)


def _in_order(index: pd.Index) -> bool:
    return not is_timed(index) or (index.is_monotonic_increasing and index.is_unique)


def _estimate(about: dict[str, Any], arrays: _Arrays, panel: Panel) -> Estimate:
    loadings = arrays.read("loadings", len(panel.columns), None)[panel.varying]
    lengths = np.linalg.norm(loadings, axis=0)
    _require(lengths.all(), "loadings")
    if lengths.size:
        _require(np.linalg.matrix_rank(loadings / lengths) == lengths.size, "loadings")
    path = arrays.read("path", None, 4, finite=False).tolist()
    points = [Point(lam, bic, int(count), bool(done)) for lam, bic, count, done in path]
    best = points[check_whole("best", about["best"], least=0)]
    _require(np.isfinite(best).all(), "path")

    method = about.get("method", "refined" if about["noise"] else "paper")  # format 1 has none
    check_choice("method", method, ESTIMATORS)
    _require(isinstance(reason := about.get("reason"), str | None), "reason")
    shared = Estimate(method, loadings, best, points, reason=reason)
    found = ESTIMATORS[method].record.restored(shared, arrays) if loadings.size else shared
    inside = (found.tamed >= 0) & (found.tamed < (len(panel.index), len(loadings)))
    _require(inside.all(), "tamed")
    _require(about["noise"] == found.stored_fields().get("noise"), "noise")
    return found


def _intervals(
    numbers: dict[str, Any] | None, arrays: _Arrays, shape: tuple[int, int]
) -> Intervals | None:
    if numbers is None:
        return None
    lower, upper, frequency = (arrays.read(name, *shape) for name in BOOTSTRAP_ARRAYS)
    draws, block, seed = (
        check_whole(name, numbers[name], least=0) for name in BOOTSTRAP_NUMBERS[1:]
    )
    alpha = check_between("alpha", numbers["alpha"], 0, 1)
    name = "standardized_bounds"
    standardized = arrays.read(name, 2, *shape) if arrays.has(name) else None
    return Intervals(lower, upper, frequency, alpha, draws, block, seed, standardized)


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"something is wrong with {what}")
