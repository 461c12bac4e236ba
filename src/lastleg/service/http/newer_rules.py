"""Judges the rules that came after the first release, whose names a client may use for fields of its own.

That depends on what is stored, so `bodies` lets their values through as they are.
"""

import logging
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter, ValidationError

from lastleg.model.columns import BREAK_ARRAYS, break_tails
from lastleg.model.declared import Declared, declared
from lastleg.model.units import NEVER, SECOND
from lastleg.reading.values.breaks import LEAST_EVERY, MOST_BREAKS
from lastleg.service.http.bodies import type_of
from lastleg.service.own_fields import FORMER, MISFIT, is_newer
from lastleg.service.places import place_of
from lastleg.service.records import Record, address_of, breaks_of, returns_of
from lastleg.service.refusal import Refusal

_OUT_OF_RANGE = ("greater_than_equal", "less_than_equal")
_KINDS = {"text": "a name of up to 200 characters", "time": "a time with an offset, as RFC 3339"}

log = logging.getLogger("lastleg")


def has_newer(what: str, record: Record) -> bool:
    return any(is_newer(what, name) for name in record)


def ruled_order(order: Record, *within: str | int, stored: Record | None = None) -> Record:
    """As it is to be stored. `stored` is what it repeats or changes."""
    order = _ruled("orders", order, stored or {}, within)
    for size, amount in returns_of(order).items():
        if amount and place_of(order, "dropoff_") is None and address_of(order, "dropoff_") is None:
            why = f"It is taken back at the drop-off, and the order has none. Add it to {size}."
            raise Refusal(422, why, *within, f"return_{size}")
    return order


def ruled_courier(courier: Record, *within: str | int, stored: Record | None = None) -> Record:
    courier = _ruled("couriers", courier, stored or {}, within)
    if fault := _break_fault(courier):
        raise Refusal(422, fault[1], *within, fault[0])
    return courier


def _ruled(what: str, record: Record, stored: Record, within: tuple[str | int, ...]) -> Record:
    names = [name for name in record if is_newer(what, name)]
    if not names:
        return record
    marks = {name: FORMER for name in names if FORMER + name in stored}
    values = {name: _value(what, name, record[name], within) for name in names if name not in marks}
    marks |= {name: MISFIT for name, value in values.items() if value is None}
    # What is left of a break would make no sense.
    for tail in break_tails(marks)[1:]:
        marks = {part + tail: MISFIT for part in BREAK_ARRAYS} | marks
    return {
        marks.get(name, "") + name: value if name in marks else values.get(name, value)
        for name, value in record.items()
    }


def _value(what: str, name: str, value: object, within: tuple[str | int, ...]) -> Any:
    """None if it is of another kind than the rule's."""
    column = declared(what, name)
    assert column is not None
    adapter = _adapter(column)
    try:
        if not isinstance(value, bool) and str(value).strip():
            return adapter.dump_python(adapter.validate_python(value), mode="json")
    except ValidationError as error:
        if (fault := error.errors()[0])["type"] in _OUT_OF_RANGE:
            raise Refusal(422, f"{fault['msg']}.", *within, name) from None
    _warn_once(what, column, name != column.name)
    return None


@cache
def _adapter(column: Declared) -> TypeAdapter[Any]:
    return TypeAdapter(type_of(column.name, column))


@cache
def _warn_once(what: str, column: Declared, further: bool) -> None:
    name = column.name + further * ("_NAME" if column.kind == "load" else "_N")
    kind = _KINDS.get(column.kind, f"a number of {column.unit}" if column.unit else "a number")
    log.warning(
        f"Some {what} have a {name} that is not {kind}. It is carried along as a field of your own, "
        "and the rule of that name does not hold for them."
    )


def _break_fault(courier: Record) -> tuple[str, str] | None:
    """The field, and what is wrong with it."""
    tails, rests = break_tails(courier), "break_every" in courier
    if len(tails) > MOST_BREAKS:
        return f"break_by{tails[-1]}", f"A courier has at most {MOST_BREAKS} breaks."
    if rests and courier["break_every"] * SECOND < LEAST_EVERY:
        return "break_every", "It is under a minute. Give seconds, such as 16200 for 4.5 h."
    if rests and not courier.get("break_duration"):
        return "break_every", "Its breaks need a length. Give a break_duration above 0."
    for tail in tails:
        opens, closes, lasts = (part + tail for part in BREAK_ARRAYS)
        after, by, length = (courier.get(name) for name in (opens, closes, lasts))
        if (after or by or (length and (tail or not rests))) and not (by and length):
            return lasts if by else closes, f"a break needs {closes} and a {lasts} above 0"
    breaks = breaks_of(courier)
    for each in breaks:
        if each.by < each.after:
            return f"break_by{each.tail}", f"break_by{each.tail} is before break_after{each.tail}"
    for sooner, later in pairwise(breaks):
        overlap = f"This break overlaps the one of break_by{sooner.tail}."
        if -NEVER < later.after < sooner.by or later.by == sooner.by:
            field = "break_after" if later.after > -NEVER else "break_by"
            return field + later.tail, f"{overlap} Give each a window of its own."
        if sooner.after + sooner.length > later.by:
            return (
                f"break_by{later.tail}",
                f"{overlap} That one cannot be over by then, so give a later time.",
            )
    return None
