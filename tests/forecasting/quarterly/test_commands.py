import pandas as pd
import pytest

import sfmr


@pytest.fixture
def files(vintages, tmp_path):
    paths = [tmp_path / f"{name}.csv" for name in ("old", "old_q", "new", "new_q")]
    for table, path in zip(vintages, paths, strict=True):
        table.to_timestamp().to_csv(path, index_label="observation_date")
    return paths


def test_from_two_files_to_a_nowcast_and_its_news(run, files, tmp_path):
    now, then = tmp_path / "now", tmp_path / "then"
    done = run("nowcast", files[1], files[0], "--stocks", "debt", "--steps", 3, "--out", now)
    assert "a stock's change" in (now / "summary.txt").read_text() and "backcast" in done.out
    table = pd.read_csv(now / "quarterly.csv", index_col=["series", "quarter"])
    assert table.loc["GDP", "kind"][-4:].tolist() == [
        "published",
        "backcast",
        "nowcast",
        "forecast",
    ]

    done = run("news", now, *files[2:], "--period", "2014Q4", "--out", then)
    assert "News for GDP in 2014Q4" in done.out
    later = pd.read_csv(then / "quarterly.csv", index_col=["series", "quarter"])
    change = (later["growth"] - table["growth"])["GDP", "2014Q4"]
    for name in ("news", "by_group", "by_factor"):
        assert pd.read_csv(then / f"{name}.csv")["impact"].sum() == pytest.approx(change)
    assert sfmr.load(then / "fit.sfmr").nowcast().quarterly["GDI"]["kind"]["2014Q3"] == "published"
    assert "would replace" in run("news", then, files[2], "--out", then).err


def test_the_other_commands_take_quarterly_series(run, files, tmp_path):
    given = [files[0], "--quarterly", files[1], "--auto", "--out", tmp_path / "out"]
    assert "\nQuarterly  GDP" in run("fit", *given, "--no-figures").out
    assert "quarterly.csv" in run("forecast", *given).out
    done = run("nowcast", *files[:2], "--compare", "--last", 2, "--delays", "GDP=2", *given[-2:])
    assert "coverage" in done.out
    assert "no quarterly series" in run("nowcast", files[0], *given[-2:]).err
    assert "no quarterly series" in run("nowcast", files[0], "--compare").err
