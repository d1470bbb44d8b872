"""The rounds of the refinement."""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.estimation.refine.basis import sparsest_basis
from sfmr.estimation.refine.instruments import Regressions
from sfmr.estimation.refine.noise import fit_noise
from sfmr.estimation.refine.selection import sparse_fit
from sfmr.estimation.space import centred
from sfmr.estimation.subspace import factor_scores, normalised, with_fixed_signs
from sfmr.estimation.threads import serial_blas

_ROUNDS = 2


class NoiseChoice(NamedTuple):
    """The noise model that the data chose."""

    shared_shocks: int
    equal_variances: bool


def refine(
    x: Array, start: Array, lags: int, support: Flags | None = None
) -> tuple[Array, NoiseChoice]:
    """Improve on loadings. With `support`, the zeros of each column are taken as known."""
    with serial_blas():
        x, loadings = centred(x), start
        factors = factor_scores(x, start)
        for _ in range(_ROUNDS):
            regressions = Regressions(x, factors, lags)
            noise = fit_noise(x, np.linalg.qr(regressions.safe)[0])
            y = regressions.combined(noise)
            if support is None:
                loadings = sparsest_basis(y, noise, loadings)
            loadings = sparse_fit(y, noise, loadings, support)
            factors = x @ (loadings / noise.own[:, None])  # weighted least squares, up to a mixing
    unit = loadings / np.linalg.norm(loadings, axis=0)
    if support is None:
        unit = unit[:, np.lexsort((np.abs(unit).sum(axis=0), np.count_nonzero(unit, axis=0)))]
    choice = NoiseChoice(noise.shared.shape[1], bool(np.ptp(noise.own) == 0))
    return with_fixed_signs(normalised(unit)), choice
