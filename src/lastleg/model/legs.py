"""Legs as they are driven: through the traffic, and with breaks on the way."""

from typing import NamedTuple

import numpy as np

from lastleg.model.routes import Breaks
from lastleg.model.traffic import Traffic
from lastleg.model.units import NO_WAY, Floats, Ints


class Driven(NamedTuple):
    """For each leg. No arrival is before the end of a break on the way."""

    driving: Ints
    soonest: Ints  # arrival, of a courier who drives whenever there is no break
    latest: Ints  # of one who sets off only after the breaks


def driving_time(traffic: Traffic | None, leaves: Ints, leg: Ints) -> Ints:
    return leg if traffic is None else traffic.driving(leaves, leg)


def driven(traffic: Traffic | None, leaves: Ints, leg: Ints, breaks: Breaks, on_leg: Ints) -> Driven:
    """`on_leg` says which leg each break is on. One that is over as the leg begins plays no part."""
    driving = driving_time(traffic, leaves, leg)
    soonest = leaves + driving
    counts = (breaks.end > leaves[on_leg]) & (leg[on_leg] < NO_WAY)
    if not counts.any():
        return Driven(driving, soonest, soonest)

    legs, slot = np.unique(on_leg[counts], return_inverse=True)
    start, end = breaks.start[counts], breaks.end[counts]
    turn = np.arange(len(slot)) - np.searchsorted(slot, slot)
    clock, left, done = leaves[legs], leg[legs].astype(np.float64), np.zeros(len(legs), np.int64)
    for number in range(int(turn.max()) + 1):
        now, own = turn == number, slot[turn == number]
        stops = np.maximum(start[now], clock[own])
        done[own] += np.minimum(stops - clock[own], _rest(traffic, clock[own], left[own]))
        covered = stops - clock[own] if traffic is None else traffic.covered(clock[own], stops)
        left[own], clock[own] = np.maximum(left[own] - covered, 0), np.maximum(end[now], clock[own])
    rest, driving, latest = _rest(traffic, clock, left), driving.copy(), soonest.copy()
    driving[legs], soonest[legs] = done + rest, clock + rest
    latest[legs] = clock + driving_time(traffic, clock, leg[legs])
    return Driven(driving, soonest, latest)


def _rest(traffic: Traffic | None, clock: Ints, left: Floats) -> Ints:
    return left.astype(np.int64) if traffic is None else traffic.driving(clock, left)
