"""One verdict for each factor, and advice that helps when it is followed."""

import re
from ast import literal_eval
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.stattools import acovf

import sfmr
from benchmarks.designs import autoregressions, draw
from benchmarks.raw_designs import raw_panel
from sfmr import SparseFactorModel, SparseFactorResults
from sfmr.inference.hidden import slope_tests
from sfmr.inference.moments import FactorMoments
from sfmr.reporting import findings
from tests.support import flat, monthly

VISITORS = sfmr.datasets.load_hawaii_island()
RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((200, 30))
CLEAN = monthly(200, 30, seed=1, dynamics=0.7)


def auto(data, **options):
    return sfmr.auto(data, quiet=True, **options)


def advice(fit, seen):
    """The options that the one caution with these words names, as keywords."""
    [caution] = [c for c in fit.cautions if seen in c]
    return {k: literal_eval(v) for k, v in re.findall(r"(\w+)=(\{.*?\}|\S+) \(--", caution)}


def two_blocks_and_a_trend(slope):
    rng = np.random.default_rng(1)
    blocks = autoregressions(rng, 120, np.full(2, 0.2)).repeat(8, axis=1)
    return pd.DataFrame(
        blocks + 0.5 * rng.standard_normal((120, 16)) + np.linspace(0, slope, 120)[:, None]
    )


def split_by_the_data(data, differenced):
    """A fit whose mixed transforms the data chose, as they could in an earlier version."""
    transform = {name: "logdiff" if name in differenced else "log" for name in data}
    inner = auto(data, transform=transform)._fit
    chosen = replace(inner.panel.preparation, by_data=np.ones(data.shape[1], bool))
    return SparseFactorResults(inner.with_(panel=replace(inner.panel, preparation=chosen)))


def test_a_factor_that_the_transforms_made_is_fragile():
    data = raw_panel("persistent", 0, n=240, p=60).data
    fit = split_by_the_data(data, data.columns[:42])
    halves = fit._fit.reliability.in_halves
    fragile = (fit.verdicts == "fragile").to_numpy()
    assert fit.n_factors > 3 and fragile.any() and (fit.verdicts == "firm").sum() <= 3
    assert (halves[fragile] >= 0.8).all() and (fit.reliability[fragile] < 0.8).all()
    assert "a fit with all series in levels gives other loadings" in " ".join(fit.cautions)

    ours, theirs = (
        f.standardized_loadings / np.linalg.norm(f.standardized_loadings, axis=0)
        for f in (
            fit,
            auto(data, n_factors=fit.n_factors, transform="log", lam=fit.lam, method="general"),
        )
    )
    closest = (ours.T @ theirs).abs().max(axis=1)
    np.testing.assert_allclose(fit.reliability[fragile], closest[fragile], atol=0.02)


def test_a_close_choice_is_tried_both_ways_and_a_clear_one_or_the_users_is_not():
    close = raw_panel("persistent", 0, n=96).data
    [other] = auto(close)._fit.reliability.others
    assert other.description == "all series in changes" and other.congruence.min() > 0.9
    assert not auto(close, transform="log")._fit.reliability.others
    assert not auto(raw_panel("stationary", 0).data)._fit.reliability.others


@pytest.mark.parametrize(("slope", "verdict"), [(0, "firm"), (6, "trend")])
def test_a_shared_trend_is_called_that_and_the_advice_looks_beneath_it(slope, verdict):
    data = two_blocks_and_a_trend(slope)
    fit = auto(data, n_factors=1, transform=None)
    line = fit.factors["F1"].corr(pd.Series(range(120))) ** 2
    assert (fit.verdicts["F1"] == "trend") == (verdict == "trend") == (line > 0.5)
    if verdict == "trend":
        assert f"a straight line explains {line:.0%}" in flat(fit.summary())
        beneath = auto(data, **advice(fit, "shared trend"))
        assert beneath.verdicts.tolist() == ["firm", "firm"]


