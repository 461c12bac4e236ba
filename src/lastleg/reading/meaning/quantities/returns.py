"""Which load each column of returns adds to."""

from dataclasses import dataclass

import numpy as np

from lastleg.reading.meaning.columns.amounts import (
    MEASURED,
    add_up,
    convert_load,
    is_return,
    kind_words,
    measure_of,
    stated_suffix,
)
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import LOAD_UNITS


@dataclass
class _Room:
    """One dimension of the load, by the columns that tell of it."""

    suffix: str
    columns: list[Column]  # the orders' load and the fleet's limit, or one of them, or neither
    limited: bool

    @property
    def measure(self) -> str:
        return next(filter(None, map(measure_of, self.columns)), "")

    @property
    def unit(self) -> str | None:
        return next((each.unit for each in self.columns if each.unit in LOAD_UNITS), None)


def match_returns(
    orders: Sheet, couriers: Sheet | None, spare_limits: list[Column], capacity: bool, fleet_known: bool
) -> None:
    """`capacity` says whether --capacity is given. A limit that a return meets leaves `spare_limits`."""
    returns = [each for each in orders.loads if is_return(each) and (each.values.sample or each.guess.own)]
    if not returns:
        return
    rooms = _rooms(orders, couriers, spare_limits, capacity)
    for column in sorted(returns, key=lambda each: (not each.chosen, not each.guess.own)):
        plain = column.guess.sure and (stated_suffix(column) is not None or not (column.numbers < 0).any())
        room = _room_for(column, rooms) if plain else None
        if room is None and (suffix := stated_suffix(column)) is not None:
            room = _Room(suffix, [], False)
        elif room is None and plain and not fleet_known and measure_of(column):
            room = _Room(f"_{measure_of(column)}", [], False)
        if room is not None:
            _take(orders, column, room, spare_limits)
        if np.nan_to_num(column.numbers).any() and not (column.chosen or column.doubted):
            _ask(orders, column, room, rooms, fleet_known)


def _rooms(orders: Sheet, couriers: Sheet | None, spare_limits: list[Column], capacity: bool) -> list[_Room]:
    rooms = {"": _Room("", [], True)} if capacity else {}
    for column in (*orders.of_kind("load"), *(couriers.of_kind("load") if couriers else ())):
        stem, mark, rest = str(column.name).partition("_")
        room = rooms.setdefault(mark + rest, _Room(mark + rest, [], False))
        room.columns.append(column)
        room.limited |= stem == "capacity"
    for limit in (each for each in spare_limits if not each.name and each.guess.sure and measure_of(each)):
        rooms.setdefault(f"_{measure_of(limit)}", _Room(f"_{measure_of(limit)}", [limit], True))
    return list(rooms.values())


def _room_for(column: Column, rooms: list[_Room]) -> _Room | None:
    stated, words, measure = stated_suffix(column), kind_words(column), measure_of(column)
    if named := [room for room in rooms if room.suffix == stated]:
        return named[0]
    if words:
        found = [room for room in rooms if words in map(kind_words, room.columns)]
    elif measure:
        found = [room for room in rooms if room.measure == measure]
    elif stated is None:  # `Empties` are counted, and not weighed
        found = [room for room in rooms if room.measure not in MEASURED]
    else:  # under our own names throughout, a name means just itself
        found = [room for room in rooms if not (stated or all(each.guess.own for each in room.columns))]
    found = [room for room in found if room.limited] or found
    return found[0] if len(found) == 1 else None


def _take(orders: Sheet, column: Column, room: _Room, spare_limits: list[Column]) -> None:
    name = f"return_size{room.suffix}"
    convert_load(orders, column, room.unit, up=True)
    if (rival := orders.get(name)) is None:
        column.use(name)
    elif rival.chosen and column.chosen:
        add_up(orders, rival, [column])
    else:
        orders.passed_over(column, rival, name)
    for limit in (each for each in room.columns if each in spare_limits):
        limit.use(f"capacity{room.suffix}")
        spare_limits.remove(limit)


def _ask(orders: Sheet, column: Column, room: _Room | None, rooms: list[_Room], fleet_known: bool) -> None:
    answers = [
        orders.answer(
            f"it counts as {each.columns[0].header if each.columns else 'the load'} does",
            (column, f"return_size{each.suffix}"),
        )
        for each in rooms
        if each is not room and (each.limited or not fleet_known)
    ]
    if room is None:
        question = "this has no effect on the plan. It may be taken on board at the drop-off."
        answers = answers or [orders.answer("it is", (column, "return_size"))]
        orders.doubt([column], question, *answers, orders.ignoring(column))
    elif fleet_known and not room.limited and not room.columns:
        question = (
            "this load has no limit, so a courier may take back any amount. "
            f"To limit it, give the couriers capacity{room.suffix}."
        )
        orders.doubt([column], question, *answers, orders.answer("it needs none", (column, str(column.name))))
