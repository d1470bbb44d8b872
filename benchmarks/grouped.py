"""The grouped estimator against the authors' results, its speed, and the cost of statsmodels."""

import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import ar_select_order

import sfmr
from benchmarks.harness import in_new_process, on_a_wide_panel, run_parts, seconds, show, target
from sfmr.comparing.baselines import by_own_ar
from sfmr.estimation.subspace import with_fixed_signs
from sfmr.forecasting.classic import factor_var
from sfmr.studies import AUTHORS_GRID, design, simulate

RECORDED = Path(__file__).parents[1] / "tests" / "data" / "grouped"


def recorded() -> None:
    """Both ways of tuning, on the panel that the authors' code was run on."""

    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(RECORDED / f"{name}.csv")

    model = sfmr.SparseFactorModel(read("y"), 3, center=False)
    for way, group_lam, name, paths in [
        ("Two stages", AUTHORS_GRID, "bic2", ["stage1", "stage2"]),
        ("One lambda", "same", "bic1", ["path", "path"]),
    ]:
        fit = model.fit(AUTHORS_GRID, method="grouped", groups=read("group"), group_lam=group_lam)
        theirs = with_fixed_signs(read(f"{name}_Q").to_numpy())
        lams = [read(f"{name}_{path}").set_index("lambda")["bic"].idxmin() for path in paths]
        target(
            f"{way}: lambdas", np.abs(np.subtract(lams, [fit.lam, fit.group_lam])).max(), most=1e-12
        )
        target(
            f"{way}: zeros that differ",
            np.sum((fit.loadings.to_numpy() == 0) != (theirs == 0)),
            most=0,
        )
        target(f"{way}: loadings", np.abs(fit.loadings.to_numpy() - theirs).max(), most=5e-5)


def speed() -> None:
    """Tuned fits of 500 periods of 500 series, with three factors and ten groups."""
    groups = np.arange(500) // 50
    for name, grid in [("their own grids", None), ("the authors' grid", AUTHORS_GRID)]:
        ratios = []
        for seed in range(5):
            model = sfmr.SparseFactorModel(
                simulate(design("dimension", 500), 500, seed=seed).data, 3
            )
            grouped = partial(model.fit, grid, method="grouped", groups=groups, group_lam=grid)
            ratios.append(seconds(grouped) / seconds(partial(model.fit, grid)))
        target(f"Grouped over the paper's, the most of five, on {name}", max(ratios), most=10)
    work = "sfmr.SparseFactorModel(x, 3).fit(method='grouped', groups=numpy.arange(20_000) // 200)"
    elapsed, memory = on_a_wide_panel(200, 20_000, work)
    show("20,000 series of 200 periods", elapsed, "s")
    target("Its peak memory, over that of one p x p matrix", memory * 200 / 20_000, most=0.25)


def statsmodels() -> None:
    """Its import, which a fit must not need; and its functions beside those written by hand."""
    fit_once = "import sfmr; sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True).summary()"
    loaded = [sys.executable, "-c", f"{fit_once}; import sys; print('statsmodels' in sys.modules)"]
    target("A fit imports statsmodels", subprocess.check_output(loaded).count(b"True"), most=0)
    show(
        "Importing its VAR",
        in_new_process(fit_once, "import statsmodels.tsa.vector_ar.var_model")[0],
        "s",
    )

    fit = sfmr.SparseFactorModel(simulate(design("dimension", 100), 300).data, 3).fit()
    x, factors = fit.residuals.to_numpy(), fit.factors.to_numpy()
    for name, ours, theirs in [
        ("the factors' VAR", lambda: factor_var(factors, "bic", np.empty(0)), fit.factor_var),
        ("Ljung-Box tests", fit.residual_test, lambda: [acorr_ljungbox(y, [4]) for y in x.T]),
        (
            "own autoregressions",
            lambda: by_own_ar(x, 1),
            lambda: [ar_select_order(y, 6).model.fit() for y in x.T],
        ),
    ]:
        show(f"statsmodels over sfmr: {name}", seconds(theirs) / seconds(ours))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sfmr.SfmrWarning)
    run_parts(recorded, speed, statsmodels)
