import numpy as np
import pandas as pd
import pytest

from sfmr import SfmrError
from sfmr.studies import (
    compare_with_paper,
    design,
    estimate_loadings,
    published_tables,
    score,
    score_columns,
    simulate,
)
from sfmr.studies.paper import SETTINGS
from tests.support import ROOT


@pytest.mark.parametrize(
    ("arguments", "blocks"),
    [
        (("dimension", 20), [(0, 8), (6, 14), (12, 20)]),
        (("growth", 50, 7), [(0, 7), (17, 24), (43, 50)]),
        (("support", 20), [(0, 8), (5, 15), (8, 20)]),
    ],
)
def test_the_papers_blocks(arguments, blocks):
    assert [np.flatnonzero(column).tolist() for column in design(*arguments).T] == [
        list(range(*b)) for b in blocks
    ]


def test_the_papers_distributions():
    sample = simulate(design("dimension", 200), 20_000, delta=0.25)
    sizes = np.abs(sample.loadings[sample.loadings != 0]) * 80**0.125
    assert 0.1 < sizes.min() < 0.12
    noise = np.cov((sample.data - sample.factors @ sample.loadings.T).T)
    np.testing.assert_allclose(noise, 0.5 + 0.5 * np.eye(200), atol=0.05)
    starts = [simulate(np.eye(3), 1, seed=seed).factors for seed in range(500)]
    assert np.var(starts) == pytest.approx(1 / (1 - 0.81), rel=0.1)


def test_ones_own_loadings_noise_and_dynamics():
    transition = np.array([[0.5, 0.3], [0, -0.4]])
    sample = simulate(
        np.eye(2), 20_000, noise=lambda rng, n, p: np.zeros((n, p)), dynamics=transition
    )
    np.testing.assert_allclose(
        np.linalg.lstsq(sample.data[:-1], sample.data[1:])[0].T, transition, atol=0.03
    )
    for options in ({"dynamics": 1.0}, {"noise": -np.eye(2)}, {"noise": "pink"}):
        with pytest.raises(SfmrError, match=next(iter(options))):
            simulate(np.eye(2), 10, **options)


def test_scores_match_columns_by_f1():
    truth, found = (
        np.array([[1, 0], [1, 0], [0, 1], [0, 1], [0, 1]]),
        np.array([[0, 1], [0, 1], [0, 1], [1, 0], [1, 0]]),
    )
    assert score_columns(found, truth).to_numpy().tolist() == [[1, 0, 1, 0.8], [1, 1, 0, 0.8]]
    assert score(found, truth)["count_error"] == 0


def test_the_rivals():
    sample = simulate(design("support", 40), 200)
    found = estimate_loadings(
        sample.data, 3, ["eigen", "varimax2", "orthogonal_l1", "oracle"], truth=sample.loadings
    )
    q = found["orthogonal_l1"]
    np.testing.assert_allclose(q.T @ q, np.eye(3), atol=1e-9)
    assert np.count_nonzero(q, axis=0).tolist() == [24, 20, 16]
    assert np.abs(found["varimax2"][found["varimax2"] != 0]).min() >= 0.05
    np.testing.assert_array_equal(found["oracle"] != 0, sample.loadings != 0)
    assert (
        score(found["oracle"], sample.loadings)["distance"]
        < score(found["eigen"], sample.loadings)["distance"]
    )


def test_the_settings_are_the_published_ones():
    published = published_tables()[list(SETTINGS[0]._fields)].fillna(0)
    assert set(published.itertuples(index=False)) == set(SETTINGS)
    assert len(SETTINGS) == 68


def test_verdicts_allow_for_rounding_and_can_miss():
    ours = published_tables().head(1)
    error = 0.056 * (2 / 300) ** 0.5
    verdicts = [
        compare_with_paper(ours.assign(mean=0.115 + 0.0005 + z * error))["verdict"].item()
        for z in (2.9, 3.1)
    ]
    assert verdicts == ["match", "miss"]


def test_the_committed_run_reproduces_the_paper():
    verdicts = compare_with_paper(pd.read_csv(ROOT / "reports" / "results" / "tables.csv"))[
        "verdict"
    ]
    assert len(verdicts) == 406
    assert (verdicts == "match").sum() >= 339
