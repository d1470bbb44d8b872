"""The two conventions, and the solver's settings."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from sfmr.errors import check_between, check_choice, check_whole

ZERO = 5e-6
"""Loadings smaller than this count as zero."""
PENALTIES = ("mcp", "scad", "lasso")
MCP, SCAD, LASSO = range(3)
CONVENTIONS = ("authors", "printed")


class Rules(NamedTuple):
    """The settings as plain numbers, for compiled code."""

    penalty: int
    gamma: float
    rescaled: bool
    rho: float
    kappa: float
    tol: float
    max_iter: int
    descent_tol: float = 1e-5
    max_sweeps: int = 1000


@dataclass(frozen=True)
class Settings:
    """Everything but lambda that decides the solver's answer."""

    penalty: str
    convention: str
    gamma: float
    rho: float
    tol: float
    max_iter: int

    @classmethod
    def checked(
        cls,
        penalty: str = "mcp",
        convention: str = "authors",
        gamma: float | None = None,
        rho: float = 1.0,
        tol: float | None = None,
        max_iter: int = 1000,
    ) -> Self:
        """Check a user's settings, and fill in the defaults that depend on one another."""
        check_choice("penalty", penalty, PENALTIES)
        check_choice("convention", convention, CONVENTIONS)
        usual_gamma, least_gamma = (3.7, 2) if penalty == "scad" else (3.0, 1)
        usual_tol = 1e-6 if convention == "authors" else 1e-5
        return cls(
            penalty,
            convention,
            check_between(
                f"gamma for {penalty}", usual_gamma if gamma is None else gamma, least_gamma
            ),
            check_between("rho", rho, 0),
            check_between("tol", usual_tol if tol is None else tol, 0),
            check_whole("max_iter", max_iter),
        )

    @property
    def authors(self) -> bool:
        """Whether to follow the authors' code where it differs from their equations."""
        return self.convention == "authors"

    @property
    def rules(self) -> Rules:
        """The settings for compiled code."""
        return Rules(
            penalty=PENALTIES.index(self.penalty),
            gamma=self.gamma,
            rescaled=self.authors,
            rho=self.rho,
            kappa=self.rho + 1 if self.authors else self.rho,
            tol=self.tol,
            max_iter=self.max_iter,
        )