def test_hawaiis_growth_is_a_trend_with_a_firm_factor_beneath_it():
    fit = auto(VISITORS)
    assert fit.verdicts.tolist() == ["trend"]
    assert auto(VISITORS, **advice(fit, "shared trend")).verdicts["F1"] == "firm"


def test_memory_over_a_season_is_memory():
    fit = SparseFactorModel(VISITORS, 2, transform="logdiff", standardize=True).fit()
    assert min(fit.factors[name].autocorr(12) for name in fit.factors) > 0.9
    assert fit.verdicts.tolist() == ["firm", "firm"]
    assert "no memory" not in flat(fit.summary())
    white = FactorMoments.of(NOISE - NOISE[np.arange(200) - 12])
    assert white.white(1, (12,)).mean() > 0.9 and not white.white(12, ()).any()


def every_kind_of_verdict():
    yield auto(VISITORS, n_factors=2)
    yield split_by_the_data(data := raw_panel("persistent", 0, n=240, p=60).data, data.columns[:42])
    yield SparseFactorModel(NOISE, 2).fit()
    yield SparseFactorModel(np.outer(NOISE[:, 0], np.arange(12) < 6) * 20 + NOISE[:, 1:13], 1).fit()


def test_the_summary_the_cautions_the_figure_and_the_report_agree():
    seen = set()
    for fit in every_kind_of_verdict():
        summary, report = flat(fit.summary()), findings(fit)._repr_markdown_().replace("\\", "")
        drawn = {text.get_text() for text in fit.plot_loadings().axes[0].texts}
        for name, word in fit.verdicts.items():
            figure = f"{fit.reliability[name]:.2f}"
            assert f"{word} ({figure})" in drawn and f"{name} ({word}, {figure})" in report
            assert f" {word.capitalize()} " in summary
        assert all(summary.count(flat(caution)) == 1 for caution in fit.cautions)
        assert ("may well give other loadings" in summary) == ("doubtful" in set(fit.verdicts))
        seen |= set(fit.verdicts)
    assert seen == {"firm", "doubtful", "fragile", "trend", "noise"}


def test_a_series_that_its_own_transform_hides_is_named():
    fit = auto(VISITORS, transform={"California": "logdiff"})
    assert not fit.loadings.loc["California"].any()
    assert "Hidden California" in flat(fit.summary())
    assert not re.search(r"None [^:]*California, by", flat(fit.summary()).split("Hidden")[0])
    mended = auto(VISITORS, **advice(fit, "transformed unlike"))
    assert mended.standardized_loadings.loc["California", "F1"] > 0.7
    assert "Hidden" not in flat(mended.summary())


def test_a_series_whose_noise_buries_the_factor_in_changes_is_named_and_an_unrelated_one_is_not():
    rng = np.random.default_rng(2)
    walk = rng.standard_normal(300).cumsum()
    data = pd.DataFrame(walk[:, None] + 0.3 * rng.standard_normal((300, 10)))
    data["noisy"] = walk + 8 * rng.standard_normal(300)
    data[[f"stranger {j}" for j in range(8)]] = rng.standard_normal((300, 8)).cumsum(axis=0)
    fit = auto(data, n_factors=1, transform="diff")
    assert data.columns[fit._fit.hidden.series].tolist() == ["noisy"]
    assert auto(data, n_factors=1, **advice(fit, "not unrelated")).loadings.loc["noisy"].any()


def test_the_slopes_t_has_bartletts_variance():
    x = autoregressions(np.random.default_rng(3), 80, np.array([0.8, 0.5]))
    y, f = x[:, 0] + x[:, 1], x[:, 1] - x[:, 1].mean()
    line = OLS(y - y.mean(), f).fit()
    products = acovf(f) * acovf(line.resid)
    variance = (2 * products.sum() - products[0]) / (80 * f.var() ** 2)
    correlation, t = slope_tests(y[:, None], f[:, None])
    assert correlation.item() == pytest.approx(np.corrcoef(y, f)[0, 1])
    assert t.item() == pytest.approx(abs(line.params[0]) / np.sqrt(variance))


