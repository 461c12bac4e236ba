"""`trendsharing`, Algorithm 3: orders by k-regret, each with its trend, appended to the least late route."""

import numpy as np

from lastleg.dispatch.situation import Changes, Situation
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.units import DROPOFF, NEVER, NO_WAY, PICKUP, Ints
from lastleg.papers.tree import PAIRS, random_tree
from lastleg.papers.trendsharing.flow import LARGEST, FlowTree, epsilon_score
from lastleg.papers.trendsharing.route import merged_cycles
from lastleg.papers.trendsharing.route_ends import HONOURED, RouteEnds, allowed

K = 3


class TrendSharing:
    def __init__(self) -> None:
        self.figures = {"orders_in_trends": 0}  # of two or more

    def require(self, problem: Problem) -> None:
        refuse_others(problem, "trendsharing", HONOURED, "--policy")

    def decide(self, situation: Situation) -> Changes:
        if len(situation.pending) == 0 or not (ends := RouteEnds(situation)).has_work:
            return Changes(situation.routes)
        problem, fleet = ends.problem, Fleet(ends.problem)
        places = problem.orders.place
        flow = FlowTree(random_tree(problem, places.ravel(), ends.random), places)
        who: list[int] = []
        stops: list[int] = []
        for order in fleet.by_regret().tolist():
            if not flow.waiting[order] or (courier := fleet.least_late(order)) is None:
                continue
            route = fleet.append_trend(courier, flow, order)
            flow.remove(route >> 1)
            who += [courier] * len(route)
            stops += route.tolist()
            self.figures["orders_in_trends"] += len(route) // 2 if len(route) > 2 else 0
        return Changes(ends.appended(np.array(who, np.int64), np.array(stops, np.int64)))


def k_regret(tardiness: Ints, k: int = K) -> int:
    """Equation 2, from an order's tardiness with each courier. One who cannot take it has NEVER."""
    least = np.partition(tardiness, min(k, len(tardiness)) - 1)[:k].tolist()
    return int(sum(least) - len(least) * min(least))


class Fleet:
    """The ends of the routes, as a batch is dealt out."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        orders, couriers = problem.orders, problem.couriers
        self.place, self.free = couriers.start.copy(), couriers.shift_start.copy()
        self.everyone, self.pickups = np.arange(len(couriers)), orders.place[:, PICKUP].copy()
        self.opens = np.maximum(orders.opens, orders.placed[:, None])
        self.stay = orders.service + orders.setup
        # Each order takes up at least this much, which bounds the size of a trend.
        least = orders.size.min(axis=0)
        room = np.where(least > 0, couriers.capacity // np.maximum(least, 1), LARGEST)
        self.most = room.min(axis=1, initial=LARGEST)
        # (orders, couriers), unless that takes too much memory. Rows are filled by `by_regret`.
        self.kept = len(orders) * len(couriers) <= PAIRS
        self.approaches = np.empty((len(orders) * self.kept, len(couriers)), np.int64)
        # Couriers of one speed and profile take the same time for a trip.
        _, self.samples, self.kind = np.unique(
            couriers.speed + 1j * couriers.profile, return_index=True, return_inverse=True
        )
        self.rides = self._rides(np.arange(len(orders) * self.kept))

    def by_regret(self) -> Ints:
        """The batch, largest k-regret first, and then the longer trip."""
        orders, regrets = self.problem.orders, []
        for order in range(len(orders)):
            approach, ride = self._legs(order, afresh=True)
            regrets.append(k_regret(self._tardiness(order, approach, ride)))
            if self.kept:
                self.approaches[order] = approach
        trip = self.problem.leg_times(self.pickups, orders.place[:, DROPOFF], self.everyone[:1])
        return np.lexsort((-trip, -np.array(regrets)))

    def least_late(self, order: int) -> int | None:
        """The courier who would deliver it with the least tardiness, and then the least travel."""
        approach, ride = self._legs(order)
        tardiness = self._tardiness(order, approach, ride)
        best = np.flatnonzero(tardiness == tardiness.min())
        return int(best[(approach[best] + ride[best]).argmin()]) if tardiness[best[0]] < NEVER else None

    def append_trend(self, courier: int, flow: FlowTree, order: int) -> Ints:
        """Gives the courier the largest trend around the order that they can carry. Returns its stops."""
        for group in flow.groups(order, int(self.most[courier])):
            places = self.problem.orders.place[group].T.ravel()
            origins = np.append(places, self.place[courier]).repeat(len(places))
            table = self._times(courier, origins, np.tile(places, len(places) + 1)).reshape(-1, len(places))
            if len(group) == 1 or (epsilon_score(table[:-1]) > 1 and self._carries(courier, group, table)):
                break
        path = merged_cycles(table[-1, : len(group)], table[:-1])
        stops: Ints = np.concatenate([2 * group, 2 * group + 1])[path]
        here, time = -1, self.free[courier]
        for stop, row in zip(stops.tolist(), path.tolist(), strict=True):
            here, time = row, max(time + table[here, row], self.opens.flat[stop]) + self.stay.flat[stop]
        self.place[courier], self.free[courier] = places[here], time
        if self.kept:
            ends = np.full(len(self.pickups), places[here])
            self.approaches[:, courier] = self._times(courier, ends, self.pickups)
        return stops

    def _carries(self, courier: int, group: Ints, table: Ints) -> bool:
        fits = self.problem.orders.size[group].sum(axis=0) <= self.problem.couriers.capacity[courier]
        able = allowed(self.problem, group, np.array([courier]))
        return bool(fits.all() and table.max() < NEVER and able.all())

    def _tardiness(self, order: int, approach: Ints, ride: Ints) -> Ints:
        """With each courier, were the order appended alone."""
        opens, due = self.opens[order], self.problem.orders.due[order]
        done = np.maximum(self.free + approach, opens[PICKUP]) + ride + self.stay[order, PICKUP]
        tardiness: Ints = np.maximum(done - due, max(opens[DROPOFF] - due, 0))
        tardiness[done >= NEVER] = NEVER
        return tardiness

    def _legs(self, order: int, afresh: bool = False) -> tuple[Ints, Ints]:
        """Each courier's time to the pickup, and from there to the drop-off."""
        ride = self.rides[order] if self.kept else self._rides(np.array([order]))[0]
        if self.kept and not afresh:
            return self.approaches[order], ride
        pickup = np.full(len(self.place), self.pickups[order])
        return self.problem.travel.times(self.place, pickup, self.problem.couriers, self.everyone), ride

    def _rides(self, rows: Ints) -> Ints:
        """(orders, couriers), with NO_WAY where the courier may not take the order."""
        pickup, dropoff = self.problem.orders.place[rows].T[:, :, None]
        rides = self.problem.leg_times(pickup, dropoff, self.samples).take(self.kind, axis=1)
        rides[~allowed(self.problem, rows, self.everyone)] = NO_WAY
        return rides

    def _times(self, courier: int, origins: Ints, targets: Ints) -> Ints:
        who = np.full(len(origins), courier)
        return self.problem.travel.times(origins, targets, self.problem.couriers, who)
