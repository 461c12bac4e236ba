"""Drives the dispatcher through a day's orders, and plays the couriers' part."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lastleg.dispatch.changes import Decision, decided
from lastleg.dispatch.dispatcher import MEMORY, Dispatcher
from lastleg.dispatch.fleet_state import TimedStops
from lastleg.dispatch.foresight.known import History
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.dispatch.situation import DispatchSettings, Policy
from lastleg.model.columns import Orders
from lastleg.model.problem import Problem
from lastleg.model.routes import Breaks, Routes
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Floats, Ints


@dataclass(frozen=True)
class Day:
    """What happened. Orders are rows of the problem."""

    routes: Routes
    decisions: list[Decision]  # in turn, without `route_changed`
    unfinished: Ints  # the orders that had no answer when the replay was stopped
    driven: Ints  # by each courier, turns and idle moves included
    metres: Floats
    deciding: Floats  # seconds of wall time, for each batch with an order to place
    last_batch: int  # its time
    breaks: Breaks  # with those after a courier's last stop


def replay(
    problem: Problem,
    policy: Policy,
    settings: DispatchSettings,
    noise: float = 0.0,
    stop: threading.Event | None = None,
    progress: Callable[[int, int], None] | None = None,
    history: History | None = None,
) -> Day:
    """Real legs and stops take a random multiple of the planned time, with mean 1 and deviation `noise`.

    `progress` is told the orders placed so far and the time.
    Once `stop` is set, couriers only finish their routes.
    """
    return _Replay(problem, policy, replace(settings, whole_fleet=True, stray=noise), noise, history).run(
        stop or threading.Event(), progress
    )


def as_placed(orders: Orders) -> Ints:
    """The row of each ticket. An order with no place gets none."""
    rows = np.flatnonzero(orders.first_place != NOWHERE)
    return rows[np.argsort(orders.placed[rows], kind="stable")]


class _Replay:
    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        settings: DispatchSettings,
        noise: float,
        history: History | None,
    ) -> None:
        orders = problem.orders
        self.problem, self.settings, self.on_arrival = problem, settings, getattr(policy, "on_arrival", False)
        self.dispatcher = Dispatcher(
            live_travel_of(problem.travel), policy, settings, orders, problem.terms.traffic, history
        )
        self.state = self.dispatcher.state
        self.rows = as_placed(orders)
        self.placed = orders.placed[self.rows]
        self.made = [TimedStops.none()]
        self.decisions: list[Decision] = []
        self.deciding: list[float] = []
        spread = np.sqrt(np.log1p(noise**2))
        draws = np.random.default_rng(settings.seed).lognormal
        # For each stop: that of the leg to it, then its own.
        self.factors = draws(-(spread**2) / 2, spread, (2 * len(self.rows), 2)) if noise else None

    def run(self, stop: threading.Event, progress: Callable[[int, int], None] | None) -> Day:
        dispatcher, state = self.dispatcher, self.state
        now = int(min(self.placed.min(initial=0), self.problem.couriers.shift_start.min())) - 1
        dispatcher.sign_on(self.problem.couriers, now)
        while not stop.is_set() and (following := self.next_moment(now)) < NEVER:
            now = following
            self.drive(now)
            self.place(now)
            began, waiting = time.perf_counter(), (state.order_status.courier == ANYONE).any()
            self.record(dispatcher.tick(now))
            if waiting:
                self.deciding.append(time.perf_counter() - began)
            if progress is not None:
                progress(dispatcher.tickets_issued, now)
        self.drive(NEVER)
        unanswered = np.concatenate(
            [state.order_status.ticket, np.arange(dispatcher.tickets_issued, len(self.rows))]
        )
        if not stop.is_set():
            self.record(decided("declined", now, unanswered))
            unanswered = unanswered[:0]
        self.record(dispatcher.settle_idle(max(now, dispatcher.last_event), NEVER))
        return self.day(self.rows[unanswered], now)

    def next_moment(self, now: int) -> int:
        """NEVER once nothing more can happen. Stretches in which nothing does are skipped."""
        dispatcher, batch = self.dispatcher, self.settings.batch
        coming = int(self.placed[dispatcher.tickets_issued :][:1].min(initial=NEVER))
        if coming == NEVER and len(self.state.order_status) == 0 and not self.settings.reposition:
            return NEVER
        if coming == NEVER and len(self.state.order_status) == 0 and now > dispatcher.last_event + MEMORY:
            dispatcher.history = None  # which would go on for ever
        moment = dispatcher.next_tick(now)
        if dispatcher.is_quiet(now):
            event = min(coming, int(self.state.ahead.departure.min(initial=NEVER)))
            if event == NEVER:
                return NEVER
            event = min(event, dispatcher.wakes(now))
            moment = max(moment, -(-event // batch) * batch)
        return min(moment, coming if self.on_arrival else coming + self.settings.confirm)

    def place(self, now: int) -> None:
        rows = self.rows[self.dispatcher.tickets_issued : np.searchsorted(self.placed, now, "right")]
        self.dispatcher.place(self.problem.orders.take(rows), now)

    def drive(self, now: int) -> None:
        if self.factors is None:
            self.report(self.state.ahead.take(np.flatnonzero(self.state.ahead.departure <= now)))
            return
        while True:
            self.dispatcher.retime(now)
            planned = self.state.ahead.take(self.state.ahead.heads)
            real = self.really(planned, self.factors)
            if not (over := real.departure <= now).any():
                break
            self.report(real.take(np.flatnonzero(over)))
        # The dispatcher learns of an early or late arrival when it happens, or fails to.
        off = (np.minimum(real.arrival, planned.arrival) <= now) & (real.arrival != planned.arrival)
        self.dispatcher.moved(real.who[off], self.state.places(real.stop[off]), real.arrival[off])

    def really(self, planned: TimedStops, factors: Floats) -> TimedStops:
        orders, since = self.state.orders, self.state.courier_status.since[planned.who]
        on_leg, at_stop = factors[self.ticketed(planned.stop)].T
        arrival = since + np.rint((planned.arrival - since) * on_leg).astype(np.int64)
        if len(breaks := self.state.breaks):  # one on the way is over first
            next_start = np.full(len(self.state.couriers), -NEVER)
            next_start[planned.who] = planned.start
            over = self.state.rested(breaks.where(breaks.start < next_start[breaks.who]))
            arrival = np.maximum(arrival, np.minimum(over[planned.who], planned.arrival))
        opens = np.maximum(orders.opens.ravel()[planned.stop], orders.placed[planned.stop >> 1])
        start = np.maximum(arrival, np.where(planned.start > planned.arrival, planned.start, opens))
        departure = start + np.rint((planned.departure - planned.start) * at_stop).astype(np.int64)
        return TimedStops(planned.who, planned.stop, arrival, start, departure)

    def ticketed(self, stops: Ints) -> Ints:
        tickets: Ints = self.state.order_status.ticket[stops >> 1]
        return 2 * tickets + stops % 2

    def report(self, made: TimedStops) -> None:
        if len(made):
            stops = self.ticketed(made.stop)
            self.made.append(replace(made, stop=2 * self.rows[stops >> 1] + (stops & 1)))
            self.dispatcher.done(stops, made.arrival, made.departure)

    def record(self, decisions: list[Decision]) -> None:
        for decision in decisions:
            if decision.kind != "route_changed":
                rows = decision.order if decision.kind == "move_to" else self.rows[decision.order]
                self.decisions.append(decision._replace(order=rows))

    def day(self, unfinished: Ints, now: int) -> Day:
        couriers, status = self.problem.couriers, self.state.courier_status
        self.dispatcher.end_day()
        made = TimedStops.join(*self.made)
        made = made.take(np.argsort(made.who, kind="stable"))
        sequences = made.sequences(len(couriers))
        used = sequences.lengths > 0
        last_departure = np.append(made.departure, 0)[sequences.offsets[1:] - 1]
        finish = np.where(couriers.end == NOWHERE, last_departure, status.ready)
        leave, finish = (np.where(used, times, couriers.shift_start) for times in (status.left, finish))
        breaks = self.state.breaks
        on_route = breaks.where(used[breaks.who] & (breaks.start < finish[breaks.who]))
        routes = Routes(
            sequences.offsets, made.stop, made.arrival, made.start, made.departure, leave, finish, on_route
        )
        return Day(
            routes,
            self.decisions,
            unfinished,
            status.driven,
            status.metres,
            np.array(self.deciding),
            now,
            breaks,
        )
