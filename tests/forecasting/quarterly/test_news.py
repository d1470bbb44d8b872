import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import block_diag

import sfmr
from sfmr.errors import silenced
from sfmr.forecasting.quarterly import bridge, conditional
from sfmr.forecasting.quarterly.news import through_factors

WEIGHTS = {"growth": np.array([1, 2, 3, 2, 1]) / 3, "change": np.ones(3)}


def unit_responses(lags, deviation_at, n):
    """How an autoregression's n periods depend on its n innovations, by running it."""
    k = lags.shape[1]
    paths = np.zeros((n, k, n * k))
    for t in range(n):
        paths[t, :, t * k : (t + 1) * k] = deviation_at(t)
        for lag, matrix in enumerate(lags[:t], 1):
            paths[t] += matrix @ paths[t - lag]
    return paths


def dense_levels(fit, months):
    """The mean and covariance of every (log) level of the window, as one long vector."""
    inner = fit._fit
    model, panel, dynamics = inner.quarterly_model, inner.panel, inner.dynamics
    n, p = months - model.start, len(panel.columns)

    def factor_root(t):
        early = t < len(dynamics.transitions)
        return np.linalg.cholesky(dynamics.factor_start if early else dynamics.factor_noise)

    common = np.einsum(
        "jk,tkc->jtc", dynamics.loadings, unit_responses(dynamics.transitions, factor_root, n)
    )
    own = []
    for j, lags in enumerate(dynamics.own_lags):
        deviations = np.sqrt(
            np.where(np.arange(n) < len(lags), dynamics.own_start[j], dynamics.own_noise[j])
        )
        own.append(unit_responses(lags[:, None, None], deviations.__getitem__, n)[:, 0])
    x = np.hstack([common.reshape(p * n, -1), block_diag(*own)]).reshape(p, n, -1)

    count = model.quarters_to(months)
    ends, first = model.ends(count), model.earlier
    means, roots, loads = [], [], []
    for j, fitted_bridge in enumerate(model.bridges):
        b, w = fitted_bridge.coefficients.reshape(2, p), WEIGHTS[fitted_bridge.aggregation]
        terms = [(lag + 3 * i, weight * b[i]) for i in (0, 1) for lag, weight in enumerate(w)]
        fitted = [sum(c @ model.x[t - lag] for lag, c in terms if t >= lag) for t in ends[:first]]
        left = (
            np.diff(model.levels[: first + 1, j]) - fitted_bridge.centre
        ) / fitted_bridge.scale - fitted
        seen, k = np.flatnonzero(~np.isnan(left)), fitted_bridge.covariance(np.ones(count))
        gain = np.linalg.solve(k[np.ix_(seen, seen)], k[seen, first:]).T
        means.append(fitted_bridge.centre + fitted_bridge.scale * gain @ left[seen])
        roots.append(
            fitted_bridge.scale * np.linalg.cholesky(k[first:, first:] - gain @ k[seen, first:])
        )
        by_months = [sum(c @ x[:, t - model.start - lag] for lag, c in terms) for t in ends[first:]]
        loads.append(fitted_bridge.scale * np.array(by_months))
    noise = block_diag(*roots) @ np.kron(
        np.linalg.cholesky(model.correlation), np.eye(count - first)
    )
    y = np.hstack([np.vstack(loads), noise]).reshape(len(means), count - first, -1)
    x = np.pad(x * panel.preparation.scale[:, None, None], ((0, 0), (0, 0), (0, noise.shape[1])))
    x_means = (dynamics.mean * panel.preparation.scale + panel.preparation.means[0])[
        :, None
    ] * np.ones(n)
    of_months = pd.period_range(panel.index[model.start], periods=n)
    of_quarters = pd.period_range(end=of_months[-1].asfreq("Q"), periods=count - first)

    labels, mean, root = [], [], []
    for names, periods, centres, paths in [
        (panel.columns, of_months, x_means, x),
        (inner.quarters.columns, of_quarters, means, y),
    ]:
        for name, centre, path in zip(names, centres, paths, strict=True):
            labels += [(name, period) for period in periods]
            mean.append(centre if name == "survey" else centre.cumsum())
            root.append(path if name == "survey" else path.cumsum(axis=0))
    root = np.vstack(root)
    return labels, np.concatenate(mean), root @ root.T


def on_the_models_scale(labels, monthly, quarterly):
    """Logs over the window's starting level, or the survey as it is."""
    starts, values = dict(labels[::-1]), []
    for name, period in labels:
        column = (monthly if name in monthly else quarterly)[name]
        start, value = column[starts[name] - 1], column.get(period, np.nan)
        values.append(value if name == "survey" else np.log(value / start))
    return np.array(values)


