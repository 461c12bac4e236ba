"""Stands before every route: who is asking, and whether the body is within the limits."""

import asyncio
import hmac
import re
from functools import partial
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lastleg.service import photos
from lastleg.service.http.asgi import VROOM, receiving_again, refusal_body, send_json, vroom_refusal
from lastleg.service.state import Service, digest

MOST_BYTES = 8_000_000
MOST_COURIER_BYTES = 10_000
MOST_FILE_BYTES, MOST_MAP_BYTES = 30_000_000, 20 * 10**9  # for the planner
DEEPEST = 6  # lists and objects within each other
DEEPEST_VROOM = 12  # the window of a vehicle's break is 7 deep, and clients add keys of their own

COURIER = "lastleg.courier"  # in the scope of a request that has a courier's token

_OPEN = re.compile(r"/(healthz/?|courier/?|plan/?|static/[\w.-]+|track/[^/]+(/data|/roads|/)?)?")
_OWN = re.compile(
    r"(GET|POST) /v1/couriers/([^/]+)/(route|position|stops)|DELETE /v1/couriers/([^/]+)/(stops/last|shift)"
)
_PHOTO = re.compile(r"(GET|PUT) /v1/orders/(.+)/photo", re.DOTALL)
_FILE = re.compile(r"POST /v1/drafts|PUT /v1/drafts/[^/]+/(orders|fleet)")
_STRINGS = re.compile(rb'"[^"]*"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"no-store")]


class Guard:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self.service, self._operator = app, service, digest(service.token)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        send = partial(_with_plain_redirects, send)
        if scope["method"] in ("GET", "HEAD") and _OPEN.fullmatch(scope["path"]):
            return await self.app(scope, receive, send)
        headers, asked = dict(scope["headers"]), f"{scope['method']} {scope['path']}"
        scheme, _, token = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
        # Only digests are compared, so the time taken tells nothing of a token.
        given, most = digest(token.strip() if scheme.lower() == "bearer" else ""), MOST_BYTES
        if not hmac.compare_digest(given, self._operator):
            courier = self.service.store.reader.execute(
                "SELECT id FROM couriers WHERE token = ?", (given,)
            ).fetchone()
            if courier is None:
                return await _refuse(scope, send, 401, "Send a valid token, as Authorization: Bearer TOKEN.")
            scope[COURIER], most = courier["id"], MOST_COURIER_BYTES
            if not self._is_theirs(asked, courier["id"]):
                why = "A courier's token serves only their own route, position, stops, shift and photos."
                return await _refuse(scope, send, 403, why)
        if asked == "PUT /v1/map":  # too large to hold, so its route writes it as it comes
            return await self.app(scope, receive, send)
        cure, is_json = "Send it in parts.", True
        if scope["method"] == "PUT" and _PHOTO.fullmatch(asked):
            most, cure, is_json = photos.MOST_BYTES, "Send a smaller image.", False
        elif _FILE.fullmatch(asked):
            most, cure, is_json = MOST_FILE_BYTES, "Plan so large a file with `lastleg plan`.", False

        body, more, stated = bytearray(), True, headers.get(b"content-length", b"0")
        while more:
            if len(body) > most or len(stated) > 15 or int(stated) > most:
                break
            message = await receive()
            if message["type"] != "http.request":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
        if more or len(body) > most:
            return await _refuse(scope, send, 413, f"The body is over {most:,} bytes. {cure}")
        deepest, status = (DEEPEST_VROOM, 400) if scope["path"] == VROOM else (DEEPEST, 422)
        if is_json and _is_too_deep(bytes(body), deepest):
            return await _refuse(
                scope, send, status, f"The body is nested more than {deepest} deep. Send flat objects."
            )
        whole: Message = {"type": "http.request", "body": bytes(body), "more_body": False}

        begun = False

        async def marked(message: Message) -> None:
            nonlocal begun
            if message["type"] == "http.response.start":
                begun, message["headers"] = True, [*message["headers"], *_HEADERS]
            await send(message)

        try:
            return await self.app(scope, receiving_again(whole, receive), marked)
        except asyncio.CancelledError:  # it outlasted the server's time to stop, as a wait for a map does
            if begun:
                raise
            return await _refuse(scope, send, 503, "The server is stopping. Send this again once it is back.")

    def _is_theirs(self, asked: str, courier: str) -> bool:
        if photo := _PHOTO.fullmatch(asked):
            own = "SELECT 1 FROM orders WHERE id = ? AND courier = ?"
            return bool(self.service.store.reader.execute(own, (photo[2], courier)).fetchall())
        return (found := _OWN.fullmatch(asked)) is not None and (found[2] or found[4]) == courier


async def _with_plain_redirects(send: Send, message: Message) -> None:
    """With no scheme or host, which behind a proxy the server cannot know."""
    if message["type"] == "http.response.start" and message["status"] == 307:
        headers = dict(message["headers"])
        headers[b"location"] = urlsplit(headers[b"location"])._replace(scheme=b"", netloc=b"").geturl()
        message["headers"] = list(headers.items())
    await send(message)


def _is_too_deep(body: bytes, deepest: int = DEEPEST) -> bool:
    if body.count(b"[") + body.count(b"{") <= deepest:
        return False
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = (
        _STRINGS.sub(b"", unescaped).translate(None, _NOT_BRACKETS).replace(b"{", b"[").replace(b"}", b"]")
    )
    for _ in range(deepest):
        brackets = brackets.replace(b"[]", b"")
    return b"[" * (deepest + 1) in brackets or b"[]" in brackets


async def _refuse(scope: Scope, send: Send, status: int, message: str) -> None:
    challenge = [(b"www-authenticate", b"Bearer")] * (status == 401)
    body = vroom_refusal(status, message) if scope["path"] == VROOM else refusal_body(message)
    await send_json(send, status, body, [*_HEADERS, *challenge])
