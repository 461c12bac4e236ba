"""Whether history is of the same town as the day. If it is not, the policy goes without."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.foresight.known import History
from lastleg.dispatch.situation import Situation
from lastleg.model.time_cells import MINUTE
from lastleg.planning.neighbours import nearest

EVERY = 10 * MINUTE
SAMPLE = 200  # orders of each
ENOUGH = 20  # of the day's orders, which show how large its town is
TOWN, VILLAGE = 25_000, 2000  # metres that history may be off: before there are so many, and in any case


def with_history_judged(situation: Situation) -> Situation:
    history, memory, now = situation.history, situation.memory, situation.now
    if history is None:
        return situation
    if now >= memory.judged + EVERY and len(situation.problem.couriers):
        trusts = _fits(situation, history)
        if memory.trusts_history and not trusts:
            history.doubt()
        memory = memory._replace(judged=now, trusts_history=trusts)
    return replace(situation, memory=memory, history=history if memory.trusts_history else None)


def _fits(situation: Situation, history: History) -> bool:
    """Whether most of its orders are near some order or courier of the day."""
    earlier, today = (
        history.orders.last_place[history.located],
        situation.today.orders(situation.now).last_place,
    )
    if len(earlier) == 0:
        return True
    starts = situation.view.original(situation.problem.couriers.start)
    view = situation.live_travel.view(
        *(each[:: len(each) // SAMPLE + 1] for each in (earlier, today, starts))
    )
    then, orders, couriers = (view.travel.points[each] for each in view.places)
    off = np.median(nearest(np.concatenate([orders, couriers]), then, 1)[0])
    if len(today) < ENOUGH:
        return bool(off <= TOWN)
    return bool(off <= max(VILLAGE, np.hypot(*orders.std(axis=0))))
