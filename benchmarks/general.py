"""method="auto" on real and simulated panels, beside its rivals.

Run: python -m benchmarks.general [real] [rivals] [simulated] [quiet] [cost]
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.decomposition import SparsePCA
from threadpoolctl import threadpool_limits

import sfmr
from benchmarks.designs import KINDS, draw
from benchmarks.harness import dense_fit, on_a_wide_panel, run_parts, seconds, show, target
from benchmarks.panels import panels, standardised
from benchmarks.scores import Method, principal_loadings, scores
from sfmr.estimation.paper.starts import varimax
from sfmr.studies import estimate_loadings, score

SAMPLES = 100


def by_sfmr(x: np.ndarray, r: int, method: str = "auto") -> np.ndarray:
    """The loadings of a fit with no other option."""
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        return sfmr.SparseFactorModel(x, r).fit(method=method, progress=False).loadings.to_numpy()


def textbook(x: np.ndarray, r: int) -> np.ndarray:
    """Principal components, varimax, and zero below 0.3."""
    rotated = varimax(principal_loadings(x, r))
    return np.where(np.abs(rotated) > 0.3, rotated, 0)


def sparse_pca(x: np.ndarray, r: int) -> np.ndarray:
    """With the penalty that shrinks a loading by 0.2, which gives about as many zeros as ours."""
    return (
        SparsePCA(r, alpha=0.2 * np.sqrt(len(x)), method="cd", tol=1e-5, random_state=0)
        .fit(x)
        .components_.T
    )


def _board(method: Method) -> pd.DataFrame:
    found = list(panels())
    rows = Parallel(-1)(delayed(scores)(method, panel) for panel in found)
    return pd.DataFrame(rows, [panel.name for panel in found])


def real() -> None:
    """The four scores on seven panels."""
    if (board := _board(by_sfmr)).empty:
        return
    print(board.round(3))
    for name, least in {"zeros": 0.65, "fit": 0.995, "stability": 0.77, "groups": 0.48}.items():
        target(f"mean {name}", board[name].mean(), least)
    target("the lowest fit", board["fit"].min(), least=0.96)


def rivals() -> None:
    """The same means for the others."""
    methods = {name: partial(by_sfmr, method=name) for name in ("paper", "refined")}
    for name, method in (methods | {"textbook": textbook, "SparsePCA": sparse_pca}).items():
        print(
            f"\n{name}\n{(board := _board(method)).round(2)}\n{board.mean().round(3).to_dict()}",
            flush=True,
        )


def _one_sample(kind: str, seed: int) -> dict[str, float]:
    sample = draw(kind, seed)
    x, r = sample.data - sample.data.mean(axis=0), sample.loadings.shape[1]
    found = estimate_loadings(x, r, ["auto", "sparse", "refined"], lam=None)
    found["pca"] = principal_loadings(x, r)
    counted = sfmr.SparseFactorModel(x, "auto").fit(method="auto")
    white_extra = (
        kind == "the paper's" and counted.n_factors == r + 1 and "White" in str(counted.summary())
    )
    distances = {name: sfmr.subspace_distance(q, sample.loadings) for name, q in found.items()}
    return distances | {
        "f1": score(found["auto"], sample.loadings)["f1"],
        "count": counted.n_factors == r or white_extra,
    }


def simulated() -> None:
    """Distance, support and count in six designs."""
    rows = {
        kind: pd.DataFrame(
            Parallel(-1)(delayed(_one_sample)(kind, seed) for seed in range(SAMPLES))
        ).mean()
        for kind in KINDS
    }
    table = pd.DataFrame(rows).T
    print(table.round(3))
    for kind, row in table.iterrows():
        most = 0.85 if kind in ("white factors", "wild cells", "market factor") else 1.05
        target(
            f"{kind}: distance over the best rival's",
            row["auto"] / row[["sparse", "refined", "pca"]].min(),
            most=most,
        )
        target(f"{kind}: the count is right", row["count"], least=0.9)
    target("mean F1", table["f1"].mean(), least=0.93)


def quiet() -> None:
    """No factor in white noise, and no caution in the paper's design."""
    noises = np.random.default_rng(0).standard_normal((SAMPLES, 240, 90))
    target(
        "white noise: none found",
        np.mean([sfmr.SparseFactorModel(x).count_factors().auto == 0 for x in noises]),
        least=0.95,
    )
    for method in ("paper", "auto"):
        models = (
            sfmr.SparseFactorModel(draw("the paper's", seed).data, 3) for seed in range(SAMPLES)
        )
        target(
            f"cautions in the paper's design, {method}",
            np.mean([bool(m.fit(method=method).cautions) for m in models]),
            most=0.05,
        )


def cost() -> None:
    """Time on sp500, and time and memory on wide panels."""
    for panel in panels("sp500"):
        x = standardised(panel.x)
        with threadpool_limits(1):
            ours, dense = seconds(partial(by_sfmr, x, panel.r)), seconds(partial(dense_fit, x))
        target(f"sp500, {ours:.2f} s, over the dense fit", ours / dense, most=10)
    work = "sfmr.SparseFactorModel(x, 3).fit(method='{}', progress=False)"
    for method in ("auto", "general"):
        (small, _), (large, memory) = (
            on_a_wide_panel(500, p, work.format(method)) for p in (10_000, 100_000)
        )
        show(
            f"{method}: 100,000 series of 500 periods",
            large,
            f"s, {large / small:.1f} times 10,000",
        )
        target(f"{method}: peak memory over the data's", memory, most=5)


if __name__ == "__main__":
    run_parts(real, rivals, simulated, quiet, cost)
