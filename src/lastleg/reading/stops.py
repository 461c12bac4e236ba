"""Reads a plan's tables back, as they were written or as someone has edited them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.checker import Fault
from lastleg.model.checker.faults import SLACK
from lastleg.model.columns import Couriers
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Breaks, Routes, Sequences
from lastleg.model.units import (
    ACTIONS,
    BREAK,
    DROPOFF,
    END,
    EVERY,
    NEVER,
    NOWHERE,
    PICKUP,
    ROW_ACTIONS,
    START,
    TIMES,
    Flags,
    Ints,
)
from lastleg.model.visits import real_stops
from lastleg.reading.files.formulas import restore
from lastleg.reading.values.cells import BLANK, numbers, positions
from lastleg.reading.values.table import Source, Table, raise_faults, read_table, row_numbers
from lastleg.reading.values.times import on_clock

_OUT_OF_HAND = ("done_before", "stranded")


class Written(NamedTuple):
    routes: Routes  # a time that is not given is BLANK
    faults: list[Fault]  # of rows that are no stop of this problem, which the routes omit


def read_stops(problem: Problem, source: Source) -> Written:
    table = _with_columns(source, "stops", ("courier", "action", "order"))
    action = positions(table.text("action").str.to_lowercase(), pl.Series(ROW_ACTIONS))
    table.reject("action", action < 0, f"is no action. Write one of {', '.join(ROW_ACTIONS)}.")
    at_stop = (action >= 0) & (action < len(ACTIONS))
    table.reject("courier", ~table.given("courier"), "names no courier. Fill it in, or remove the row.")
    table.reject("order", at_stop & ~table.given("order"), "names no order. Fill it in, or remove the row.")
    arrival, start, departure = (_times(table, key, problem) for key in TIMES)
    who = _rows(table, "courier", problem)
    in_turn = _in_turn(table, who)
    raise_faults(table)

    order = _rows(table, "order", problem)
    stop = np.where(at_stop, 2 * order + action, -1)
    known, real = at_stop & (who >= 0), real_stops(problem, stop)
    faults = [
        *_faults(table, at_stop & (who < 0), "no_such_courier", "there is no such courier"),
        *_faults(table, known & (order < 0), "no_such_order", "there is no such order"),
        *_faults(table, known & (order >= 0) & ~real, "no_such_stop", "the order has no place for this stop"),
    ]
    rows = in_turn[(known & real)[in_turn]]
    sequences = Sequences.gather(len(problem.couriers), who[rows], stop[rows])
    leave, finish = np.full((2, len(problem.couriers)), BLANK)
    for times, kind, column in ((leave, START, departure), (finish, END, arrival)):
        own = (action == kind) & (who >= 0)
        times[who[own]] = np.where(column == BLANK, start, column)[own]
    on_break = np.flatnonzero((action == BREAK) & (who >= 0))
    on_break = on_break[np.lexsort((start[on_break], who[on_break]))]
    breaks, spare = _breaks(problem.couriers, who[on_break], start[on_break], departure[on_break])
    again = np.isin(np.arange(len(table)), on_break[spare])
    faults += _faults(table, again, "break", "this is one break more than the courier has")
    routes = Routes(
        sequences.offsets,
        sequences.stops,
        arrival[rows],
        start[rows],
        departure[rows],
        leave,
        finish,
        breaks.where(~spare),
    )
    return Written(routes, faults)


def _breaks(couriers: Couriers, who: Ints, start: Ints, departure: Ints) -> tuple[Breaks, Flags]:
    """Each row is the courier's next break with a window or, under `break_every`, one that is not in it.

    Also which rows are neither. A lone one, for a courier who has no break, takes no time and does no harm.
    """
    number, end, spare = np.full(len(who), EVERY), start.copy(), np.zeros(len(who), bool)
    owed: list[int] = []
    for row, (courier, begins, ends) in enumerate(
        zip(who.tolist(), start.tolist(), departure.tolist(), strict=True)
    ):
        is_first, rests = row == 0 or who[row - 1] != courier, couriers.break_every[courier] < NEVER
        if is_first:
            owed = np.flatnonzero(couriers.break_by[courier] < NEVER).tolist()
        if begins == BLANK:
            continue
        length, own = (
            couriers.rest[courier] if ends == BLANK else ends - begins,
            (courier, next(iter(owed), 0)),
        )
        if owed and not rests:
            number[row], length = owed.pop(0), couriers.break_duration[own]
        elif owed and row == _likeliest(couriers, own, who, start, departure, row):
            number[row], length = owed.pop(0), couriers.break_duration[own] if ends == BLANK else length
        elif not rests:
            spare[row], length = not is_first, 0
        end[row] = begins + length
    return Breaks(who, start, end, number), spare


def _likeliest(
    couriers: Couriers, own: tuple[int, int], who: Ints, start: Ints, end: Ints, first: int
) -> int:
    """Of the courier's rows from `first` on, the one that is that break; or -1."""
    rows = np.arange(first, np.searchsorted(who, own[0], "right"))
    spare = np.where(end[rows] == BLANK, 0, end[rows] - start[rows] - couriers.break_duration[own])
    fits = (start[rows] >= couriers.break_after[own] - SLACK) & (spare >= -SLACK)
    ranked = np.lexsort((spare > SLACK, start[rows] > couriers.break_by[own] + SLACK, ~fits))
    return int(rows[ranked[0]]) if fits.any() else -1


