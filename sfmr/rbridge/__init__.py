"""Check sfmr against R and ncvreg, through rpy2. Nothing else in sfmr needs R."""

from sfmr.rbridge.calls import QStep, compare_q_step, cross_check_q_steps, fit_with_ncvreg
from sfmr.rbridge.comparison import Check, check

__all__ = ["Check", "QStep", "check", "compare_q_step", "cross_check_q_steps", "fit_with_ncvreg"]
