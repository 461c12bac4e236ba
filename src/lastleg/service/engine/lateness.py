"""Finds the orders that have just become late."""

import numpy as np

from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, SECOND
from lastleg.service.engine.replica import Replica
from lastleg.service.overdue import Moment, delayed


def mind_lateness(replica: Replica, now: int) -> None:
    replica.dispatcher.retime(now)
    state, soonest = replica.state, Moment.of(now, replica.dispatcher.settings.batch).soonest
    orders, ahead = state.orders, state.ahead
    limits = np.where(orders.place != NOWHERE, orders.closes, NEVER)
    last = np.arange(len(orders)), (orders.place[:, DROPOFF] != NOWHERE).astype(np.int64)
    limits[last] = np.minimum(limits[last], orders.due)
    starts = np.full((len(orders), 2), -NEVER)
    starts[state.order_status.courier == ANYONE] = soonest
    planned = delayed(ahead.who, ahead.arrival, ahead.start, ahead.departure, soonest)[1]
    starts.ravel()[ahead.stop] = np.where(ahead.start < NEVER, planned, -NEVER)
    over = (starts - limits).max(axis=1)
    rows = np.flatnonzero(over > SECOND)
    for ticket, who in zip(
        *(each[rows].tolist() for each in (state.order_status.ticket, state.order_status.courier)),
        strict=True,
    ):
        if (serial := replica.serials[ticket]) not in replica.late:
            replica.late.add(serial)
            replica.newly_late[serial] = None if who == ANYONE else replica.names[who]
