"""What the layers before the framework share."""

import json
from collections.abc import Sequence

from starlette.types import Message, Receive, Send

JSON = (b"content-type", b"application/json")
VROOM = "/vroom"  # the one route whose errors have another form


def receiving_again(message: Message, receive: Receive) -> Receive:
    """For the next layer, once this one has read the body."""
    waiting = [message]

    async def again() -> Message:
        return waiting.pop() if waiting else await receive()

    return again


async def send_json(
    send: Send, status: int, content: object, headers: Sequence[tuple[bytes, bytes]] = ()
) -> None:
    body = json.dumps(content).encode()
    all_headers = [JSON, (b"content-length", b"%d" % len(body)), *headers]
    await send({"type": "http.response.start", "status": status, "headers": all_headers})
    await send({"type": "http.response.body", "body": body})


def refusal_body(message: object, where: Sequence[str | int] = ()) -> dict[str, object]:
    return {"detail": [{"loc": list(where), "msg": message, "type": "refused"}]}


def vroom_refusal(status: int, message: object) -> dict[str, object]:
    """With VROOM's codes for too large a request, an error in the input and an internal one."""
    return {"code": 4 if status == 413 else 2 if status < 500 else 1, "error": message}