def test_weights_and_expectations_are_those_of_one_dense_normal(vintages, no_turbulence):
    with silenced():
        mixed = sfmr.auto(*vintages[:2], stocks="debt", transform={"survey": None}, quiet=True)
    news = mixed.news(vintages[2], "GDP", "2014Q4", quarterly=vintages[3])
    labels, mean, covariance = dense_levels(mixed, 179)
    old, new = (
        on_the_models_scale(labels, *vintages[:2]),
        on_the_models_scale(labels, *vintages[2:]),
    )
    quarter = pd.Period("2014Q4")
    target = np.zeros(len(labels))
    target[labels.index(("GDP", quarter))], target[labels.index(("GDP", quarter - 1))] = 1, -1

    def gains(values):
        seen, found = ~np.isnan(values), np.zeros(covariance.shape)
        found[:, seen] = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen]).T
        return found

    def expected(values):
        return mean + gains(values) @ np.nan_to_num(values - mean)

    assert news.before == pytest.approx(target @ expected(old), rel=1e-7)
    assert news.after == pytest.approx(target @ expected(new), rel=1e-7)
    between = expected(np.where(np.isnan(old), np.nan, new))
    weights = {"revision": target @ gains(old), "release": target @ gains(new)}
    assert news.impacts["kind"].value_counts().to_dict() == {"release": 9, "revision": 3}
    for row in news.impacts.itertuples():
        i = labels.index((row.series, row.period))
        surprise = new[i] - (between[i] if row.kind == "release" else old[i])
        found = (
            row.actual - row.expected
            if row.series == "survey"
            else np.log(row.actual / row.expected)
        )
        assert found == pytest.approx(surprise, rel=1e-6)
        assert row.impact == pytest.approx(weights[row.kind][i] * surprise, rel=1e-5, abs=1e-12)
        per_unit = 1 if row.series == "survey" else 1 / np.sqrt(row.actual * row.expected)
        assert row.weight == pytest.approx(weights[row.kind][i] * per_unit, rel=1e-3, abs=1e-12)


def test_news_runs_from_one_nowcast_to_the_next(mixed, vintages):
    news = mixed.news(vintages[2], "GDP", "2014Q4", quarterly=vintages[3])
    with pytest.warns(sfmr.SfmrWarning, match="Revised"):
        later = mixed.append(*vintages[2:])
    for estimate, fit in [(news.before, mixed), (news.after, later)]:
        assert estimate == pytest.approx(fit.nowcast().quarterly["GDP"].loc["2014Q4", "growth"])
    for groups in ("series", "kind", {"m0": "a", "m1": "a", "GDI": "b"}):
        assert news.by(groups).sum() == pytest.approx(news.after - news.before, abs=1e-13)
    assert str(mixed.news(vintages[2]).period) == "2014Q3"
    assert abs(news.by("series")["GDI"]) > 1e-6  # another quarterly series is news too
    assert "Releases" in repr(news) and "from 3 figures" in repr(news)


def test_news_by_factor_goes_where_the_figures_came_from(mixed, vintages):
    def parts(*tables):
        return mixed.news(tables[0], "GDP", "2014Q4", quarterly=tables[1]).by("factor")

    of_quarters = parts(None, vintages[3])  # which hardly move the months
    through_months = of_quarters[["F1", "(single series)"]].abs().sum()
    assert through_months < 0.25 * abs(of_quarters["(quarterly figures)"])

    # A month that is as expected but for a move of the factor acts through the factor.
    full = mixed.append(mixed.nowcast().mean.iloc[-3:, :9])
    usual, panel = full.forecast(1, model="dynamic").mean.iloc[:, :9], full._fit.panel
    move = 0.5 * full.loadings["F1"] * panel.preparation.scale
    moved = usual.where(~panel.preparation.logs[None], usual * np.exp(move))
    moved = moved.where(panel.preparation.logs[None], usual + move)
    found = full.news(moved, "GDP", "2014Q4").by("factor")
    assert abs(found["(single series)"]) < 0.25 * abs(found["F1"])
    assert abs(found["(quarterly figures)"]) < 0.25 * abs(found["F1"])


def test_the_largest_impacts_are_printed_first_whatever_their_sign(mixed, vintages):
    rows = vintages[2].copy()
    rows.iloc[-2, 0] *= 0.98
    news = mixed.news(rows, "GDP", "2014Q4")
    printed = repr(news).partition("The largest impacts")[2].splitlines()[3:]
    sizes = [abs(float(line.split()[-1])) for line in printed[: printed.index("")]]
    assert news.impacts["impact"].min() < 0 < news.impacts["impact"].max()
    assert len(sizes) > 5 and sizes == sorted(sizes, reverse=True)


