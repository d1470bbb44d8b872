"""Every figure that is printed can be recomputed from the public tables, with pandas alone."""

import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf

import sfmr
from benchmarks.designs import draw
from tests.support import clipped, flat, monthly

pytestmark = pytest.mark.filterwarnings("ignore:Filled")

NAMES = [a + b for a in "abcdefghi" for b in "abcdefghij"]
GROUPS = pd.Series(np.repeat(["left", "middle", "right"], 30), NAMES)
CONSTANTS = [
    r"F\d",
    r"from 0 to 1 \(Tucker's congruence, from 12 refits to half-samples\)",
    r"A firm factor needs 0\.8",
    r"can exceed 1",
    r"\d+-\d+%|Below 0",
    r"95% interval|in 90% of draws",
]


@pytest.fixture(scope="module")
def raw():
    """Levels with a season, gaps, a wild cell, and a crash that only some series take part in."""
    rng, sample = np.random.default_rng(0), draw("autocorrelated noise", 0)
    changes = sample.data + 2 * rng.standard_normal((12, 90))[np.arange(240) % 12]
    changes[100] -= 25 * sample.loadings[:, 0] * (np.arange(90) != 5)
    changes[50, 70] = 60
    levels = np.exp(0.02 * changes.cumsum(axis=0)) * 10 ** rng.uniform(0, 4, 90)
    levels[:20, 3] = levels[-1, 40:44] = np.nan
    return pd.DataFrame(levels, pd.period_range("2000-01", periods=240, freq="M"), NAMES)


def prepared(fit, seasonal):
    """What the estimator saw, in the units of the residuals."""
    x = fit.fitted + fit.residuals
    if not seasonal:
        return x - x.mean()
    # The fitted values are each month's mean plus the scaled common component.
    common = fit.factors @ fit.loadings.T
    centred = [
        part - part.groupby(x.index.month).transform("mean") for part in (fit.fitted, common)
    ]
    scale = ((centred[0] * centred[1]).sum() / (centred[1] ** 2).sum()).fillna(0)
    return common * scale + fit.residuals


def listed(items, most):
    items = list(items)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def expected_phrases(fit, x, alike):
    q, shown, n = fit.loadings, fit.standardized_loadings, len(x)
    shares = 1 - fit.residuals.var() / x.var()
    pooled = 1 - fit.residuals.var(ddof=0).sum() / x.var(ddof=0).sum()
    yield f"{n} periods x 90 series, {x.index[0]} to {x.index[-1]}"
    yield f"Zero loadings {(q == 0).sum().sum()} of {q.size}"
    yield f"Variance explained {shares.mean() if alike else pooled:.1%} of the"
    if not alike:
        yield f"{shares.mean():.1%} of the average series"
    factors = clipped(fit.factors)
    if touched := (factors != fit.factors).any(axis=1).sum():
        yield f"touches {touched} period"
    correlations = factors.corr()
    for name in q:
        others = correlations[name].drop(name)
        closest = others.abs().idxmax()
        yield f"{name} ({fit.reliability[name]:.2f})"
        yield (
            f"{name} {(q[name] != 0).sum()} {fit.reliability[name]:.2f} "
            f"{fit.variance_explained[name]:.1%} {acf(factors[name], nlags=1)[1]:z.2f} "
            f"{closest} {others[closest]:z.2f}"
        )
        yield f"{name} " + " ".join(f"{c:z.2f}" for c in correlations[name])
        by_group = (shown[name] ** 2).groupby(GROUPS).sum() / (shown[name] ** 2).sum()
        for group, share in by_group[by_group >= 0.05].items():
            yield f"{group}: {share:.0%} ({(q[name][group == GROUPS] != 0).sum()} of its 30 series)"
        ranked = shown[name].sort_values(key=abs, ascending=False)
        for side in (ranked[ranked > 0], ranked[ranked < 0]):
            yield listed((f"{series} ({value:.2f})" for series, value in side.items()), 6)
        table = fit.uncertainty.standardized.table().xs(name, level="factor").query("loading != 0")
        top = table.loc[ranked.index[0]]
        yield f"Of {len(table)} nonzero loadings, {(table.lower * table.upper > 0).sum()} ha"
        yield f"and {(table.frequency >= 0.9).sum()} are selected"
        yield f"{top.name}, {top.loading:.2f} ({top.lower:z.2f} to {top.upper:z.2f})"
    yield f"Draws 5, in blocks of {fit.uncertainty.block} periods; seed 0"
    yield from (f"{series} {share:z.0%}" for series, share in shares.items())
    if len(idle := q.index[(q == 0).all(axis=1)]):
        yield "None " + listed(idle, 6)


