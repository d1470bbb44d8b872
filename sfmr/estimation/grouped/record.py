"""The grouped estimator's record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sfmr.aliases import Array, Fact
from sfmr.errors import check_between, check_whole, counted
from sfmr.estimation.grouped.options import SAME, Grouping
from sfmr.estimation.paper.estimator import NEARBY, PaperEstimate
from sfmr.estimation.records import Estimate, Stored


@dataclass(frozen=True)
class GroupedEstimate(PaperEstimate):
    """Sparse-group loadings. The points are those of the first stage, then those of the second."""

    grouping: Grouping
    group_lams: Array
    """One for each point."""
    first_stage: int
    """How many points it has. With one lambda for both penalties, that is all of them."""
    chosen: int

    @property
    def group_lam(self) -> float:
        """The groups' lambda at the chosen point."""
        return float(self.group_lams[self.chosen])

    @property
    def groups(self) -> list[str] | None:
        """Each series' group, if all factors share one partition."""
        labels = self.grouping.labels
        return [self.grouping.names[g] for g in labels[:, 0]] if labels.shape[1] == 1 else None

    @property
    def refit_lambdas(self) -> Array:
        """Near the one that BIC chose, or the one that was given."""
        return np.asarray(self.best.lam * (NEARBY if self.first_stage > 1 else np.ones(1)))

    @property
    def refit_options(self) -> Grouping:
        """The same groups, and the same rule for group_lam."""
        searched = len(self.points) - self.first_stage > 1 and self.group_lam > 0
        lams = self.group_lam * (NEARBY if searched else np.ones(1))
        return replace(self.grouping, lams=SAME if self._one_lambda else lams, guide=self.loadings)

    @property
    def _one_lambda(self) -> bool:
        return self.first_stage == len(self.points)

    def path_columns(self) -> dict[str, np.ndarray]:
        """Each point's group_lam and stage, and which was chosen."""
        places = np.arange(len(self.points))
        return {
            "group_lam": self.group_lams,
            "stage": 1 + (places >= self.first_stage),
            "chosen": places == self.chosen,
        }

    def facts(self) -> Iterator[Fact]:
        """The estimator, its two penalties, and the groups that it dropped."""
        settings, state = self.settings, "converged" if self.best.converged else "NOT converged"
        yield "Estimator", f"grouped (Wang and Liu's, after their code); {state}"
        single = settings.penalty if settings.penalty == "lasso" else settings.penalty.upper()
        both = f"{single} on single loadings, and MCP with gamma {self.grouping.gamma:g} on groups"
        yield "Penalty", f"{both}; {settings.convention} convention"
        yield "Lambda", self._how_tuned()
        if (
            stalled := sum(np.isfinite(p.bic) and not p.converged for p in self.points)
            * self.best.converged
        ):
            yield "Passed over", f"{counted(stalled, 'pair')} of lambdas that did not converge"
        labels = self.grouping.for_factors(self.loadings.shape[1])
        parts = []
        for of_factor, column in zip(labels.T, self.loadings.T, strict=True):
            parts.append(f"{len(set(of_factor[column != 0]))} of {len(set(of_factor))}")
        yield "Groups kept", f"{', '.join(parts)}, by factor"

    def _how_tuned(self) -> str:
        def told(lam: float, tried: int) -> str:
            return f"{lam:.4g}" + (f" (the lowest BIC of {tried})" if tried > 1 else "")

        single = told(self.best.lam, self.first_stage)
        if self._one_lambda:
            return f"{single}, for single loadings and groups alike"
        of_groups = told(self.group_lam, len(self.points) - self.first_stage)
        return f"{single} for single loadings, then {of_groups} for groups"

    def stored_fields(self) -> dict[str, Any]:
        """The groups' names, and how the lambdas were tried."""
        numbers = {"gamma": self.grouping.gamma, "first_stage": self.first_stage}
        return {"grouped": {"names": self.grouping.names, "chosen": self.chosen, **numbers}}

    def stored_arrays(self) -> dict[str, np.ndarray]:
        """The series' groups, and each point's group_lam."""
        return {"groups": self.grouping.labels, "group_lams": self.group_lams}

    @classmethod
    def restored(cls, shared: Estimate, stored: Stored) -> Self:
        """With the groups and their lambdas."""
        fields, count = stored.about["grouped"], len(shared.points)
        names, labels = (
            tuple(fields["names"]),
            stored.read("groups", len(shared.loadings), None, kind="i"),
        )
        chosen = check_whole("chosen", fields["chosen"], 0, count - 1)
        known = 0 <= labels.min() <= labels.max() < len(names)
        if not (
            known
            and all(isinstance(name, str) for name in names)
            and shared.points[chosen] == shared.best
        ):
            raise ValueError("something is wrong with the groups")
        grouping = Grouping(labels, names, None, check_between("gamma", fields["gamma"], 1))
        grouping.for_factors(shared.loadings.shape[1])
        return cls(
            **vars(PaperEstimate.restored(shared, stored)),
            grouping=grouping,
            group_lams=stored.read("group_lams", count),
            first_stage=check_whole("first_stage", fields["first_stage"], 0, count),
            chosen=chosen,
        )
