"""The dispatcher: events go in, decisions come out. It has no clock, and does no input or output."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch import resuming
from lastleg.dispatch.bookings import booked_ahead
from lastleg.dispatch.changes import Decision, apply_moves, apply_routes, decided, set_out, timed_live
from lastleg.dispatch.fleet_state import (
    CourierStatus,
    FleetState,
    NotOpen,
    OrderStatus,
    TimedStops,
    must_finish_by,
)
from lastleg.dispatch.foresight.known import DayLog, History
from lastleg.dispatch.foresight.positioning import FARTHEST_AHEAD
from lastleg.dispatch.idle import plan_breaks, settle_idle
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.memory import Memory, Stray
from lastleg.dispatch.rest_of_day import may_drift, rest_of_day, with_limits_widened, with_plans_held
from lastleg.dispatch.resuming import DaySoFar
from lastleg.dispatch.situation import Changes, Demand, DispatchSettings, Policy, Situation
from lastleg.dispatch.waiting import mind_early_leavers, set_times_to_leave
from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Terms
from lastleg.model.traffic import Traffic
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NO_GROUP, NOWHERE, PICKUP, SECOND, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import compiled

MEMORY = 1800 * SECOND  # how long demand is remembered, and a policy is still asked after the last event


class Dispatcher:
    """Couriers are rows, in the order in which they signed on. Orders are tickets, likewise.

    In events, a stop is 2 * ticket + side. An order that is finished, in whatever way, is forgotten.
    Only the dispatcher changes its `state`. Other packages see it through `read_only_state`.
    """

    def __init__(
        self,
        live_travel: LiveTravel,
        policy: Policy,
        settings: DispatchSettings,
        like: Orders,
        traffic: Traffic | None = None,
        history: History | None = None,
    ) -> None:
        """Orders will have as many dimensions, skills and windows as `like`."""
        terms = Terms(traffic, settings.objective.leaves_late, settings.objective.first.squares > 0)
        self.state = FleetState(live_travel, like, terms, settings.whole_fleet)
        self.state.patient, self.state.stray = (
            getattr(policy, "patient", False),
            Stray.expected(settings.stray),
        )
        self.memory, self.today, self.history = Memory(), DayLog(like), history
        self.policy, self.settings = policy, settings
        self.tickets_issued = 0
        self.last_event = -NEVER
        self._untold: list[Decision] = []  # made while drawing up a situation
        self._demand = Demand(*np.zeros((2, 0), np.int64))

    def read_only_state(self) -> FleetState:
        """Valid until the next event."""
        return self.state.read_only()

    def set_traffic(self, traffic: Traffic) -> None:
        """For the routes that are timed from now on, as when the clocks have changed."""
        self.state.terms = self.state.terms._replace(traffic=traffic)

    def resume(self, day: DaySoFar) -> None:
        """For a new dispatcher, once the couriers have signed on and the open orders are placed."""
        resuming.resume(self.state, day)

    def take_over(self, plan: Visits, made: Flags, now: int) -> None:
        """As `resume`, from a plan and those of its stops that are made."""
        past = Visits(plan.problem, plan.routes.keeping(made))
        resuming.expect_stops(self.state, plan, past, now)
        self.done(past.stop, past.start, past.departure)
        resuming.adopt_legs(self.state, plan, made, now)
        resuming.rest_at_start(self.state, now)
        plan_breaks(self.state, now)

    def sign_on(self, couriers: Couriers, now: int) -> Ints:
        state = self.state
        state.couriers, state.courier_status = (
            state.couriers.join(couriers),
            state.courier_status.join(CourierStatus.of(couriers, now)),
        )
        state.live_travel.enrol(len(couriers))
        self.last_event = now
        return np.arange(len(state.couriers) - len(couriers), len(state.couriers))

    def sign_on_again(self, who: int, courier: Couriers, now: int) -> None:
        """For another shift, of which nothing is used up."""
        status = self.state.courier_status
        version = status.version[who] + 1
        self.state.couriers.put(who, courier)
        status.put(who, CourierStatus.of(courier, now))
        status.version[who] = version
        self.state.drop_breaks(np.array([who]), np.ones(len(self.state.breaks), bool))
        self.last_event = now

    def change_courier(self, who: int, courier: Couriers, now: int) -> list[Decision]:
        """Orders that are not on board are given out afresh, under the courier's new rules."""
        state, status = self.state, self.state.courier_status
        own = (state.order_status.courier == who) & ~state.aboard(now)
        decisions = self.release(state.order_status.ticket[own], now)
        state.couriers.put(who, courier)
        if status.left[who] > now:
            status.anchor[who] = courier.start[0]
            status.ready[who], status.stays[who] = max(now, courier.shift_start[0]), -NEVER
        status.untimed[who] = status.off_plan[who] = True
        status.version[who] += 1
        state.drop_breaks(np.array([who]), ~state.begun_breaks(now))
        self.last_event = now
        return decisions

    def sign_off(self, who: Ints, now: int) -> list[Decision]:
        """Their orders are pending again, but for those on board, which are stranded."""
        state = self.state
        own, aboard = np.isin(state.order_status.courier, who), state.aboard(now)
        stranded = np.flatnonzero(own & aboard)
        decisions = self.release(state.order_status.ticket[own & ~aboard], now)
        decisions += decided(
            "stranded", now, state.order_status.ticket[stranded], state.order_status.courier[stranded]
        )
        self.cancel(state.order_status.ticket[stranded], now)
        state.courier_status.on[who] = False
        gone = set(who.tolist())
        state.group_couriers = {group: has for group, has in state.group_couriers.items() if has not in gone}
        state.courier_status.version[who] += 1
        return decisions

    def place(self, orders: Orders, now: int) -> Ints:
        if len(orders):
            self._remember(orders, now)
        return self._add(orders, now)

    def _add(self, orders: Orders, now: int) -> Ints:
        state, tickets = self.state, self.tickets_issued + np.arange(len(orders))
        if len(orders):
            order_status = OrderStatus.of(tickets, 0)
            order_status.answer_by[:] = np.minimum(orders.placed, now) + self.settings.confirm
            state.orders, state.order_status = (
                state.orders.join(orders),
                state.order_status.join(order_status),
            )
            self.tickets_issued += len(orders)
            self.last_event = now
        return tickets

    def put_aboard(self, order: Orders, who: int, collected: int, now: int) -> tuple[int, list[Decision]]:
        """One order that a courier turns out to carry. Its drop-off ends their route. Returns its ticket."""
        self.retime(now)
        state, status, courier = self.state, self.state.courier_status, np.array([who])
        if who not in state.ahead.who:
            at = state.whereabouts(now)
            state.anchor(courier, at.place[courier], at.ready[courier], at.driving[courier])
        (ticket,) = self._add(order, now).tolist()
        orders = state.order_status
        orders.courier[-1], orders.collected[-1], orders.offered[-1] = who, collected, True
        own = state.ahead.take(np.flatnonzero(state.ahead.who == who))
        untimed = np.full((3, 1), own.departure.max(initial=now))
        state.replace_stops(courier, own.join(TimedStops(courier, np.array([2 * len(orders) - 1]), *untimed)))
        status.untimed[who] = status.off_plan[who] = True
        status.version[who] += 1
        return ticket, self.make_room(courier, now)

    def set_silent(self, who: int, silent: bool, now: int) -> None:
        self.state.courier_status.silent[who] = silent
        self.state.courier_status.version[who] += 1
        self.last_event = now

    def doubt(self, who: Ints, until: Ints) -> None:
        """Until then, no order is taken from those couriers for the sake of where they are said to be."""
        self.state.courier_status.doubted[who] = until

    def back_at_start(self, who: int) -> None:
        """After a wave. They unload, and their `max_duration` goes on counting."""
        couriers, status = self.state.couriers, self.state.courier_status
        couriers.shift_end[who] = must_finish_by(couriers, status.left)[who]
        status.kept[who] = status.empties[who] = 0

    def stays_at_start(self, who: int, until: int, now: int) -> None:
        """Until then at least, they can take orders that go out with them."""
        status = self.state.courier_status
        status.version[who] += status.left[who] <= now
        status.left[who], status.at_start[who], status.untimed[who] = NEVER, until, True
        self.last_event = now

    def left_start(self, who: int, time: int) -> None:
        status = self.state.courier_status
        status.left[who], status.at_start[who] = min(status.left[who], time), -NEVER
        status.version[who] += 1

    def recall(self, today: Orders, learnt: tuple[Memory, Stray] | None, now: int) -> None:
        """For a new dispatcher: the latest orders, open or not, and what the last one had learnt."""
        self._demand, self.today = Demand(*np.zeros((2, 0), np.int64)), DayLog(today)
        self._remember(today, now)
        self.memory, self.state.stray = learnt or (self.memory, self.state.stray)

    def _remember(self, orders: Orders, now: int) -> None:
        recent, (pickup, time) = self._demand.time > now - MEMORY, self._demand
        self._demand = Demand(
            np.append(pickup[recent], orders.place[:, PICKUP]), np.append(time[recent], orders.placed)
        )
        self.today.add(orders)

    def cancel(self, tickets: Ints, now: int) -> list[Decision]:
        """Also for an order whose stop has failed. If it is on board, it stays there."""
        state = self.state
        rows = state.rows(tickets)
        aboard = rows[state.aboard(now)[rows]]
        carriers, sizes = state.order_status.courier[aboard], state.orders.size[aboard]
        self.remove(tickets, now)
        np.add.at(state.courier_status.kept, carriers, sizes)
        return self.make_room(carriers, now)

    def remove(self, tickets: Ints, now: int) -> None:
        """As `cancel`, but any room that they took is free."""
        rows = self.state.rows(tickets)
        self._withdraw(rows, now)
        self.state.forget(rows)

    def release(self, tickets: Ints, now: int) -> list[Decision]:
        """Takes orders that are not on board from their couriers, to be given out afresh."""
        order_status, rows = self.state.order_status, self.state.rows(tickets)
        rows = rows[order_status.courier[rows] != ANYONE]
        decisions = decided("released", now, order_status.ticket[rows], order_status.courier[rows])
        self._withdraw(rows, now)
        order_status.held[rows], order_status.planned[rows] = -NEVER, False
        order_status.courier[rows], order_status.answer_by[rows], order_status.offered[rows] = (
            ANYONE,
            now + self.settings.confirm,
            False,
        )
        return decisions

    def moved(self, who: Ints, places: Ints, times: Ints) -> None:
        """Where those couriers really are, and when."""
        status = self.state.courier_status
        heading, busy = status.heading[who], np.isin(who, self.state.ahead.who)
        driving = np.maximum(times - status.since[who], 0) * (busy | (heading != NOWHERE))
        mind_early_leavers(self.state, who[busy], places[busy], times[busy])
        self.state.anchor(who, places, np.maximum(times, self.state.couriers.shift_start[who]), driving)
        status.untimed[who] = status.off_plan[who] = True
        idle = heading != NOWHERE
        who, heading = who[idle], heading[idle]
        status.heading[who] = heading
        leg = self.state.live_travel.times(status.anchor[who], heading, self.state.couriers, who)
        status.arrives[who] = self.state.arrival(status.since[who], leg)

    def done(self, stops: Ints, arrival: Ints, departure: Ints) -> list[Decision]:
        """Stops that have been made: each courier's together, and in turn."""
        if len(stops) == 0:
            return []
        state, status, ahead = self.state, self.state.courier_status, self.state.ahead
        rows, side = state.rows(stops >> 1), stops & 1
        position = np.full(2 * len(state.order_status), -1)
        position[ahead.stop] = np.arange(len(ahead))
        position = position[2 * rows + side]
        if (position < 0).any():
            raise NotOpen(stops[position < 0].tolist())
        who, place = ahead.who[position], state.places(ahead.stop[position])
        first, last = np.diff(who, prepend=-1) != 0, np.diff(who, append=-1) != 0
        origin = np.where(first, status.anchor[who], np.roll(place, 1))
        free = np.where(first, status.since[who], np.roll(departure, 1))
        self._count_legs(who, origin, place, free, arrival)
        planned = ahead.take(position[first])
        state.stray = state.stray.after(
            planned.arrival - free[first] + planned.departure - planned.start,
            departure[first] - planned.departure,
        )
        np.add.at(status.served, who, ahead.departure[position] - ahead.start[position])
        np.minimum.at(status.left, who, arrival)
        status.anchor[who[last]] = status.last_stop[who[last]] = place[last]
        status.ready[who[last]] = status.since[who[last]] = departure[last]
        status.version[who] += 1

        in_turn = np.where(
            first, np.isin(position, ahead.heads, kind="table"), position == np.roll(position, 1) + 1
        )
        strayed = who[~in_turn | (departure != ahead.departure[position])]
        status.untimed[strayed] = status.off_plan[strayed] = True
        if len(state.breaks):
            self._drop_overtaken_breaks(who, ahead.start[position], departure)
        state.ahead = ahead.take(np.delete(np.arange(len(ahead)), position))
        if len(state.breaks):
            status.since[who] = state.leg_begins(who, status.since[who])
            idle = np.setdiff1d(who, state.ahead.who)
            state.drop_breaks(idle, state.breaks.start >= status.ready[state.breaks.who])
            status.since[idle] = status.ready[idle]
        stays = state.orders.place[rows, DROPOFF] == NOWHERE
        finished = stays | (side == DROPOFF)
        state.order_status.collected[rows] = departure
        np.add.at(status.kept, who[stays], state.orders.size[rows[stays]])
        np.add.at(status.taken, who[finished], 1)
        np.add.at(status.made, who, 1)
        if status.empties.any() or state.orders.return_size[rows].any():
            for courier, stop in zip(who.tolist(), (2 * rows + side).tolist(), strict=True):
                status.empties[courier] = state.empties_after(stop, status.empties[courier])
        if (grouped := finished & (state.orders.group[rows] != NO_GROUP)).any():
            groups = state.orders.group[rows[grouped]].tolist()
            state.group_couriers = state.group_couriers | dict(
                zip(groups, who[grouped].tolist(), strict=True)
            )
        state.forget(rows[finished])
        status.stays[who] = -NEVER
        set_times_to_leave(state, who[last & ~status.untimed[who]])
        self.last_event = max(self.last_event, int(departure.max()))
        return self.make_room(who[~in_turn], int(departure.max()))

    def tick(self, now: int) -> list[Decision]:
        if self.is_quiet(now):
            return self.settle_idle(now, self._next_batch(now))
        situation = self.situation(now)
        return self.apply(situation, self.policy.decide(situation))

    def settle_idle(self, now: int, until: int) -> list[Decision]:
        """Sends home the idle couriers who must leave before `until`."""
        return settle_idle(self.state, now, until)

    def end_day(self) -> None:
        """Couriers who are on their way somewhere with no orders get there."""
        status = self.state.courier_status
        moving = np.flatnonzero(status.heading != NOWHERE)
        arrives = status.arrives[moving]
        driving, since = arrives - status.since[moving], status.since[moving]
        if (paused := self.state.pauses(moving, since, arrives) > 0).any():
            driving[paused] = self.state.driving(
                moving, status.anchor[moving], status.heading[moving], since
            )[paused]
        self.state.anchor(moving, status.heading[moving], arrives, driving)

    def is_quiet(self, now: int) -> bool:
        """Whether nothing has happened for so long that there is nothing left to decide."""
        if now <= self.memory.next_review + self.settings.batch < NEVER:
            return False
        if not self.settings.whole_fleet and self._limited_and_pending().any():
            return False  # one may have run out of time
        quiet = now > self.last_event + max(MEMORY, self.settings.confirm + self.settings.batch)
        return quiet and now < self.wakes(now)

    def wakes(self, now: int) -> int:
        """When it is time to get ready for the next orders that history leads one to expect."""
        if self.history is None or not (self.settings.reposition and self.state.live_travel.travel.metric):
            return NEVER
        return self.history.next_placed(now) - FARTHEST_AHEAD

    def next_tick(self, now: int) -> int:
        """The next batch, unless an answer is due before it."""
        order_status = self.state.order_status
        owed = order_status.answer_by[self._limited_and_pending() & ~order_status.offered]
        return max(now, int(owed.min(initial=self._next_batch(now))))

    def _limited_and_pending(self) -> Flags:
        chosen: Flags = (self.state.order_status.courier == ANYONE) & self.state.orders.has_limits
        return chosen

    def situation(self, now: int) -> Situation:
        """What a policy decides on. Until `apply`, no courier may be said to have moved."""
        self.retime(now)
        self._untold += self._clear_dead_ends(now)
        plan_breaks(self.state, now)
        state, at = self.state, self.state.whereabouts(now)
        order_status, recent = state.order_status, self._demand.time > now - MEMORY
        problem, routes, view = rest_of_day(
            state, now, at, self.settings.reassign, state.courier_status.heading, self._demand.pickup[recent]
        )
        versions, on_plan = state.courier_status.version.copy(), ~state.courier_status.off_plan
        on_plan[state.ahead.who[at.begun][state.ahead.departure[at.begun] < now]] = False
        if may_drift(problem):
            problem, held = with_plans_held(problem, routes, on_plan)
            versions[held] = -1
        elif not on_plan.all():
            problem = with_limits_widened(problem, routes)
        if not getattr(self.policy, "counts_orders", False):
            most = problem.couriers.max_orders * ~state.finishing(now)
            problem = replace(problem, couriers=replace(problem.couriers, max_orders=most))
        pending, booked = order_status.courier == ANYONE, booked_ahead(state, now, self.settings.confirm)
        order_status.answer_by[booked] = now + self.settings.confirm
        closes = np.where(state.orders.place != NOWHERE, state.orders.closes, NEVER).min(axis=1)
        last_chance = self._limited_and_pending() & ~booked
        last_chance &= np.minimum(order_status.answer_by, closes) < self._next_batch(now)
        last_chance[list(problem.set_aside)] = True
        aboard = state.aboard(now)
        aboard[state.ahead.stop[at.begun] >> 1] = True
        heading, pickups = view.places[-2:]
        return Situation(
            now,
            self.settings,
            problem,
            routes,
            np.flatnonzero(pending),
            aboard,
            ~order_status.offered,
            last_chance,
            booked,
            order_status.planned.copy(),
            heading,
            Demand(pickups, self._demand.time[recent]),
            np.where(aboard, -NEVER, order_status.held),
            state.stray.share,
            self.memory,
            self.today,
            self.history,
            state.live_travel,
            order_status.ticket,
            versions,
            at,
            view,
        )

    def apply(self, situation: Situation, changes: Changes) -> list[Decision]:
        """Changes to a route that an event has touched since the situation was drawn up are dropped."""
        state, now = self.state, situation.now
        self.memory = self.memory if changes.memory is None else changes.memory
        decisions = apply_routes(state, situation, changes) + apply_moves(state, situation, changes)
        state.order_status.offered[state.order_status.ticket <= situation.tickets.max(initial=-1)] = True
        return (
            self.news()
            + decisions
            + self._decline(situation, changes)
            + self.settle_idle(now, self._next_batch(now))
        )

    def news(self) -> list[Decision]:
        """What drawing up a situation had to decide. `apply` tells it, unless it is asked for sooner."""
        untold, self._untold = self._untold, []
        return untold

    def retime(self, now: int) -> None:
        """Brings the routes' times into line with the events so far."""
        state = self.state
        who = np.flatnonzero(state.courier_status.untimed)
        if len(who) == 0:
            return
        at = state.at_anchors(now)
        problem, sequences, _ = rest_of_day(state, now, at, reassign=False)
        routes = timed_live(state, problem, compiled(problem), sequences, state.held(now))
        ahead = TimedStops(routes.who, routes.stops, routes.arrival, routes.start, routes.departure)
        untimed = state.courier_status.untimed[ahead.who]
        ahead = ahead.take(np.flatnonzero(untimed))
        no_way = Visits(problem, routes, untimed).leg >= NEVER  # the kernel gives such a leg no time
        ahead.arrival[no_way] = ahead.start[no_way] = ahead.departure[no_way] = NEVER
        planned = routes.breaks.where(routes.lengths[routes.breaks.who] > 0)
        state.replace_breaks(who, state.past_breaks(now, at), planned)
        stays = state.courier_status.stays[who]
        set_out(state, who, ahead, routes.leave, now)
        state.replace_stops(who, ahead)
        set_times_to_leave(state, who[(stays > now) | (stays == -NEVER)])
        state.courier_status.untimed[who] = False

    def _count_legs(self, who: Ints, origin: Ints, target: Ints, free: Ints, arrival: Ints) -> None:
        state, status = self.state, self.state.courier_status
        begins = state.leg_begins(who, free, arrival)
        driving, paused = np.maximum(arrival - begins, 0), state.pauses(who, begins, arrival) > 0
        if state.counts_travel or paused.any():
            planned = state.driving(who, origin, target, begins)
            np.add.at(status.travelled, who, planned)
            driving[paused] = planned[paused]
        np.add.at(status.driven, who, driving)
        np.add.at(status.metres, who, state.live_travel.metres(origin, target, state.couriers, who))

    def _drop_overtaken_breaks(self, who: Ints, planned_start: Ints, departure: Ints) -> None:
        """Those that were to follow one of these stops, and to begin before it was really over."""
        breaks, overtaken = self.state.breaks, np.zeros(len(self.state.breaks), bool)
        for at in np.flatnonzero(np.isin(breaks.who, who)).tolist():
            start = breaks.start[at]
            overtaken[at] = ((who == breaks.who[at]) & (planned_start <= start) & (departure > start)).any()
        self.state.breaks = breaks.where(~overtaken)

    def make_room(self, who: Ints, now: int) -> list[Decision]:
        """Load that stays on board, or came on out of turn, may leave none for a later pickup."""
        decisions: list[Decision] = []
        for courier in set(who.tolist()):
            while len(tickets := self.state.overloading(courier)):
                decisions += self.release(tickets[:1], now)
        return decisions

    def _clear_dead_ends(self, now: int) -> list[Decision]:
        """An event can leave a route with a leg that cannot be driven. The order at its end has to go."""
        state, decisions = self.state, list[Decision]()
        while len(rows := state.ahead.stop[state.ahead.arrival >= NEVER][:1] >> 1):
            ticket = state.order_status.ticket[rows]
            if state.aboard(now)[rows].any():
                decisions += decided("stranded", now, ticket, state.order_status.courier[rows]) + self.cancel(
                    ticket, now
                )
            else:
                decisions += self.release(ticket, now)
            self.retime(now)
        return decisions

    def _next_batch(self, now: int) -> int:
        return (now // self.settings.batch + 1) * self.settings.batch

    def _withdraw(self, rows: Ints, now: int) -> None:
        """Takes the orders' stops out of their routes. Whoever was bound for one turns where they are."""
        self.retime(now)
        state, ahead = self.state, self.state.ahead
        goes, at = np.isin(ahead.stop >> 1, rows), state.whereabouts(now)
        turned = ahead.who[ahead.heads[goes[ahead.heads]]]
        state.drop_breaks(turned, ~state.begun_breaks(now))
        state.anchor(turned, at.place[turned], at.ready[turned], at.driving[turned])
        who = ahead.who[goes]
        state.courier_status.untimed[who] = state.courier_status.off_plan[who] = True
        state.courier_status.version[who] += 1
        state.ahead = ahead.take(np.flatnonzero(~goes))
        self.last_event = max(self.last_event, now)

    def _decline(self, situation: Situation, changes: Changes) -> list[Decision]:
        """An order with no hard limit is declined only when no courier of the day could take it."""
        state, order_status = self.state, self.state.order_status
        left = situation.pending[~changes.routes.served(len(situation.tickets))[situation.pending]]
        left = left[np.isin(situation.tickets[left], order_status.ticket[order_status.courier == ANYONE])]
        if len(left) == 0:
            return []
        rows = state.rows(situation.tickets[left])
        declined = situation.last_chance[left] | (np.isin(left, changes.refused) & ~situation.booked[left])
        overdue = ~declined & (order_status.answer_by[rows] <= situation.now)
        order_status.answer_by[rows[overdue]] = situation.now + self.settings.confirm
        if overdue.any() and self.settings.whole_fleet:
            declined |= np.isin(left, SingleOrderRoutes(situation.problem).hopeless(left[overdue]))
        state.forget(rows[declined])
        return decided("declined", situation.now, situation.tickets[left[declined]])
