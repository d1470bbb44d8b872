"""The statistic against two regressions, and what the search finds and leaves alone."""

import numpy as np
import pandas as pd
import pytest

import sfmr
from benchmarks.designs import with_a_break
from sfmr.errors import silenced
from sfmr.inference.breaks.regressions import Regressions


def simulated(design, seed=0, **size):
    return with_a_break(np.random.default_rng(seed), design, **size)


def breaks_of(data, r="auto", **options):
    with silenced():
        return sfmr.auto(data, r, transform=None, quiet=True, **options).breaks()


def squares(x, y):
    return np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2)


def test_the_statistics_are_what_further_regressors_take_off_the_squares():
    rng = np.random.default_rng(0)
    gaps, weights = rng.random((90, 3)) < 0.1, rng.uniform(0.5, 2, 90)
    found = Regressions(rng.normal(size=(90, 3)), gaps, rng.normal(size=(90, 2)), weights)
    of_break, of_trend = (
        found.statistics(np.array([0, 30, 50, 90]))[0, :, 1],
        found.trend_statistics(),
    )
    for j, (x, y) in enumerate(zip(found.design, found.y, strict=True)):
        for statistic, shape in [(of_break, np.arange(90) >= 50), (of_trend, np.arange(90))]:
            both = np.hstack([x, x * shape[:, None]])
            assert statistic[j] == pytest.approx(
                squares(both[:, :4], y) - squares(both, y), rel=1e-4
            )
        np.testing.assert_allclose(
            found.sides(50).after[j], np.linalg.lstsq(x[50:], y[50:])[0][1:], rtol=1e-5
        )


def test_the_bootstrap_has_the_samples_own_mean_statistic():
    """Without the correction for leverage, a panel of many series would always reject."""
    rng = np.random.default_rng(0)
    y, factors = rng.normal(size=(60, 3000)), rng.normal(size=(60, 3))
    found = Regressions(y, np.zeros(y.shape, bool), factors, np.ones(60))
    statistics = found.statistics(np.arange(0, 61, 5), rng.choice([-1.0, 1.0], (100, 12)))[..., 5]
    assert statistics[1:].mean() == pytest.approx(statistics[0].mean(), rel=0.06)


@pytest.mark.parametrize("method", ["paper", "refined", "general", "grouped"])
def test_every_estimator_dates_a_break_and_names_its_series_despite_gaps(method):
    data, row, changed = simulated("3 move", p=30)
    data = data.mask(np.random.default_rng(0).random(data.shape) < 0.05)
    data.iloc[:200, data.columns.isin(changed).argmin()] = np.nan
    groups = {"groups": np.arange(30) % 3} if method == "grouped" else {}
    found = breaks_of(data, 3, method=method, **groups)
    assert found.p_value < 0.01 and abs(data.index.get_loc(found.dates.item()) - row) <= 6
    assert set(found.changes["series"][:6]) == changed and not found.drifts
    assert found.changes[["before", "after"]][:6].abs().min(axis=1).max() < 0.3
    assert "stopped following" in repr(found) or "began to follow" in repr(found)


@pytest.mark.parametrize(
    "design", ["noise with memory", "calmer factors", "a crisis", "a new mean"]
)
def test_other_changes_are_no_break(design):
    p_values = []
    for seed in range(8):
        data, row, _ = simulated(design, seed, n=160, p=24)
        data.iloc[row:, :4] += design == "a new mean"
        p_values.append(breaks_of(data, 3, method="general").p_value)
    assert np.mean(p_values) > 0.25


def test_a_large_break_is_found_among_the_factors_that_it_adds():
    data, row, changed = simulated("15 move")
    found = breaks_of(data)
    assert found.similarity.shape == (1, 3) and "is no factor of its own" in repr(found)
    assert abs(data.index.get_loc(found.dates.item()) - row) <= 6
    assert len(set(found.changes["series"]) ^ changed) <= 3
    # A quarter of each factor's series leave it and as many join, so three quarters are in common.
    assert found.similarity.mean(axis=None) == pytest.approx(0.75, abs=0.07)
    assert len(found.plot().axes[1].get_yticks()) == 12


def test_few_of_many_unchanged_series_are_named():
    data, _, changed = simulated("3 move", n=160, p=300)
    assert len(set(breaks_of(data, 3).changes["series"]) - changed) <= 2


def test_one_factor_that_hands_over_to_another():
    data = simulated("plain", p=30)[0]
    noise = np.random.default_rng(1).normal(size=(240, 10))
    first = data.iloc[:, ::3]
    later = first.where(pd.Series(np.arange(240) >= 120, data.index), noise, axis=0).add_prefix(
        "late"
    )
    data.iloc[120:, ::3] = noise[120:] * -1
    found = breaks_of(data.join(later + noise[::-1] / 2), 4, method="general")
    assert "is no factor of its own" in repr(found)
    assert abs(data.index.get_loc(found.dates[0]) - 120) <= 6


def test_two_breaks_and_a_drift():
    data = simulated("plain", n=360, p=30)[0]
    twice, drifting = data.copy(), data.copy()
    twice.iloc[120:, 0], twice.iloc[240:, 4] = -data.iloc[120:, 0], -data.iloc[240:, 4]
    rows = data.index.get_indexer(breaks_of(twice, 3).dates)
    np.testing.assert_allclose(rows, [120, 240], atol=6)
    drifting.iloc[:, :4] += (
        np.linspace(-1, 1, 360)[:, None] * data.iloc[:, 5::3].mean(axis=1).to_numpy()[:, None]
    )
    assert breaks_of(drifting, 3).drifts


def test_no_break_says_so_and_a_short_sample_is_refused():
    data = simulated("plain", p=12)[0]
    found = breaks_of(data, 3)
    assert found.dates.empty and found.changes.empty and "no clear sign" in repr(found)
    assert len(found.plot().axes) == 1 and found.p_value == breaks_of(data, 3).p_value
    with pytest.raises(sfmr.SfmrError, match="at least 40 periods, and there are 39"):
        breaks_of(data[:39], 3)
    assert breaks_of(data[:40].to_numpy(), 3).evidence.index.tolist() == [20]


def test_the_command_prints_the_verdict(run):
    simulated("6 come loose")[0].to_csv("x.csv")
    assert "stopped following" in " ".join(
        run("fit", "x.csv", "--factors", 3, "--breaks").out.split()
    )
    assert pd.read_csv("sfmr-fit/breaks.csv")["series"].nunique() >= 5
