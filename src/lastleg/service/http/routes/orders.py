"""/v1/orders"""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import Discriminator, Field, Tag, ValidationError

from lastleg.service.http.bodies import MOST_LISTED, Order, OrderRules
from lastleg.service.http.intake import Intake
from lastleg.service.http.newer_rules import has_newer, ruled_order
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import After, Limit, page
from lastleg.service.own_fields import as_given
from lastleg.service.records import Record, places_of
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store import commands
from lastleg.service.store.database import Tx
from lastleg.service.store.views import order_views

State = Literal["pending", "assigned", "picked_up", "delivered", "declined", "failed", "cancelled"]
OneOrMany = Annotated[
    Annotated[Order, Tag("order")] | Annotated[list[Order], Field(max_length=MOST_LISTED), Tag("orders")],
    Discriminator(lambda body: "orders" if isinstance(body, list) else "order"),
]


def admit_order(service: Service, order: Record, *within: int) -> None:
    service.place_index.require_all_known("orders", order, *within)
    service.expect(places_of("orders", order), *within)
    if not within:  # a list is put to the policy as a whole
        service.admission.orders([order])


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/orders", tags=["orders"])
    intake = Intake(service)

    def shown(*names: str) -> list[Record]:
        db = service.store.reader
        return order_views(db, [commands.find(db, "orders", name) for name in names], service.store.clock())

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
            {"id": order["id"], "state": "pending"} if is_new else shown(order["id"])[0]
            for order, is_new in zip(orders, new, strict=True)
        ]
        for at, warning in warnings.items():
            answers[at]["warning"] = warning
        return JSONResponse(answers if isinstance(body, list) else answers[0], 201 if any(new) else 200)

    @routes.get("")
    def list_orders(
        state: State | Literal["open"] | None = None, limit: Limit = 100, after: After = 0
    ) -> Record:
        states = [] if state is None else commands.OPEN if state == "open" else [state]
        chosen = (
            f"INDEXED BY orders_by_state WHERE state IN ({','.join('?' * len(states))}) AND"
            if states
            else "WHERE"
        )
        db = service.store.reader
        rows = db.execute(
            f"SELECT * FROM orders {chosen} serial > ? ORDER BY serial LIMIT ?", (*states, after, limit + 1)
        )
        return page(
            "orders", rows.fetchall(), limit, lambda some: order_views(db, some, service.store.clock())
        )

    @routes.get("/{id:path}")
    async def get_order(id: str) -> Record:
        return shown(id)[0]

    @routes.patch("/{id:path}")
    async def change_order(id: str, body: OrderRules) -> Record:
        """A field that is null is cleared. `courier` pins the order."""
        given: dict[str, Any] = body.model_dump(mode="json", exclude_unset=True)
        if given.get("id", id) != id:
            raise Refusal(422, "An order's id cannot be changed.", "id")
        stored = json.loads(commands.find(service.store.reader, "orders", id)["body"])
        asked = dict(given)
        warning = await addresses.place_changes(service, stored, given)

        def change(tx: Tx) -> None:
            row = commands.find(tx.db, "orders", id)
            if given != asked and json.loads(row["body"]) != stored:
                raise Refusal(
                    409, "The order was changed while this address was looked for. Look at it again."
                )
            before = json.loads(row["body"])
            try:
                order = ruled_order(Order.model_validate(as_given(before) | given).record(), stored=before)
            except ValidationError as error:
                raise RequestValidationError(error.errors()) from None
            addresses.require_placed("orders", order)
            admit_order(service, order)
            commands.change_order(tx, row, order)

        await service.run(change, guarded=True)
        return shown(id)[0] | ({"warning": warning} if warning else {})

    @routes.delete("/{id:path}")
    async def cancel_order(id: str) -> Record:
        await service.run(lambda tx: commands.cancel_order(tx, id), guarded=True)
        return shown(id)[0]

    return routes
