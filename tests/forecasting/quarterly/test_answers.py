"""What a nowcast leads with, the periods that users name, and the files that they have."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sfmr
from sfmr.dates.named import named_period

pytestmark = pytest.mark.filterwarnings("ignore:Filled:sfmr.SfmrWarning")
QUICK = ("--factors", 1, "--method", "general")


def headline(folder="sfmr-nowcast"):
    return pd.read_csv(f"{folder}/headline.csv", index_col=0)


def test_the_headline_is_the_next_quarter_and_its_drivers_add_up(mixed):
    now = mixed.nowcast()
    row = now.headline.loc["GDP"]
    table = now.quarterly["GDP"]
    assert row["quarter"] == table.index[table["kind"] == "published"][-1] + 1
    assert row["estimate"] == table.loc[row["quarter"], "growth"]
    assert repr(now).startswith(f"GDP in {row['quarter']}: {row['kind']}")
    largest = now.drivers["GDP"].drop("(usual)").sort_values(key=abs)
    assert f"{largest.index[-1]} {100 * largest.iloc[-1]:+.2f}," in repr(now)
    np.testing.assert_allclose(now.drivers.sum(), now.headline["estimate"])
    # Zero ends the interval that leaves out twice the chance.
    edges = mixed.nowcast(2 * min(row["below_zero"], 1 - row["below_zero"])).headline.loc["GDP"]
    assert min(abs(edges["lower"]), abs(edges["upper"])) < 1e-10
    assert (row["below_zero"] < 0.5) == (row["estimate"] > 0)


def test_a_series_that_falls_is_the_driver(economy):
    monthly, quarterly = economy()
    fit = sfmr.auto(monthly[:-3], quarterly=quarterly["GDP"][:-1], quiet=True)
    fallen = monthly[-3:].assign(m0=monthly["m0"][-3:] * 0.985)
    usual, found = (fit.append(rows).nowcast() for rows in (monthly, fallen))
    moved = (found.drivers - usual.drivers)["GDP"]
    assert moved.idxmin() == "m0" and abs(moved["(usual)"]) < 0.1 * abs(moved["m0"])
    assert stats.gmean(quarterly["GDP"] / quarterly["GDP"].shift(), nan_policy="omit") == (
        pytest.approx(np.exp(usual.drivers.loc["(usual)", "GDP"]), abs=0.003)
    )


def test_one_indicator_and_a_quarter_beyond_the_data(economy):
    monthly, quarterly = economy()
    fit = sfmr.auto(monthly["m0"], quarterly=quarterly["GDP"], quiet=True)
    found = fit.nowcast().headline.loc["GDP"]
    assert (str(found["quarter"]), found["kind"]) == ("2015Q1", "forecast") and not fit.cautions
    assert found["estimate"] == pytest.approx(fit.forecast(3).quarterly["GDP"]["growth"].item())
    assert found["explained"] > 0.5


@pytest.mark.parametrize(
    ("given", "quarters", "meant"),
    [
        *((text, True, "2016Q2") for text in ["2016Q2", "2016-2", "2016.2", "2016:2", 2016.25]),
        *((text, False, "2016Q2") for text in ["2016 q2", "2Q16", "T216", "Q2 2016", 20162]),
        *((text, False, "2016-02") for text in ["2016-2", "2016M02", "Feb 2016", 201602, 2016.083]),
        *((text, False, "2016-02-29") for text in ["2016-02-29", "29.02.2016", "2/29/2016"]),
        (2016.5, True, "2016Q3"),
        ("2016-02", True, "2016-02"),
        (2016, False, "2016"),
    ],
)
def test_a_named_period(given, quarters, meant):
    assert str(named_period(given, "end", quarters)) == meant


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("2016.5", "2016-05 or 2016-07"),
        ("01/02/2016", "could be"),
        ("2016-13", "takes"),
        ("", "takes"),
    ],
)
def test_an_unclear_period_is_refused(given, words):
    with pytest.raises(sfmr.SfmrError, match=words):
        named_period(given, "end")


def test_every_shape_of_files_gives_one_nowcast(run, economy):
    monthly, quarterly = economy()
    monthly, gdp = monthly[:-1].round(3), quarterly[["GDP"]][:-1].round(3)
    monthly.to_csv("m.csv")
    gdp.to_csv("q.csv")
    assert (
        run("nowcast", "m.csv", "q.csv", *QUICK).out.lstrip().startswith("GDP in 2014Q4: nowcast")
    )
    wanted = headline()

    monthly.iloc[:, :4].to_csv("a.csv", sep=";", decimal=",")
    monthly.iloc[:, 4:].to_csv("b.csv", sep=";", decimal=",")
    gdp.to_csv("c.csv", sep=";", decimal=",")
    monthly.join(gdp.set_axis(gdp.index.asfreq("M", "start"))).to_timestamp().to_csv("first.csv")
    by_quarter = monthly.groupby(monthly.index.asfreq("Q")).mean()
    pd.concat(
        [by_quarter, by_quarter.add_prefix("x"), by_quarter.add_prefix("y"), gdp], axis=1
    ).to_csv("qd.csv")
    with pd.ExcelWriter("book.xlsx") as book:
        gdp.to_timestamp().to_excel(book, sheet_name="Quarterly")
        monthly.to_timestamp().to_excel(book, sheet_name="Monthly")
    economy()[0].round(3).to_csv("all.csv")
    quarterly[["GDP"]].round(3).to_csv("allq.csv")
    for line in [
        "a.csv c.csv b.csv --decimal ,",
        "first.csv",
        "book.xlsx",
        "m.csv qd.csv --target GDP",
        "m.csv qd.csv --series m*,survey,GDP",
        "all.csv allq.csv --end 2014-11",
    ]:
        assert run("nowcast", *line.split(), *QUICK).status == 0, line
        pd.testing.assert_frame_equal(headline(), wanted, obj=line)
    assert "(--target)" in run("nowcast", "m.csv", "qd.csv").err


def test_a_file_of_vintages_feeds_the_news(run, economy, tmp_path):
    monthly, quarterly = economy()
    rows = monthly.to_timestamp().join(quarterly["GDP"][:-1].to_timestamp()).stack().dropna()
    rows = rows.rename_axis(["date", "series"]).rename("value").reset_index()
    out = (rows["date"] + pd.DateOffset(months=1, days=9)).clip(lower="2014-10-10")
    revision = rows[rows["date"] == "2014-09-01"][:1].assign(vintage=out.max())
    revision["value"] *= 1.001
    pd.concat([rows.assign(vintage=out), revision]).to_csv("v.csv", index=False)
    (tmp_path / "v.csv").write_text("A title\n\n" + (tmp_path / "v.csv").read_text())
    (tmp_path / "empty.csv").touch()
    assert run("nowcast", "empty.csv").status == 1
    assert run("nowcast", "v.csv", "--vintage", "2014-10-31", *QUICK).status == 0
    assert run("news", "sfmr-nowcast", "v.csv").status == 0
    news = pd.read_csv("sfmr-news/news.csv")
    assert news.groupby("vintage").size().to_dict() == {
        "2014-11-10": 9, "2014-12-10": 9, "2015-01-10": 10,
    }  # fmt: skip
    moved = headline("sfmr-news")["estimate"] - headline()["estimate"]
    assert news["impact"].sum() == pytest.approx(moved.item())
    assert "The first vintage is" in run("nowcast", "v.csv", "--vintage", "2000").err


def test_news_reads_as_the_fit_was_read_and_refuses_other_units(run, economy, tmp_path):
    monthly, quarterly = economy()
    quarterly["GDP"][:-1].to_csv("q.csv")
    for name, table in [
        ("old", monthly[:-2]),
        ("new", monthly),
        ("thousands", monthly[-12:] / 1000),
    ]:
        table.assign(note=0.5).round(3).to_csv(f"{name}.csv", sep=";", decimal=",")
    reading = ("--decimal", ",", "--exclude", "note")
    assert run("nowcast", "old.csv", "q.csv", *reading, *QUICK).status == 0
    refused = run("news", "sfmr-nowcast", "thousands.csv")
    assert "in other units" in refused.err and not (tmp_path / "sfmr-news").exists()
    assert "from 18 figures" in run("news", "sfmr-nowcast", "new.csv").out
    with pytest.raises(sfmr.SfmrError, match="in other units"):
        sfmr.load("sfmr-nowcast/fit.sfmr").news(monthly[-2:] * 1000)


def test_dates_that_may_end_fiscal_quarters_get_a_warning(economy):
    monthly, quarterly = economy()
    ends = quarterly.index.to_timestamp() + pd.offsets.MonthEnd(0)
    with pytest.warns(sfmr.SfmrWarning, match="2014-10-31, may end fiscal quarters"):
        sfmr.SparseFactorModel(monthly, quarterly=quarterly.set_axis(ends))


@pytest.mark.slow
def test_the_report_leads_with_the_estimate(run, economy, tmp_path):
    monthly, quarterly = economy()
    monthly.join(quarterly.set_axis(quarterly.index.asfreq("M"))[:-1]).to_csv("m.csv")
    assert run("nowcast", "m.csv", "--report", *QUICK).status == 0
    page = (tmp_path / "sfmr-nowcast/report.html").read_text()
    assert f"{100 * headline()['estimate']['GDP']:.2f}% growth" in page
