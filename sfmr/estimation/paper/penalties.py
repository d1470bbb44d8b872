"""Each penalty's coordinate step: the q >= 0 that minimises d q^2 / 2 - z q + penalty(q), z >= 0.

Divisions are written as products with a reciprocal, which the processor finds while it waits
for z.
"""

from sfmr.estimation.compiled.lanes import Lanes, copysign, every, inner, where
from sfmr.estimation.paper.settings import MCP, SCAD, Rules


@inner
def lasso_step(z: Lanes, d: Lanes, lam: Lanes) -> Lanes:
    """Soft thresholding."""
    return where(z > lam, (z - lam) * (1 / d), 0)


@inner
def mcp_step(z: Lanes, d: Lanes, lam: Lanes, gamma: float) -> Lanes:
    """Firm thresholding, which becomes hard where the penalty curves more than the loss."""
    unshrunk = z * (1 / d)
    firm = where(z <= d * gamma * lam, lasso_step(z, d - 1 / gamma, lam), unshrunk)
    hard = where(z * z > d * gamma * lam * lam, unshrunk, 0)
    return where(d > 1 / gamma, firm, hard)


@inner
def scad_step(z: Lanes, d: Lanes, lam: Lanes, gamma: float) -> Lanes:
    """The lasso for small z, no shrinkage for large z, and a line or a jump between them."""
    soft, unshrunk, bend = lasso_step(z, d, lam), z * (1 / d), 1 / (gamma - 1)
    between = lasso_step(z, d - bend, gamma * lam * bend)
    smooth = where(soft <= lam, soft, where(unshrunk <= gamma * lam, between, unshrunk))
    jumps = z * unshrunk - d * soft * soft > (gamma + 1) * lam * lam
    return where(d > bend, smooth, where(jumps, unshrunk, soft))


@inner
def exact_step(z: Lanes, d: Lanes, lam: Lanes, rules: Rules) -> Lanes:
    """The step of the chosen penalty."""
    if rules.penalty == MCP:
        return mcp_step(z, d, lam, rules.gamma)
    if rules.penalty == SCAD:
        return scad_step(z, d, lam, rules.gamma)
    return lasso_step(z, d, lam)


@inner
def coordinate_step(z: Lanes, d: Lanes, lam: Lanes, rules: Rules) -> Lanes:
    """The new value of one coordinate, for z of either sign."""
    # With no curvature (B_jj = 0) only the penalty is left, and zero minimises it.
    curved = d > 1e-12
    if rules.rescaled:  # as ncvreg does: threshold as if d were 1, then divide
        return exact_step(abs(z), every(1), lam, rules) * copysign(where(curved, 1 / d, 0), z)
    return copysign(where(curved, exact_step(abs(z), d, lam, rules), 0), z)
