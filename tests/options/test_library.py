"""Every option of every entry point changes the result, or the user is told why it cannot."""

import dataclasses
import inspect
import warnings
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from io import StringIO
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sfmr
from sfmr import SfmrError, SfmrWarning, SparseFactorModel, SparseFactorResults
from sfmr.errors import silenced
from sfmr.results.forecast import Forecast, Nowcast
from sfmr.results.quarterly.news import News
from sfmr.results.sections import Summary
from sfmr.specification import OPTIONS, Specification

NO_EFFECT = {"threads", "workers", "progress"}
"""These set only how the work is done, and other tests hold the results to that."""


class Beside(NamedTuple):
    """A value that is tried together with other options, which the call without it gets too."""

    value: object
    others: dict


def beside(value, **others):
    return Beside(value, others)


def seen(result):
    """All that a user can see of a result, as text."""
    if isinstance(result, SparseFactorResults):
        now = result.nowcast().quarterly if "GDP" in result.preparation.index else None
        return seen([result.loadings, result.path, result.factors, now])
    if isinstance(result, Figure):
        drawn = [artist.get_text() for artist in result.findobj(lambda a: hasattr(a, "get_text"))]
        ticks = [label.get_text() for axes in result.axes for label in axes.get_yticklabels()]
        return str([drawn, ticks])
    if isinstance(result, pd.DataFrame | pd.Series):
        return result.to_csv()
    if dataclasses.is_dataclass(result) and not isinstance(result, Summary):
        return seen([value for name, value in vars(result).items() if not name.startswith("_")])
    if isinstance(result, dict | list | tuple):
        return str([seen(x) for x in (result.items() if isinstance(result, dict) else result)])
    return str(result.tolist() if isinstance(result, np.ndarray) else result)


def outcome(call, options):
    """The result and what was printed, and the warnings or the error."""
    printed = StringIO()
    with (
        warnings.catch_warnings(record=True, action="always", category=SfmrWarning) as caught,
        redirect_stdout(printed),
        redirect_stderr(printed),
    ):
        try:
            result = seen(call(**options))
        except SfmrError as error:
            return None, str(error)
    return result + printed.getvalue(), " ".join(str(warning.message) for warning in caught)


def check(call, values, function=None, known=None):
    """Try each value. Every parameter that has a default must have one to try."""
    parameters = inspect.signature(function or getattr(call, "func", call)).parameters
    optional = known or {name for name, p in parameters.items() if p.default is not p.empty}
    assert set(values) == set(optional) - NO_EFFECT
    usual, ignored = {}, []
    for name, value in values.items():
        for tried in value if isinstance(value, Several) else [value]:
            tried, others = tried if isinstance(tried, Beside) else (tried, {})
            if (key := seen(others)) not in usual:
                usual[key] = outcome(call, others)[0]
            result, told = outcome(call, others | {name: tried})
            refused = result is None
            if (refused or result == usual[key]) and name not in told:
                ignored.append((name, list(others), told, function))
    assert not ignored


class Several(list):
    """Values, each of which is tried."""


@pytest.fixture(scope="module")
def of_model(tables):
    monthly, quarterly, _ = tables
    return {
        "n_factors": 3,
        "lags": Several([2, beside(2, method="general", n_factors=2)]),
        "transform": Several(["diff", {"s0": "log"}]),
        "center": Several([False, beside(False, seasonal=12)]),
        "standardize": True,
        "seasonal": 12,
        "missing": beside("drop", data=monthly.mask(monthly == monthly.iloc[5, 0])),
        "quarterly": quarterly[:-1],
        "stocks": Several(["debt", beside("debt", quarterly=quarterly[:-1])]),
    }


def test_the_signatures_and_the_specification_agree():
    functions = SparseFactorModel, SparseFactorModel.fit
    defaults = {n: p.default for f in functions for n, p in inspect.signature(f).parameters.items()}
    assert set(defaults) - {"self", "data", "quarterly"} == set(OPTIONS)
    for name, parameter in inspect.signature(sfmr.compare_forecasts).parameters.items():
        assert defaults.get(name, parameter.default) == parameter.default
    assert Specification() == Specification(**{name: defaults[name] for name in OPTIONS})


