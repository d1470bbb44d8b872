"""One panel to estimate from, and the work that estimators share."""

from dataclasses import dataclass, field
from functools import cached_property

from sfmr.aliases import Array, Progress
from sfmr.estimation.paper.estimator import paper_estimate
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.rank import number_of_factors
from sfmr.estimation.records import Estimate
from sfmr.estimation.space import Autocovariance


@dataclass(frozen=True)
class Plan:
    """The user's choices, other than the method, that decide an estimate."""

    n_factors: int | str
    """A number, or the name of the rule that finds it."""
    lags: int = 1
    lams: Array | None = None
    settings: Settings = field(default_factory=Settings.checked)
    seed: int = 0

    @property
    def rule(self) -> str:
        """What sets the number of factors: "given", or a rule's name."""
        return self.n_factors if isinstance(self.n_factors, str) else "given"


@dataclass(frozen=True)
class Problem:
    """Data and a plan. Each shared step runs when first needed, and only once."""

    x: Array
    plan: Plan
    threads: int = 1
    progress: Progress | None = None

    @cached_property
    def space(self) -> Array:
        """The paper's loading space, with a column for each factor."""
        m = Autocovariance(self.x, self.plan.lags, self.plan.settings.authors)
        return m.eigenvectors(number_of_factors(self.x, self.plan.n_factors, m, self.plan.seed))

    @cached_property
    def paper(self) -> Estimate:
        """Liu and Wang's estimate, which the refined one starts from."""
        lams, settings = self.plan.lams, self.plan.settings
        return paper_estimate(self.x, self.space, lams, settings, self.threads, self.progress)
