"""What R can ask for. Answers hold only text, numbers and lists, and R puts its classes on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sfmr
from sfmr.automatic import all_options
from sfmr.dates.rtimes import for_r
from sfmr.io.formats.rfiles import as_frame
from sfmr.io.formats.robjects import RValue
from sfmr.panel.recipe import Suggested
from sfmr.rbridge.session import reference_path
from sfmr.results import details
from sfmr.results.quarterly.tables import by_series

_REAL = {"lam", "group_lam", "gamma", "rho", "tol", "alpha"}
"""R has one kind of number, so any other that is whole becomes an int."""


@dataclass(frozen=True)
class Request:
    """R's list of `what`, `data`, `quarterly`, `options` and `reading`."""

    content: RValue
    folder: Path

    def part(self, name: str) -> RValue:
        """One element of the list."""
        return self.content.data[self.content.words("names").index(name)]

    @property
    def options(self) -> dict[str, Any]:
        """As keyword arguments."""
        options = _plain(self.part("options")) or {}
        if (frequency := options.pop("frequency", None)) and options.get("seasonal") == "auto":
            options["seasonal"] = Suggested((frequency,))
        return options | {
            name: None for name in ("transform", "seasonal") if options.get(name) in ("none", False)
        }

    def data(self) -> Any:
        """The table or the list of tables, by way of the reader if there are options for it."""
        given, reading = self.part("data"), _plain(self.part("reading"))
        if isinstance(given.data, list) and not given.attributes.keys() & {"class", "dim"}:
            return [_read(table, reading) for table in given.data]
        return _read(given, reading)

    def table(self, name: str) -> pd.DataFrame | None:
        """A table that may be absent."""
        return _optional_table(self.part(name))

    def mixed(self) -> dict[str, Any]:
        """The keyword for quarterly series, if there are any."""
        return {} if (table := self.table("quarterly")) is None else {"quarterly": table}

    def fit(self) -> sfmr.SparseFactorResults:
        """The fit that R sent along."""
        return _loaded((self.folder / "fit.sfmr").read_bytes())

    def leave(self, fit: sfmr.SparseFactorResults) -> None:
        """Save a fit where R will look for it."""
        with (self.folder / "fit.sfmr").open("wb") as file:
            fit.save(file)

    def described(self, fit: sfmr.SparseFactorResults) -> dict[str, Any]:
        """Leave a fit for R to keep, and return its fields."""
        self.leave(fit)
        return {
            "loadings": _table(fit.loadings),
            "standardized_loadings": _table(fit.standardized_loadings),
            "factors": _dated(fit.factors),
            "lambda": fit.lam,
            "converged": fit.converged,
            "path": _columns(fit.path),
            "method": fit.method,
            "group_lambda": fit.group_lam,
        }


def _read(table: RValue, reading: dict[str, Any] | None) -> pd.DataFrame:
    frame = as_frame(table)
    frame.attrs = {"keep_dates": True, "unnumbered": "dim" in table.attributes}
    return sfmr.read_panel(frame, quiet=True, **reading) if reading else frame


def _optional_table(value: RValue) -> pd.DataFrame | None:
    return None if value.data is None else as_frame(value)


@lru_cache(maxsize=1)
def _loaded(saved: bytes) -> sfmr.SparseFactorResults:
    """The last fit is kept, so that printing it again does not repeat the refits."""
    return sfmr.load(BytesIO(saved))


def answer(request: Request) -> Any:
    """Do what is asked."""
    return _ANSWERS[request.part("what").data[0]](request)


def _plain(value: RValue, name: str = "") -> Any:
    """Named things become dicts, and vectors of one their one element."""
    if value.data is None:
        return None
    names = value.words("names")
    if isinstance(value.data, list):
        items = [
            _plain(item, key)
            for item, key in zip(value.data, names or [""] * len(value.data), strict=True)
        ]
    elif value.logical:
        items = [None if np.isnan(item) else bool(item) for item in value.data]
    else:
        items = [
            int(x) if isinstance(x, float) and x.is_integer() and name not in _REAL else x
            for x in value.data.tolist()
        ]
    if names and name not in _REAL:
        nothing = ("none", None) if name == "transform" else ()
        return {
            key: None if item in nothing else item for key, item in zip(names, items, strict=True)
        }
    return (
        items[0]
        if len(items) == 1 and name not in ("methods", "groups", "names", "stocks", "labels")
        else items
    )