def test_slopes_are_those_of_each_series_on_its_own_factors():
    f, x = NOISE[:, :3] + NOISE[:, 3:4], NOISE[:, :2] + NOISE[:, 4:6]
    support = np.array([[True, False, True], [False, True, False]])
    unit_f, unit_x = ((v - v.mean(axis=0)) / v.std(axis=0) for v in (f, x))
    found = FactorMoments.of(f).slopes(x, support)
    for j, kept in enumerate(support):
        np.testing.assert_allclose(found[j, kept], OLS(unit_x[:, j], unit_f[:, kept]).fit().params)
    assert not found[~support].any()


@pytest.mark.parametrize("method", ["paper", "refined", "general", "grouped"])
def test_a_standardised_loading_is_what_its_note_says(method):
    groups = np.arange(30) // 6 if method == "grouped" else None
    fit = SparseFactorModel(CLEAN, 3).fit(method=method, groups=groups)
    moves = np.linalg.lstsq(
        fit.factors / fit.factors.std(), (fit.fitted - CLEAN.mean()) / CLEAN.std()
    )
    np.testing.assert_allclose(fit.standardized_loadings, moves[0].T, atol=1e-9)
    assert "how far a series' fitted value moves" in flat(fit.summary())


def _with_memory_in_some_series():
    """All share a white shock, but M sees only the memory that the first has beside it."""
    memory = autoregressions(np.random.default_rng(4), 200, np.array([0.9]))
    return 2 * NOISE[:, :1] + NOISE[:, 1:5] + memory * [3, -0.3, -0.3, -0.3]


_IN_OTHER_UNITS = CLEAN * np.r_[1e3, np.ones(29)]
_WILD = CLEAN.mask((np.arange(200) == 100)[:, None] & (np.arange(30) == 4), 1e4)
_CASES = {
    "No factor stands above": (NOISE, 2, {}),
    "can be told from noise": (NOISE[:, 1:] + NOISE[:, :1], 3, {"method": "general"}),
    "Trends are left": (CLEAN.cumsum(), 3, {}),
    "Seasons are left": (CLEAN + 4 * NOISE[np.arange(200) % 12], 3, {}),
    "dominates: it holds": (_IN_OTHER_UNITS, 3, {}),
    "which tames such cells": (_WILD, 3, {}),
    "noise is autocorrelated": (draw("autocorrelated noise", 0).data, 3, {}),
    "enough of that for": (draw("white factors", 0).data, 3, {}),
    "factors with memory": (draw("unequal strengths", 0).data, 2, {}),
    "may each blend": (draw("white factors", 0).data, 1, {"method": "general"}),
    "not the series' own slopes": (_with_memory_in_some_series(), 1, {"lam": 0.01}),
}


@pytest.mark.parametrize("seen", _CASES)
def test_advice_clears_its_caution_and_costs_no_firm_factor(seen):
    data, r, options = _CASES[seen]

    def fitted(method=None, n_factors=r, lam=None, **others):
        return SparseFactorModel(data, n_factors, **others).fit(lam, method=method)

    before = fitted(**options)
    followed = advice(before, seen)
    after = fitted(**options | followed)
    assert followed and (after.n_factors == 0 or not any(seen in c for c in after.cautions))
    if seen not in (
        "Trends are left",
        "Seasons are left",
        "dominates: it holds",
    ):  # whose factors are false
        assert (after.verdicts == "firm").sum() >= (before.verdicts == "firm").sum()


def test_trends_that_the_data_would_keep_get_other_advice():
    data = raw_panel("wandering", 10).data  # whose noise is so large that it stays in levels
    fit = auto(data)
    assert not fit.preparation["transform"].str.endswith("diff").any()
    assert not any("Trends" in c for c in auto(data, **advice(fit, "Trends are left")).cautions)
