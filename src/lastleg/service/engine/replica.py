"""A dispatcher that is built from the database, and then kept in step with it by notes."""

import json
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lastleg.dispatch.changes import Decision
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.fleet_state import FleetState, TimedStops
from lastleg.dispatch.memory import Memory, Stray
from lastleg.dispatch.resuming import DaySoFar
from lastleg.dispatch.situation import DispatchSettings, Policy
from lastleg.model.columns import Couriers
from lastleg.model.problem import Reason
from lastleg.model.routes import Breaks
from lastleg.model.time_cells import DAY
from lastleg.model.units import ACTIONS, ANYONE, EVERY, NEVER, Ints
from lastleg.reading.history import EarlierOrders
from lastleg.reading.off_road import LONG_WALK, STOPS, warn_of_walks
from lastleg.service.engine import learning
from lastleg.service.engine.columns import Layout, Outgrown
from lastleg.service.engine.place_index import PlaceIndex, off_road_reason
from lastleg.service.local_time import local_traffic
from lastleg.service.records import Place, Record, place_of, places_of
from lastleg.service.store.database import Note
from lastleg.service.store.schema import stored_stops

SPARE_GROUPS = 1000  # names beyond those in use, before the engine starts afresh to be rid of them


@dataclass(frozen=True)
class Stored:
    """All that is open, and what the dispatcher has learnt. No query here grows with the database."""

    orders: list[sqlite3.Row]
    couriers: list[sqlite3.Row]
    groups: dict[str, str]  # who has served each, of the couriers on duty
    latest: list[sqlite3.Row]  # orders, open or not
    learnt: tuple[Memory, Stray] | None

    @staticmethod
    def read(db: sqlite3.Connection) -> "Stored":
        is_open = "FROM orders WHERE state IN ('pending', 'assigned', 'picked_up') AND NOT stranded"
        orders = sorted(db.execute(f"SELECT * {is_open}"), key=lambda row: row["serial"])
        pinned = f"SELECT json_extract(body, '$.courier') {is_open}"
        couriers = db.execute(f"SELECT * FROM couriers WHERE on_duty = 1 OR id IN ({pinned}) ORDER BY serial")
        groups = dict(db.execute("SELECT name, courier FROM served_groups"))
        return Stored(
            orders, couriers.fetchall(), groups, learning.latest_orders(db), learning.stored_memory(db)
        )

    def places(self) -> list[Place | None]:
        """Not where couriers were last seen, which a bad fix can put anywhere."""
        return [_stored_place(row["last_stop"]) for row in self.couriers] + [
            place
            for what, rows in (("orders", self.orders), ("couriers", self.couriers))
            for row in rows
            for place in places_of(what, json.loads(row["body"]))
        ]