def _words(labels: Any) -> np.ndarray:
    return np.array([str(label) for label in labels], dtype=str)


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    values = frame.to_numpy(float).ravel(order="F")
    return {"values": values, "rows": _words(frame.index), "columns": _words(frame.columns)}


def _dated(frame: pd.DataFrame) -> dict[str, Any]:
    labels, times = for_r(frame.index)
    return _table(frame.set_axis(labels)) | times


def _columns(frame: pd.DataFrame) -> dict[str, Any]:
    return {
        name: column.to_numpy(
            bool if column.dtype == bool else float, na_value=np.nan if column.hasnans else 0
        )
        for name, column in frame.items()
    }


def _bounded(found: Any, *names: str) -> dict[str, Any]:
    tables = {name: _dated(getattr(found, name)) for name in ("mean", "lower", "upper", *names)}
    if found.quarterly is not None:
        tables["quarterly"] = _records(by_series(found.quarterly))
    return tables | {"notes": found.notes}


def _nowcast(request: Request) -> dict[str, Any]:
    now = request.fit().nowcast(**request.options)
    if now.headline is None or now.drivers is None:
        return _bounded(now)
    headline = now.headline.set_axis(_words(now.headline.index)).reset_index(names="series")
    answer = {"headline": _records(headline), "drivers": _table(now.drivers), "text": repr(now)}
    return _bounded(now) | {"answer": answer}


def _paths(request: Request) -> dict[str, Any]:
    options = request.options
    drawing = {name: options.pop(name) for name in ("draws", "seed")}
    ahead = request.fit().forecast(**options)
    values = ahead.paths(**drawing).to_numpy().reshape(-1, *ahead.mean.shape)
    return {"mean": _dated(ahead.mean), "values": values.transpose(1, 2, 0).ravel(order="F")}


def _total(request: Request) -> dict[str, Any]:
    options = request.options
    summing = {name: options.pop(name, None) for name in ("by", "weights", "draws", "seed")}
    groups = options.pop("groups", [None])[0]
    found = request.fit().forecast(**options).total(groups, **summing)
    table = found.to_frame().rename_axis(["group", "period"]).reset_index()
    return {"table": _records(table.astype({"period": str})), "notes": found.notes}


def _breaks(request: Request) -> dict[str, Any]:
    found = request.fit().breaks(**request.options)
    dates = found.ranges.reset_index().astype(dict.fromkeys(["date", "earliest", "latest"], str))
    return {
        "p_value": found.p_value,
        "drifts": found.drifts,
        "dates": _records(dates),
        "similarity": _table(found.similarity.set_axis(dates["date"])),
        "changes": _records(found.changes.astype({"date": str, "before": float, "after": float})),
        "evidence": _table(found.evidence.set_axis(found.evidence.index.astype(str)).to_frame()),
        "text": repr(found),
    }


def _records(frame: pd.DataFrame) -> dict[str, Any]:
    days = frame.select_dtypes("datetime")
    frame = frame.assign(**{name: days[name].dt.strftime("%Y-%m-%d").fillna("") for name in days})
    return {
        str(name): column.to_numpy() if column.dtype.kind == "f" else _words(column)
        for name, column in frame.items()
    }


def _appended(request: Request) -> dict[str, Any]:
    rows = None if request.part("data").data is None else request.data()
    return request.described(request.fit().append(rows, request.table("quarterly")))


def _news(request: Request) -> dict[str, Any]:
    """`data` and `quarterly` are lists, with an item for each vintage."""
    options = request.options
    monthly, quarterly = (
        map(_optional_table, request.part(name).data) for name in ("data", "quarterly")
    )
    vintages = dict(zip(options.pop("labels"), zip(monthly, quarterly, strict=True), strict=True))
    news = request.fit().news(vintages, **options)
    by_factor, unit = details.impacts_by_factor(news)
    return {
        "series": str(news.series),
        "period": str(news.period),
        "path": news.path.to_numpy(),
        "impacts": _records(news.impacts),
        "factors": _table(by_factor),
        "text": repr(news),
        "times": float(unit.times),
        "axis": unit.axis,
    }


