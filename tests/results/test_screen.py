"""The findings come first, and fit one screen."""

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr.results.details import findings

pytestmark = pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")


@pytest.fixture(scope="module")
def wide():
    """Twelve factors of six series each. The last is a trend, and the first has a wild month."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(200, 12))
    factors[:, -1] += np.linspace(-3, 3, 200)
    factors[150, 0] = -60
    x = np.repeat(factors, 6, axis=1) + 0.5 * rng.normal(size=(200, 72))
    return pd.DataFrame(x, pd.period_range("2005-01", periods=200, freq="M")).add_prefix("s")


@pytest.fixture(scope="module")
def fit(wide):
    return sfmr.auto(wide, 12, transform="none", quiet=True)


def rows_of(text, fit):
    return {line.split()[0]: line for line in text.splitlines() if line[:3].strip() in fit.factors}


def test_each_factor_has_a_line_with_its_verdict_and_its_leader(fit):
    text = str(fit)
    rows = rows_of(text, fit)
    assert len(text.splitlines()) <= 50 and max(map(len, text.splitlines())) <= 88
    assert f"12 factors; {(fit.verdicts == 'firm').sum()} are firm" in text
    assert fit.verdicts[list(rows)].tolist() == ["firm"] * 11 + ["trend"]
    for name, column in fit.standardized_loadings.items():
        verdict, reliability, count, leader = rows[name].split()[1:5]
        assert (verdict, float(reliability)) == (fit.verdicts[name], fit.reliability[name])
        assert (int(count), leader) == ((column != 0).sum(), column.abs().idxmax())
    assert all(" ".join(caution.split()) in " ".join(text.split()) for caution in fit.cautions)


def test_with_little_room_the_gravest_caution_stays_and_the_rest_are_counted(fit):
    text = findings(fit, None, 18, "the summary", alone=False)
    said = " ".join(text.split())
    assert len(text.splitlines()) <= 18 and 3 <= len(rows_of(text, fit)) < 12
    assert " ".join(fit.cautions[0].split()) in said and "The others are" in said
    assert f"{len(fit.cautions) - 1} more caution" in said


def test_a_notebook_shows_the_same_with_names_as_text(fit):
    html = fit.rename({"F1": "<b>one"})._repr_html_()
    assert html.count("<td") > 12 * 4 and "&lt;b&gt;one" in html and "<b>" not in html


def test_the_figure_names_the_factors_and_lets_a_wild_month_run_off(fit):
    panels = fit.plot_factors().axes
    for axes, (name, values) in zip(panels, fit.factors.items(), strict=True):
        title, usual = axes.get_title("left"), values.drop(pd.Period("2017-07"))
        assert title.startswith(f"{name}: {fit.verdicts[name]}")
        assert fit.standardized_loadings[name].abs().idxmax() in title
        low, high = axes.get_ylim()
        assert low < usual.min() and usual.max() < high and high - low < 1.5 * np.ptp(usual)
        marked = [text.get_text() for text in axes.texts]
        assert marked == [f"{values.min():.3g} in 2017-07"] * bool(values.min() < low)
        assert (axes.lines[1].get_color() == "#707070") == (fit.verdicts[name] != "firm")
    assert any(axes.texts for axes in panels)


def test_the_commands_lead_with_the_answer_and_save_the_summary(run, wide, fit, tmp_path):
    wide.to_csv(tmp_path / "x.csv")
    flags = ["x.csv", "--auto", "--factors", 12, "--transform", "none"]
    done = run("forecast", *flags, "--steps", 3, "--plot", "s7")
    assert len((done.out + done.err).splitlines()) <= 50 and len(rows_of(done.out, fit)) == 12
    ahead, shown = fit.forecast(3), done.out.splitlines()[4].replace(" to ", " ").split()
    steps = [
        table["s7"].iloc[k] for k in (0, 2) for table in (ahead.mean, ahead.lower, ahead.upper)
    ]
    np.testing.assert_allclose(np.float64(shown[1:]), [wide["s7"].iloc[-1], *steps], rtol=1e-4)
    summary = (tmp_path / "sfmr-forecast/summary.txt").read_text()
    assert summary == f"{fit.summary()}\n" and summary not in done.out
    assert summary in run("fit", *flags, "--summary", "--no-figures").out


def test_help_lists_each_option_once_and_those_that_matter_first(run):
    text = run("fit", "--help").out
    first = text.split("The options that matter most:")[1].split("\n\n")[0]
    flags = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    assert "--auto" in first and "--rho" not in first and len(flags) == len(set(flags)) > 50
