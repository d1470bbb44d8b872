"""Files in the layouts of real downloads, the hints of refusals, and the explicit way through."""

import json
import re
from ast import literal_eval
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import sfmr
from sfmr import SfmrError
from tests.support import DATA

FOLDER = DATA / "downloads"
CASES = json.loads((FOLDER / "expected.json").read_text())
RIGHT = pd.DataFrame(
    {"a": [1.5, 2.5, 7.5, 3.5], "b": [4.5, 9.5, 6.5, 8.5]},
    pd.period_range("2014-11", periods=4, freq="M", name="date"),
)
ROWS = [f"{a},{b}" for a, b in RIGHT.to_numpy()]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        raw = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
        (tmp_path / "file").write_bytes(raw)
        return sfmr.read_panel(tmp_path / "file", **options)

    return read


def with_dates(header, dates):
    return " / ".join([f"{header},a,b", *map(",".join, zip(dates.split("|"), ROWS, strict=True))])


def hints(error):
    """Each `name=value (--flag ...)` in a message, as options."""
    found = re.findall(r"(\w+)=('[^']*'|\w+) \(--", str(error))
    return [{name: literal_eval(value)} for name, value in found]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_download(case):
    if case["file"] in ("matlab.mat", "monash.tsf"):
        with pytest.raises(SfmrError, match=r"This is a (MATLAB|\.tsf)"):
            sfmr.read_panel(FOLDER / case["file"])
        return
    panel = sfmr.read_panel(FOLDER / case["file"], **case["options"])
    assert list(panel.shape) == case["shape"]
    first, last = (re.sub(r"(:\d\d):00(?=-)", r"\1", str(date)) for date in panel.index[[0, -1]])
    assert first.startswith(case["first_date"] or "")
    assert last.startswith(case["last_date"] or "")
    assert (case["first_series"] or "") in panel.columns[0]
    assert not re.search(r"\d\.\d", panel.columns[0])
    assert panel.iloc[0, 0] == pytest.approx(case["first_value"])


@pytest.mark.parametrize(
    ("header", "dates"),
    [
        ("mois", "novembre 2014|décembre 2014|janv. 2015|févr. 2015"),
        ("fecha", "noviembre de 2014|dic-2014|ene 2015|feb 2015"),
        ("Anno,Mese", "2014,novembre|,dicembre|2015,gennaio|,febbraio"),
        ("", "2014 November|December|2015 Januari|Februari"),
        ("Month,Year", "11,2014|12,2014|1,2015|2,2015"),
        (",", "2014,11|2014,12|2015,1|2015,2"),
        ("Perioden", "2014MM11|2014MM12|2015MM01|2015MM02"),
    ],
)
def test_months_as_publishers_write_them(read, header, dates):
    pd.testing.assert_frame_equal(read(with_dates(header, dates)), RIGHT)


@pytest.mark.parametrize(
    ("header", "dates", "first", "last"),
    [
        ("", "3T2014|4T2014|1T2015|2T2015", "2014Q3", "2015Q2"),
        ("Year,Period", "2014,3|2014,4|2015,1|2015,2", "2014Q3", "2015Q2"),
        ("Jahr,Quartal", "2014,III|,IV|2015,I|,II", "2014Q3", "2015Q2"),
        ("year", "2001/02|2002/03|2003/04|2004/05", "2001", "2004"),
        ("year,week", "2014,52|2014,53|2015,1|2015,2", "2014-12-21", "2015-01-11"),
        (
            "Date,Time",
            "13.01.2015,23:00|14.01.2015,00:00|14.01.2015,01:00|14.01.2015,02:00",
            "2015-01-13 23",
            "2015-01-14 02",
        ),
        (
            "Date,Hour",
            "2015-01-13,23|2015-01-13,24|2015-01-14,1|2015-01-14,2",
            "2015-01-13 22",
            "2015-01-14 01",
        ),
    ],
)
def test_other_periods(read, header, dates, first, last):
    panel = read(with_dates(header, dates))
    np.testing.assert_array_equal(panel, RIGHT)
    assert (str(panel.index[0])[: len(first)], str(panel.index[-1])[: len(last)]) == (first, last)


def test_years_that_head_their_months_and_totals_among_them(read):
    blocks = (
        f",a,b / 2014,, / Nov,{ROWS[0]} / Dec,{ROWS[1]} / 2015,, / Jan,{ROWS[2]} / Feb,{ROWS[3]}"
    )
    totals = (
        f",a,b / 2014M11,{ROWS[0]} / 2014M12,{ROWS[1]} / 2014,4,14 / 2015M01,{ROWS[2]} / "
        f"2015M02,{ROWS[3]} / 2015,11,15"
    )
    across = ",2014,,2015, / ,Nov,Dec,Jan,Feb / a,1.5,2.5,7.5,3.5 / b,4.5,9.5,6.5,8.5"
    for text in (blocks, totals, across):
        pd.testing.assert_frame_equal(read(text), RIGHT)


def test_flags_are_dropped_aloud_but_units_are_not(read):
    panel = read("d,a,b / 2015-01,1.5 p,2* / 2015-02,: c,4.5 (e) / 2015-03,3.5r,6")
    np.testing.assert_array_equal(panel, [[1.5, 2], [np.nan, 4.5], [3.5, 6]])
    assert "flags dropped" in panel.attrs["read"]
    for text in (
        "d,a,b / 2015-01,1.5 bn,2 / 2015-02,3,4",
        "d,a,b / 2015-01,1.5 kg,2 / 2015-02,3.5 kg,4",
    ):
        with pytest.raises(SfmrError) as refusal:
            read(text)
        assert "missing_values" not in str(refusal.value)