def assert_all_accounted_for(text, phrases):
    for phrase in sorted(phrases, key=len, reverse=True):
        assert phrase in text, phrase
        text = text.replace(phrase, " ", 1)
    text = re.sub("|".join(CONSTANTS), " ", text)
    assert not re.findall(r".{0,40}\d.{0,20}", text), "these figures were not recomputed"


def test_the_summary_of_an_automatic_fit(raw):
    fit = sfmr.auto(raw, quiet=True)
    fit.bootstrap(5, workers=1)
    x, changes, count = prepared(fit, True), np.log(raw).diff()[1:], fit.count_factors()
    ratio = changes.std().max() / changes.std().min()
    tamed = [
        (x[series][period] / changes[series].std(), series, period)
        for period, series in fit.tamed.to_numpy()
    ]
    tamed.sort(key=lambda cell: -abs(cell[0]))
    text = flat(fit.summary(GROUPS))

    season = float(re.search(r"whose means explain (\d+)%", text)[1])
    steady = clipped(changes)
    left = steady - steady.groupby(steady.index.month).transform("mean")
    adjusted = 1 - left.var() / steady.var() * (steady.count() - 1) / (steady.count() - 12)
    assert season == pytest.approx(100 * adjusted.mean(), abs=0.51)
    z = (x - x.median()) / clipped(x, spread_only=True)
    wildest = z.abs().max().idxmax()
    dominated = ((z**2).max() > (z**2).sum() / 3) & (z.abs().max() > 15)
    standard = x / changes.std()
    far = 1 - clipped(standard).var().sum() / standard.var().sum()
    assert float(re.search(r"far out hold (\d+)%", text)[1]) == pytest.approx(100 * far, abs=1)

    phrases = [
        *expected_phrases(fit, x, alike=True),
        f"log changes, {fit.residuals.isna().sum().sum()} gaps filled, 12 seasonal means",
        f"Factors {fit.n_factors}, by the automatic count",
        f"Lambda {fit.lam:.2g}. Unless",
        f"must explain {fit.lam:.1%} of the series",
        *[f"below about {fit.lam**0.5:.1f}"] * (fit.lam >= 0.0025),
        f"{len(tamed)} wild cells ({len(tamed) / x.size:.2%}): "
        + listed((f"{series} in {period}" for _, series, period in tamed), 3),
        f"In {dominated.sum()} series, one cell dominates; the wildest is {wildest} in "
        f"{z[wildest].abs().idxmax()}, {z[wildest].abs().max():.0f} robust",
        "Logs all 90 series",
        "Differences all 90 series",
        f"Season 12, whose means explain {season:.0f}%",
        re.search(r"far out hold \d+%", text)[0],
        f"differ up to {ratio:.1f} times",
        f"{count.auto}: Onatski's edge rule finds {count.onatski}, and Bai and Ng's criterion "
        f"finds {count.bai_ng}",
    ]
    assert_all_accounted_for(text, phrases)


def test_the_summary_of_the_papers_estimator():
    fit = sfmr.SparseFactorModel(monthly(200, 90).set_axis(NAMES, axis=1), 3).fit()
    fit.bootstrap(5, workers=1)
    phrases = [
        *expected_phrases(fit, prepared(fit, False), alike=False),
        "Factors 3, as given; 1 lag",
        "MCP, gamma 3;",
        f"{fit.lam:.4g}, the lowest BIC ({fit.path['bic'].min():.4f}) of {len(fit.path)} values",
    ]
    assert_all_accounted_for(flat(fit.summary(GROUPS)), phrases)


