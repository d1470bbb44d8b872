import numpy as np
import pandas as pd
import pytest

from sfmr import SfmrError, SfmrWarning, SparseFactorModel


def test_newest_first_is_sorted_with_a_note(panel, fit):
    with pytest.warns(SfmrWarning, match="sorted"):
        pd.testing.assert_frame_equal(SparseFactorModel(panel[::-1], 3).fit().factors, fit.factors)


def test_a_repeated_date_is_named(panel):
    with pytest.raises(SfmrError, match="2010-06 is repeated"):
        SparseFactorModel(pd.concat([panel, panel.iloc[[5]]]))


def test_dates_as_text_or_as_a_column_are_dates(panel, fit):
    text = panel.set_axis(panel.index.astype(str))
    for data in (text, text.reset_index()):
        pd.testing.assert_frame_equal(SparseFactorModel(data, 3).fit().factors, fit.factors)


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("2001-01-31", periods=99, freq=f)
            for f in ["MS", "ME", "BME", "BMS", "QE", "QS", "YE", "W", "4W", "D", "B", "h", "15min"]
        ),
        *(pd.period_range("2001", periods=99, freq=f) for f in ["M", "Q", "Y", "W", "2M"]),
        pd.date_range("2020-03-01", periods=99, freq="D", tz="Europe/Berlin"),
        pd.date_range("2020-03-26", periods=99, freq="h", tz="Europe/Berlin"),
        pd.date_range("2001-01-15", periods=99, freq=pd.DateOffset(months=1)),
        pd.RangeIndex(99),
        pd.Index(range(1900, 2098, 2)),
    ],
    ids=lambda index: str(getattr(index, "freqstr", "numbers")),
)
def test_forecasts_fall_on_the_next_dates(panel, index):
    unlabelled = pd.Index(index[:96].tolist())  # as read from a file, with no frequency attached
    ahead = SparseFactorModel(panel.set_axis(unlabelled), 3).fit().forecast(3)
    for table in (ahead.mean, ahead.lower, ahead.upper, ahead.factors):
        assert table.index.tolist() == index[96:].tolist()


def test_a_gap_in_the_dates_warns_and_keeps_the_seasons(panel):
    data = (panel + 50 * (panel.index.month == 1)[:, None]).drop(panel.index[30])
    with pytest.warns(SfmrWarning, match="gaps.*after 2012-06"):
        ahead = SparseFactorModel(data, 3, seasonal=12).fit().forecast(2).mean
    assert ahead.index.astype(str).tolist() == ["2018-01", "2018-02"]
    assert (ahead.iloc[0] - ahead.iloc[1]).min() > 40


@pytest.mark.parametrize(
    "labels", [np.arange(96) ** 2, pd.to_datetime(np.arange(96) ** 2, unit="D")]
)
def test_an_irregular_index_warns_and_gets_step_numbers(panel, labels):
    with pytest.warns(SfmrWarning, match="gaps"):
        ahead = SparseFactorModel(panel.set_axis(labels), 3).fit().forecast(3)
    assert ahead.mean.index.tolist() == [1, 2, 3]
    assert ahead.plot().axes[0].get_xlim()[1] < 10
