"""Orders for later, such as tomorrow's, which the couriers who are on duty now need not be able to serve."""

import numpy as np

from lastleg.dispatch.fleet_state import FleetState
from lastleg.model.columns import Couriers, Orders
from lastleg.model.time_cells import HOUR
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, Flags, Ints

FAR_AHEAD = 6 * HOUR  # by when other couriers may be on duty


def booked_ahead(state: FleetState, now: int, confirm: int) -> Flags:
    """The pending orders that a courier who is yet to sign on may serve."""
    booked = np.zeros(len(state.orders), bool)
    rows = np.flatnonzero((state.order_status.courier == ANYONE) & state.orders.has_limits)
    if state.whole_fleet or len(rows) == 0:
        return booked
    orders = state.orders.take(rows)
    real = orders.place != NOWHERE
    opens = np.where(real, orders.opens, -NEVER).max(axis=1)
    closes = np.where(real, orders.closes, NEVER).min(axis=1)
    known = np.minimum(orders.placed, now)
    opens = np.where(orders.placed > now, np.maximum(opens, orders.placed), opens)

    ends = np.where(state.courier_status.on & ~state.courier_status.silent, state.couriers.shift_end, -NEVER)
    last_end = np.append(ends, ends.max(initial=-NEVER))[orders.courier]  # ANYONE is the last
    uncovered, early = np.where(closes < NEVER, closes, opens) > last_end, opens > now - confirm
    later = early & (uncovered | (opens >= known + FAR_AHEAD))
    later |= uncovered & (closes < NEVER) & (closes >= known + FAR_AHEAD)
    if later.any():
        booked[rows[later]] = _is_possible(state, orders.take(np.flatnonzero(later)), now)
    return booked


def _is_possible(state: FleetState, orders: Orders, now: int) -> Flags:
    """For a courier who stood at its first stop, and was as fast as any that is known."""
    real = orders.place != NOWHERE
    ride = np.where(real.all(axis=1) & (orders.at_depot == 0), _quickest(state, orders), 0)
    begins = np.maximum(np.maximum(orders.opens[:, PICKUP], orders.placed), now)
    stay = orders.service[:, PICKUP] * real[:, PICKUP]
    ends = np.maximum(begins + stay + ride, orders.opens[:, DROPOFF])
    wait = orders.opens[:, DROPOFF] - np.minimum(orders.closes[:, PICKUP] + stay, NEVER)
    possible: Flags = (begins <= orders.closes[:, PICKUP]) & (ends <= orders.closes[:, DROPOFF])
    possible &= (ride < NEVER) & (np.maximum(ride, wait) <= orders.max_ride)
    return possible


def _quickest(state: FleetState, orders: Orders) -> Ints:
    known, who = state.couriers, np.zeros(len(orders), np.int64)
    speed = [known.speed.max(initial=Couriers.of(1).speed[0])]
    legs = [
        state.live_travel.times(
            orders.first_place, orders.last_place, Couriers.of(1, speed=speed, profile=[profile]), who
        )
        for profile in np.union1d(known.profile, [0]).tolist()
    ]
    quickest: Ints = np.min(legs, axis=0)
    return quickest
