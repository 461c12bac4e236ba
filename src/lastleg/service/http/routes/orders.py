"""/v1/orders"""

import json
import sqlite3
from collections.abc import Callable
from datetime import UTC, date
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import Discriminator, Field, Tag, ValidationError

from lastleg.model.declared import TABLES
from lastleg.model.units import ACTIONS, PICKUP
from lastleg.model.zones import zone_info
from lastleg.service.engine.quoting import pin_fault
from lastleg.service.http.bodies import MOST_LISTED, Order, OrderRules
from lastleg.service.http.intake import Intake
from lastleg.service.http.newer_rules import has_newer, ruled_order
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import After, Limit, engine_answer, page, roads_around, shown_order
from lastleg.service.own_fields import as_given
from lastleg.service.places import place_of
from lastleg.service.records import Record, address_of, placed_at, places_of
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store import commands, search
from lastleg.service.store.database import Tx
from lastleg.service.store.export import day_span
from lastleg.service.store.rows import OPEN, Job, find, is_aboard, look_up, reloads
from lastleg.service.store.views import order_views

State = Literal["pending", "assigned", "picked_up", "delivered", "declined", "failed", "cancelled"]
OneOrMany = Annotated[
    Annotated[Order, Tag("order")] | Annotated[list[Order], Field(max_length=MOST_LISTED), Tag("orders")],
    Discriminator(lambda body: "orders" if isinstance(body, list) else "order"),
]


Day = Annotated[date | None, Query(ge=date(1971, 1, 1), le=date(2999, 1, 1), description="Of `placed`.")]
_OF_EACH_STOP = [
    {each.name for each in TABLES["orders"] if each.side == side and each.kind != "place"} for side in (0, 1)
]


def require_stops(order: Record, reload: bool, *within: str | int) -> None:
    """With `reload`, every order has a pickup."""
    for side, (action, names) in enumerate(zip(ACTIONS, _OF_EACH_STOP, strict=True)):
        has_it = place_of(order, f"{action}_") is not None or (reload and side == PICKUP)
        if not has_it and (given := sorted(names & order.keys())) and not address_of(order, f"{action}_"):
            raise Refusal(422, f"{given[0]} is given, but there is no {action} place.", *within, given[0])


def admit_order(service: Service, order: Record, *within: int, alone: bool = True) -> None:
    """A list is put to the policy as a whole, so its orders are not `alone`."""
    require_stops(order, service.habits.reload, *within)
    service.place_index.require_all_known("orders", order, *within)
    service.expect(places_of("orders", order), *within)
    if alone and not within:
        service.admission.orders([order])


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/orders", tags=["orders"])
    intake, shown = Intake(service), partial(shown_order, service)

    def known_fields(names: list[str]) -> dict[str, Record]:
        """Of those orders that are stored, as they were posted and as they are."""
        query = "SELECT id, body, first_body FROM orders WHERE id IN (SELECT value FROM json_each(?))"
        rows = service.store.reader.execute(query, (json.dumps(names),)) if names else ()
        return {name: json.loads(first or body) | json.loads(body) for name, body, first in rows}

    @routes.post(
        "", status_code=201, response_model=None, responses={200: {"description": "Nothing was new."}}
    )
    async def place_orders(body: Annotated[OneOrMany, Body()]) -> Response:
        """One order or a list, all or none. Sending the same order again changes nothing."""
        orders = [order.record() for order in (body if isinstance(body, list) else [body])]
        known = known_fields([order["id"] for order in orders if has_newer("orders", order)])
        orders = [
            ruled_order(order, *[at] * isinstance(body, list), stored=known.get(order["id"]))
            for at, order in enumerate(orders)
        ]
        warnings = await addresses.place(service, "orders", orders, isinstance(body, list))
        for at, order in enumerate(orders):
            admit_order(service, order, *([at] if isinstance(body, list) else []))
        if isinstance(body, list):
            service.admission.orders(orders)
        new = await intake.place(orders)
        answers = [
            {"id": order["id"], "state": "pending"} if is_new else shown(order["id"])
            for order, is_new in zip(orders, new, strict=True)
        ]
        for at, warning in warnings.items():
            answers[at]["warning"] = warning
        return JSONResponse(answers if isinstance(body, list) else answers[0], 201 if any(new) else 200)

    @routes.get("")
    def list_orders(
        state: State | Literal["open"] | None = None,
        day: Day = None,
        timezone: Annotated[str | None, Query(max_length=100, description="Of `day`. UTC, if none.")] = None,
        q: Annotated[str, Query(max_length=200, description="Text in any field, in any case.")] = "",
        newest: Annotated[bool, Query(description="Whether the newest come first.")] = False,
        limit: Limit = 100,
        after: After = 0,
    ) -> Record:
        try:
            placed = day_span(day, UTC if timezone is None else zone_info(timezone)) if day else None
        except KeyError:
            raise Refusal(
                422, f"timezone {timezone!r} is not a zone. Give one such as Europe/Berlin."
            ) from None
        states, db = () if state is None else OPEN if state == "open" else (state,), service.store.reader
        rows = search.found(db, limit + 1, after, newest, states, placed, q)
        return page("orders", rows, limit, lambda some: order_views(db, some, service.moment()))

    @routes.get("/{id:path}")
    async def get_order(id: str) -> Record:
        return shown(id)

    @routes.patch("/{id:path}")
    async def change_order(id: str, body: OrderRules) -> Record:
        """A field that is null is cleared. `courier` pins the order, if that courier can take it."""
        return await _amend(service, find(service.store.reader, "orders", id), body, commands.change_order)

    @routes.post("/{id:path}/retry")
    async def retry_order(id: str, body: OrderRules | None = None) -> Record:
        """A declined, failed or stranded order is open again. The body may change fields, as for PATCH."""
        commands.require_retriable(row := find(service.store.reader, "orders", id))
        return await _amend(service, row, body or OrderRules(), commands.retry_order)

    @routes.delete("/{id:path}")
    async def cancel_order(id: str) -> Record:
        await service.run(lambda tx: commands.cancel_order(tx, id), guarded=True)
        return shown(id)

    return routes


