from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct

import sfmr
from sfmr.comparing.replay import publication_delays
from sfmr.errors import silenced
from sfmr.forecasting.quarterly.bridge import estimate_bridge, regressors


def quiet_auto(*data, **options):
    with silenced():
        return sfmr.auto(*data, quiet=True, **options)


def one_frame(monthly, quarterly):
    return monthly.join(quarterly.set_axis(quarterly.index.asfreq("M")))


def test_the_ties_give_a_quarters_growth_from_its_months():
    logs = np.random.default_rng(0).normal(size=(31, 1)).cumsum(0)
    ends, by_quarter = np.arange(8, 30, 3), logs[1:].reshape(10, 3)
    for tie, x, wanted in [
        ("growth", np.diff(logs, axis=0), np.diff(by_quarter.mean(axis=1))),
        ("change", np.diff(logs, axis=0), np.diff(by_quarter[:, -1])),
        ("mean", logs[1:], by_quarter.mean(axis=1)),
        ("last", logs[1:], by_quarter[:, -1]),
    ]:
        np.testing.assert_allclose(regressors(tie, ends, x).T, [wanted[-8:], wanted[-9:-1]])


def test_the_bridge_is_the_posterior_of_its_regression():
    rng, ends = np.random.default_rng(0), np.arange(8, 240, 3)
    x = rng.normal(size=(240, 6))
    z = regressors("growth", ends, x)
    y = 2 + z[:, 0] + 0.5 * rng.normal(size=len(z))
    bridge = estimate_bridge(y, x, np.ones(240), ends, "growth", False)
    whiten = np.linalg.inv(np.linalg.cholesky(bridge.covariance(bridge.volatility)))
    deviations = np.sqrt(bridge.variance * bridge.prior)
    other = GaussianProcessRegressor(DotProduct(0, "fixed"), alpha=1, optimizer=None)
    other.fit(whiten @ z * deviations, whiten @ (y - bridge.centre) / bridge.scale)
    mean, covariance = other.predict(np.diag(deviations), return_cov=True)
    np.testing.assert_allclose(bridge.coefficients, mean, atol=1e-8)
    np.testing.assert_allclose(bridge.covariance_of_fit(np.eye(12)), covariance, atol=1e-8)
    assert bridge.coefficients[0] * bridge.scale == pytest.approx(1, abs=0.12)
    assert np.sqrt(bridge.variance) * bridge.scale == pytest.approx(0.5, rel=0.2)
    assert bridge.explained == pytest.approx(19 / 9 / (19 / 9 + 0.25), abs=0.06)


def test_noise_explains_nothing_though_the_prior_has_seen_it():
    rng, ends = np.random.default_rng(0), np.arange(8, 180, 3)
    found = [
        estimate_bridge(
            rng.normal(size=58), rng.normal(size=(180, 100)), np.ones(180), ends, "growth", False
        )
        for _ in range(8)
    ]
    assert np.mean([bridge.explained for bridge in found]) < 0.03


@pytest.mark.parametrize("seasonal", [False, True])
def test_nowcasts_improve_by_month_and_their_intervals_cover(economy, seasonal):
    errors, z = [], []
    for seed in range(5):
        monthly, quarterly = economy(seed, seasonal=seasonal)
        gdp = quarterly["GDP"]
        fit = quiet_auto(monthly[:144], 1, quarterly=gdp[:48])
        for q in range(48, 60):
            for month in (1, 3):
                row = (
                    fit.append(monthly[: 3 * q + month], gdp[:q])
                    .nowcast()
                    .quarterly["GDP"]
                    .iloc[-1]
                )
                errors.append(np.log(row["mean"] / gdp.iloc[q]))
                z.append(errors[-1] / np.log(row["upper"] / row["mean"]) * 2.01)
    first, last = np.sqrt(np.mean(np.reshape(errors, (-1, 2)) ** 2, axis=0))
    spread = np.log(economy()[1]["GDP"]).diff().std()
    assert last < 0.85 * first < 0.5 * spread
    assert 0.75 < np.std(z) < 1.25


