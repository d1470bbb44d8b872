import numpy as np
import pandas as pd
import pytest

import sfmr
from benchmarks.designs import draw
from sfmr import SfmrError, SfmrWarning


@pytest.fixture
def raw():
    """Thirty series that grow, thirty that wander through zero, and thirty that stay put."""
    x = draw("white factors", 0).data
    season = np.random.default_rng(0).standard_normal((12, 90))[np.arange(240) % 12]
    levels = (
        np.column_stack([(x[:, :60] + 0.5 * (np.arange(60) < 30)).cumsum(axis=0), x[:, 60:]])
        + 3 * season
    )
    levels[:, :30] = np.exp(0.03 * levels[:, :30])
    levels[:, 30:60] -= levels[:, 30:60].mean(axis=0)
    months = pd.period_range("2000-01", periods=240, freq="M")
    return pd.DataFrame(levels, months, [f"s{j}" for j in range(90)])


def test_it_undoes_each_series_and_says_why(raw, capsys):
    fit = sfmr.auto(raw)
    expected = pd.concat(
        [np.log(raw.iloc[:, :30]).diff(), raw.iloc[:, 30:60].diff(), raw.iloc[:, 60:]], axis=1
    )
    pd.testing.assert_frame_equal(fit.fitted + fit.residuals, expected[1:])
    assert (fit.n_factors, fit.method, fit.cautions) == (3, "general", [])
    said, summary = capsys.readouterr().out, str(fit.summary())
    assert "log changes (30), changes (30), levels (30)" in said and "3 factors" in said
    for choice in ("Logs", "Differences", "Season", "Scaling", "Factors", "Estimator"):
        assert f"\n{choice} " in summary.partition("Chosen from the data")[2]
    assert "Chosen from the data" not in said


def test_forecasts_come_back_in_the_datas_units(raw):
    ahead = sfmr.auto(raw[:-3], quiet=True).forecast(3, alpha=0.001)
    assert ((ahead.lower < raw[-3:]) & (raw[-3:] < ahead.upper)).mean(axis=None) > 0.97
    assert ((ahead.mean / raw[-3:]).iloc[:, :30] - 1).abs().max(axis=None) < 0.4


def test_any_choice_can_be_overridden(raw):
    fit = sfmr.auto(raw, 2, transform={"s0": "diff", "s89": "diff"}, seasonal=None, refine=True)
    values = fit.fitted + fit.residuals
    pd.testing.assert_frame_equal(values[["s0", "s89"]], raw[["s0", "s89"]].diff()[1:])
    np.testing.assert_allclose(values["s1"], np.log(raw["s1"]).diff()[1:])
    assert (fit.n_factors, fit.method) == (2, "refined")
    assert any("seasonal=12" in caution for caution in fit.cautions)
    with pytest.raises(SfmrError, match="no option 'centre'"):
        sfmr.auto(raw, centre=False)
    with pytest.raises(SfmrError, match="transform: 'nobody' is not one"):
        sfmr.auto(raw, transform={"nobody": "log"})


def test_it_works_wherever_the_other_estimators_do(raw, tmp_path):
    raw.iloc[:30, 4] = raw.iloc[-1, 70] = np.nan
    raw.iloc[50, 80] = 500
    with pytest.warns(SfmrWarning, match="Filled"):
        fit = sfmr.auto(raw)
    assert (fit.bootstrap(4, workers=1).frequency > 0).any(axis=None)
    fit.save(tmp_path / "fit")
    again = sfmr.load(tmp_path / "fit")
    assert str(again.summary()) == str(fit.summary())
    pd.testing.assert_frame_equal(again.forecast(2).upper, fit.forecast(2).upper)
    pd.testing.assert_frame_equal(again.factors_of(raw[60:70]), fit.factors[60:69])
    with pytest.warns(SfmrWarning, match="Filled"):
        table = sfmr.compare_forecasts(
            raw,
            "auto",
            transform="auto",
            seasonal="auto",
            standardize=True,
            methods=["auto", "mean"],
            last=2,
        ).table
    assert table.loc["auto", "mse"] < table.loc["mean", "mse"]


def test_a_fit_with_no_factor_is_a_whole_fit(tmp_path):
    fit = sfmr.auto(np.random.default_rng(0).standard_normal((100, 20)))
    fit.save(tmp_path / "fit")
    fit = sfmr.load(tmp_path / "fit")
    assert fit.loadings.shape == (20, 0)
    assert "No factor stands above the noise" in str(fit.summary())
    assert fit.forecast(2).mean.abs().max(axis=None) < 0.5
    for plot in (fit.plot_loadings, fit.plot_factors, fit.plot_path, fit.plot_scree):
        plot().draw_without_rendering()


def test_groups_show_in_the_summary_and_the_figure(raw):
    fit = sfmr.auto(raw)
    groups = {f"s{j}": "first" if j < 27 else "last" if j > 62 else "middle" for j in range(90)}
    assert "(27 of its 27 series)" in " ".join(str(fit.summary(groups)).split())
    assert str(fit.summary(list(groups.values()))) == str(fit.summary(pd.Series(groups)[::-1]))
    ticks = fit.plot_loadings(groups=groups).axes[0].get_xticklabels()
    assert {tick.get_text() for tick in ticks} == {"first", "middle", "last"}
    with pytest.raises(SfmrError, match="none of the series"):
        fit.summary({"nobody": "a"})
    with pytest.warns(SfmrWarning, match="leaves out 89"):
        fit.summary({"s1": "a"})


def test_the_commands(raw, run, tmp_path):
    raw.to_csv("raw.csv")
    pd.DataFrame({"name": raw.columns, "note": "x", "group": np.arange(90) // 45}).to_csv(
        "groups.csv", index=False
    )
    done = run("fit", "raw.csv", "--auto", "--groups", "groups.csv", "--no-figures", "--summary")
    assert str(sfmr.auto(raw).summary(np.arange(90) // 45)) in done.out
    assert len(pd.read_csv("sfmr-fit/series.csv")) == 90
    done = run(
        "forecast",
        "raw.csv",
        "--auto",
        "--factors",
        2,
        "--transform",
        "s0=diff,s1=none",
        "--summary",
    )
    assert "the transforms of s0, s1" in done.out
