"""Which estimator suits a panel.

The refined estimator tells factors from noise by their memory. It wins where the series share
white noise that a covariance would take for a factor. Everywhere else the general one is as good
or better, so the refined one runs only if all that it needs is plainly there.
"""

from sfmr.errors import counted
from sfmr.estimation.problem import Problem

_LEAST_MEMORY = 0.4
"""Below this autocorrelation, M finds a factor less well than the covariance does."""
_MOST_WILD = 0.05
"""Beyond this share, wild cells do the refined estimator more harm than it does good."""
_MOST_UNEQUAL = 10
"""M follows a series that is this many times the typical size, whatever the others do."""


def choose_estimator(problem: Problem) -> tuple[str, str]:
    """The estimator's name, and the reason for it."""
    survey, r = problem.survey, problem.n_factors
    if survey.wild_share > _MOST_WILD:
        return "general", f"cells that lie far out hold {survey.wild_share:.0%} of the variance"
    if survey.size_ratio > _MOST_UNEQUAL:
        return "general", "the series differ widely in size"
    if not survey.white_noise:
        size = f"typically {survey.noise_memory:.2f} in size"
        return "general", f"the noise is autocorrelated ({size})"
    memories = survey.memories_beside(r, problem.plan.lags)
    if (persistent := int((memories > _LEAST_MEMORY).sum())) < r:
        weak = f"{r - persistent} of {counted(r, 'factor')}"
        return "general", f"{weak} would have too little memory for the refined one"
    if survey.count <= r and len(survey.memories(r, problem.plan.lags)) == r:
        return "general", "the series share no noise that could pass for a factor"
    if len(memories) > r and survey.count <= len(memories):
        return "general", "the data have more factors with memory than were asked for"
    return "refined", "the factors have memory, and the noise is white but shared between series"
