"""Joint draws against a closed form and the forecast's own intervals, and the sums made of them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.errors import silenced
from sfmr.forecasting.combined.dependence import Dependence, Persistence, persistence_of
from sfmr.forecasting.dynamic.conditioning import ErrorDraws, corrections
from sfmr.forecasting.dynamic.factor_path import Evidence
from tests.forecasting.test_dynamic import case, random_model
from tests.forecasting.test_turbulence import sectors

VISITORS = sfmr.datasets.load_hawaii_island().iloc[:, :12]


@pytest.fixture(scope="module")
def fit():
    return sfmr.auto(VISITORS[:-4], quiet=True)


@pytest.fixture(scope="module")
def ahead(fit):
    return fit.forecast(16, alpha=0.2)


def drawn_errors(model, evidence, since):
    rng = np.random.default_rng(0)
    errors = ErrorDraws(model, evidence, lambda rows: rng.standard_normal((rows, 20_000)))
    return np.concatenate([errors.of_series(np.array(j), since) for j in ([0, 1], [2, 3, 4])], 1)


def test_the_covariance_of_paths_is_the_closed_form():
    """With one lag, the step-h error is the sum over i < h of A^i u and a^i v."""
    rng, steps = np.random.default_rng(0), 3
    model = random_model(rng, 5, 2, 1, 1)
    model.own_lags[:] = 0
    model.own_noise[:] = 1e-4  # so the last factors are as good as known
    missing = np.arange(21 + steps)[:, None] >= np.full(5, 21)
    summed = np.array([True, False, True, False, False])
    found = drawn_errors(model, Evidence(rng.normal(size=(20 + steps, 5)), missing, summed), 21)
    powers = [np.linalg.matrix_power(model.transitions[0], i) for i in range(steps)]
    responses = sum(np.kron(np.eye(steps, k=-i), model.loadings @ powers[i]) for i in range(steps))
    to_levels = np.kron(np.tri(steps), np.diag(summed)) + np.kron(np.eye(steps), np.diag(~summed))
    root = to_levels @ responses @ np.kron(np.eye(steps), np.linalg.cholesky(model.factor_noise))
    scale = np.linalg.norm(root, axis=1)
    standardised = found.reshape(5 * steps, -1) / scale[:, None]
    np.testing.assert_allclose(
        np.cov(standardised), root @ root.T / np.outer(scale, scale), atol=0.04
    )


def test_draws_of_gaps_have_the_smoothers_variances():
    model, x, holes, summed = case(0, 30)
    model.mean_variance[:] = 0.3
    model.coefficient_errors[:] = 0.2
    evidence = Evidence(x, holes, summed)
    found = drawn_errors(model, evidence, 0).var(axis=2)
    np.testing.assert_allclose(found, corrections(model, evidence).variances, rtol=0.05)


@pytest.mark.parametrize("model", ["combined", "dynamic", "classic"])
def test_paths_agree_with_the_intervals_and_keep_their_bounds(fit, model):
    ahead = fit.forecast(6, alpha=0.2, model=model, bounds={"Alabama": (0, 400)})
    paths = ahead.paths(4000)
    draws = paths.to_numpy().reshape(4000, 6, 12)
    assert paths["Alabama"].max() == 400
    for bound, share in [(ahead.lower, 0.1), (ahead.mean, 0.5), (ahead.upper, 0.9)]:
        np.testing.assert_allclose((draws < bound.to_numpy()).mean(0)[:, 1:], share, atol=0.035)
    assert paths.loc[1].index.equals(ahead.mean.index) and paths.equals(ahead.paths(4000))
    assert not ahead.paths(2).equals(ahead.paths(2, seed=1))


@pytest.mark.parametrize("known", [Persistence(1, 0, 0.5), Persistence(0, 0, 0.5)])
def test_persistence_is_found_from_past_errors_and_drawn_again(known):
    rng, tried, horizons = np.random.default_rng(0), np.array([1, 3, 9]), np.arange(1, 10)
    values = rng.normal(size=(209, 40)).cumsum(axis=0)
    walks = np.array([(values[h:] - values[:-h])[-200:] for h in tried])
    found = persistence_of(walks if known.first else np.stack([walks[0]] * 3), tried)
    wanted = known.first * np.sqrt(horizons[:-1] / 9)
    drawn = np.corrcoef(found.drawn(horizons, rng, 20_000))
    np.testing.assert_allclose(drawn[-1, :-1], wanted, atol=0.06)


def test_series_that_erred_together_are_drawn_together():
    rng = np.random.default_rng(0)
    errors = rng.normal(size=(2, 300, 20)) + np.repeat(rng.normal(size=(2, 300, 2)), 10, axis=2)
    dependence = Dependence(errors, np.array([1, 3]), np.array([1, 2]))
    scores = dependence.scores(dependence.shared(rng, 20_000), np.arange(20), rng)[0]
    found = np.cov(scores)
    np.testing.assert_allclose(found.diagonal(), 1, atol=0.05)
    assert found[0, 1:10].mean() == pytest.approx(0.2 + 0.8 * 0.5, abs=0.07)
    assert found[:10, 10:].mean() == pytest.approx(0.2, abs=0.06)


def test_a_total_is_the_sum_of_the_paths(ahead):
    groups, weights = list("ab") * 6, np.arange(12.0)
    found = ahead.total(groups, "all", weights)
    sums = (ahead.paths() * weights).groupby(level=0).sum().T.groupby(groups).sum().T
    np.testing.assert_allclose(found.paths, sums)
    wanted = [sums.mean(), *sums.quantile([0.5, 0.1, 0.9]).to_numpy()]
    np.testing.assert_allclose(found.to_frame().T, wanted)
    np.testing.assert_allclose(ahead.total("series").paths, ahead.paths())


def test_a_year_that_has_begun_includes_its_data_and_draws_its_gaps(fit, ahead):
    found, known = ahead.total(by="year"), VISITORS["2019-01":"2019-08"].to_numpy().sum()
    to_come = ahead.total().mean["total"]
    assert found.mean["total"]["2019"] == pytest.approx(known + to_come[:4].sum(), rel=0.002)
    assert (
        found.history["total"].tolist()
        == VISITORS.sum(axis=1).groupby(lambda m: m.year).sum()[:4].tolist()
    )
    assert found.notes == ["2019 includes 8 periods of data."]
    assert "2020 is left out" in fit.forecast(6).total(by="year").notes[1]
    widths = [
        np.ptp(fit.append(rows).forecast(1).total(by="year").to_frame().iloc[0, 2:])
        for rows in (VISITORS[:-1], VISITORS[:-1].assign(California=VISITORS["California"][:-4]))
    ]
    assert widths[1] > 1.5 * widths[0]
    assert len(found.plot().axes[0].collections) == 2


def test_totals_of_gaussian_panels_cover():
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        x = rng.normal(size=(124, 21))
        for t in range(1, len(x)):
            x[t] += 0.6 * x[t - 1]
        x = x[:, :1] + x[:, 1:]
        with silenced():
            ahead = (
                sfmr.SparseFactorModel(x[:120], 1).fit(lam=0.01).forecast(4, 0.1, model="dynamic")
            )
        found, truth = ahead.total(draws=400), x[120:].sum(axis=1)
        held += [*((found.lower["total"] < truth) & (truth < found.upper["total"]))]
    assert 0.84 < np.mean(held) < 0.96


def test_nowcasts_are_drawn_with_their_quarters():
    monthly, gdp = sectors(0)
    fit = sfmr.auto(monthly[:-2], quarterly=gdp[:-1], quiet=True).append(monthly.iloc[-2:, :1])
    now = fit.nowcast(0.2)
    paths, quarters = now.paths(4000), now.paths(4000, quarterly=True)["GDP"].droplevel(1)
    last = paths.xs(monthly.index[-1], level=1)
    assert len(paths) == 8000 and (last["s0"] == monthly["s0"].iloc[-1]).all()
    np.testing.assert_allclose(last["GDP"], quarters)
    np.testing.assert_allclose((last < now.upper.iloc[-1]).mean()[1:], 0.9, atol=0.03)
    assert quarters.corr(paths.iloc[:, :-1].sum(axis=1).groupby(level=0).sum()) > 0.8
    assert now.paths(3, start="2020-03").loc[1, "GDP"].iloc[0] == gdp["2020Q1"]


def test_published_quarters_narrow_the_draws_of_a_seasonal_one():
    total = VISITORS.sum(axis=1).groupby(VISITORS.index.asfreq("Q")).sum().rename("all")
    now = sfmr.auto(VISITORS[-48:-1], quarterly=total[:-1], quiet=True).nowcast(0.2)
    drawn = now.paths(4000, quarterly=True)["all"].xs(total.index[-1], level=1)
    assert (drawn < now.quarterly["all"]["upper"].iloc[-1]).mean() == pytest.approx(0.9, abs=0.03)


def test_a_total_never_holds_all_the_paths():
    x = np.random.default_rng(0).normal(size=(40, 3000))
    ahead = sfmr.SparseFactorModel(x, 1).fit(lam=0.01).forecast(4, model="dynamic")
    peaks = []
    for draws in (10, 1000):
        tracemalloc.start()
        ahead.total(draws=draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 8 * 1000 * ahead.mean.size / 10


def test_sums_that_make_no_sense(fit, ahead):
    for call, words in [
        (lambda: ahead.paths(10**7), "at most 520,833, or use total"),
        (lambda: ahead.total(by="week"), "by must be"),
        (lambda: ahead.total(weights={"Atlantis": 1}), "Atlantis"),
        (lambda: ahead.total(weights=[np.nan] * 12), "not finite"),
        (lambda: fit.forecast(2).total(by="year"), "before 2019 does"),
        (lambda: ahead.paths(quarterly=True), "no quarterly series"),
        (lambda: sfmr.auto(VISITORS.to_numpy(), quiet=True).forecast().total(by="year"), "dates"),
    ]:
        with pytest.raises(sfmr.SfmrError, match=words):
            call()
    rates = sfmr.auto(VISITORS.rename(columns={"Alaska": "jobless rate"}), quiet=True).forecast()
    with pytest.warns(sfmr.SfmrWarning, match="jobless rate may be rates"):
        rates.total()


def test_the_command_writes_totals_and_paths(run):
    VISITORS.to_csv("v.csv")
    pd.Series(list("ab") * 6, VISITORS.columns, name="group").to_csv("g.csv", index_label="series")
    pd.Series(2, VISITORS.columns, name="weight").to_csv("w.csv", index_label="series")
    line = (
        "forecast v.csv --auto --steps 12 --total year --groups g.csv --weights w.csv --paths 1000"
    )
    assert "Totals" in run(*line.split()).out
    paths = pd.read_csv("sfmr-forecast/paths.csv", index_col=[0, 1])
    totals = pd.read_csv("sfmr-forecast/totals.csv", index_col=0)
    assert totals.loc["a", "mean"] == pytest.approx(2 * paths.iloc[:, ::2].sum().sum() / 1000)
