"""Sends idle couriers to where earlier days had orders that nobody would be in time for."""

import numpy as np

from lastleg.dispatch.foresight.forecast import busier_than
from lastleg.dispatch.foresight.known import History, shifted
from lastleg.dispatch.situation import Situation
from lastleg.model.columns import Orders, has_skills
from lastleg.model.routes import Sequences
from lastleg.model.time_cells import MINUTE
from lastleg.model.travel import leg_times
from lastleg.model.units import NEVER, NOWHERE, PICKUP, SECOND, Flags, Ints

EVERY = 2 * MINUTE
AHEAD, FARTHEST_AHEAD = 30 * MINUTE, 60 * MINUTE  # the second, where there are couriers to spare
SMOOTHING = 30 * MINUTE  # places are drawn from so much earlier and later too, as days differ
MOST_ORDERS, MOST_COURIERS = 150, 400  # that are matched at once
LEAST_GAIN = 10 * SECOND
DRIVING = 0.2  # what a second of it counts for, in seconds that an order waits


def moves_ahead(
    situation: Situation, history: History, routes: Sequences, idle: Ints, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """Likely orders are matched with couriers. An idle one goes if they would else be late for theirs.

    The places have the numbers of `live_travel`.
    """
    from scipy.optimize import linear_sum_assignment

    now, couriers, minds_time = (
        situation.now,
        situation.problem.couriers,
        situation.settings.objective.minds_time,
    )
    on_duty = np.flatnonzero(
        (couriers.max_orders > 0) & (couriers.shift_end > now) & (couriers.shift_start < now + AHEAD)
    )
    share = min(1, MOST_COURIERS / max(len(on_duty), 1))
    who = on_duty[random.random(len(on_duty)) < share]
    likely = _likely_pickups(situation, history, share, len(idle), random)
    if len(likely) == 0 or not np.isin(who, idle).any():
        return idle[:0], idle[:0]
    place, free = (each[who] for each in _when_free(situation, routes))
    returns = couriers.end[who] != NOWHERE
    own = situation.view.original(np.stack([place, np.where(returns, couriers.end[who], place)]))
    travel, ((origin, end), target), _ = situation.live_travel.view(own, likely.place[:, PICKUP])
    leg = leg_times(travel, couriers, origin[:, None], target, who[:, None])
    home = np.zeros_like(leg)
    home[returns] = leg_times(travel, couriers, target, end[returns, None], who[returns, None])
    ready = np.maximum(likely.placed, likely.opens[:, PICKUP])
    wanted = ready if minds_time else likely.closes[:, PICKUP]
    staying = np.maximum(np.maximum(free[:, None], likely.placed) + leg - wanted, 0)
    going = np.maximum(free[:, None] + leg - wanted, 0)
    can = has_skills(couriers.skills[who, None, :-1], likely.skills) & (leg < NEVER)
    can &= (
        np.maximum(free[:, None] + leg, ready) + likely.service[:, PICKUP] + home
        < couriers.shift_end[who, None]
    )
    is_idle = np.isin(who, idle)[:, None]
    cost = np.where(can, np.where(is_idle, going, staying) + DRIVING * leg, 2 * FARTHEST_AHEAD)
    rows, columns = linear_sum_assignment(np.minimum(cost, 2 * FARTHEST_AHEAD))
    goes = (can & is_idle & (staying - going > LEAST_GAIN) & (leg <= FARTHEST_AHEAD))[rows, columns]
    if not minds_time:
        goes &= going[rows, columns] == 0
    return who[rows[goes]], likely.place[columns[goes], PICKUP]


def _likely_pickups(
    situation: Situation, history: History, share: float, idle: int, random: np.random.Generator
) -> Orders:
    """As many as are to be expected, at the times of some of history's."""
    now = situation.now
    busier = busier_than(situation.today.orders(now), history, now).mean()

    def pickups(begin: int, end: int) -> tuple[Ints, Ints]:
        rows, by = history.between(begin, end)
        real: Flags = history.located[rows] & (history.orders.place[rows, PICKUP] != NOWHERE)
        return rows[real], by[real]

    rate = share * busier * history.thinned / history.days
    rows, by = pickups(now, now + AHEAD)
    if rate * len(rows) < share * idle / 4:
        rows, by = pickups(now, now + FARTHEST_AHEAD)
    count = min(int(np.ceil(rate * len(rows))), MOST_ORDERS)
    if count == 0:
        return history.orders.take(rows[:0])
    placed = random.choice(history.orders.placed[rows] + by, count, replace=count > len(rows))
    pool = pickups(now - SMOOTHING, int(placed.max()) + SMOOTHING)[0] if len(rows) > 10 else rows
    likely = history.orders.take(random.choice(pool, count, replace=count > len(pool)))
    return shifted(likely, placed - likely.placed)


def _when_free(situation: Situation, routes: Sequences) -> tuple[Ints, Ints]:
    """Where and when each courier will be done with their route, or with their move."""
    problem, timed = situation.problem, situation.timed(routes)
    moving = situation.heading != NOWHERE
    place, free = (
        np.where(moving, situation.heading, problem.couriers.start),
        problem.couriers.shift_start.copy(),
    )
    who = np.flatnonzero(moving)
    free[who] += np.minimum(problem.leg_times(problem.couriers.start[who], place[who], who), NEVER)
    busy = np.flatnonzero(routes.lengths)
    last = routes.offsets[busy + 1] - 1
    place[busy], free[busy] = problem.orders.place.ravel()[routes.stops[last]], timed.departure[last]
    return place, free