class Used(NamedTuple):
    """What a courier has used up as far as the place that they last reported, where a restart finds them."""

    place: Place | None = None  # None for their start
    travelled: int = 0
    served: int = 0
    metres: float = 0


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
        orders, couriers = (
            [json.loads(row["body"]) for row in rows] for rows in (stored.orders, stored.couriers)
        )
        # Another server is asked about closed orders only where couriers may wait for more like them.
        wanted = not (place_index.remote and settings.objective.minds_time)
        today = learning.day_so_far(stored.latest * wanted, place_index, now)
        self.place_index, self.layout = place_index, Layout.of(orders + [each for each, _ in today], couriers)
        travel, like = place_index.begin(couriers), self.layout.orders([], [], place_index.number, {})
        self.dispatcher = Dispatcher(
            travel, policy, settings, like, local_traffic(place_index.choice.hours, now)
        )
        self._clocks_read = now
        self.names: list[str] = []  # of the couriers, by row
        self.rows: dict[str, int] = {}
        self.tickets: dict[int, int] = {}  # by serial
        self.serials: dict[int, int] = {}  # by ticket
        # What the database has yet to learn.
        self.decisions: list[Decision] = []
        self.reasons: dict[int, Reason] = {}  # by serial, of orders declined
        self.stranded: dict[
            int, str
        ] = {}  # couriers, by the serial of an order on board that is off the roads
        self.touched: set[int] = set()
        self.used: dict[int, Used] = {}  # by row
        # By serial: why orders wait as the database has it, and what it has yet to learn of that.
        self.waits = {
            row["serial"]: (row["held"], row["waiting"])
            for row in stored.orders
            if row["held"] or row["waiting"]
        }
        self.new_waits: dict[int, tuple[int | None, str | None]] = {}

        self._sign_on(
            [
                (row["id"], body, row["signed_on"])
                for row, body in zip(stored.couriers, couriers, strict=True)
            ],
            now,
        )
        self._place(
            [(row["serial"], body, row["placed"]) for row, body in zip(stored.orders, orders, strict=True)],
            now,
        )
        for row in stored.orders:
            if row["state"] == "picked_up" and self.reasons.pop(row["serial"], None):
                self.stranded[row["serial"]] = row["courier"]
        self.dispatcher.resume(self._day_so_far(stored, now))
        in_use = len(place_index.numbers)
        records, placed = [each for each, _ in today], [time for _, time in today]
        self.dispatcher.recall(
            self.layout.orders(records, placed, place_index.number, {}), stored.learnt, now
        )
        self.dispatcher.history = learning.history_on(history, place_index, self.layout, like)
        self._recalled = len(place_index.numbers) - in_use  # places
        self.memory_text = learning.memory_text(self.dispatcher)  # as the database has it
        self._breaks = self.state.breaks  # as the database has them
        self.touched = set(range(len(self.names)))

    @property
    def state(self) -> FleetState:
        return self.dispatcher.read_only_state()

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
        if self.place_index.is_outgrown:
            raise Outgrown
        data = [note.data for note in notes]
        together: dict[str, Callable[[Any, int], None]] = {
            "placed": self._place,
            "signed_on": self._sign_on,
            "moved": self._move,
        }
        singly: dict[str, Callable[[Any, int], None]] = {
            "done": self._done,
            "changed": self._change,
            "signed_off": self._sign_off,
        }
        if kind in together:
            together[kind](data, now)
        elif kind in ("withdrawn", "released"):
            tickets = np.unique([self.tickets[serial] for serial in data if serial in self.tickets]).astype(
                np.int64
            )
            self._touch(tickets)
            if kind == "released":
                self.dispatcher.release(tickets, now)
            else:
                self.decisions += self.dispatcher.cancel(tickets, now)
                self.forget(tickets)
        else:
            for each in data:
                singly[kind](each, now)

    def forget(self, tickets: Ints) -> None:
        for ticket in tickets.tolist():
            del self.tickets[self.serials.pop(ticket)]

    def _touch(self, tickets: Ints) -> None:
        state = self.state
        self.touched.update(set(state.order_status.courier[state.rows(tickets)].tolist()) - {ANYONE})

    def _couriers(self, signing: list[tuple[str, Record, int]]) -> Couriers:
        records, times = [each[1] for each in signing], [each[2] for each in signing]
        self.place_index.sign_on(records)
        return self.layout.couriers(
            records, times, self.place_index.number, list(map(self.place_index.profile, records))
        )

    def _sign_on(self, signing: list[tuple[str, Record, int]], now: int) -> None:
        couriers, new = self._couriers(signing), []
        for at, (name, _, _) in enumerate(signing):
            if name in self.rows:
                self.dispatcher.sign_on_again(self.rows[name], couriers.take(np.array([at])), now)
                self.used.pop(self.rows[name], None)
                self.touched.add(self.rows[name])
            else:
                self.rows[name] = len(self.names)
                self.names.append(name)
                new.append(at)
        self.dispatcher.sign_on(couriers.take(np.array(new, np.int64)), now)

    def _change(self, change: tuple[str, Record, int], now: int) -> None:
        row, courier = self.rows[change[0]], self._couriers([change])
        before = self.state.couriers.take(np.array([row])).arrays()
        if not all(np.array_equal(before[name], column) for name, column in courier.arrays().items()):
            self.decisions += self.dispatcher.change_courier(row, courier, now)
            self.touched.add(row)

    def _sign_off(self, name: str, now: int) -> None:
        self.decisions += self.dispatcher.sign_off(np.array([self.rows[name]]), now)

    def _place(self, placing: list[tuple[int, Record, int]], now: int) -> None:
        placing = self._on_road(placing)
        orders = self.layout.orders(
            [each[1] for each in placing], [each[2] for each in placing], self.place_index.number, self.rows
        )
        for (serial, _, _), ticket in zip(placing, self.dispatcher.place(orders, now).tolist(), strict=True):
            self.tickets[serial], self.serials[ticket] = ticket, serial

    def _on_road(self, placing: list[tuple[int, Record, int]]) -> list[tuple[int, Record, int]]:
        """The others are to be declined, or wait for the replica that has the roads around them."""
        stops = [
            _Stop(serial, order["id"], side, place)
            for serial, order, _ in placing
            for side, action in enumerate(ACTIONS)
            if isinstance(place := place_of(order, f"{action}_"), tuple)
        ]
        held = self.place_index.holds(np.reshape([stop.point for stop in stops], (-1, 2)))
        if early := {stops[at].serial for at in np.flatnonzero(~held).tolist()}:
            placing = [each for each in placing if each[0] not in early]
            stops = [stop for stop in stops if stop.serial not in early]
        if not stops:
            return placing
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
        return [each for each in placing if each[0] not in self.reasons]

    def _done(self, stop: tuple[int, int, int], now: int) -> None:
        serial, side, time = stop
        if serial not in self.tickets:  # stranded, and delivered all the same
            return
        ticket = np.array([self.tickets[serial]])
        self._touch(ticket)
        state = self.state
        who = state.order_status.courier[state.rows(ticket)].tolist()
        self.decisions += self.dispatcher.done(2 * ticket + side, np.array([time]), np.array([time]))
        self._count(who)
        if ticket[0] not in self.state.order_status.ticket:
            self.forget(ticket)

    def _count(self, couriers: list[int]) -> None:
        """Those who have just reported where they are."""
        status = self.state.courier_status
        for who in couriers:
            if (place := self.place_index.names.get(int(status.anchor[who]))) is not None:
                metres = float(np.nan_to_num(status.metres[who], posinf=0))
                self.used[who] = Used(place, int(status.travelled[who]), int(status.served[who]), metres)

    def _move(self, moves: list[tuple[str, Place, int]], now: int) -> None:
        """A position off the roads is passed over, and so is one from before the courier's last stop."""
        status = self.state.courier_status
        latest = {self.rows[name]: (place, time) for name, place, time in moves}
        off = self._off_road({row: place for row, (place, _) in latest.items()})
        who = [
            row
            for row in latest
            if row not in off and status.on[row] and latest[row][1] >= min(status.ready[row], now - 60_000)
        ]
        places = self.place_index.number([latest[row][0] for row in who])
        self.dispatcher.moved(
            np.array(who, np.int64), places, np.array([latest[row][1] for row in who], np.int64)
        )
        self.touched.update(who)
        self._count(who)

    def _off_road(self, places: Mapping[int, Place | None]) -> set[int]:
        """The couriers who could drive nowhere from these places, which would strand their orders."""
        who = np.array([row for row, place in places.items() if isinstance(place, tuple)], np.int64)
        if len(who) == 0:
            return set()
        points = np.array([places[row] for row in who.tolist()])
        return set(who[self.place_index.out_of_reach(points, self.state.couriers.profile[who])].tolist())

    def _day_so_far(self, stored: Stored, now: int) -> DaySoFar:
        """Couriers are where they were last seen, with the stops that the orders' states leave to do."""
        couriers = stored.couriers
        owner, collected = [ANYONE] * len(self.tickets), [NEVER] * len(self.tickets)
        offered, held = np.zeros(len(owner), bool), np.full(len(owner), -NEVER)
        for order in stored.orders:
            if (ticket := self.tickets.get(order["serial"])) is None:
                continue
            offered[ticket] = order["courier"] is not None or order["waiting"] is not None
            if order["courier"] is not None:
                owner[ticket], collected[ticket] = self.rows[order["courier"]], order["collected"] or NEVER
                held[ticket] = order["held"] or -NEVER
        ahead = []
        for who, row in enumerate(couriers):
            for stop, *times in stored_stops(row["route"]):
                ticket = self.tickets.get(stop >> 1)
                if ticket is not None and owner[ticket] == who and (stop & 1 or collected[ticket] == NEVER):
                    ahead.append((who, 2 * ticket + (stop & 1), *times))
        places = {who: _stored_place(row["place"]) for who, row in enumerate(couriers)}
        stops, off = [_stored_place(row["last_stop"]) for row in couriers], self._off_road(places)
        kept = [self.layout.amounts(json.loads(row["kept"])) for row in couriers]

        def column(name: str, blank: int) -> Ints:
            return np.array([row[name] or blank for row in couriers], np.int64)

        for who, row in enumerate(couriers):
            if row["used"] is not None:
                place, *amounts = json.loads(row["used"])
                self.used[who] = Used(_place(place), *amounts)
        used = [self.used.get(who, Used()) for who in range(len(couriers))]
        seen = [stops[who] if who in off else at for who, at in places.items()]
        lost = self._off_road({who: each.place for who, each in self.used.items()})
        return DaySoFar(
            courier=np.array(owner, np.int64),
            collected=np.array(collected, np.int64),
            offered=offered,
            held=held,
            on=column("on_duty", 0) > 0,
            seen_at=self.place_index.number(seen),
            last_stop=self.place_index.number(stops),
            ready=np.maximum(column("ready", 0), column("seen", 0)),
            stays=np.where(column("leaves", 0) > column("seen", 0), column("leaves", 0), -NEVER),
            left=column("left_at", NEVER),
            counted_to=self.place_index.number(
                [seen[who] if who in lost else each.place for who, each in enumerate(used)]
            ),
            travelled=np.array([each.travelled for each in used], np.int64),
            served=np.array([each.served for each in used], np.int64),
            metres=np.array([each.metres for each in used], np.float64),
            breaks=self._stored_breaks(stored, now),
            group_couriers={self.layout.group(name): self.rows[has] for name, has in stored.groups.items()},
            kept=np.array(kept, np.int64).reshape(-1, len(self.layout.dimensions)),
            taken=column("taken", 0),
            ahead=TimedStops(*np.array(ahead, np.int64).reshape(-1, 5).T.copy()),
        )

    def _stored_breaks(self, stored: Stored, now: int) -> Breaks:
        """Without any to come that a courier's last change has done away with."""
        couriers, breaks = self.state.couriers, []
        for who, row in enumerate(stored.couriers):
            for start, end, number in json.loads(row["breaks"]):
                if number == EVERY:
                    holds = couriers.break_every[who] < NEVER
                else:
                    holds = number < self.layout.breaks and (
                        end - start == couriers.break_duration[who, number]
                        and couriers.break_after[who, number] <= start <= couriers.break_by[who, number]
                    )
                if holds or start <= now:
                    breaks.append((who, start, end, number))
        return Breaks(*np.array(breaks, np.int64).reshape(-1, 4).T.copy())


def _stored_place(text: str | None) -> Place | None:
    return _place(None if text is None else json.loads(text))


def _place(place: Any) -> Place | None:
    return (place[0], place[1]) if isinstance(place, list) else place