def test_one_frame_two_frames_and_any_dates_agree(economy):
    monthly, quarterly = economy()
    monthly, quarterly = monthly[:-1], quarterly[:-1]
    wanted = quiet_auto(monthly, quarterly).nowcast()
    with pytest.warns(sfmr.SfmrWarning, match="taken as quarterly: GDP, GDI, debt"):
        joined = sfmr.auto(one_frame(monthly, quarterly), quiet=True).nowcast()
    stamped = quiet_auto(
        monthly.to_timestamp(how="end"), quarterly=quarterly.to_timestamp()
    ).nowcast()
    for other in (joined, stamped):
        pd.testing.assert_frame_equal(other.quarterly, wanted.quarterly)
    table = wanted.quarterly["GDP"]
    assert table["mean"][:-1].equals(quarterly["GDP"]) and table["kind"].iloc[-1] == "nowcast"
    np.testing.assert_allclose(table["growth"][1:], np.diff(np.log(table["mean"])))
    assert wanted.mean["GDP"].dropna().tolist() == quarterly["GDP"].tolist()


def test_backcasts_nowcasts_and_forecasts(mixed):
    ahead = mixed.forecast(8)
    table = ahead.quarterly["GDP"]
    assert table["kind"].tolist() == ["backcast", "nowcast", "forecast", "forecast"]
    assert ((table["upper"] / table["lower"]).diff()[1:] > 0).all()
    assert ahead.mean.loc["2015-03", "GDP"] == table.loc["2015Q1", "mean"]
    pd.testing.assert_frame_equal(table[:2], mixed.nowcast().quarterly["GDP"][-2:])
    assert len(ahead.plot().axes) == 3 and len(ahead.plot("m1").axes) == 1
    with pytest.raises(sfmr.SfmrError, match="at most 120 months"):
        mixed.forecast(121)


def test_a_hole_lies_between_its_neighbours(economy):
    monthly, quarterly = economy()
    holed = quarterly["GDP"].copy()
    holed.iloc[[0, 20, 55]] = np.nan
    table = quiet_auto(monthly, holed).nowcast().quarterly["GDP"]
    np.testing.assert_allclose(table["growth"][1:], np.diff(np.log(table["mean"])), atol=1e-9)
    np.testing.assert_allclose(table["mean"], quarterly["GDP"], rtol=0.02)
    assert table["kind"].eq("backcast").sum() == 3 == (table["upper"] > table["lower"]).sum()


def test_a_crash_moves_the_nowcast_and_a_wild_cell_does_not(economy):
    monthly, quarterly = economy()
    fit = quiet_auto(monthly[:-3], quarterly["GDP"][:-1])
    wild, crash = monthly[-3:].copy(), monthly[-3:] * 0.85
    wild.iloc[0, 0] *= 10
    usual, tamed, fallen = (
        fit.append(rows).nowcast().quarterly["GDP"].iloc[-1] for rows in (monthly[-3:], wild, crash)
    )
    assert abs(tamed["growth"] - usual["growth"]) < 0.02 and fallen["growth"] < -0.08
    assert fallen["upper"] / fallen["lower"] > (usual["upper"] / usual["lower"]) ** 3


def test_a_crisis_in_the_sample_leaves_the_bridge_alone(economy):
    monthly, quarterly = economy()
    calm = quiet_auto(monthly, quarterly["GDP"][:-1]).nowcast().quarterly["GDP"].iloc[-1]
    monthly.loc["2010-04":"2010-05"] *= np.random.default_rng(0).uniform(0.6, 0.9, 9)
    quarterly.loc["2010Q2"] *= 0.9
    after = quiet_auto(monthly, quarterly["GDP"][:-1]).nowcast().quarterly["GDP"].iloc[-1]
    width = calm["upper"] - calm["lower"]
    assert abs(after["mean"] - calm["mean"]) < width / 4
    assert after["upper"] - after["lower"] < 1.4 * width


