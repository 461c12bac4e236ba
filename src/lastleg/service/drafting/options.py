"""Where an order could go, and what that would cost or break. So it says what would let one in."""

import numpy as np

from lastleg.service.drafting.edits import Edit, edited
from lastleg.service.drafting.judging import Judged
from lastleg.service.drafting.opened import Draft
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal

SHOWN, JUDGED, LOOKED_AT = 3, 8, 100  # routes


def options(draft: Draft, order: str) -> list[Record]:
    """Those that break the fewest rules come first, and then the cheapest."""
    roster, before = draft.reading.roster, draft.judged
    if (row := roster.order_rows.get(order)) is None:
        raise Refusal(404, f"This plan has no order {order!r}.")
    if not (stops := roster.stops[row]):
        return []
    plan = edited(before.plan, Edit(do="leave_out", orders=[order]), roster, draft.inserter)[0]
    routes = _nearest(draft, row, [who for who in plan.working().tolist() if who not in plan.locked_routes])
    best = sorted((draft.inserter.best(who, plan.routes[who], stops), who) for who in routes)
    found: list[Record] = []
    for insertion, who in best[:JUDGED]:
        change = Judged(draft.problem, plan.with_routes({who: insertion.route})).change_from(before)
        found.append({"courier": roster.couriers[who], "change": change})
    return sorted(found, key=lambda each: (len(each["change"]["breaks"]), each["change"]["cost"]))[:SHOWN]


def _nearest(draft: Draft, row: int, couriers: list[int]) -> list[int]:
    """Of a large fleet, those who start or stop nearest to it."""
    if len(couriers) <= LOOKED_AT:
        return couriers
    problem, visits = draft.problem, draft.judged.visits
    points = problem.travel.points - problem.travel.points[problem.orders.last_place[row]]
    away = (points**2).sum(axis=1)
    nearest = away[problem.couriers.start]
    np.minimum.at(nearest, visits.who, away[visits.place])
    return sorted(couriers, key=nearest.__getitem__)[:LOOKED_AT]
