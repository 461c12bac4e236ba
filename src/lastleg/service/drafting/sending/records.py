"""A draft's orders and couriers as the live fleet has them, with its times on the day that it is for."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import polars as pl

from lastleg.model.checker import Fault
from lastleg.model.columns import Columns
from lastleg.model.declared import PROFILES, TABLES, declared
from lastleg.model.problem import Problem
from lastleg.model.time_cells import MINUTE
from lastleg.model.units import ACTIONS, ANYONE, NEVER, NO_GROUP, NOWHERE, PICKUP, SECOND, UNLIMITED, Ints
from lastleg.reading.meaning.headers import OWN_PREFIX
from lastleg.service.drafting.intake import CORRECTED
from lastleg.service.drafting.opened import Draft
from lastleg.service.drafting.places_view import own_texts
from lastleg.service.places import metres_between, place_of
from lastleg.service.records import Record, address_fields, place_prefixes, rfc3339

MOST_OWN, LONGEST_OWN = 50, 400  # fields, and characters of one: within what a request may hold
LEEWAY = 10 * MINUTE  # beyond a limit that the dispatcher chose to break, as the day never runs to the second
_IN_THOUSANDTHS = ("duration", "distance")
_LIMITS = {
    "max_duration": LEEWAY / SECOND,
    "max_travel": LEEWAY / SECOND,
    "max_distance": 1000,
    "max_orders": 0,
}


def epoch_times(problem: Problem, times: Ints, day: dt.date, zone: dt.tzinfo | None) -> Ints:
    """With no `zone`, the clock on the wall is this machine's."""
    clock = problem.labels.clock
    if clock.is_absolute:
        return times + clock.origin
    midnight = dt.datetime(1970, 1, 1) if clock.day is not None else dt.datetime.combine(day, dt.time())
    walls, which = np.unique(times + clock.origin, return_inverse=True)
    moments = ((midnight + dt.timedelta(milliseconds=wall)).replace(tzinfo=zone) for wall in walls.tolist())
    return np.array([round(each.timestamp() * SECOND) for each in moments], np.int64)[which]


