import errno
import json
import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError, SparseFactorModel
from sfmr.storage.atomic import write_files
from tests.support import DATA


@pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")
@pytest.mark.parametrize(
    "relabel",
    [
        lambda x: x,
        lambda x: x.to_numpy(),
        lambda x: x.to_timestamp().tz_localize("Pacific/Honolulu"),
        lambda x: x.to_timestamp().tz_localize("+02:00"),
        lambda x: x.set_axis([f"row {t}" for t in range(96)]).rename(columns={"s1": 7}),
        lambda x: x.set_axis(pd.MultiIndex.from_product([list("ab"), range(10)]), axis=1),
    ],
)
def test_a_fit_comes_back_whole(panel, relabel, tmp_path):
    panel.iloc[3, 4] = np.nan
    model = SparseFactorModel(
        relabel(panel), np.int64(2), transform="diff", seasonal=np.int64(4), standardize=True
    )
    fit = model.fit(refine=True)
    fit.bootstrap(3, workers=1)
    fit.save(tmp_path / "fit.sfmr")
    again = sfmr.load(tmp_path / "fit.sfmr")
    for part in ("loadings", "factors", "path", "fitted", "residuals"):
        pd.testing.assert_frame_equal(getattr(again, part), getattr(fit, part), check_exact=True)
    pd.testing.assert_frame_equal(again.forecast(3).upper, fit.forecast(3).upper)
    pd.testing.assert_frame_equal(again.uncertainty.table(), fit.uncertainty.table())
    assert str(again.summary()) == str(fit.summary())


def test_format_1_keeps_opening():
    fit = sfmr.load(DATA / "format_1.sfmr")
    changes = np.log(sfmr.datasets.load_hawaii_island().iloc[:, :8]).diff().iloc[1:]
    pd.testing.assert_frame_equal(fit.fitted + fit.residuals, changes)
    assert fit.uncertainty.draws == 10
    assert "Refined" in str(fit.summary())
    assert str(fit.forecast().mean.index[0]) == "2020-01"


def test_format_2_keeps_opening():
    visitors = sfmr.datasets.load_hawaii_island().iloc[1:, :12].astype(float)
    fit = sfmr.load(DATA / "format_2.sfmr")
    assert (fit.method, fit.uncertainty.draws) == ("general", 10)
    assert fit.loadings.iloc[:2, 0].tolist() == pytest.approx([0.38073658, 0])
    assert "since the noise is autocorrelated" in str(fit.summary())
    pd.testing.assert_frame_equal(fit.nowcast().mean[:-2], visitors[:-2])
    assert str(fit.forecast().mean.index[0]) == "2020-01"


def test_format_4_keeps_opening():
    visitors = sfmr.datasets.load_hawaii_island().iloc[:, :8]
    total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum()
    fit = sfmr.load(DATA / "format_4.sfmr")
    table = fit.nowcast().quarterly["all"]
    assert table["mean"][:-1].tolist() == total[:-1].tolist()
    assert table["lower"].iloc[-1] < total.iloc[-1] < table["upper"].iloc[-1]
    assert "a stock's" in " ".join(str(fit.summary()).split())
    assert len(fit.news(visitors).impacts) == 8


def test_format_5_keeps_opening():
    fit = sfmr.load(DATA / "format_5.sfmr")
    table = fit.preparation
    assert table.index[table["chosen_by"] == "user"].tolist() == ["Alaska", "all"]
    assert table.loc[["Alaska", "California", "all"], "transform"].tolist() == [
        "diff",
        "log",
        "log",
    ]
    assert "not differenced" in table.loc["California", "reason"]
    assert fit.nowcast().quarterly["all"]["kind"].iloc[-1] == "nowcast"


def test_format_6_keeps_opening():
    fit = sfmr.load(DATA / "format_6.sfmr")
    assert fit.reading == {"start": "2012"} and "Weekly" in str(fit.summary())
    week = pd.DataFrame({"sales": [100.0]}, pd.to_datetime(["2019-10-26"]))
    assert fit.news(week).impacts["through"].tolist() == [pd.Timestamp("2019-10-26")]
    assert str(fit.nowcast().headline.loc["GDP", "quarter"]) == "2019Q4"