def test_the_summary_states_ties_and_drivers(mixed, economy):
    text = " ".join(str(mixed.summary()).split())
    assert "GDP 2000Q1 to 2014Q2, in log changes, tied to the months as a flow's growth" in text
    assert "debt 2000Q1 to 2014Q3, in log changes, tied to the months as a stock's change" in text
    assert "series m0 (0." in text
    # The factor, with variance 1 / 0.64 and memory 0.6, moves GDP's months by 0.0055. Their other
    # shocks have a standard deviation of 0.0034, so it has nine tenths of a quarter's variance.
    assert float(text.split("factors F1 (")[1][:4]) == pytest.approx(0.95, abs=0.15)
    monthly, quarterly = economy()
    rates = np.log(quarterly["GDP"]).diff()
    means = monthly["survey"].groupby(monthly.index.asfreq("Q")).mean().rename("mood")
    fit = quiet_auto(monthly, pd.concat([rates, means], axis=1), transform={"mood": None})
    assert [bridge.aggregation for bridge in fit._fit.quarterly_model.bridges] == ["growth", "mean"]
    assert fit.nowcast().quarterly["mood"]["growth"].isna().all()


def test_an_unrelated_series_gets_a_caution(economy):
    monthly, quarterly = economy()
    fit = quiet_auto(monthly, quarterly.assign(dice=np.random.default_rng(0).normal(size=60)))
    assert "predict under 10% of dice, so" in fit.cautions[-1]


def test_correlated_errors_are_learnt(mixed):
    # GDP's and GDI's own shocks have a correlation of 0.8, and both miss the same monthly ones.
    assert mixed._fit.quarterly_model.correlation[0, 1] == pytest.approx(0.8, abs=0.15)


def test_a_saved_fit_gives_the_same_nowcast_and_news(mixed, vintages, economy):
    with silenced():
        fit = mixed.append(*vintages[2:])
    fit.save(file := BytesIO())
    loaded = sfmr.load(BytesIO(file.getvalue()))
    pd.testing.assert_frame_equal(loaded.nowcast().quarterly, fit.nowcast().quarterly)
    pd.testing.assert_frame_equal(*(f.news(economy()[0]).impacts for f in (loaded, fit)))


def test_append_takes_quarterly_figures_in_any_form(mixed, economy):
    monthly, quarterly = economy()
    last = quarterly[-1:]
    long = pd.DataFrame({"date": ["2014-12-01"], "name": ["GDP"], "value": [last.iloc[0, 0]]})
    for rows in (last, last["GDP"], last.to_timestamp(), one_frame(monthly, quarterly)[-1:], long):
        row = mixed.append(rows).nowcast().quarterly["GDP"].loc["2014Q4"]
        assert (row["kind"], row["mean"]) == ("published", last.iloc[0, 0])
    with pytest.raises(sfmr.SfmrError, match="other months than a quarter's last: GDP"):
        mixed.append(monthly[-2:-1].assign(GDP=1.0))


def test_each_series_has_its_own_season(economy):
    (monthly, plain), seasonal = economy(), economy(seasonal=True)[1]
    both = pd.concat([plain["GDP"], seasonal["GDI"]], axis=1)
    found = [
        quiet_auto(monthly[:-1], table[:-1]).nowcast().quarterly["GDI"].iloc[-1]
        for table in (both, both.iloc[:, ::-1])
    ]
    assert found[0]["growth"] == pytest.approx(found[1]["growth"])
    assert found[0]["mean"] == pytest.approx(seasonal["GDI"].iloc[-1], rel=0.01)


def test_appending_again_and_again_estimates_nothing_anew(economy):
    monthly, quarterly = economy()
    fit = quiet_auto(monthly[:-30], quarterly[:-10])
    at_once = fit.append(monthly[:-1], quarterly[:-1])
    in_steps = fit.append(monthly[:-12], quarterly[:-4]).append(monthly[:-1], quarterly[:-1])
    in_steps.save(file := BytesIO())  # so that no bridge comes from the cache
    reopened = sfmr.load(BytesIO(file.getvalue()))
    pd.testing.assert_frame_equal(reopened.nowcast().quarterly, at_once.nowcast().quarterly)