@pytest.mark.parametrize("door", ["model", "auto"])
def test_a_fit(tables, of_model, door):
    monthly, _, groups = tables
    grouped = {"method": "grouped", "groups": groups, "lam": 0.05, "group_lam": 0.05}
    of_fit = {
        "lam": Several([0.2, beside(0.2, method="general"), beside(0.2, method="auto")]),
        "penalty": Several(
            ["lasso", beside("lasso", method="general"), beside("lasso", **grouped)]
        ),
        "convention": Several(["printed", beside("printed", **grouped)]),
        "refine": Several([True, beside(True, method="general")]),
        "method": "general",
        "groups": Several([groups, beside(list("ababababab"), **grouped)]),
        "group_lam": Several([0.2, beside(0.2, **grouped)]),
        "gamma": Several([9, beside(9, penalty="lasso"), beside(9, **grouped)]),
        "rho": Several([3, beside(3, **grouped)]),
        "tol": Several([0.1, beside(0.1, **grouped)]),
        "max_iter": Several([1, beside(1, **grouped)]),
    }

    def fitted(data=monthly, quiet=True, **options):
        options = {"n_factors": 2, "transform": "logdiff"} | options
        if door == "auto":
            fit = sfmr.auto(data, quiet=quiet, **sfmr.reporting.all_options(False, **options))
        else:
            later = {name: options.pop(name) for name in of_fit if name in options}
            fit = SparseFactorModel(data, **options).fit(**later)
        return (fit, fit.count_factors()) if "seed" in options else fit

    values = of_model | of_fit | {"seed": beside(1, seed=0)}
    if door == "auto":
        values["quiet"] = beside(False, transform="auto")
    check(fitted, values, known={*OPTIONS, "quarterly", *values.keys() & {"quiet"}})


