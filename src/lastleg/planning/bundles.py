"""Identical orders move as one bundle, which makes a large problem smaller."""

from dataclasses import dataclass, replace

import numpy as np

from lastleg.model.columns import Columns, Orders
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences, offsets_of, ranges
from lastleg.model.units import NEVER, UNLIMITED, Ints

# A small problem has time for each order. On slices of Cainiao's parcels, bundles cost up to 1% more at 200
# orders, and saved up to 13% at 400 and 6 to 24% at 1,400.
FEWEST_ORDERS = 300


def identical_rows(table: Columns) -> tuple[Ints, Ints]:
    """The rows, sorted so that identical ones are side by side, and where each run of them starts."""
    rows = len(table)
    if rows == 0:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    columns = [
        column.view(np.uint64)
        for array in table.arrays().values()
        for column in array.reshape(rows, -1).T
        if (column != column[0]).any()
    ]
    digest = np.zeros(rows, np.uint64)
    for column in columns:
        digest = ((digest ^ (digest >> 29)) + column) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort(digest, kind="stable")
    differs = np.zeros(rows, bool)
    differs[0] = True
    for column in columns:
        values = column[order]
        differs[1:] |= values[1:] != values[:-1]
    return order, np.flatnonzero(differs)


def kinds(table: Columns) -> tuple[Ints, Ints]:
    """One row of each kind, and for each row the number of its kind."""
    order, starts = identical_rows(table)
    kind = np.empty(len(table), np.int64)
    kind[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(table)))
    return order[starts], kind


@dataclass(frozen=True)
class Bundles:
    problem: Problem  # with a row for each bundle
    members: Ints  # the orders, bundle by bundle

    @staticmethod
    def of(problem: Problem) -> "Bundles":
        orders = problem.orders
        if len(orders) >= FEWEST_ORDERS and _suits_bundles(problem):
            members, starts = identical_rows(orders)
            counts = np.diff(starts, append=len(orders))
            pieces = -(-counts // _largest(problem, orders.take(members[starts])))
            if pieces.sum() < 0.8 * len(orders):
                kind = np.repeat(np.arange(len(starts)), pieces)
                piece = ranges(np.zeros_like(pieces), pieces)
                count = (counts[kind] + piece) // pieces[kind]
                bundled = _multiplied(orders.take(members[starts[kind]]), count)
                return Bundles(problem.with_orders(bundled), members)
        return Bundles(problem, np.arange(len(orders)))

    def unpack(self, sequences: Sequences) -> Sequences:
        count = self.problem.orders.count
        bundle, side = sequences.stops >> 1, sequences.stops & 1
        orders = self.members[ranges(offsets_of(count)[bundle], count[bundle])]
        before = offsets_of(count[bundle])
        return Sequences(before[sequences.offsets], 2 * orders + np.repeat(side, count[bundle]))


def _suits_bundles(problem: Problem) -> bool:
    """Whether a route that keeps the rules still does once its bundles are taken apart."""
    couriers = problem.couriers
    limited = couriers.has_breaks | (np.minimum(couriers.max_travel, couriers.max_duration) < NEVER)
    by_the_clock = (couriers.break_every < NEVER) | (limited & (problem.terms.traffic is not None))
    return not (problem.orders.typed_service.size or (by_the_clock | (couriers.max_stops < UNLIMITED)).any())


def _largest(problem: Problem, orders: Orders) -> Ints:
    """How many of each may share a bundle, so that most couriers can take it and the work can be spread."""
    couriers = problem.couriers
    room = np.sort(couriers.capacity, axis=0)[len(couriers) // 4]
    size = np.maximum(orders.size, orders.return_size)
    most = np.where(size > 0, room // np.maximum(size, 1), UNLIMITED).min(axis=1)
    fair = min(2 * len(problem.orders) // len(couriers), np.sort(couriers.max_orders)[len(couriers) // 4])
    window = (orders.closes - np.maximum(orders.opens, orders.placed[:, None])) // 4
    in_window = np.where(orders.service > 0, window // np.maximum(orders.service, 1), UNLIMITED).min(axis=1)
    # Served one after the other, the members would differ in their rides and in how late they are.
    differ = orders.service.any(axis=1) & (
        (orders.due != NEVER) | (orders.max_ride != NEVER) | (orders.window_gaps != NEVER).any(axis=1)
    )
    return np.where(differ, 1, np.maximum(1, np.minimum(np.minimum(most, in_window), fair)))


def _multiplied(orders: Orders, count: Ints) -> Orders:
    each = count[:, None]
    return replace(
        orders,
        count=count,
        size=orders.size * each,
        return_size=orders.return_size * each,
        service=orders.service * each,
        closes=np.where(orders.closes == NEVER, NEVER, orders.closes - orders.service * (each - 1)),
    )
