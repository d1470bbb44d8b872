"""Files whose header, labels or ends could be mistaken for something else."""

import numpy as np
import pandas as pd
import pytest

import sfmr

GROUPS = {"output": "Industry", "orders": "Industry", "jobs": "Labour", "hours": "Labour"}
ROWS = [f"{name},{group}" for name, group in GROUPS.items()]


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (path := tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
        return path

    return write


@pytest.mark.parametrize(
    "lines",
    [
        ROWS,
        ["Variable,Block", *ROWS],
        [",series,group", *(f"{i},{row}" for i, row in enumerate(ROWS))],
        ["description,group,series", *(f"About {s},{g},{s}" for s, g in GROUPS.items())],
    ],
)
def test_a_file_of_groups_is_taken_whole(file, lines):
    groups = sfmr.read_groups(file(*lines))
    assert {name: groups[name] for name in GROUPS} == GROUPS
    x = np.random.default_rng(0).normal(size=(60, 4)).cumsum(axis=0)
    model = sfmr.SparseFactorModel(pd.DataFrame(x, columns=list(GROUPS)), 1)
    fit = model.fit(method="grouped", groups=groups, lam=0.01, group_lam=0.01)
    assert "Labour" in str(fit.summary())


def test_a_row_of_decimal_commas_is_a_series_and_no_header(file):
    months = ",".join(map(str, pd.period_range("2015-01", periods=12, freq="M")))
    rows = [f"{name}," + ",".join(f"{v}.25" for v in range(100, 112)) for name in "abcd"]
    odd = "price," + ",".join(f'"{v},75"' for v in range(80, 92))
    path = file(f"name,{months}", *rows[:2], "," * 12, odd, "," * 12, *rows[2:])
    table = sfmr.read_panel(path, quiet=True)
    assert list(table) == ["a", "b", "price", "c", "d"] and table["price"].iloc[0] == 80.75


def test_a_release_date_is_no_name(file):
    top = ["Title,Widget output", "CDID,ZZ9Q", "Unit,%", "Release date,05-03-2024", "Notes,"]
    rows = [f"{year} Q{q},{q}.{year % 7}" for year in range(2005, 2012) for q in (1, 2, 3, 4)]
    assert sfmr.read_panel(file(*top, *rows), quiet=True).columns[0] in ("ZZ9Q", "Widget output")


@pytest.mark.filterwarnings("ignore::sfmr.SfmrWarning")
def test_undated_rows_of_unequal_length_end_together(file):
    rows = [
        ",".join([f"H{i}", *(f"{i}{t:02}.5" for t in range(n)), *[""] * (30 - n)])
        for i, n in enumerate([12, 30, 30], 1)
    ]
    header = ",".join(f"V{i}" for i in range(1, 32))
    table = sfmr.read_panel(file(header, *rows), layout="rows", quiet=True)
    assert table.iloc[-1].tolist() == [111.5, 229.5, 329.5] and table["H1"][:18].isna().all()