@pytest.mark.parametrize("by_quarter", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_comparison(tables, of_model, by_quarter):
    monthly, quarterly, groups = tables
    usual = {"data": monthly, "n_factors": 2, "transform": "logdiff", "last": 1}
    if by_quarter:
        usual |= {"quarterly": quarterly, "nowcast": True, "delays": 0, "method": "general"}
    else:
        usual |= {"methods": ["sparse", "mean"]}
    values = of_model | {
        "seed": 1,
        "last": 2,
        "steps": 2,
        "methods": ["eigen"],
        "order": Several([3, beside("aic", model="dynamic")]),
        "remainder": 3,
        "scale_once": beside(True, standardize=True),
        "refine": beside(True, method=None),
        "method": "refined",
        "groups": groups,
        "model": "combined",
        "nowcast": not by_quarter,
        "quarterly": quarterly[:-1],
        "target": "debt",
        "delays": 2,
    }
    if by_quarter:
        values["nowcast"] = beside(False, delays=None, methods=["mean"])
    check(lambda **given: sfmr.compare_forecasts(**usual | given), values, sfmr.compare_forecasts)


def test_the_methods_of_results(tables):
    monthly, quarterly, groups = tables
    ragged = monthly[:-3].mask(monthly == monthly.iloc[-4, 0])
    with silenced():
        fit = sfmr.auto(ragged, 2, quarterly=quarterly[:-2], method="general", quiet=True)
    news, new = fit.news(monthly), quarterly[:-1]
    ahead, weights = fit.forecast(2), dict.fromkeys(monthly, 2)
    reordered = fit.loadings.sort_values("F1")
    cases = {
        fit.bootstrap: {"draws": 6, "alpha": 0.5, "block": 3, "seed": 1},
        fit.breaks: {"alpha": 0.999, "draws": 30, "seed": 1},
        fit.factor_var: {"order": 3},
        fit.residual_test: {"lags": 2},
        fit.summary: {"groups": groups},
        fit.forecast: {
            "steps": 2,
            "alpha": 0.5,
            "order": Several([3, "aic"]),
            "remainder": Several([3, "aic"]),
            "model": "classic",
            "bounds": (0, 1),
        },
        fit.nowcast: {"alpha": 0.5, "bounds": (0, 1)},
        fit.append: {"quarterly": new},
        fit.news: {"rows": monthly[:-1], "series": "debt", "period": "2017Q4", "quarterly": new},
        fit.plot_loadings: {"sort": False, "groups": groups},
        fit.plot_path: {"loadings": True},
        fit.forecast(2).plot: {"series": "s1"},
        fit.nowcast().plot: {"series": "debt"},
        ahead.paths: {"draws": 2, "seed": 1, "quarterly": True},
        ahead.total: {"groups": "series", "by": "all", "weights": weights, "draws": 2, "seed": 1},
        fit.nowcast().paths: {"draws": 2, "seed": 1, "start": "2017", "quarterly": True},
        news.by: {"groups": "kind"},
        news.plot: {"groups": "kind"},
        partial(sfmr.plots.plot_loadings, reordered): {
            "sort": False,
            "title": "x",
            "groups": groups,
        },
        partial(sfmr.reporting.table, fit.loadings): {"digits": 1, "index": False},
    }
    needed = {"bootstrap": {"draws": 5, "workers": 1}, "append": {"rows": monthly}}
    needed["news"] = needed["append"]
    for call, values in cases.items():
        name = getattr(call, "__name__", "")
        shown = (lambda var: var.params) if name == "factor_var" else (lambda found: found)
        bound = partial(call, **needed.get(name, {}))
        check(lambda f=bound, g=shown, **given: g(f(**given)), values, getattr(call, "func", call))

    with_options = {
        function
        for kind in (SparseFactorResults, Forecast, Nowcast, News)
        for name, function in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_") and (function.__defaults__ or function.__kwdefaults__)
    }
    assert with_options <= {getattr(call, "__func__", None) for call in cases}


def test_simulations(tables):
    pattern = sfmr.studies.design("dimension", 10)
    values = {"delta": 0.5, "positive": True, "noise": "white", "dynamics": 0.1, "seed": 1}
    check(partial(sfmr.studies.simulate, pattern, 20), values | {"innovations": 0.5 + np.eye(3)})
    sample = sfmr.studies.simulate(pattern, 60)
    x, truth = sample.data, sample.loadings
    oracle = {"methods": ["oracle"], "truth": truth}
    values = {"methods": ["eigen"], "lam": [0.2], "lags": 2, "groups": list("aaaaabbbbb")}
    values["truth"] = beside(truth[::-1], **oracle)
    check(partial(sfmr.studies.estimate_loadings, x, 3, lam=[0.01]), values)


@pytest.mark.slow
def test_reading(tables, tmp_path):
    wide = tables[0].iloc[:12, :3].round(2)

    def file(text, encoding="utf-8"):
        (path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text(text, encoding)
        return path

    text = wide.to_csv()
    days = wide.set_axis([f"01/{month:02}/2015" for month in range(1, 13)]).to_csv()
    long = wide.melt(ignore_index=False, var_name="name").assign(other=1.5, kind="a").to_csv()
    codes = text.replace("s2\n", "s2\nTransform:,2,2,2\n")
    in_memory = {"path": wide}
    values = {
        "series": "s0",
        "exclude": "s0",
        "where": Several([{"kind": "b"}, beside({"name": "s0"}, path=file(long), values="value")]),
        "start": "2010-03",
        "end": "2010-03",
        "sheet": Several([2, beside(2, **in_memory)]),
        "table": 2,
        "layout": "rows",
        "header": False,
        "values": Several(["s0", beside("other", path=file(long), values="value")]),
        "header_rows": beside(2, path=file("date,a,b,c\n" + text)),
        "time": beside(
            "none", path=file(wide.set_axis(range(2001, 2013)).to_csv(index_label="year"))
        ),
        "names": beside("s0", layout="columns"),
        "encoding": Several(
            [
                beside("cp1250", path=file(text.replace("s0", "è"), "cp1252")),
                beside("cp1250", **in_memory),
            ]
        ),
        "separator": Several([";", beside(";", **in_memory)]),
        "decimal": beside(
            ",", path=file("date;a;b\n2010-01;1,234;2,345\n2010-02;3,456;4,567\n"), decimal="."
        ),
        "dayfirst": beside(False, path=file(days), dayfirst=True),
        "date_format": beside("%m/%d/%Y", path=file(days), dayfirst=True),
        "missing_values": str(wide.iloc[3, 0]),
        "apply_codes": beside(True, path=file(codes)),
        "quiet": True,
    }
    usual = {"path": file(text)}
    check(lambda **given: sfmr.read_panel(**usual | given), values, sfmr.read_panel)
