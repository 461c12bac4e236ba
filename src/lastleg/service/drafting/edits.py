"""What a dispatcher does to the routes by hand. It may break a rule, which the checker then names."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from lastleg.model.units import ACTIONS, ANYONE
from lastleg.service.drafting.arrangement import Arrangement, Roster, Route
from lastleg.service.drafting.choices import MOST_ORDERS, Action, Strict, Text
from lastleg.service.drafting.inserting import Inserter
from lastleg.service.refusal import Refusal

MOST_FITTED = 500  # orders that one move finds the best places for


class Edit(Strict):
    do: Literal["move", "leave_out", "lock", "unlock", "take_off", "bring_back", "undo", "redo"]
    orders: Annotated[list[Text], Field(max_length=MOST_ORDERS)] = Field(default=[])
    courier: Text | None = Field(
        default=None, description="Where to move the orders; or whose route, or who."
    )
    position: Annotated[int, Field(ge=0, le=10**6)] | None = Field(
        default=None,
        description="How many of the route's present stops come before. Without it, the best place.",
    )
    action: Action | None = Field(
        default=None, description="Moves only that stop of an order within its route."
    )


def edited(plan: Arrangement, edit: Edit, roster: Roster, inserter: Inserter) -> tuple[Arrangement, str]:
    """With words for what was done."""
    rows = [_row(roster.order_rows, name, "orders") for name in dict.fromkeys(edit.orders)]
    who = None if edit.courier is None else _row(roster.courier_rows, edit.courier, "courier")
    what = f"{len(rows):,} orders" if len(rows) != 1 else f"order {roster.orders[rows[0]]}"
    if edit.do in ("lock", "unlock") and (rows or who is not None):
        change = frozenset.union if edit.do == "lock" else frozenset.difference
        orders, routes = (
            change(plan.locked_orders, rows),
            change(plan.locked_routes, [] if who is None else [who]),
        )
        return replace(plan, locked_orders=orders, locked_routes=routes), f"{edit.do} {edit.courier or what}"
    if edit.do == "leave_out" and rows:
        return _without(plan, rows, roster), f"leave out {what}"
    if who is None or (edit.do == "move" and not rows):
        raise Refusal(422, "Name the orders or the courier that the edit is about.", "do")
    if edit.do == "take_off":
        freed = {stop >> 1 for stop in plan.routes[who]}
        plan = replace(
            plan, locked_orders=plan.locked_orders - freed, locked_routes=plan.locked_routes - {who}
        )
        return replace(plan.with_routes({who: ()}), off=plan.off | {who}), f"take {edit.courier} off"
    if edit.do == "bring_back":
        return replace(plan, off=plan.off - {who}), f"bring {edit.courier} back"
    if edit.do != "move":
        raise Refusal(422, "Name the orders to leave out.", "orders")
    return _moved(plan, edit, rows, who, roster, inserter), f"move {what} to {edit.courier}"


def _row(rows: dict[str, int], name: str, field: str) -> int:
    if name not in rows:
        raise Refusal(422, f"This plan has no {field.removesuffix('s')} {name!r}.", field)
    return rows[name]


def _without(plan: Arrangement, rows: list[int], roster: Roster, bound_for: int | None = None) -> Arrangement:
    """A locked order may still change its place within its route."""
    owners, gone = plan.owners(len(roster.orders)), set(rows)
    for row in rows:
        if owners[row] in plan.locked_routes:
            raise Refusal(409, f"The route of {roster.couriers[owners[row]]} is locked. Unlock it first.")
        if row in plan.locked_orders and owners[row] != (ANYONE if bound_for is None else bound_for):
            raise Refusal(409, f"Order {roster.orders[row]} is locked. Unlock it first.")
    left = {
        who: tuple(stop for stop in plan.routes[who] if stop >> 1 not in gone)
        for who in set(owners[rows].tolist()) - {ANYONE}
    }
    return replace(plan.with_routes(left), tried=plan.tried - gone)


def _moved(
    plan: Arrangement, edit: Edit, rows: list[int], who: int, roster: Roster, inserter: Inserter
) -> Arrangement:
    if who in plan.off or who in plan.locked_routes:
        cure = "off for the day. Bring them back" if who in plan.off else "locked. Unlock the route"
        raise Refusal(409, f"{edit.courier} is {cure} first.")
    if placeless := [row for row in rows if not roster.stops[row]]:
        raise Refusal(409, f"Order {roster.orders[placeless[0]]} has no usable place. Give it one first.")
    before, rest = plan.routes[who], _without(plan, rows, roster, who)
    if edit.position is None:
        if len(rows) > MOST_FITTED:
            raise Refusal(422, f"The best places are found for {MOST_FITTED} orders at once. Move fewer.")
        route = rest.routes[who]
        for row in rows:
            route = inserter.best(who, route, roster.stops[row]).route
        return rest.with_routes({who: route})
    moving = _in_turn(plan, rows, roster)
    if edit.action and len(rows) == 1 and (stop := 2 * rows[0] + ACTIONS.index(edit.action)) in before:
        moving = (stop,)
    taken = set(moving)
    head, tail = (
        tuple(stop for stop in part if stop not in taken)
        for part in (before[: edit.position], before[edit.position :])
    )
    return rest.with_routes({who: head + moving + tail})


def _in_turn(plan: Arrangement, rows: list[int], roster: Roster) -> Route:
    """Their stops as the routes have them, and then those of the orders that are in none."""
    wanted = set(rows)
    routed = [stop for route in plan.routes for stop in route if stop >> 1 in wanted]
    stops = dict.fromkeys([*routed, *(stop for row in rows for stop in roster.stops[row])])
    own = {row: iter(roster.stops[row]) for row in rows}  # so that each pickup comes first
    return tuple(next(own[stop >> 1]) for stop in stops)