class Records:
    """Of the orders that are in a route, and of their couriers. Both are by their rows."""

    def __init__(self, draft: Draft, zone: dt.tzinfo | None, reload: bool, on_time: bool) -> None:
        """With `reload`, the server itself gives the orders that have no pickup one.

        With `on_time`, each shift begins when the draft has the courier leave, so that its times hold.
        """
        self.draft, self.problem, self.zone = draft, draft.problem, zone
        self.visits, self.roster = draft.judged.visits, draft.reading.roster
        self.orders: dict[int, Record] = {row: {} for row in np.unique(self.visits.order).tolist()}
        self.couriers: dict[int, Record] = {who: {} for who in self.visits.used.tolist()}
        self._add_places(reload)
        self._add_amounts("orders", self.problem.orders, self.orders)
        self._add_amounts("couriers", self.problem.couriers, self.couriers)
        self._add_order_rules()
        self._add_courier_rules()
        if on_time:
            begins = self.visits.begins - (self.visits.begins - self.problem.couriers.shift_start) % MINUTE
            self._put_times(self.couriers, "shift_start", begins)
        for fault in draft.judged.faults:
            self._allow(fault)
        self._add_own_fields()

    def _put_times(self, records: dict[int, Record], name: str, times: Ints) -> None:
        rows = [row for row in records if abs(times[row]) < NEVER // 2]
        moments = epoch_times(self.problem, times[rows], self.draft.day, self.zone)
        for row, moment in zip(rows, moments.tolist(), strict=True):
            records[row][name] = rfc3339(moment)

    def _described(self, places: Ints) -> Iterator[Record]:
        axes = self.problem.travel.describe(places)
        return iter(pl.DataFrame(axes).to_dicts())

    def _add_places(self, reload: bool) -> None:
        visits, couriers = self.visits, self.problem.couriers
        stops = zip(visits.order.tolist(), visits.side.tolist(), self._described(visits.place), strict=True)
        for row, side, place in stops:
            if not (reload and side == PICKUP and self.problem.orders.reloads[row]):
                self.orders[row] |= {f"{ACTIONS[side]}_{axis}": value for axis, value in place.items()}
        for end, places in (("start", couriers.start), ("end", couriers.end)):
            rows = [who for who in self.couriers if places[who] != NOWHERE]
            for who, place in zip(rows, self._described(places[rows]), strict=True):
                self.couriers[who] |= {f"{end}_{axis}": value for axis, value in place.items()}

    def _add_amounts(self, what: str, table: Columns, records: dict[int, Record]) -> None:
        """All that follow from their declaration, where they are not as they would be anyway."""
        labels = self.problem.labels
        for column in (each for each in TABLES[what] if each.is_rule and not each.name.startswith("break_")):
            values = getattr(table, column.held_in or column.name)
            values = values if column.side is None else values[:, column.side]
            if (
                column.kind == "time"
                and not column.further
                and (column.name != "placed" or labels.placed_given)
            ):
                self._put_times(records, column.name, values)
            for row, record in records.items():
                if column.kind == "load":
                    for each, amount in zip(labels.dimensions, values[row].tolist(), strict=True):
                        if amount < UNLIMITED and (amount or column.name != "return_size"):
                            record[column.name + each.suffix] = amount / 10**each.decimals
                elif column.kind == "skills" and values[row].any():
                    record["skills"] = "|".join(labels.skills_in(values[row]))
                elif column.kind in (*_IN_THOUSANDTHS, "whole", "money") and values[row] != column.default:
                    amount = values[row].item()
                    record[column.name] = amount / 1000 if column.kind in _IN_THOUSANDTHS else amount

    def _add_order_rules(self) -> None:
        orders, plan = self.problem.orders, self.draft.judged.plan
        for side, action in enumerate(ACTIONS):
            for at, times in enumerate(orders.window_ends[side::2].T):
                name = f"{action}_{('after', 'by')[at % 2]}" + f"_{at // 2 + 1}" * (at > 1)
                self._put_times(self.orders, name, times)
        owners = plan.owners(len(orders))
        for row, record in self.orders.items():
            if orders.group[row] != NO_GROUP:
                record["group"] = self.problem.labels.groups[orders.group[row]]
            if (
                orders.courier[row] != ANYONE
                or row in plan.locked_orders
                or owners[row] in plan.locked_routes
            ):
                record["courier"] = self.roster.couriers[owners[row]]

    def _add_courier_rules(self) -> None:
        couriers = self.problem.couriers
        for who, record in self.couriers.items():
            record["speed_kmh"] = round(float(couriers.speed[who]) * 3.6, 6)
            if (profile := self.problem.labels.profiles.get(self.roster.couriers[who])) in PROFILES:
                record["profile"] = profile
            if couriers.break_every[who] < NEVER:
                record |= {"break_every": couriers.break_every[who] / SECOND}
                record |= {"break_duration": couriers.rest[who] / SECOND}
            # `break_duration` serves for those of `break_every` too.
            taken = np.flatnonzero(couriers.break_by[who] < NEVER).tolist()
            taken.sort(key=lambda at: couriers.break_duration[who, at] != couriers.rest[who])
            for number, at in enumerate(taken, 1):
                tail = f"_{number}" * (number > 1)
                record.setdefault(f"break_duration{tail}", couriers.break_duration[who, at] / SECOND)
                for name in ("break_after", "break_by"):
                    self._put_times({who: record}, name + tail, getattr(couriers, name)[:, at])

    def _allow(self, fault: Fault) -> None:
        """The live fleet would undo what breaks a rule, so a rule that the dispatcher broke gives way."""
        who, row = (
            self.roster.courier_rows[fault.courier or ""],
            self.roster.order_rows.get(fault.order or ""),
        )
        courier, order = self.couriers[who], {} if row is None else self.orders[row]
        if fault.rule == "time_window":
            closes = [
                (key, order.pop(key)) for key in list(order) if re.match("(pickup|dropoff)_(by|after_)", key)
            ]
            last = "dropoff_by" if any(key.startswith("dropoff_") for key in order) else "pickup_by"
            if ends := [time for key, time in closes if key.startswith(last)]:
                order["due"] = min(max(ends), order.get("due", max(ends)))  # so that it still shows as late
        elif fault.rule == "capacity":
            at_start, after = self.visits.loads
            most = np.maximum(after[self.visits.who == who].max(axis=0), at_start[who])
            for each, load in zip(self.problem.labels.dimensions, most.tolist(), strict=True):
                if (key := f"capacity{each.suffix}") in courier:
                    courier[key] = max(courier[key], load / 10**each.decimals)
        elif fault.rule == "shift":
            self._put_times({who: courier}, "shift_end", self.visits.routes.finish + LEEWAY)
        elif fault.rule in _LIMITS:
            courier[fault.rule] = math.ceil(courier[fault.rule] + (fault.amount or 0) + _LIMITS[fault.rule])
        elif fault.rule == "break":
            self.couriers[who] = {
                key: value for key, value in courier.items() if not key.startswith("break_")
            }
        elif fault.rule != "courier":  # which names the one who has it already
            order.pop(fault.rule, None)

    def _add_own_fields(self) -> None:
        intake, labels = self.draft.reading.intake, self.problem.labels
        placed = {
            column.header for sheet in intake.sheets for column in sheet.columns if "_" in column.address
        }
        fleet = pl.DataFrame() if intake.couriers is None else intake.couriers.carried()
        for name, place, text, _, lat, lon, _ in (
            () if labels.addresses is None else labels.addresses.iter_rows()
        ):
            right = intake.finder.corrections and intake.finder.corrections.match(text, None)
            address = (right.found if right else text)[:LONGEST_OWN]
            if place in ACTIONS and (row := self.roster.order_rows[name]) in self.orders:
                self.orders[row][f"{place}_address"] = address
                if right and right.found != text:  # it may have a floor or a name
                    self.orders[row][f"{place}_note_as_ordered"] = text[:LONGEST_OWN]
            for courier, end in product(self.couriers.values(), ("start_", "end_")) if name is None else ():
                if metres_between(place_of(courier, end), (lat, lon)) < 1:
                    courier[f"{end}address"] = address
        # The others have coordinates, and their address is only carried along.
        addressed = {
            row for row, each in self.orders.items() if any(f"{one}_address" in each for one in ACTIONS)
        }
        for what, records, own in (
            ("orders", self.orders, labels.carried),
            ("couriers", self.couriers, fleet),
        ):
            for header, values in own_texts(own, MOST_OWN, LONGEST_OWN).items():
                name, is_said = _own_name(what, header), what == "orders" and header in (*placed, CORRECTED)
                name = "driver_" * (header in self.draft.choices.answers.shown) + name  # see fields.js
                for row, record in records.items():
                    if values[row] and not (is_said and row in addressed):
                        record[name] = values[row]


def _own_name(what: str, header: str) -> str:
    """One that the live fleet takes for no rule, and no address to look up."""
    name = re.sub(r"[\x00-\x1f]", " ", header)[:80]
    is_address = any(address_fields({name: None}, prefix) for prefix in place_prefixes(what))
    is_taken = declared(what, name) or is_address or name.startswith(("size_", "capacity_", "planned_for"))
    return OWN_PREFIX * bool(is_taken) + name
