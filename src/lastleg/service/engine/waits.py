"""Why the orders that have no courier still wait, and which of the others are kept back."""

import json
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.situation import Changes, Situation
from lastleg.model.problem import Reason
from lastleg.model.units import ANYONE, NEVER, Ints
from lastleg.service.engine.explaining import reasons_for
from lastleg.service.engine.replica import Replica

MOST_EXPLAINED = 50  # orders in a batch. In a flood, the others are only said to have no room
NO_ROOM = Reason("fleet_full", "no courier has room or time for it yet")
HELD_BACK = Reason("held_back", "couriers are scarce, so quicker orders go first until its answer is due")
BOOKED = Reason("later_shift", "it is for later, and waits for a courier who can take it then")


class Wait(NamedTuple):
    """As the database has it."""

    held: int | None
    waiting: str | None  # JSON


def waits_after(replica: Replica, situation: Situation, changes: Changes, pins: Ints) -> dict[int, Wait]:
    """By serial, of the orders that wait once the changes are applied."""
    state = replica.state
    status, held = state.order_status, state.held(situation.now)
    waits = {
        ticket: Wait(until, None)
        for ticket, until in zip(
            status.ticket[held > -NEVER].tolist(), held[held > -NEVER].tolist(), strict=True
        )
    }
    tickets = status.ticket[(status.courier == ANYONE) & status.offered]
    rows = np.searchsorted(situation.tickets, tickets)
    reasons = [NO_ROOM] * len(rows)
    if len(rows):
        first = rows[:MOST_EXPLAINED]
        reasons[: len(first)] = reasons_for(situation.problem, first, pins, replica.layout, replica.names)
    for ticket, reason, held_back, booked in zip(
        tickets.tolist(), reasons, np.isin(rows, changes.held_back), situation.booked[rows], strict=True
    ):
        if booked:
            reason = BOOKED
        elif reason.reason == NO_ROOM.reason:
            reason = HELD_BACK if held_back else NO_ROOM
        waits[ticket] = Wait(None, json.dumps(reason._asdict()))
    return {replica.serials[ticket]: wait for ticket, wait in waits.items()}