def test_an_older_fit_keeps_its_transforms_and_is_judged_against_todays():
    """Version 0.3.0 took differences of 26 of 30 like series, and the rest became a factor."""
    fit = sfmr.load(DATA / "format_4_split.sfmr")
    table = fit.preparation
    assert table["transform"].value_counts().to_dict() == {"logdiff": 26, "log": 4}
    assert table.index[table["chosen_by"] == "user"].tolist() == ["s0"]
    assert (fit.verdicts == "firm").tolist() == [True, True, True, False]
    assert fit._fit.reliability.in_halves[3] > 0.8 > fit.reliability["F4"]


def test_a_newer_format_says_to_upgrade(tmp_path):
    with ZipFile(tmp_path / "fit", "w") as archive:
        archive.writestr("fit.json", json.dumps({"format_version": 99}))
    with pytest.raises(SfmrError, match=r"newer.*Upgrade"):
        sfmr.load(tmp_path / "fit")


@pytest.mark.parametrize(
    "damage",
    [
        lambda raw: raw[: len(raw) // 2],
        lambda raw: raw[:5000] + b"!!" + raw[5002:],
        lambda raw: b"",
        lambda raw: b"a,b\n1,2",
    ],
)
def test_a_damaged_file_says_so(fit, damage, tmp_path):
    path = tmp_path / "fit"
    fit.save(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(SfmrError, match="corrupt"):
        sfmr.load(path)


def test_a_full_disk_leaves_all_earlier_output_whole(tmp_path):
    def overflow(file):
        file.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_files({tmp_path / "a": "old", tmp_path / "b": "old"})
    with pytest.raises(SfmrError, match="No space left"):
        write_files({tmp_path / "a": "new", tmp_path / "b": overflow})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("dateutil_london", "+01:00"),
        ("dateutil_utc", "+00:00"),
        ("named_pst", "-08:00"),
        ("named_cet", "+01:00"),
        ("zone_cet", "+02:00"),
    ],
)
def test_zones_that_format_1_stored_badly_come_back(name, first):
    assert (
        str(sfmr.load(DATA / "zones_1" / f"{name}.sfmr").factors.index[0])
        == f"2020-06-01 00:00:00{first}"
    )


def test_format_1_can_be_nowcast_and_appended_to():
    visitors = sfmr.datasets.load_hawaii_island().iloc[:, :8].astype(float)
    fit = sfmr.load(DATA / "format_1.sfmr")
    pd.testing.assert_frame_equal(fit.nowcast().mean, visitors[1:])
    assert len(fit.append(visitors.iloc[-1].to_numpy()).factors) == 60


@pytest.mark.parametrize(
    "change",
    [
        {"rule": "x"},
        {"lags": "x"},
        {"lags": 500},
        {"best": -1},
        {"method": "general"},
        {"noise": {}},
        {"reasons": [1]},
        {"bootstrap": {}},
        {"format_version": "2"},
    ],
    ids=str,
)
def test_a_wrong_field_is_refused_at_once(fit, change, tmp_path):
    fit.save(tmp_path / "good")
    with ZipFile(tmp_path / "good") as good, ZipFile(tmp_path / "bad", "w") as bad:
        for name in good.namelist():
            raw = good.read(name)
            bad.writestr(name, json.dumps(json.loads(raw) | change) if name == "fit.json" else raw)
    with pytest.raises(SfmrError, match="corrupt"):
        sfmr.load(tmp_path / "bad")


def test_a_locked_file_leaves_no_mixture_of_old_and_new(tmp_path, monkeypatch):
    write_files({tmp_path / "a": "old", tmp_path / "c": "old"})
    move = Path.replace

    def locked(part, target):
        if target.name == "c":
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return move(part, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(SfmrError, match="close the program"):
        write_files({tmp_path / name: "new" for name in "abc"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "c": "old"}


def test_the_next_run_clears_what_a_killed_one_left_and_keeps_the_mode(tmp_path):
    target = tmp_path / "fit"
    target.touch(0o600)
    code = (
        "import os, pathlib, sys; from sfmr.storage.atomic import write_files; "
        "write_files({pathlib.Path(sys.argv[1]): lambda file: os._exit(9)})"
    )
    subprocess.run([sys.executable, "-c", code, target], check=False)
    assert len(list(tmp_path.iterdir())) == 2
    write_files({target: "new"})
    assert list(tmp_path.iterdir()) == [target]
    assert target.stat().st_mode & 0o777 == 0o600