def test_other_mixtures_are_refused_by_name(economy):
    monthly, quarterly = economy()
    frame = one_frame(monthly, quarterly[["GDP"]])
    stray = frame.copy()
    stray.loc["2005-02", "GDP"] = 1.0
    for data, words in [
        ((frame.assign(GDP=frame["GDP"].shift(-1)),), "other months than a quarter's last: GDP"),
        ((stray,), "Series 'GDP' is 1 in period 2005-02"),
        ((frame.assign(GDP=frame["GDP"].where(frame.index.month == 12)),), "every 12 rows: GDP"),
        ((frame.reset_index(drop=True),), "every 3 rows: GDP"),
        ((monthly, quarterly[::4]), "less often than every quarter: GDP"),
        ((monthly, monthly.add_prefix("x")), "several values in one quarter: xm0"),
        ((quarterly.add_prefix("x"), quarterly), "need a monthly panel"),
        ((frame, quarterly), "Rename GDP"),
        ((monthly.drop(monthly.index[50]), quarterly), "skip some after 2004-02"),
        ((monthly, quarterly.set_axis(quarterly.index.asfreq("Q-JAN"))), "do not end in March"),
    ]:
        with pytest.raises(sfmr.SfmrError, match=words):
            quiet_auto(*data)
    with pytest.raises(sfmr.SfmrError, match="'m1' is not one of the quarterly series, GDP"):
        quiet_auto(frame, stocks=["m1"])
    with pytest.warns(sfmr.SfmrWarning, match="fewer than 8 changes.*: GDP"):
        sfmr.auto(monthly, quarterly[["GDP"]][-6:], quiet=True)


def test_a_comparison_sees_only_what_was_published(economy):
    monthly, quarterly = economy()
    options = {"nowcast": True, "last": 2, "transform": "logdiff", "method": "general"}
    delays = dict.fromkeys(monthly, 1) | {"m0": 2, "GDP": 2}

    def compared(monthly, gdp):
        return sfmr.compare_forecasts(monthly, 1, quarterly=gdp, delays=delays, **options)

    found = compared(monthly, quarterly["GDP"])
    ours = found.forecasts["general"]
    np.testing.assert_allclose(ours["actual"], np.log(quarterly["GDP"]).diff()[-2:])
    squares = ours.drop(columns="actual").sub(ours["actual"], axis=0) ** 2
    assert found.table.loc["general", "mse"] == pytest.approx(squares.mean(axis=None))

    assert found.table["ratio"][1:].min() == 1 and found.table.loc["general", "coverage"] > 0.8

    # October's m0 comes out in December, and the third quarter's GDP in November.
    changed, gdp = monthly.copy(), quarterly["GDP"].copy()
    changed.loc["2014-10", "m0"] *= 1.01
    gdp["2014Q3"] *= 1.01
    for data, wanted in [((changed, quarterly["GDP"]), [0, 0, 1]), ((monthly, gdp), [0, 1, 1])]:
        moved = compared(*data).forecasts["general"].iloc[-1, :3] != ours.iloc[-1, :3]
        assert moved.tolist() == wanted


def test_delays_are_read_from_the_ragged_end(vintages):
    delays = publication_delays(*vintages[:2], {"m7": 3})
    assert delays[["m0", "m1", "m2", "m7", "GDP", "debt"]].tolist() == [2, 1, 0, 3, 4, 1]


def test_real_gdp_gets_growth_in_per_cent_and_its_true_news():
    (monthly, quarterly), later = (
        sfmr.datasets.load_us_economy(day) for day in ("2016-06-29", "2016-07-29")
    )
    fit = quiet_auto(
        monthly["1995":], quarterly
    )  # plain changes would fit these years a little better
    row = fit.nowcast().quarterly["GDP"].loc["2016Q2"]
    published = np.log(later[1]["GDP"]).diff()["2016Q2"]
    assert -0.01 < row["growth_lower"] < published < row["growth_upper"] < 0.02
    assert fit.news(later[0]["1995":], quarterly=later[1]).after == pytest.approx(published)
