"""`check`, and its verdict."""

from dataclasses import dataclass

from lastleg.api.result import Plan
from lastleg.model.checker import Fault
from lastleg.model.figures import figures
from lastleg.model.problem import Problem, require_problem
from lastleg.reading.values.table import Source
from lastleg.running.judging import judge_tables, judge_written, timing_of


@dataclass(frozen=True)
class Verdict:
    """True if the plan keeps every rule."""

    faults: list[Fault]
    figures: dict[str, int | float]

    def __bool__(self) -> bool:
        return not self.faults


def check(problem: Problem, plan: Plan | Source) -> Verdict:
    """Find each rule that a plan breaks, and work out its figures.

    `plan` is a Plan, the folder it was written to, or its stops alone as a file or a frame.
    A route with a blank in `start`, or every route if there is no such column, is timed from its sequence.
    """
    require_problem(problem)
    if isinstance(plan, Plan):
        visits, faults = judge_tables(problem, plan.stops, plan.unassigned, timing_of(plan.summary))
    else:
        visits, faults = judge_written(problem, plan)
    return Verdict(faults, figures(visits))