def read_unassigned(problem: Problem, source: Source) -> tuple[Ints, list[Fault]]:
    """The rows of the orders listed, and a fault for each id that is no order's."""
    table = _with_columns(source, "unassigned", ("order",))
    table.reject("order", ~table.given("order"), "names no order. Fill it in, or remove the row.")
    raise_faults(table)
    order = _rows(table, "order", problem)
    return order[order >= 0], list(_faults(table, order < 0, "no_such_order", "there is no such order"))


def _with_columns(source: Source, what: str, keys: tuple[str, ...]) -> Table:
    table = read_table(source, what)
    for key in keys:
        if key not in table:
            raise table.missing(key, "Add it.")
    return table


def _rows(table: Table, key: str, problem: Problem) -> Ints:
    """In a file, an id that looks like a formula has an apostrophe before it."""
    labels, names = problem.labels, table.text(key)
    ids = labels.orders if key == "order" else labels.couriers
    if table.path is not None and names.str.starts_with("'").any():
        names = restore(names)
    rows = positions(names, ids)
    if key in labels.once_numbered and (numbered := positions(names, row_numbers(len(ids)))).size:
        lettered = ids.cast(pl.Int64, strict=False).null_count() and (rows < 0).all()
        if lettered or ((numbered >= 0).all() and table.path and is_of_first_release(table.path.parent)):
            return numbered
    return rows


def is_of_first_release(folder: Path) -> bool:
    """Its folders have no list of skipped rows."""
    return (folder / "summary.json").is_file() and not (folder / "skipped.csv").exists()


def _times(table: Table, key: str, problem: Problem) -> Ints:
    clock = problem.labels.clock
    return on_clock(table, key, clock.read(table.text(key), partial(table.reject, key)), clock)


def _in_turn(table: Table, who: Ints) -> Ints:
    """The rows by courier, then by `sequence`, or as they stand for a courier with a blank in it."""
    sequence = numbers(table, "sequence")
    return np.lexsort((np.where(np.isin(who, who[np.isnan(sequence)]), 0, sequence), who))


def _faults(table: Table, bad: Flags, rule: str, detail: str) -> Iterator[Fault]:
    couriers, orders = table.text("courier").filter(bad), table.text("order").filter(bad)
    for courier, order, row in zip(couriers, orders, table.rows[bad].tolist(), strict=True):
        yield Fault(rule, courier, order, None, f"{detail} ({table.name}, row {row})")


