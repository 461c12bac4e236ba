"""A dispatcher that is built from the database, and then kept in step with it by notes."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from lastleg.dispatch.changes import Decision
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.fleet_state import FleetState
from lastleg.dispatch.situation import DispatchSettings, Policy
from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Reason
from lastleg.model.time_cells import DAY, MINUTE
from lastleg.model.units import ACTIONS, ANYONE, DROPOFF, NEVER, PICKUP, Ints
from lastleg.reading.history import EarlierOrders
from lastleg.reading.off_road import LONG_WALK, STOPS, warn_of_walks
from lastleg.service.engine import learning
from lastleg.service.engine.columns import Layout, Outgrown
from lastleg.service.engine.place_index import PlaceIndex, off_road_reason
from lastleg.service.engine.stored import Stored, Used
from lastleg.service.local_time import local_traffic
from lastleg.service.places import Place, place_of
from lastleg.service.records import Record
from lastleg.service.store.database import Note
from lastleg.service.store.rows import Job

SPARE_GROUPS = 1000  # names beyond those in use, before the engine starts afresh to be rid of them
DOUBT = 2 * MINUTE  # for which a position that leaps is doubted, unless another comes

# A courier's id and fields, when they signed on, and when they first set out if they have since been back.
Signing: TypeAlias = tuple[str, Record, int, int | None]


class _Stop(NamedTuple):
    serial: int
    order: str
    side: int
    point: tuple[float, float]


class Replica:
    """Raises Outgrown or NotOpen for a note that it cannot follow. A new one must then be built."""

    def __init__(
        self,
        stored: Stored,
        place_index: PlaceIndex,
        policy: Policy,
        settings: DispatchSettings,
        now: int,
        history: Sequence[EarlierOrders] = (),
    ) -> None:
        couriers = [json.loads(row["body"]) for row in stored.couriers]
        travel = place_index.begin(couriers, stored.on_plane)
        # Another server is asked about closed orders only where couriers may wait for more like them.
        wanted = not (place_index.remote and settings.objective.minds_time)
        today = learning.day_so_far(stored.latest * wanted, place_index, now)
        self.place_index = place_index
        self.layout = Layout.of([job.record for job in (*stored.jobs, *today)], couriers)
        like = self.layout.orders([], [], place_index.number, {})
        self.dispatcher = Dispatcher(
            travel, policy, settings, like, local_traffic(place_index.choice.hours, now)
        )
        self._clocks_read = now
        self.names: list[str] = []  # of the couriers, by row
        self.rows: dict[str, int] = {}
        self.tickets: dict[int, int] = {}  # by serial
        self.serials: dict[int, int] = {}  # by ticket
        self.order_ids: dict[int, str] = {}  # by serial
        self.late: set[int] = set()  # the serials of which that has been told
        # What the database has yet to learn.
        self.decisions: list[Decision] = []
        self.reasons: dict[int, Reason] = {}  # by serial, of orders declined
        self.stranded: dict[int, str] = {}  # by serial: who has an order on board that is off the roads
        self.newly_late: dict[int, str | None] = {}  # likewise
        self.touched: set[int] = set()
        self.used = stored.used()  # by row
        # By serial: why orders wait as the database has it, and what it has yet to learn of that.
        self.waits = {
            row["serial"]: (row["held"], row["waiting"])
            for row in stored.orders
            if row["held"] or row["waiting"]
        }
        self.new_waits: dict[int, tuple[int | None, str | None]] = {}

        pairs = zip(stored.couriers, couriers, strict=True)
        self._sign_on([(row["id"], body, row["signed_on"], row["began"]) for row, body in pairs], now)
        self._place(stored.jobs, now)
        for row in stored.orders:
            if (row["state"] == "picked_up" or row["back_to"]) and self.reasons.pop(row["serial"], None):
                self.stranded[row["serial"]] = row["carrier" if row["back_to"] else "courier"]
        fleet, number = self.state.couriers, place_index.number
        self.dispatcher.resume(
            stored.day_so_far(self.tickets, fleet, self.layout, number, self._off_road, now)
        )
        in_use = len(place_index.numbers)
        self.dispatcher.recall(self.orders_of(today), stored.learnt, now)
        self.dispatcher.history = learning.history_on(history, place_index, self.layout, like)
        self._recalled = len(place_index.numbers) - in_use  # places
        self.memory_text = learning.memory_text(self.dispatcher)  # as the database has it
        self._breaks = self.state.breaks  # as the database has them
        self.touched = set(range(len(self.names)))
        # A report that came late, or was taken back, may have left a route that no longer keeps the rules.
        self.decisions += self.dispatcher.release(self.state.misplaced(now), now)
        self.decisions += self.dispatcher.make_room(self.state.overloaded(), now)

    @property
    def state(self) -> FleetState:
        return self.dispatcher.read_only_state()

    @property
    def has_decided(self) -> bool:
        """Whether the database has yet to learn of something that a request could contradict."""
        return bool(self.decisions or self.reasons or self.stranded or self.newly_late)

    @property
    def is_cluttered(self) -> bool:
        """With places, couriers and groups that are no longer in use."""
        state = self.state
        on = int(state.courier_status.on.sum())
        in_use = 2 * len(state.orders) + 4 * on
        return (
            len(self.place_index.numbers) > 1.5 * in_use + self._recalled + self.place_index.spare
            or len(self.names) > 2 * on + len(state.orders) + 1000
            or len(self.layout.groups) > 2 * (len(state.orders) + len(state.group_couriers)) + SPARE_GROUPS
        )

    def follow_clocks(self, now: int) -> None:
        """The traffic knows of a change of the clocks only for some days ahead."""
        if now > self._clocks_read + DAY:
            self._clocks_read = now
            if (traffic := local_traffic(self.place_index.choice.hours, now)) is not None:
                self.dispatcher.set_traffic(traffic)

    def set_waits(self, waits: Mapping[int, tuple[int | None, str | None]]) -> None:
        over = dict.fromkeys(self.waits.keys() - waits.keys(), (None, None))
        self.new_waits |= over | {
            serial: wait for serial, wait in waits.items() if self.waits.get(serial) != wait
        }
        self.waits = dict(waits)

    def touch_breaks(self) -> None:
        """An idle courier's breaks are planned with no decision to tell of it."""
        breaks = self.state.breaks
        before, after = (
            set(zip(*(column.tolist() for column in each.arrays().values()), strict=True))
            for each in (self._breaks, breaks)
        )
        self.touched.update(who for who, *_ in before ^ after)
        self._breaks = breaks

    def follow(self, kind: str, notes: list[Note], now: int) -> None:
        """Notes of one kind, in turn."""
        if self.place_index.is_outgrown or kind == "afresh":
            raise Outgrown
        data = [note.data for note in notes]
        together: dict[str, Callable[[Any, int], None]] = {
            "placed": self._place,
            "withdrawn": self._withdraw,
            "released": self._release,
            "signed_on": self._sign_on,
            "moved": self._move,
        }
        singly: dict[str, Callable[[Any, int], None]] = {
            "done": self._done,
            "aboard": self._put_aboard,
            "changed": self._change,
            "signed_off": self._sign_off,
            "silent": lambda note, now: self.dispatcher.set_silent(self.rows[note[0]], note[1], now),
            "back": lambda name, now: self.dispatcher.back_at_start(self._touched(name)),
            "at_start": lambda note, now: self.dispatcher.stays_at_start(
                self._touched(note[0]), note[1], now
            ),
            "left": lambda note, now: self.dispatcher.left_start(self._touched(note[0]), note[1]),
        }
        if kind in together:
            together[kind](data, now)
        else:
            for each in data:
                singly[kind](each, now)

    def forget(self, tickets: Ints) -> None:
        for ticket in tickets.tolist():
            serial = self.serials.pop(ticket)
            del self.tickets[serial], self.order_ids[serial]
            self.late.discard(serial)

    def orders_of(self, jobs: Sequence[Job], layout: Layout | None = None) -> Orders:
        records, placed = [job.record for job in jobs], [job.placed for job in jobs]
        orders = (layout or self.layout).orders(records, placed, self.place_index.number, self.rows)
        if len(rows := np.flatnonzero([job.reloads for job in jobs])):
            # Each courier reloads at their own start. The nearest stands for it until one takes the order.
            near, starts = orders.place[rows, DROPOFF], np.unique(self.state.couriers.start)
            if len(starts):
                travel, (own, theirs), _ = self.place_index.live_travel.view(near, starts)
                near = starts[KDTree(travel.points[theirs]).query(travel.points[own])[1]]
            orders.place[rows, PICKUP], orders.at_depot[rows], orders.reloads[rows] = near, 1, 1
        return orders

    def _touched(self, name: str) -> int:
        self.touched.add(self.rows[name])
        return self.rows[name]

    def _touch(self, serials: Sequence[int]) -> Ints:
        """Their couriers. Returns the tickets of those that it has."""
        tickets = np.unique(
            np.array([self.tickets[each] for each in serials if each in self.tickets], np.int64)
        )
        state = self.state
        self.touched.update(set(state.order_status.courier[state.rows(tickets)].tolist()) - {ANYONE})
        return tickets

    def _withdraw(self, serials: list[int], now: int) -> None:
        self.dispatcher.remove(tickets := self._touch(serials), now)
        self.forget(tickets)
        for serial in serials:  # it may be open again, and none of this is then true of it
            for told in (self.reasons, self.stranded, self.newly_late):
                told.pop(serial, None)
            if self.waits.pop(serial, None):
                self.new_waits[serial] = None, None

    def _release(self, serials: list[int], now: int) -> None:
        self.dispatcher.release(self._touch(serials), now)

    def _couriers(self, signing: list[Signing]) -> Couriers:
        records, times = [each[1] for each in signing], [each[2] for each in signing]
        self.place_index.sign_on(records)
        couriers = self.layout.couriers(
            records, times, self.place_index.number, list(map(self.place_index.profile, records))
        )
        began = np.array([each[3] or NEVER for each in signing], np.int64)
        couriers.shift_end[:] = np.minimum(couriers.shift_end, began + couriers.max_duration)
        couriers.depot[:] = couriers.start
        return couriers

    def _sign_on(self, signing: list[Signing], now: int) -> None:
        couriers, new = self._couriers(signing), []
        for at, (name, *_) in enumerate(signing):
            if name in self.rows:
                self.dispatcher.sign_on_again(self._touched(name), couriers.take(np.array([at])), now)
                self.used.pop(self.rows[name], None)
            else:
                self.rows[name] = len(self.names)
                self.names.append(name)
                new.append(at)
        self.dispatcher.sign_on(couriers.take(np.array(new, np.int64)), now)

    def _change(self, change: Signing, now: int) -> None:
        row, courier = self.rows[change[0]], self._couriers([change])
        before = self.state.couriers.take(np.array([row])).arrays()
        if not all(np.array_equal(before[name], column) for name, column in courier.arrays().items()):
            self.decisions += self.dispatcher.change_courier(row, courier, now)
            self.touched.add(row)

    def _sign_off(self, name: str, now: int) -> None:
        self.decisions += self.dispatcher.sign_off(np.array([self.rows[name]]), now)

    def _place(self, jobs: list[Job], now: int) -> None:
        jobs = self._on_road(jobs)
        for job, ticket in zip(jobs, self.dispatcher.place(self.orders_of(jobs), now).tolist(), strict=True):
            self._know(job, ticket)

    def _put_aboard(self, note: tuple[Job, str, int], now: int) -> None:
        job, name, collected = note
        if not self._on_road([job]):
            raise Outgrown
        ticket, decisions = self.dispatcher.put_aboard(
            self.orders_of([job]), self._touched(name), collected, now
        )
        self._know(job, ticket)
        self.decisions += decisions

    def _know(self, job: Job, ticket: int) -> None:
        self.tickets[job.serial], self.serials[ticket] = ticket, job.serial
        self.order_ids[job.serial] = job.record["id"]
        if job.late:
            self.late.add(job.serial)

    def _on_road(self, jobs: list[Job]) -> list[Job]:
        """The others are to be declined, or wait for the replica that has the roads around them."""
        stops = [
            _Stop(job.serial, job.record["id"], side, place)
            for job in (jobs if self.place_index.choice.on_roads else ())
            for side, action in enumerate(ACTIONS)
            if isinstance(place := place_of(job.record, f"{action}_"), tuple)
        ]
        held = self.place_index.holds(np.reshape([stop.point for stop in stops], (-1, 2)))
        if early := {stops[at].serial for at in np.flatnonzero(~held).tolist()}:
            jobs = [job for job in jobs if job.serial not in early]
            stops = [stop for stop in stops if stop.serial not in early]
        if not stops:
            return jobs
        snap = self.place_index.choice.snap_metres
        metres = self.place_index.walks(np.array([stop.point for stop in stops]))
        for at in np.flatnonzero(metres > snap).tolist():
            self.reasons[stops[at].serial] = off_road_reason(ACTIONS[stops[at].side], metres[at])
        # Each door once, so that a depot is not named for every order.
        far = {
            stops[at].point: at
            for at in np.flatnonzero(metres > LONG_WALK).tolist()
            if stops[at].serial not in self.reasons and stops[at].point not in self.place_index.numbers
        }
        names = [f"the {STOPS[stops[at].side]} of {stops[at].order!r}" for at in far.values()]
        warn_of_walks(metres[list(far.values())], snap, names.__getitem__)
        return [job for job in jobs if job.serial not in self.reasons]

    def _done(self, stop: tuple[int, int, int], now: int) -> None:
        serial, side, time = stop
        if len(ticket := self._touch([serial])) == 0:  # stranded, and delivered all the same
            return
        state = self.state
        who = state.order_status.courier[state.rows(ticket)].tolist()
        self.decisions += self.dispatcher.done(2 * ticket + side, np.array([time]), np.array([time]))
        self._count(who)
        if ticket[0] not in self.state.order_status.ticket:
            self.forget(ticket)
            self.newly_late.pop(serial, None)

    def _count(self, couriers: list[int]) -> None:
        """Those who have just reported where they are."""
        status = self.state.courier_status
        for who in couriers:
            if (place := self.place_index.names.get(int(status.anchor[who]))) is not None:
                metres = float(np.nan_to_num(status.metres[who], posinf=0))
                self.used[who] = Used(place, int(status.travelled[who]), int(status.served[who]), metres)

    def _move(self, moves: list[tuple[str, Place, int, bool]], now: int) -> None:
        """A position off the roads is passed over, and so is one from before the courier's last stop."""
        status = self.state.courier_status
        latest = {self.rows[name]: (place, time, leaps) for name, place, time, leaps in moves}
        off = self._off_road({row: place for row, (place, _, _) in latest.items()})
        who = [
            row
            for row in latest
            if row not in off and status.on[row] and latest[row][1] >= min(status.ready[row], now - MINUTE)
        ]
        rows, places = np.array(who, np.int64), self.place_index.number([latest[row][0] for row in who])
        self.dispatcher.moved(rows, places, np.array([latest[row][1] for row in who], np.int64))
        self.dispatcher.doubt(rows, np.array([now + DOUBT * latest[row][2] for row in who], np.int64))
        self.touched.update(who)
        self._count(who)

    def _off_road(self, places: Mapping[int, Place | None]) -> set[int]:
        """The couriers who could drive nowhere from these places, which would strand their orders."""
        who = np.array([row for row, place in places.items() if isinstance(place, tuple)], np.int64)
        if len(who) == 0:
            return set()
        points = np.array([places[row] for row in who.tolist()])
        return set(who[self.place_index.out_of_reach(points, self.state.couriers.profile[who])].tolist())
