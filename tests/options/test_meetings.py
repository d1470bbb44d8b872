"""Places where two features meet, and one could undo the other."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfmr
from sfmr import SfmrError, SfmrWarning, SparseFactorModel
from sfmr.errors import silenced, warn
from sfmr.names import matched


@pytest.fixture(scope="module")
def mixed(tables):
    return sfmr.auto(tables[0][:-3], 2, quarterly=tables[1][:-1], method="general", quiet=True)


@given(st.permutations(range(1, 7)), st.booleans())
def test_names_find_their_series_in_any_order_and_as_text(labels, as_text):
    given = pd.Series(list("abcdef"), pd.RangeIndex(1, 7))
    found = matched("groups", given.rename(str) if as_text else given, pd.Index(labels))
    assert list(found.values) == [given[label] for label in labels]


def test_a_list_goes_by_position_and_an_unknown_name_is_refused():
    series = pd.Index([7, "7", 3])
    assert list(matched("x", pd.Series(list("abc")), series).values) == list("abc")
    assert list(matched("x", {"7": "a"}, series).named) == [False, True, False]
    with pytest.raises(SfmrError, match="bounds: 4 is not one of the series"):
        matched("bounds", {4: 0}, series)


def test_a_summary_reads_groups_as_the_fit_did(tables):
    stations = tables[0].set_axis([6, 7, 8, 9, 10, 1, 2, 3, 4, 5], axis=1)
    region = pd.Series(["north"] * 5 + ["south"] * 5, range(1, 11))
    model = SparseFactorModel(stations, 2, transform="logdiff")
    fit = model.fit(method="grouped", groups=region, lam=0.05, group_lam=0.02)
    assert str(fit.summary(region)) == str(fit.summary())


def test_a_dropped_series_may_have_a_transform(tables):
    gappy = tables[0].mask(tables[0] == tables[0].iloc[5, 0])
    with silenced():
        model = SparseFactorModel(
            gappy, 2, transform=dict.fromkeys(gappy, "logdiff"), missing="drop"
        )
        assert list(model.fit().loadings.index) == list(gappy)[1:]


def test_a_replay_may_drop_its_ragged_edge(tables):
    options = {"method": "general", "transform": "logdiff", "missing": "drop", "delays": 1}
    found = sfmr.compare_forecasts(
        tables[0], 2, quarterly=tables[1], nowcast=True, last=1, **options
    )
    assert np.isfinite(found.table["mse"]).all()


def test_bounds_hold_whatever_the_criterion_and_however_a_share_is_spelt(tables):
    data = np.log(tables[0]).diff()[1:].abs().assign(market_share=np.linspace(60, 99.5, 95))
    with silenced():
        ahead = sfmr.auto(data, 1, transform="none", method="general", quiet=True).forecast(
            12, order="aic"
        )
    assert ahead.lower.min(axis=None) == 0 and ahead.upper["market_share"].max() == 100


def test_a_fit_with_no_factors_gives_them_no_credit():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 12)))
    fit = sfmr.auto(noise, quiet=True)
    assert not fit.n_factors and "factor model" not in " ".join(fit.forecast(3).notes)


def test_a_tiny_alpha_leaves_the_estimate(mixed):
    usual, wide = (mixed.nowcast(alpha).quarterly["GDP"]["mean"] for alpha in (0.05, 1e-17))
    pd.testing.assert_series_equal(wide, usual)


def test_a_factor_cannot_take_the_name_of_a_channel(mixed):
    with pytest.raises(SfmrError, match="single series"):
        mixed.rename(["(single series)", "b"])


def test_a_legend_keeps_a_name_that_starts_with_an_underscore(mixed, tables):
    groups = {name: f"_{group}" for name, group in tables[2].items()}
    figure = mixed.news([tables[0][:-2], tables[0][:-1]]).plot(groups)
    assert any("_a" in text.get_text() for text in figure.legends[0].get_texts())


def test_editing_intervals_leaves_the_summary(tables):
    fit = SparseFactorModel(tables[0], 2, transform="logdiff").fit(method="general")
    lower = fit.bootstrap(5, workers=1, progress=False).standardized.lower
    before = str(fit.summary())
    lower *= 100
    assert str(fit.summary()) == before


def test_latex_has_commands_for_letters_that_it_lacks(mixed):
    fit = mixed.rename(["CO\u2082 \u2265 \u03b2", "\u015al\u0105skie"])
    assert fit.summary().as_latex().isascii()


def test_silence_in_other_threads_ends_with_them():
    both_inside = Barrier(2)

    def work(_):
        with silenced():
            both_inside.wait(10)
            warn("Held back.")

    with warnings.catch_warnings(record=True, action="always", category=SfmrWarning) as caught:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(work, range(2)))
        warn("Shown.")
    assert [str(warning.message) for warning in caught] == ["Shown."]


def test_a_comparison_names_an_earlier_nowcasts_files_as_stale(run, tables):
    tables[0].to_csv("m.csv")
    tables[1][:-1].to_csv("q.csv")
    run("nowcast", "m.csv", "q.csv")
    done = run("nowcast", "m.csv", "q.csv", "--compare", "--last", 1, "--delays", 1)
    assert "Stale" in done.out


def test_a_report_is_given_the_stocks(run, tables, monkeypatch):
    monkeypatch.setattr("sfmr.reporting.render", lambda path: [path])
    debt = tables[1]["debt"]
    tables[0].assign(debt=debt.set_axis(debt.index.asfreq("M"))).to_csv("d.csv")
    run("fit", "d.csv", "--auto", "--stocks", "debt", "--report", "--no-figures", "--out", "o")
    assert "debt" in Path("o/report.qmd").read_text("utf-8")
