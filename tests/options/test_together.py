"""One list of checks, for every estimator and every kind of panel."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.estimation.methods import METHODS
from tests.support import flat

pytestmark = pytest.mark.filterwarnings("ignore:Filled:sfmr.SfmrWarning")
KINDS = ["plain", "gaps", "quarterly", "gaps, quarterly and two-level names", "no factors"]


@pytest.fixture(scope="module", params=[(m, k) for m in METHODS for k in KINDS], ids=" with ".join)
def case(request, tables):
    (method, kind), (monthly, quarterly, groups) = request.param, tables
    options = {"n_factors": 2, "transform": "logdiff", "method": method, "quiet": True}
    monthly = monthly.copy()
    if kind == "no factors":
        monthly[:] = np.random.default_rng(1).lognormal(0, 0.01, monthly.shape).cumprod(axis=0)
        options["n_factors"] = "auto"
    if "gaps" in kind:
        monthly.iloc[:7, 0] = monthly.iloc[40, 3] = monthly.iloc[-4:, 8] = np.nan
    if "names" in kind:
        monthly.columns = pd.MultiIndex.from_tuples((group, name) for name, group in groups.items())
        groups = dict(zip(monthly, groups.values(), strict=True))
    quarterly = quarterly if "quarterly" in kind or kind == "no factors" else None
    if method == "grouped":
        options |= {"groups": groups, "lam": 0.05, "group_lam": 0.02}
    earlier = None if quarterly is None else quarterly[:-2]
    fit = sfmr.auto(monthly[:-3], quarterly=earlier, **options)
    assert fit.n_factors == (0 if kind == "no factors" else 2)
    return fit.rename(["one", "two"][: fit.n_factors]), monthly, quarterly, groups


def reopened(fit):
    fit.save(file := BytesIO())
    return sfmr.load(BytesIO(file.getvalue()))


def test_the_summary_and_the_forecast_survive_saving(case):
    fit, monthly, quarterly, groups = case
    fit = fit.with_descriptions({monthly.columns[0]: "The first series"})
    again, summary = reopened(fit), flat(fit.summary(groups))
    assert flat(again.summary(groups)) == summary
    assert "F1" not in summary and ("GDP" in summary) == (quarterly is not None)
    ahead = fit.forecast(4)
    pd.testing.assert_frame_equal(again.forecast(4).upper, ahead.upper)
    assert list(ahead.factors) == list(fit.loadings) and str(ahead.mean.index[0]) == "2017-10"
    lower, mean, upper = (t.iloc[:, :10].to_numpy() for t in (ahead.lower, ahead.mean, ahead.upper))
    assert ((lower < mean) & (mean < upper)).all()
    np.testing.assert_allclose(mean[0], monthly.ffill().iloc[-3], rtol=0.12)


def test_append_keeps_the_estimate_and_takes_the_data(case):
    fit, monthly, quarterly, _ = case
    new = None if quarterly is None else quarterly[:-1]
    later = reopened(fit.append(monthly[:-1], new))
    pd.testing.assert_frame_equal(later.loadings, fit.loadings)
    now, seen = later.nowcast(), monthly[1:-1].to_numpy()
    filled = now.mean.iloc[:, :10].to_numpy()
    np.testing.assert_allclose(filled, np.where(np.isnan(seen), filled, seen))
    assert np.isfinite(filled).all()
    if quarterly is not None:
        news = fit.news(monthly[:-1], period="2017Q4", quarterly=new)
        assert news.after == pytest.approx(now.quarterly["GDP"].loc["2017Q4", "growth"])
        assert news.impacts["impact"].sum() == pytest.approx(news.after - news.before)


@pytest.mark.slow
def test_the_figures(case):
    fit, monthly, quarterly, groups = case
    name = monthly.columns[8]
    figures = [fit.plot_loadings(groups=groups), fit.plot_factors(), fit.plot_path()]
    figures += [fit.plot_scree(), fan := fit.forecast(2).plot([name])]
    if quarterly is not None:
        figures += [fit.nowcast().plot(), fit.news(monthly).plot(groups)]
    for figure in figures:
        figure.draw_without_rendering()
    drawn = fan.axes[0].lines[0].get_ydata()  # the line called "data" holds nothing else
    np.testing.assert_allclose(drawn, monthly[name][:-3][-len(drawn) :])