def read_earlier_routes(problem: Problem, source: Source, timed_too: bool) -> Routes:
    """Without the orders that are gone, or whose stops are no longer the ones that they have."""
    old = _with_first_loading(problem, read_stops(problem, source).routes)
    real = problem.orders.place != NOWHERE
    listed = np.bincount(old.stops, minlength=real.size).reshape(real.shape)
    position, who = np.zeros((2, real.size), np.int64)
    position[old.stops], who[old.stops] = np.arange(len(old.stops)), old.who
    in_turn = (position[::2] < position[1::2]) & (who[::2] == who[1::2])
    old = old.keeping(((listed == real).all(axis=1) & (in_turn | ~real.all(axis=1)))[old.stops >> 1])
    if timed_too and (old.start == BLANK).any():
        raise InputError(
            "--now needs the start of each stop in the earlier plan. Fill them in, or drop --now."
        )
    return old


def _with_first_loading(problem: Problem, old: Routes) -> Routes:
    """An order that went out with its courier, and is now one for `--reload`, was loaded as they left."""
    rows = old.stops >> 1
    lacks = (problem.orders.reloads[rows] == 1) & (np.bincount(rows)[rows] == 1) & (old.stops & 1 == DROPOFF)
    if not lacks.any():
        return old
    who, leave = old.who[lacks], old.leave[old.who[lacks]]
    in_turn = np.argsort(np.concatenate([who, old.who]), kind="stable")
    both = Sequences.gather(
        len(old.leave), np.append(who, old.who), np.append(old.stops[lacks] - 1, old.stops)
    )
    arrival, start, departure = (
        np.append(leave, each)[in_turn] for each in (old.arrival, old.start, old.departure)
    )
    return Routes(both.offsets, both.stops, arrival, start, departure, old.leave, old.finish, old.breaks)


def out_of_hand(problem: Problem, stops: Source, unassigned: Source | None, now: int) -> dict[int, Reason]:
    """By row: the orders that an earlier plan's couriers had taken up by then, who are no longer listed.

    Also those that were delivered, and have since been given a pickup.
    """
    table, real = (
        _with_columns(stops, "stops", ("courier", "action", "order")),
        problem.orders.place != NOWHERE,
    )
    action, start = table.text("action").str.to_lowercase().to_list(), _times(table, "start", problem)
    order, names = _rows(table, "order", problem).tolist(), table.text("courier").to_list()
    gone = np.flatnonzero((_rows(table, "courier", problem) < 0) & (start != BLANK)).tolist()
    departure = _times(table, "departure", problem)
    leave = {names[row]: max(start[row], departure[row]) for row in gone if action[row] == "start"}
    found: dict[int, Reason] = {}
    collected = {order[row] for row in gone if action[row] == "pickup"}
    for row in (row for row in gone if order[row] >= 0):
        own, courier, when = order[row], names[row], problem.labels.clock.text(int(start[row]))
        is_last = action[row] == "dropoff" or not real[own, DROPOFF]
        went_out = own not in collected and not real[own, PICKUP] and leave.get(courier, NEVER) < now
        if start[row] < now and is_last:
            found[own] = Reason(
                "done_before", f"courier {courier}, who is no longer listed, finished it at {when}"
            )
        elif start[row] < now or went_out:
            cure = "To have it fetched, give it a new id, and a pickup where it is"
            found[own] = Reason(
                "stranded", f"it is on board with courier {courier}, who is no longer listed. {cure}"
            )
    picked_up = {order[row] for row in np.flatnonzero(start != BLANK).tolist() if action[row] == "pickup"}
    needs_pickup = real[:, PICKUP] & (problem.orders.reloads == 0)
    for row in np.flatnonzero((start != BLANK) & (start < now)).tolist():
        if (
            action[row] == "dropoff"
            and (own := order[row]) >= 0
            and needs_pickup[own]
            and own not in picked_up
        ):
            when = problem.labels.clock.text(int(start[row]))
            found.setdefault(own, Reason("done_before", f"it was delivered at {when}, with no pickup"))
    if unassigned is not None and "reason" in (listed := _with_columns(unassigned, "unassigned", ("order",))):
        whys = zip(
            _rows(listed, "order", problem).tolist(),
            listed.text("reason"),
            listed.text("detail"),
            strict=True,
        )
        found |= {
            row: Reason(why, detail or "") for row, why, detail in whys if row >= 0 and why in _OUT_OF_HAND
        }
    return found
