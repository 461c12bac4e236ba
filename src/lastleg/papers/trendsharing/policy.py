"""`trendsharing`, Algorithm 3: orders by k-regret, each with its trend, appended to the least late route."""

import numpy as np

from lastleg.dispatch.situation import Changes, Situation
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.units import DROPOFF, NEVER, PICKUP, Ints
from lastleg.papers.tree import random_tree
from lastleg.papers.trendsharing.flow import LARGEST, FlowTree, epsilon_score
from lastleg.papers.trendsharing.legs import Legs
from lastleg.papers.trendsharing.route import merged_cycles
from lastleg.papers.trendsharing.route_ends import HONOURED, RouteEnds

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


def k_regret(tardiness: Ints, k: int = K) -> Ints:
    """Equation 2, from a row for each order with its tardiness with each courier."""
    least = np.partition(tardiness, min(k, tardiness.shape[1]) - 1)[:, :k]
    regrets: Ints = (least - least.min(axis=1, keepdims=True)).sum(axis=1)
    return regrets


class Fleet:
    """The ends of the routes, as a batch is dealt out."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.legs = problem, Legs(problem)
        orders, couriers = problem.orders, problem.couriers
        self.free = couriers.shift_start.copy()
        self.opens = np.maximum(orders.opens, orders.placed[:, None])
        self.stay = orders.service + orders.setup
        # Each order takes up at least this much, which bounds the size of a trend.
        least = orders.size.min(axis=0)
        room = np.where(least > 0, couriers.capacity // np.maximum(least, 1), LARGEST)
        self.most = room.min(axis=1, initial=LARGEST)

    def by_regret(self) -> Ints:
        """The batch, largest k-regret first, and then the longer trip."""
        orders, regrets = self.problem.orders, []
        for rows in self.legs.blocks():
            # Tardiness never falls as delivery gets later, so only the first to deliver count.
            done = self._delivered(rows, *self.legs.alone(rows))
            done = np.partition(done, min(K, done.shape[1]) - 1)[:, :K]
            tardiness = np.where(done < NEVER, np.maximum(done - orders.due[rows, None], 0), NEVER)
            regrets.append(k_regret(tardiness))
        trip = self.problem.leg_times(orders.place[:, PICKUP], orders.place[:, DROPOFF], 0)
        return np.lexsort((-trip, -np.concatenate(regrets)))

    def least_late(self, order: int) -> int | None:
        """The courier who would deliver it first, and then with the least travel.

        Mostly many would be on time. The nearest of those may be busy, and would use up the order's slack,
        which the rest of its trend and the courier's later orders then lack.
        """
        row = slice(order, order + 1)
        approach, ride = self.legs.alone(row)
        done = self._delivered(row, approach, ride)[0]
        first = (done == done.min()).nonzero()[0]
        best = int(first[(approach[0, first] + ride[0, first]).argmin()] if len(first) > 1 else first[0])
        return best if done[best] < NEVER else None

    def append_trend(self, courier: int, flow: FlowTree, order: int) -> Ints:
        """Gives the courier the largest trend around the order that they can carry. Returns its stops."""
        for group in flow.groups(order, int(self.most[courier])):
            stops = np.concatenate([2 * group, 2 * group + 1])
            table = self.legs.between(courier, stops)
            # A score above 1 also shows that no leg of the table is missing.
            if len(group) == 1 or (epsilon_score(table) > 1 and self._carries(courier, group)):
                break
        approach = self.legs.approaches(courier, group)
        path = merged_cycles(approach, table)
        route: Ints = stops[path]
        time, here = self.free.item(courier), None
        for stop, row in zip(route.tolist(), path.tolist(), strict=True):
            leg = approach.item(row) if here is None else table.item(here, row)
            time, here = max(time + leg, self.opens.item(stop)) + self.stay.item(stop), row
        self.free[courier] = time
        self.legs.move(courier, route[-1])
        return route

    def _carries(self, courier: int, group: Ints) -> bool:
        fits = self.problem.orders.size[group].sum(axis=0) <= self.problem.couriers.capacity[courier]
        return bool(fits.all() and self.legs.alone(group)[1][:, courier].max() < NEVER)

    def _delivered(self, orders: slice, approach: Ints, ride: Ints) -> Ints:
        """(orders, couriers): when, were the order appended alone. NEVER or more if it cannot be."""
        done: Ints = self.free + approach
        np.maximum(done, self.opens[orders, PICKUP, None], out=done)
        done += ride
        done += self.stay[orders, PICKUP, None]
        return np.maximum(done, self.opens[orders, DROPOFF, None], out=done)
