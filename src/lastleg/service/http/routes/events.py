"""/v1/events"""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse

from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.events import GLANCE, MOST_AT_ONCE, following, latest
from lastleg.service.store.rows import find

HEARTBEAT = 15  # seconds, so that a proxy does not close a quiet stream
MEDIA_TYPE = "text/event-stream"


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/events", tags=["events"])

    async def stream(request: Request, after: int, follow: bool, order: str | None) -> AsyncIterator[str]:
        """Each client reads the database at its own pace, so a slow one holds nothing up."""
        yield f"id: {after}\n\n"  # a client that is cut off before any event still knows where to resume
        spoke = time.monotonic()
        while not request.app.state.is_stopping():
            events = following(service.store.reader, after, order=order)
            if events:
                after, spoke = events[-1]["id"], time.monotonic()
                yield "".join(f"id: {each['id']}\ndata: {json.dumps(each)}\n\n" for each in events)
            elif time.monotonic() > spoke + HEARTBEAT:
                spoke = time.monotonic()
                yield ":\n\n"
            caught_up = len(events) < MOST_AT_ONCE
            if caught_up and not follow:
                return
            await asyncio.sleep(GLANCE if caught_up else 0)

    @routes.get("", response_class=StreamingResponse, responses={200: {"content": {MEDIA_TYPE: {}}}})
    async def get_events(
        request: Request,
        last_event_id: Annotated[int | None, Header(ge=0, le=2**62)] = None,
        after: Annotated[int | None, Query(ge=0, le=2**62, description="Last-Event-ID overrides it.")] = None,
        order: Annotated[str | None, Query(description="Only this order's, from its beginning.")] = None,
        follow: Annotated[
            bool | None,
            Query(description="If false, the stream ends once it has caught up. So does one for an `order`."),
        ] = None,
    ) -> StreamingResponse:
        """Server-sent events: those after the given id or, with none, those from now on."""
        newest, follow = latest(service.store.reader), order is None if follow is None else follow
        if order is not None:
            find(service.store.reader, "orders", order)
        start = next(each for each in (last_event_id, after, newest * (order is None)) if each is not None)
        if start > newest:
            raise Refusal(409, f"The newest event is {newest}, not {start}. Start again without an id.")
        return StreamingResponse(
            stream(request, start, follow, order), media_type=MEDIA_TYPE, headers={"x-accel-buffering": "no"}
        )

    return routes
