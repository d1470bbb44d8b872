"""The files here are made in the publishers' layouts, from the embedded data."""

import csv

import pandas as pd
import pytest
from openpyxl import Workbook

from sfmr import SfmrError, SfmrWarning
from sfmr.datasets import load_hawaii_island, read_hawaii

VISITORS = load_hawaii_island()


def export(path, frame):
    with path.open("w", newline="") as file:
        rows = csv.writer(file, quoting=csv.QUOTE_ALL)
        rows.writerow(["Indicator", "Market", "Destination", "Units", *frame.index.astype(str)])
        for indicator, destination, times in [
            ("Visitor days", "Statewide", 9),
            ("Visitor arrivals", "", 2),
            ("Visitor arrivals", "Statewide", 1),
        ]:
            for name, values in frame.assign(Total=frame.sum(axis=1), Japan=5).items():
                short = (
                    name.replace("North ", "N. ").replace("South ", "S. ").replace("West ", "W. ")
                )
                rows.writerow(
                    [indicator, short, destination, "persons", *(f"{v * times:,}" for v in values)]
                )
        rows.writerows([[], ["Updated monthly"], ["Source: a test"]])
    return path


def workbook(path, year):
    book = Workbook()
    book.active.append(["TOTAL", 1, 2])
    sheet = book.create_sheet("S&N")
    months = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN-R", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
    sheet.append([f"{year} States & Nations"])
    sheet.append(["(Arrivals by Air)", *months, "TOTAL"])
    for j, (name, values) in enumerate(VISITORS.loc[str(year)].items()):
        if j % 9 == 0:
            sheet.append([])
            sheet.append([f"REGION {j} (NET)", *range(50, 63)])
        sheet.append([f" {name}", *(values + 0.3), values.sum()])
    book.save(path)
    return path


def test_the_embedded_panel():
    assert VISITORS.shape == (60, 50)
    assert VISITORS.sum(axis=None) == 5_575_815


def test_a_warehouse_export(tmp_path):
    path = export(tmp_path / "export.csv", VISITORS)
    pd.testing.assert_frame_equal(read_hawaii(path), VISITORS.astype(float))
    pd.testing.assert_frame_equal(read_hawaii(path, destination=""), 2.0 * VISITORS)
    with pytest.raises(SfmrError, match=r"'Oahu'.*'Statewide'"):
        read_hawaii(path, destination="Oahu")


def test_year_workbooks_in_any_order(tmp_path):
    paths = [workbook(tmp_path / f"{year}.xlsx", year) for year in (2016, 2015)]
    pd.testing.assert_frame_equal(read_hawaii(paths), VISITORS[:24].astype(float))
    with pytest.raises(SfmrError, match="2016-01 is in more than one"):
        read_hawaii([paths[0], paths[0]])


def test_missing_origins_are_named(tmp_path):
    with pytest.warns(SfmrWarning, match="Maine, Ohio"):
        assert read_hawaii(
            export(tmp_path / "a.csv", VISITORS.drop(columns=["Ohio", "Maine"]))
        ).shape == (60, 48)
    with pytest.raises(SfmrError, match="none of the 50"):
        read_hawaii(export(tmp_path / "b.csv", VISITORS[[]]))
