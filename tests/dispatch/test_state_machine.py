"""Whatever the events: each order is in one state, no promise is dropped and no capacity is passed."""

from dataclasses import replace

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from support.days import TRAVEL_KINDS, random_day
from support.street import street

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.dispatch.policy import Lastleg
from lastleg.dispatch.situation import DispatchSettings
from lastleg.model.objective import Objective
from lastleg.model.units import ANYONE, NEVER, NOWHERE, SECOND
from lastleg.travel.table import Dense

ANY = st.integers(0, 999)


def one(*values):
    return (np.array([value]) for value in values)


class LiveDay(RuleBasedStateMachine):
    """Keeps its own account from the events and decisions alone, and holds the board to it."""

    @initialize(seed=ANY, travel_kind=st.sampled_from(TRAVEL_KINDS), reassign=st.booleans())
    def open(self, seed, travel_kind, reassign):
        self.problem = random_day(seed, travel_kind, 30, 4)
        self.places = len(self.problem.travel.points)
        self.settings = DispatchSettings(
            Objective.parse("balanced", 30, 4), 60 * SECOND, 300 * SECOND, reassign
        )
        size = self.problem.orders.size
        self.dispatcher = Dispatcher(
            live_travel_of(self.problem.travel), Lastleg(), self.settings, self.problem.orders
        )
        self.state, self.now, self.drawn = self.dispatcher.state, 0, None
        self.open_orders = {}  # from each ticket to its courier
        self.collected, self.on, self.load = set(), [], np.zeros((4, size.shape[1]), np.int64)
        self.sign_on()
        self.sign_on()
        self.place(5)
        self.tick(1)

    def hear(self, decisions):
        for kind, _, orders, couriers, others in decisions:
            for order, courier, other in zip(
                orders.tolist(), couriers.tolist(), others.tolist(), strict=True
            ):
                if kind in ("assigned", "reassigned"):
                    assert self.open_orders[order] == other
                    assert order not in self.collected
                    assert self.on[courier]
                    assert kind == "assigned" or self.settings.reassign
                    self.open_orders[order] = courier
                elif kind == "declined":
                    assert self.open_orders.pop(order) == ANYONE
                elif kind == "released":
                    assert order not in self.collected
                    self.open_orders[order] = ANYONE
                elif kind == "stranded":
                    assert self.open_orders.pop(order) == courier
                    assert not self.on[courier] or not self.problem.travel.metric
                else:
                    assert self.on[courier]

    @precondition(lambda self: len(self.on) < 4)
    @rule()
    def sign_on(self):
        self.dispatcher.sign_on(self.problem.couriers.take(np.array([len(self.on)])), self.now)
        self.on.append(True)

    @precondition(lambda self: sum(self.on) > 1)
    @rule(pick=ANY)
    def sign_off(self, pick):
        who = pick % len(self.on)
        self.on[who] = False
        self.hear(self.dispatcher.sign_off(*one(who), self.now))
        assert who not in self.open_orders.values()

    @rule(count=st.integers(1, 4))
    def place(self, count):
        orders = self.problem.orders.take((self.dispatcher.tickets_issued + np.arange(count)) % 30)
        for times in (orders.opens, orders.closes, orders.due[:, None]):
            times += np.where(abs(times) < NEVER, self.now - orders.placed[:, None], 0)
        orders.placed[:] = self.now
        orders.courier[orders.courier >= len(self.on)] = ANYONE
        self.open_orders |= dict.fromkeys(self.dispatcher.place(orders, self.now).tolist(), ANYONE)

    @precondition(lambda self: self.open_orders)
    @rule(pick=ANY)
    def cancel(self, pick):
        self.end(list(self.open_orders)[pick % len(self.open_orders)])

    @precondition(lambda self: len(self.state.ahead))
    @rule(pick=ANY)
    def fail(self, pick):
        calls = self.state.ahead
        self.end(self.state.order_status.ticket[calls.stop[calls.heads[pick % len(calls.heads)]] >> 1])

    def end(self, ticket):
        state, (row,) = self.state, self.state.rows(*one(ticket))
        if state.orders.place[row, 0] == NOWHERE and state.aboard(self.now)[row]:
            self.load[self.open_orders[ticket]] += state.orders.size[row]
        self.hear(self.dispatcher.cancel(*one(ticket), self.now))
        del self.open_orders[ticket]

    @precondition(lambda self: self.drawn is None)
    @rule(pick=ANY, place=ANY)
    def move(self, pick, place):
        self.dispatcher.moved(*one(pick % len(self.on), place % self.places, self.now))

    @precondition(lambda self: len(self.state.ahead))
    @rule(pick=ANY, in_turn=st.booleans(), on_time=st.booleans())
    def make_a_stop(self, pick, in_turn, on_time):
        calls, state = self.state.ahead, self.state
        call = calls.heads[pick % len(calls.heads)] if in_turn else pick % len(calls)
        row, side, who = calls.stop[call] >> 1, calls.stop[call] & 1, calls.who[call]
        ticket, size, has = (
            state.order_status.ticket[row],
            state.orders.size[row],
            state.orders.place[row] != NOWHERE,
        )
        if side and has[0] and ticket not in self.collected:
            return
        arrival = self.now
        if on_time and calls.departure[call] < NEVER:
            self.now = max(self.now, int(calls.departure[call]))
            arrival = min(self.now, int(calls.arrival[call]))
        self.hear(self.dispatcher.done(*one(2 * ticket + side, arrival, self.now)))
        self.collected.add(ticket)
        self.load[who] += -size * has[0] if side else size
        if side or not has[1]:
            del self.open_orders[ticket]

    @precondition(lambda self: self.drawn is None)
    @rule(seconds=st.sampled_from([0, 1, 60, 200, 900]))
    def tick(self, seconds):
        self.now += seconds * SECOND
        self.hear(self.dispatcher.tick(self.now))

    @precondition(lambda self: self.drawn is None)
    @rule()
    def begin_to_decide(self):
        situation = self.dispatcher.situation(self.now)
        self.drawn = situation, self.dispatcher.policy.decide(situation)
        self.hear(self.dispatcher.news())

    @precondition(lambda self: self.drawn is not None)
    @rule()
    def finish_deciding(self):
        self.hear(self.dispatcher.apply(*self.drawn))
        self.drawn = None

    @invariant()
    def each_order_is_in_one_state(self):
        order_status = self.state.order_status
        assert (
            dict(zip(order_status.ticket.tolist(), order_status.courier.tolist(), strict=True))
            == self.open_orders
        )

    @invariant()
    def each_promise_is_in_its_couriers_route(self):
        state, calls = self.state, self.state.ahead
        for row, (ticket, courier) in enumerate(
            zip(state.order_status.ticket, state.order_status.courier, strict=True)
        ):
            sides = np.flatnonzero(state.orders.place[row] != NOWHERE)[int(ticket in self.collected) :]
            own = calls.stop >> 1 == row
            assert (calls.stop[own] & 1).tolist() == ([] if courier == ANYONE else sides.tolist())
            assert (calls.who[own] == courier).all()

    @invariant()
    def no_capacity_is_passed(self):
        state, calls = self.state, self.state.ahead
        for who in range(len(self.on)):
            stops = calls.stop[calls.who == who]
            size, loaded = state.orders.size[stops >> 1], state.orders.place[stops >> 1, 0] == NOWHERE
            changes = np.where((stops & 1)[:, None], -size, size)
            loads = self.load[who] + np.cumsum([size[loaded].sum(axis=0), *changes], axis=0)
            # A courier can overload themselves out of turn, but is never told to.
            assert (loads[1:] <= state.couriers.capacity[who])[changes > 0].all()
            assert (size[loaded].sum(axis=0) <= state.couriers.capacity[who]).all()