def _fit(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = request.options | request.mixed() | {"progress": False}
    options = all_options(options.pop("auto"), **options)
    return request.described(sfmr.auto(request.data(), quiet=True, **options))


def _summary(request: Request) -> dict[str, Any]:
    fit, options = request.fit(), request.options
    reliability = details.known_reliability(fit, insist=options["reliability"])
    judged = {} if reliability is None else {"reliability": reliability.to_numpy()}
    summary = fit.summary(options["groups"])
    return judged | {
        "verdicts": _words(fit.verdicts),
        "preparation": _records(
            fit.preparation.set_axis(_words(fit.preparation.index)).reset_index(names="series")
        ),
        "text": str(summary),
        "latex": summary.as_latex(),
        "markdown": summary.as_markdown(),
        "html": summary.as_html(),
        "variance_explained": fit.variance_explained.to_numpy(),
        "share_explained": fit.share_explained.to_numpy(),
    }


def _verdicts(request: Request) -> dict[str, Any]:
    """For printing and plotting. A very large fit has no verdicts until they are asked for."""
    fit = request.fit()
    found: dict[str, Any] = {
        "cautions": fit.cautions,
        "standardized_loadings": _table(fit.standardized_loadings),
    }
    if (reliability := details.known_reliability(fit)) is not None:
        found |= {"reliability": reliability.to_numpy(), "words": _words(fit.verdicts)}
    return found


def _intervals(request: Request) -> dict[str, Any]:
    """The bootstrap's tables. A fit that keeps them is left for R."""
    fit, options = request.fit().rename({}), request.options  # a copy, since it keeps its bootstrap
    standardized = options.pop("standardized")
    found = fit.bootstrap(workers=1, progress=False, **options)  # more would outlive R
    found = found.standardized if standardized else found
    request.leave(fit)
    return {name: _table(getattr(found, name)) for name in ("lower", "upper", "frequency")}


def _observed(request: Request) -> dict[str, Any]:
    table = details.observed(request.fit())
    return _dated(table.tail(request.options.get("last", len(table))))


def _augmented(request: Request) -> dict[str, Any]:
    fit = request.fit()
    is_new = request.part("data").data is not None
    tables = details.explained(fit, request.data()) if is_new else (fit.fitted, fit.residuals)
    return dict(zip(("fitted", "residuals"), map(_dated, tables), strict=True))


def _quarterly(request: Request) -> dict[str, Any] | None:
    table = details.observed_quarters(request.fit())
    return None if table is None else _dated(table)


def _factor_var(request: Request) -> dict[str, Any]:
    var = request.fit().factor_var(**request.options)
    parts = {
        "coefficients": var.coefs.transpose(1, 2, 0),
        "intercept": var.intercept,
        "sigma": var.sigma_u,
    }
    return {name: np.ravel(np.asarray(part), order="F") for name, part in parts.items()}


def _scree(request: Request) -> dict[str, Any]:
    values, matrix = details.eigenvalues(request.fit())
    return {"values": values, "matrix": matrix}


def _count(request: Request) -> dict[str, Any]:
    count = sfmr.SparseFactorModel(request.data(), **request.options).count_factors()
    return vars(count) | {"table": _columns(count.table.reset_index())}


def _compare(request: Request) -> dict[str, Any]:
    table = sfmr.compare_forecasts(
        request.data(), progress=False, **request.options, **request.mixed()
    ).table
    return {"method": _words(table.index), **_columns(table)}


_ANSWERS: dict[str, Callable[[Request], Any]] = {
    "fit": _fit,
    "summary": _summary,
    "intervals": _intervals,
    "observed": _observed,
    "scree": _scree,
    "count": _count,
    "compare": _compare,
    "verdicts": _verdicts,
    "reliability": lambda request: request.fit().reliability.to_numpy(),
    "rename": lambda request: request.described(request.fit().rename(**request.options)),
    "describe": lambda request: request.described(
        request.fit().with_descriptions(**request.options)
    ),
    "fitted": lambda request: _dated(request.fit().fitted),
    "residuals": lambda request: _dated(request.fit().residuals),
    "scores": lambda request: _dated(request.fit().factors_of(request.data())),
    "augmented": _augmented,
    "append": _appended,
    "news": _news,
    "factor_var": _factor_var,
    "loading_path": lambda request: (
        details.loadings_along_the_path(request.fit()).transpose(1, 2, 0).ravel(order="F")
    ),
    "quarterly": _quarterly,
    "forecast": lambda request: _bounded(request.fit().forecast(**request.options), "factors"),
    "breaks": _breaks,
    "paths": _paths,
    "total": _total,
    "nowcast": _nowcast,
    "reference": lambda _: str(reference_path()),
}