def test_a_move_of_the_factor_alone_acts_through_it():
    rng = np.random.default_rng(0)
    loadings, scores, bridging = (
        rng.normal(size=(9, 2)),
        rng.normal(size=(6, 2)),
        rng.normal(size=(6, 9)),
    )
    parts = through_factors(scores @ loadings.T, bridging, loadings, rng.uniform(1, 2, 9))
    alone = [np.sum(bridging * np.outer(scores[:, k], loadings[:, k])) for k in range(2)]
    np.testing.assert_allclose(parts, [*alone, 0], atol=1e-10)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), wild=st.sampled_from([1, 10]))
def test_impacts_add_up_whatever_comes(mixed, economy, seed, wild):
    """Filled holes, long revisions, a published target and cells wild enough to be left out."""
    rng, tables = np.random.default_rng(seed), []
    for table in economy():
        table = table * np.where(rng.random(table.shape) < 0.05, 1.003, 1)
        tables.append(table.where(rng.random(table.shape) < 0.7))
    tables[0].iloc[-rng.integers(1, 8), rng.integers(8)] *= wild
    period = f"2014Q{rng.integers(1, 5)}"
    news = mixed.news(tables[0], "debt", period, quarterly=tables[1])
    assert news.impacts["impact"].sum() == pytest.approx(news.after - news.before, abs=1e-11)


def test_a_series_that_turns_negative_keeps_the_sum(mixed, vintages):
    rows = vintages[2].copy()
    rows.iloc[-1, 5] = -1
    with pytest.warns(sfmr.SfmrWarning, match="no longer logged"):
        news = mixed.news(rows, period="2014Q4")
    assert news.before == pytest.approx(mixed.nowcast().quarterly["GDP"].loc["2014Q4", "growth"])
    assert news.impacts["impact"].sum() == pytest.approx(news.after - news.before, abs=1e-11)


def test_a_new_base_year_is_no_news(mixed, vintages):
    news = mixed.news(vintages[0] * np.where(vintages[0].columns == "m0", 1.3, 1))
    assert len(news.impacts) > 100
    assert news.after == pytest.approx(news.before, abs=1e-12)


def test_the_path_over_several_vintages(mixed, vintages, economy):
    with silenced():
        news = mixed.news(
            {"a": vintages[2:], "b": vintages[2:], "c": economy()[0]}, period="2014Q4"
        )
    assert list(news.path.index) == ["before", "a", "b", "c"]
    sums = news.impacts.groupby("vintage")["impact"].sum().reindex(["a", "b", "c"], fill_value=0)
    np.testing.assert_allclose(sums, news.path.diff()[1:], atol=1e-13)
    line = news.plot().axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), 100 * news.path)
    nothing = mixed.news(vintages[0])
    assert nothing.impacts.empty and nothing.before == nothing.after
    assert not nothing.plot().axes[0].patches


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"series": "m1"}, "not one of the quarterly series, GDP, GDI, debt"),
        ({"period": "soon"}, "such as '2016Q4'"),
        ({"period": "2001Q1"}, "has news for 2011Q"),
        ({"period": "2090Q1"}, "not for 2090Q1"),
    ],
)
def test_bad_questions(mixed, vintages, given, words):
    with pytest.raises(sfmr.SfmrError, match=words):
        mixed.news(vintages[2], **given)


def test_intervals_are_those_of_the_dense_normal(vintages, monkeypatch, no_turbulence):
    """In calm times, and but for the error in the coefficients, which widens them a little."""
    monkeypatch.setattr(conditional.Conditional, "_errors_of_logs", lambda self, j, x: np.zeros(1))
    with silenced():
        fit = sfmr.auto(*vintages[:2], stocks="debt", transform={"survey": None}, quiet=True)
    wider = fit.forecast(5, alpha=0.1).quarterly["GDP"]
    monkeypatch.setattr(bridge.Bridge, "covariance_of_fit", lambda self, z: 0)
    table = fit.forecast(5, alpha=0.1).quarterly["GDP"]

    labels, _, covariance = dense_levels(fit, 182)
    seen = ~np.isnan(on_the_models_scale(labels, *vintages[:2]))
    gains = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen])
    rows = [labels.index(("GDP", quarter)) for quarter in table.index]
    left = (covariance - covariance[:, seen] @ gains)[np.ix_(rows, rows)]
    changes, quantile = np.eye(3) - np.eye(3, k=-1), stats.t(58 - 2).ppf(0.95)
    of_levels, of_growth = (
        quantile * np.sqrt(np.diag(m @ left @ m.T)) for m in (np.eye(3), changes)
    )
    np.testing.assert_allclose(np.log(table["upper"] / table["mean"]), of_levels, rtol=1e-6)
    np.testing.assert_allclose(table["growth"] - table["growth_lower"], of_growth, rtol=1e-6)
    assert ((wider["growth_upper"] - wider["growth"]) / of_growth).between(1.001, 1.3).all()
