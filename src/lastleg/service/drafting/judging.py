"""A draft's routes as the checker finds them: their times, figures and faults, and why the rest is out."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from lastleg.model.checker import Fault, judge
from lastleg.model.figures import figures
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Sequences
from lastleg.model.time_cells import MINUTE
from lastleg.model.units import ANYONE, NEVER, SECOND, Ints
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed
from lastleg.service.drafting.arrangement import Arrangement
from lastleg.service.drafting.wording import rounded
from lastleg.service.records import Record

COMPARED = ("served", "couriers_used", "late_orders", "travel", "distance", "cost")
SLACK = 15 * MINUTE
_UNPLANNED = Reason("unplanned", "it is on no route yet")
_KEPT_OUT = Reason("locked", "it is locked, so planning leaves it out")
_NO_DRIVER = Reason("no_driver", "no driver who may take it is working")


class Judged:
    def __init__(self, problem: Problem, plan: Arrangement) -> None:
        """`problem` is under its objective already."""
        self.problem, self.plan = problem, plan
        postpone = problem.labels.request is None
        eased = _with_slack(problem, plan.sequences) if postpone else problem
        self.visits, self.faults = judge(problem, timed(eased, plan.sequences, postpone))
        if self.faults and eased is not problem:  # slack is never worth a rule
            visits, faults = judge(problem, timed(problem, plan.sequences, postpone))
            if len(faults) < len(self.faults):
                self.visits, self.faults = visits, faults

    @cached_property
    def figures(self) -> dict[str, int | float]:
        return figures(self.visits)

    @property
    def duration(self) -> float:
        """The seconds that all couriers are out."""
        visits = self.visits
        return float((visits.finish - visits.routes.leave[visits.used]).sum(dtype=np.float64)) / SECOND

    @cached_property
    def left_out(self) -> Ints:
        return np.flatnonzero(~self.plan.sequences.served(len(self.problem.orders)))

    @cached_property
    def reasons(self) -> list[Reason]:
        """For each of `left_out`, among the couriers who are working."""
        problem, plan, rows, working = self.problem, self.plan, self.left_out, self.plan.working()
        if not len(rows):
            return []
        if not len(working):
            return [problem.set_aside.get(row, _NO_DRIVER) for row in rows.tolist()]
        pins = problem.orders.courier[rows]
        bereft = rows[(pins != ANYONE) & ~np.isin(pins, working)].tolist()
        part = replace(
            problem.part(np.arange(len(problem.orders)), working),
            labels=replace(problem.labels, couriers=problem.labels.couriers.gather(working)),
            set_aside=dict.fromkeys(bereft, _NO_DRIVER) | dict(problem.set_aside),
        )
        found = SingleOrderRoutes(part).reasons(
            rows, plan.sequences.of_couriers(working).owners(len(part.orders))
        )

        def true_of(row: int, why: Reason) -> Reason:
            if why.reason not in ("fleet_full", "not_worth_it", "group"):
                return why
            return _KEPT_OUT if row in plan.locked_orders else why if row in plan.tried else _UNPLANNED

        return [true_of(row, why) for row, why in zip(rows.tolist(), found, strict=True)]

    def change_from(self, before: "Judged") -> Record:
        """What an edit costs, and the rules that it breaks or breaks further."""
        was = {_subject(fault): fault.amount or 0 for fault in before.faults}
        worse = [each for each in self.faults if (each.amount or 0) > was.get(_subject(each), -1)]
        return {
            **{name: round(self.figures[name] - before.figures[name], 3) for name in COMPARED},
            "duration": round(self.duration - before.duration, 3),
            "breaks": [fault_view(fault) for fault in worse],
            "mends": len(was.keys() - set(map(_subject, self.faults))),
        }


def _with_slack(problem: Problem, sequences: Sequences) -> Problem:
    """A courier leaves late to save waiting, but not so late that the least delay would miss a window."""
    closes = problem.orders.closes.copy()
    if (
        not problem.terms.leaves_late
        or problem.couriers.cost_per_stopped_hour.any()
        or (closes == NEVER).all()
    ):
        return problem
    soonest = timed(replace(problem, terms=problem.terms._replace(leaves_late=False)), sequences).start
    own = closes.ravel()[sequences.stops]
    closes.ravel()[sequences.stops] = np.where(own < NEVER, np.clip(soonest, own - SLACK, own), own)
    return problem.with_orders(replace(problem.orders, closes=closes))


def _subject(fault: Fault) -> tuple[str | None, ...]:
    return fault.rule, fault.courier, fault.order


def fault_view(fault: Fault) -> Record:
    detail = rounded(fault.detail)
    return {"rule": fault.rule, "courier": fault.courier, "order": fault.order, "detail": detail}
