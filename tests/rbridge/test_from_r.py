import numpy as np
import pandas as pd
import pytest

import sfmr
from tests.support import ROOT

LOAD = """
frame <- read.csv("panel.csv", check.names = FALSE)
frame$date <- as.Date(paste0(frame$date, "-01"))
m <- as.matrix(frame[-1])
series <- ts(m, start = c(2010, 1), frequency = 12)
"""


@pytest.fixture
def panel(panel, tmp_path):
    panel = panel.rename(columns={"s0": "Zürich", "s1": "a b"}).round(6)
    panel.to_csv(tmp_path / "panel.csv")
    return panel


def test_r_files_read_with_their_names_and_dates(rscript, panel, tmp_path):
    rscript(LOAD + """
    saveRDS(series, "ts.rds")
    saveRDS(frame, "frame.rds", compress = "xz"); saveRDS(unname(m), "bare.rds")
    saveRDS(ts(m, start = c(1990, 2), frequency = 4), "quarters.rds")
    save(frame, file = "one.RData"); save(frame, series, file = "two.RData")
    m[2, 3] <- NA; whole <- round(m); storage.mode(whole) <- "integer"; saveRDS(whole, "whole.rds")
    """)  # fmt: skip
    for name in ("ts.rds", "frame.rds", "one.RData"):
        pd.testing.assert_frame_equal(sfmr.read_panel(tmp_path / name), panel)
    np.testing.assert_allclose(sfmr.read_panel(tmp_path / "bare.rds"), panel)
    assert str(sfmr.read_panel(tmp_path / "quarters.rds").index[0]) == "1990Q2"
    assert np.argwhere(sfmr.read_panel(tmp_path / "whole.rds").isna()).tolist() == [[1, 2]]
    with pytest.raises(sfmr.SfmrError, match=r"'frame', 'series'.*--sheet"):
        sfmr.read_panel(tmp_path / "two.RData")
    pd.testing.assert_frame_equal(sfmr.read_panel(tmp_path / "two.RData", sheet="series"), panel)


def test_one_function_from_r(rscript, panel, tmp_path):
    done = rscript(LOAD + f"""
    source({(ROOT / "r_reference" / "sfmr.R").as_posix()!r})
    rownames(m) <- paste("week of", seq_len(nrow(m)))
    fits <- lapply(list(m, frame, series), sfmr_fit, 2,
                   transform = "diff", center = FALSE, lam = c(0.001, 0.05, 0.9))
    stopifnot(
      identical(fits[[1]]$loadings, fits[[2]]$loadings),
      identical(fits[[1]]$loadings, fits[[3]]$loadings),
      identical(rownames(fits[[1]]$factors), rownames(m)[-1]),
      rownames(fits[[2]]$factors)[1] == "2010-02",
      start(fits[[3]]$factors) == c(2010, 2), is.logical(fits[[1]]$path$converged),
      fits[[1]]$lambda == 0.05, identical(fits[[1]]$path$lam, c(0.001, 0.05, 0.9))
    )
    write.csv(fits[[1]]$loadings, "loadings.csv")
    cat(tryCatch(sfmr_fit(m, 50), error = conditionMessage))
    """)  # fmt: skip
    fit = sfmr.SparseFactorModel(panel, 2, transform="diff", center=False).fit(0.05)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "loadings.csv", index_col=0), fit.loadings)
    assert "too many" in done.stdout