def test_labels_that_look_the_same_are_one_series(read):
    assert read(
        "d,k,y / 2015-01,New York,1 / 2015-01,b,5 / 2015-02,New\xa0York,3 / 2015-02,b,4"
    ).shape == (2, 2)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Омск"]),
        ("gbk", ["北京", "上海"]),
        ("cp949", ["서울", "부산"]),
        ("cp1253", ["Αθήνα", "Πάτρα"]),
        ("cp932", ["東京", "大阪"]),
    ],
)
def test_names_in_a_code_page_are_right_or_asked_for(read, encoding, names):
    rows = (f"2015-0{t},{name},{t}.5" for t in (1, 2, 3) for name in names)
    raw = "\n".join(["d,k,y", *rows]).encode(encoding)
    try:
        assert list(read(raw)) == names
    except SfmrError as error:
        [hint] = re.findall(rf"'{names[0]}[^']*' with (\S+ \(--)", str(error))
        assert list(read(raw, **hints(hint)[0])) == names


def test_hints_lead_to_the_right_panel(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Table": [1, 2], "Page": [3, 4]}).to_excel(
            book, sheet_name="Index", index=False
        )
        RIGHT.to_timestamp().to_excel(book, sheet_name="Data")
    with ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("codes.csv", "a,1")
        archive.writestr("data.csv", RIGHT.to_csv())
    long = (
        RIGHT.melt(ignore_index=False).rename(columns={"value": ""}).assign(error=np.arange(8) / 7)
    )
    long.to_csv(tmp_path / "unnamed.csv")
    RIGHT.assign(c=[1, "n.v.", 3, 4]).to_csv(tmp_path / "word.csv")
    for name in ("book.xlsx", "two.zip", "unnamed.csv", "word.csv"):
        with pytest.raises(SfmrError) as refusal:
            sfmr.read_panel(tmp_path / name)
        assert hints(refusal.value)
        for hint in hints(refusal.value):
            pd.testing.assert_frame_equal(
                sfmr.read_panel(tmp_path / name, **hint)[["a", "b"]], RIGHT
            )


@pytest.mark.parametrize("name", ["long_repeated_headers.csv", "long_stacked_header.csv"])
def test_the_hint_for_values_under_a_stacked_header(name):
    with pytest.raises(SfmrError) as refusal:
        sfmr.read_panel(FOLDER / name)
    assert sfmr.read_panel(FOLDER / name, **hints(refusal.value)[0]).shape == (24, 3)


def test_dates_that_cannot_be_read_are_never_dropped(read):
    text = with_dates("when", "2014_p11|2014_p12|2015_p01|2015_p02")
    for options in ({}, {"date_format": "%d.%m.%Y"}, {"time": "when"}):
        with pytest.raises(SfmrError, match="date_format"):
            read(text, **options)
    pd.testing.assert_frame_equal(read(text, date_format="%Y_p%m"), RIGHT)
    np.testing.assert_array_equal(read(text, time="none"), RIGHT)


def test_the_user_can_name_the_layout(read):
    wide = (
        "2020,1,2,3 / y,m,a,b / -,-,7,7 / "
        + with_dates("", "2014,11|2014,12|2015,1|2015,2").split(" / ", 1)[1]
    )
    pd.testing.assert_frame_equal(read(wide, header_rows=2, time=["y", "m"]), RIGHT)
    pd.testing.assert_frame_equal(read(wide, header_rows=[2], time=[1, 2]), RIGHT)
    rows = "id,name,2014-11,2014-12,2015-01,2015-02 / X,a,1.5,2.5,7.5,3.5 / Y,b,4.5,9.5,6.5,8.5"
    pd.testing.assert_frame_equal(read(rows, layout="rows", time=1, names="name"), RIGHT)
    long = (
        RIGHT.melt(ignore_index=False)
        .assign(code=list("XXXXYYYY"), seen="2020-01-01")
        .to_csv()
        .encode()
    )
    assert list(read(long, time="date", names=["code", "variable"])) == ["X / a", "Y / b"]
    with pytest.raises(SfmrError, match="time names 'nothing'"):
        read(wide, time="nothing")


def test_a_long_table_that_would_pivot_past_the_limit(read, monkeypatch):
    monkeypatch.setattr("sfmr.io.limits.MOST_CELLS", 2000)
    days = pd.date_range("1950", periods=100).repeat(2).strftime("%Y-%m-%d")
    with pytest.raises(SfmrError, match="too large"):
        read("d,k,y / " + " / ".join(f"{day},s{i // 2 + i % 2},0.5" for i, day in enumerate(days)))


def test_the_read_command(run, tmp_path):
    done = run("read", FOLDER / "flags.tsv", "--out", "clean.csv")
    for fact in ("12 periods x 3 series", "2008 to 2019", "every year", "X,AA (2)", "46.7"):
        assert fact in done.out
    pd.testing.assert_frame_equal(
        sfmr.read_panel("clean.csv"), sfmr.read_panel(FOLDER / "flags.tsv")
    )
    assert "overwrite the input" in run("read", "clean.csv", "--out", "clean.csv").err
    assert (
        "24 periods x 3"
        in run("read", FOLDER / "year_once.csv", "--time", "Year,2", "--header-rows", 1).out
    )