TestLiveDay = LiveDay.TestCase
TestLiveDay.settings = settings(max_examples=40, stateful_step_count=30)


def test_a_failed_dropoff_releases_the_pickup_that_counted_on_its_room():
    problem = street([(10, 20), (30, 40)], couriers={"capacity": 1})
    dispatcher = Dispatcher(
        live_travel_of(problem.travel),
        Lastleg(),
        DispatchSettings(Objective.parse("travel", 2, 1)),
        problem.orders,
    )
    dispatcher.sign_on(problem.couriers, 0)
    dispatcher.place(problem.orders.take(np.array([0, 1])), 0)
    dispatcher.tick(0)
    dispatcher.done(*one(0, 10 * SECOND, 10 * SECOND))
    (decision,) = dispatcher.cancel(*one(0), 20 * SECOND)
    assert (decision.kind, decision.order.tolist(), len(dispatcher.state.ahead)) == ("released", [1], 0)


def test_a_cancellation_that_leaves_no_way_to_the_next_stop_releases_that_order():
    seconds = np.full((5, 5), np.inf)
    seconds[[0, 1, 2, 3], [1, 2, 3, 4]] = 100  # one way only, by every place in turn
    problem = replace(street([(1, 2), (3, 4)]), travel=Dense(seconds, None, {"node": np.arange(5)}))
    dispatcher = Dispatcher(
        live_travel_of(problem.travel),
        Lastleg(),
        DispatchSettings(Objective.parse("travel", 2, 1)),
        problem.orders,
    )
    dispatcher.sign_on(problem.couriers, 0)
    for row in (0, 1):
        dispatcher.place(problem.orders.take(*one(row)), 0)
        assert dispatcher.tick(0)[0].kind == "assigned"
    dispatcher.cancel(*one(0), SECOND)
    assert [(each.kind, each.order.tolist()) for each in dispatcher.tick(SECOND)] == [("released", [1])]
