"""Takes a single sound, new order without the framework's routing, which costs more than storing it."""

import json

from pydantic import ValidationError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lastleg.service.http.bodies import Order
from lastleg.service.http.intake import Intake
from lastleg.service.http.routes.orders import admit_order
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service

_JSON = (b"content-type", b"application/json")


class FastPath:
    """Stands behind the guard, which hands it the whole body. All else goes on to the route."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self.service, self.intake = app, service, Intake(service)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") != "/v1/orders" or scope["method"] != "POST" or _JSON not in scope["headers"]:
            return await self.app(scope, receive, send)
        waiting = [await receive()]
        if (answer := await self._answer(waiting[0]["body"])) is not None:
            headers = [_JSON, (b"content-length", b"%d" % len(answer))]
            await send({"type": "http.response.start", "status": 201, "headers": headers})
            return await send({"type": "http.response.body", "body": answer})

        async def again() -> Message:
            return waiting.pop() if waiting else await receive()

        return await self.app(scope, again, send)

    async def _answer(self, body: bytes) -> bytes | None:
        if len(body) > 20_000:
            return None
        try:
            order = Order.model_validate(json.loads(body)).record()
            admit_order(self.service, order)
        except (ValueError, ValidationError, Refusal):
            return None
        if not await self.intake.place_if_new([order]):
            return None
        return json.dumps({"id": order["id"], "state": "pending"}).encode()