async def _amend(
    service: Service, row: sqlite3.Row, body: OrderRules, command: Callable[[Tx, sqlite3.Row, Record], None]
) -> Record:
    given: dict[str, Any] = body.model_dump(mode="json", exclude_unset=True)
    if given.get("id", row["id"]) != row["id"]:
        raise Refusal(422, "An order's id cannot be changed.", "id")
    if row["erased"] is not None:
        raise Refusal(409, "The order has been erased, so it cannot be changed.")
    stored, asked = json.loads(row["body"]), dict(given)
    warning = await addresses.place_changes(service, stored, given)

    def amended(before: Record) -> Record:
        try:
            order = ruled_order(Order.model_validate(as_given(before) | given).record(), stored=before)
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        addresses.require_placed("orders", order)
        admit_order(service, order)
        return order

    def change(tx: Tx) -> None:
        latest = find(tx.db, "orders", row["id"])
        if given != asked and json.loads(latest["body"]) != stored:
            raise Refusal(409, "The order was changed while this address was looked for. Look at it again.")
        command(tx, latest, amended(json.loads(latest["body"])))

    holder = row["courier"] and find(service.store.reader, "couriers", row["courier"])
    is_free = row["state"] in OPEN and not is_aboard(row, stored, holder, service.store.clock())
    is_pinned = (stored | given).get("courier") is not None
    if is_pinned and (is_free or command is commands.retry_order):
        await _require_pin_kept(service, row, stored, amended(stored))
    await service.run(change, guarded=True)
    return shown_order(service, row["id"]) | ({"warning": warning} if warning else {})


async def _require_pin_kept(service: Service, row: sqlite3.Row, before: Record, order: Record) -> None:
    """Otherwise the order would be taken from its courier, only to be declined or to wait for ever."""
    db, rules = service.store.reader, commands.changed_rules(before, order)
    known = look_up(db, "couriers", order.get("courier"))
    has_it = order.get("courier") == row["courier"] and (rules == {"courier"} or row["state"] != "assigned")
    if rules and known and not has_it:
        commands.require_kind(db, "orders", [order], settle=False)
        await roads_around(service, places_of("orders", order))
        placed = placed_at(order, row["placed"])
        job = Job(row["serial"], order, placed, reloads(row["reloads"] or service.habits.reload, order))
        if why := commands.misfit(known, order) or await engine_answer(service, partial(pin_fault, job)):
            raise commands.pin_refusal(order, why)
