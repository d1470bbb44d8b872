"""The one record of how series are prepared: forward, back, and who chose each step."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfmr
from benchmarks.raw_designs import raw_panel
from sfmr import SfmrError, SfmrWarning
from sfmr.panel.checks import checked
from sfmr.panel.preparation import TRANSFORMS, Preparation
from tests.support import flat, monthly

_STEPS = 0.004 + 0.01 * monthly(120, 12, dynamics=0.5)
LEVELS = 100 * np.exp(_STEPS.cumsum())
GDP = LEVELS.mean(axis=1).groupby(LEVELS.index.asfreq("Q")).mean().rename("GDP")


@given(st.lists(st.sampled_from(TRANSFORMS), min_size=1, max_size=5), st.integers(1, 4))
def test_the_way_back_undoes_the_way_forward(names, seasons):
    rng, p = np.random.default_rng(0), len(names)
    data = pd.DataFrame(rng.uniform(1, 9, (12, p)))
    preparation = replace(
        Preparation.as_given(names, p),
        means=rng.normal(size=(seasons, p)),
        scale=rng.uniform(1, 2, p),
    )
    by_pandas = {None: lambda y: y, "log": np.log, "diff": pd.Series.diff}
    by_pandas["logdiff"] = lambda y: np.log(y).diff()
    expected = pd.concat([by_pandas[name](data[j]) for j, name in enumerate(names)], axis=1)
    transformed = preparation.transformed(checked(data)).values
    np.testing.assert_allclose(transformed, expected[preparation.lost :])

    positions = np.arange(len(transformed))
    back = preparation.unscaled(preparation.scaled(transformed, positions), positions)
    levels = preparation.logged(checked(data)).values
    for found in (
        preparation.accumulated(back, levels[0]),
        preparation.accumulated_to(back, levels[-1]),
    ):
        np.testing.assert_allclose(preparation.unlogged(found), data[preparation.lost :])
    with_gaps = np.where(np.isin(np.arange(12), [0, 4, 5, 11])[:, None], np.nan, levels)
    completed = preparation.completed(with_gaps, preparation.changes(levels))
    np.testing.assert_allclose(completed[1:], levels[1:])


def test_the_table_says_who_chose_each_transform_and_can_be_given_back():
    given = {"s1": "diff", "s2": "none", "jobs": "diff"}
    quarterly = pd.concat([GDP, (50 * GDP).rename("jobs")], axis=1)
    fit = sfmr.auto(LEVELS, quarterly=quarterly, transform=given, quiet=True)
    table = fit.preparation
    assert list(table.index) == [*LEVELS, "GDP", "jobs"]
    assert list(table) == ["transform", "chosen_by", "reason"]
    assert table["transform"][table["chosen_by"] == "user"].to_dict() == given
    assert set(table["transform"][table["chosen_by"] == "data"]) == {"logdiff"}
    assert "differenced, since the level wanders" in table.loc["GDP", "reason"]

    again = sfmr.auto(LEVELS, quarterly=quarterly, transform=table["transform"], quiet=True)
    assert set(again.preparation["chosen_by"]) == {"user"}
    pd.testing.assert_frame_equal(again.loadings, fit.loadings)
    fit.save(file := BytesIO())
    pd.testing.assert_frame_equal(sfmr.load(BytesIO(file.getvalue())).preparation, table)


def test_append_drops_only_a_log_that_the_data_chose():
    fit = sfmr.auto(LEVELS[:-1], transform={"s0": "logdiff"}, quiet=True)
    with pytest.raises(SfmrError, match="a log needs positive values"):
        fit.append(LEVELS[-1:].assign(s0=-99.0))
    with pytest.warns(SfmrWarning, match="no longer logged: s1"):
        later = fit.append(LEVELS[-1:].assign(s1=0.0))
    assert later.preparation.loc["s1", "transform"] == "diff"
    assert "a later value was zero" in later.preparation.loc["s1", "reason"]
    said = flat(later.summary())
    assert "log changes (11), changes (1)" in said and "1 series not logged" in said


@pytest.mark.parametrize("model", ["classic", "dynamic"])
def test_a_constant_series_that_moves_later_is_followed(model):
    data = monthly(120, 12).assign(rate=np.r_[np.full(108, 0.25), np.linspace(0.5, 5, 12)])
    with pytest.warns(SfmrWarning, match="Constant"):
        fit = sfmr.SparseFactorModel(data[:-12], 2).fit()
    with pytest.warns(SfmrWarning, match="have now moved: rate"):
        fit = fit.append(data[-12:])
    fit.save(file := BytesIO())
    for one in (fit, sfmr.load(BytesIO(file.getvalue()))):
        np.testing.assert_allclose((one.fitted + one.residuals)["rate"], data["rate"])
        ahead = one.forecast(4, model=model)
        np.testing.assert_allclose(ahead.mean["rate"], 5)
        step = np.sqrt(np.mean(np.diff(data["rate"][-13:]) ** 2))
        np.testing.assert_allclose(
            ahead.upper["rate"] - 5, 1.96 * step * np.sqrt([1, 2, 3, 4]), 1e-4
        )


@pytest.mark.filterwarnings("ignore:Filled")
def test_a_month_that_is_never_published_keeps_its_fall():
    """Totals for the year to date, with no January: no change into February is ever seen."""
    truth = LEVELS[:111].copy()
    truth[["s0", "s1"]] = truth[["s0", "s1"]].groupby(truth.index.year).cumsum()
    data = truth[:-1].copy()
    data.loc[(data.index.month == 1) | (data.index == data.index[-1]), ["s0", "s1"]] = np.nan
    fit = sfmr.auto(data, transform="logdiff", seasonal=12, quiet=True)
    assert fit.nowcast().mean["s0"].iloc[-1] == pytest.approx(truth["s0"].iloc[-2], rel=0.1)


def test_the_commands_write_the_table_and_show_growth_in_its_own_unit(run):
    jobs = (50 * GDP).rename("jobs")[:-1]
    jobs.iloc[5] = np.nan
    for name, table in {"m": LEVELS[:-1], "q": jobs, "m2": LEVELS, "q2": 1.01 * jobs}.items():
        table.to_csv(f"{name}.csv")
    shown = [
        run("nowcast", "m.csv", "q.csv", "--transform", "jobs=diff").out,
        run("news", "sfmr-nowcast", "m2.csv", "q2.csv").out,
    ]
    for text in shown:
        [line] = [line for line in text.splitlines() if "2019Q4" in line and " nowcast " in line]
        assert "%" not in line
    raw_panel("wandering", 0, 60, 9).data.to_csv("raw.csv")
    run("fit", "raw.csv", "--auto", "--no-figures"), run("forecast", "raw.csv", "--auto")
    for command, rows in {"nowcast": 13, "news": 13, "fit": 9, "forecast": 9}.items():
        table = pd.read_csv(f"sfmr-{command}/preparation.csv")
        assert table.shape == (rows, 4)
    assert pd.read_csv("sfmr-fit/reliability.csv").columns[-1] == "verdict"