@pytest.mark.parametrize("method", ["paper", "refined", "general"])
@pytest.mark.parametrize("standardize", [False, True])
def test_the_tables_follow_their_definitions(raw, method, standardize):
    model = sfmr.SparseFactorModel(raw, 3, transform="logdiff", standardize=standardize)
    fit = model.fit(method=method)
    x, left = prepared(fit, False), fit.residuals
    unit = x.std() if standardize else 1
    expected = fit.loadings.mul(unit / clipped(x).std(), axis=0) * clipped(fit.factors).std()
    pd.testing.assert_frame_equal(fit.standardized_loadings, expected, rtol=1e-3)
    shares = 1 - left.var() / x.var()
    np.testing.assert_allclose(fit.share_explained, shares.clip(lower=0), atol=1e-9)
    weights = None if standardize or method == "general" else x.var(ddof=0)
    assert fit.variance_explained.sum() == pytest.approx(np.average(shares, weights=weights))


def test_the_papers_factors_add_what_their_projections_do(fit, panel):
    x, q = (panel - panel.mean()).to_numpy(), fit.loadings.to_numpy()
    left = [np.linalg.lstsq(q[:, :k], x.T)[1].sum() for k in (1, 2, 3)]
    np.testing.assert_allclose(fit.variance_explained.cumsum(), 1 - np.divide(left, (x**2).sum()))


def test_outbreaks_and_constant_series_leave_one_figure():
    rng = np.random.default_rng(0)
    wave = np.exp(3 * np.sin(np.arange(400) / 8) + rng.standard_normal(400))[:, None]
    counts = rng.poisson(0.05 * wave * rng.uniform(0.2, 3, 40) * (np.arange(40) > 4))
    with pytest.warns(sfmr.SfmrWarning, match="Constant"):
        fit = sfmr.auto(counts, quiet=True)
    printed = float(re.search(r"Variance explained ([\d.]+)%", flat(fit.summary()))[1])
    assert printed == pytest.approx(100 * fit.share_explained.mean(), abs=0.06)


def test_a_crash_does_not_decide_the_correlations():
    sample = draw("autocorrelated noise", 0)
    x = sample.data.copy()
    x[100] += 40 * sample.loadings.sum(axis=1)
    calm, crashed = (sfmr.SparseFactorModel(y, 3).fit(method="general") for y in (sample.data, x))
    assert crashed.factors.corr().abs().min(axis=None) > 0.8
    rows = (re.findall(r"% (\S+) F\d (\S+)", flat(fit.summary())) for fit in (calm, crashed))
    before, after = (np.sort(np.abs(np.array(row, float)), axis=0) for row in rows)
    assert before.shape == (3, 2)
    np.testing.assert_allclose(after, before, atol=0.15)


def test_the_command_exports_what_it_prints(raw, run):
    raw.to_csv("raw.csv")
    done = run("fit", "raw.csv", "--auto", "--bootstrap", 3, "--threads", 1, "--no-figures")
    shown, q, reliability, intervals = (
        pd.read_csv(f"sfmr-fit/{name}.csv", index_col=0)
        for name in ("standardized_loadings", "loadings", "reliability", "standardized_bootstrap")
    )
    leader = shown["F1"].idxmax()
    assert f"{leader} ({shown.loc[leader, 'F1']:.2f})" in flat(done.out)
    assert f"F1 firm {reliability.loc['F1', 'reliability']:.2f}" in flat(done.out)
    np.testing.assert_allclose(intervals["loading"], shown.to_numpy().ravel())
    np.testing.assert_allclose(q, sfmr.auto(raw, quiet=True).loadings, atol=1e-9)


def test_a_factor_is_white_by_its_first_autocorrelation_alone():
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(402, 2))
    factors = shocks[2:] + np.column_stack([shocks[1:-1, 0], shocks[:-2, 1]])  # MA(1), and MA(2)
    x = np.repeat(factors, [12, 6], axis=1) + rng.normal(size=(400, 18))
    summary = str(sfmr.SparseFactorModel(x, 2).fit(method="general").summary())
    assert " F2: no memory beyond chance" in summary
    assert "F1, F2: no memory" not in summary
