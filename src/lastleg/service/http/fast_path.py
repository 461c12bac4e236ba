"""Takes a single sound, new order without the framework's routing, which costs more than storing it."""

import json

from pydantic import ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

from lastleg.service.http.asgi import JSON, receiving_again, send_json
from lastleg.service.http.bodies import Order
from lastleg.service.http.intake import Intake
from lastleg.service.http.newer_rules import ruled_order
from lastleg.service.http.routes.addresses import has_bare_address
from lastleg.service.http.routes.orders import admit_order
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service


class FastPath:
    """Stands behind the guard, which hands it the whole body. All else goes on to the route."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self.service, self.intake = app, service, Intake(service)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") != "/v1/orders" or scope["method"] != "POST" or JSON not in scope["headers"]:
            return await self.app(scope, receive, send)
        message = await receive()
        if (answer := await self._answer(message["body"])) is not None:
            return await send_json(send, 201, answer)
        return await self.app(scope, receiving_again(message, receive), send)

    async def _answer(self, body: bytes) -> Record | None:
        if len(body) > 20_000:
            return None
        try:
            order = ruled_order(Order.model_validate(json.loads(body)).record())
            if has_bare_address("orders", order):
                return None
            admit_order(self.service, order)
        except (ValueError, ValidationError, Refusal):
            return None
        if not await self.intake.place_if_new([order]):
            return None
        return {"id": order["id"], "state": "pending"}
