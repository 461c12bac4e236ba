"""/v1/quotes"""

import asyncio
from functools import partial

from fastapi import APIRouter

from lastleg.model.units import ACTIONS
from lastleg.service.engine.place_index import off_road_reason
from lastleg.service.engine.quoting import no_offer, quote
from lastleg.service.http.bodies import Quote
from lastleg.service.http.newer_rules import ruled_order
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import metres_off_road, roads_around
from lastleg.service.http.routes.orders import admit_order
from lastleg.service.records import Record, placed_at, places_of
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.commands import require_kind
from lastleg.service.store.rows import Job, reloads

MOST_WAITING = 32  # they take the engine's time, which deciding needs


def router(service: Service) -> APIRouter:
    routes, room = APIRouter(prefix="/v1/quotes", tags=["quotes"]), asyncio.Semaphore(MOST_WAITING)

    @routes.post("")
    async def post_quote(body: Quote) -> Record:
        """Who could take this order, and when, or why nobody could. Nothing is stored or promised."""
        order = ruled_order(body.record())
        warning = (await addresses.place(service, "orders", [order])).get(0)
        admit_order(service, order)
        require_kind(service.store.reader, "orders", [order], settle=False)
        placed = placed_at(order, 0)
        job = Job(0, order, placed, reloads(service.habits.reload, order))
        await roads_around(service, places := places_of("orders", order))
        if room.locked():
            raise Refusal(503, f"{MOST_WAITING} quotes are already waiting. Try again in a moment.")
        async with room:
            for action, metres in zip(ACTIONS, await metres_off_road(service, places), strict=True):
                if metres:
                    return no_offer(off_road_reason(action, metres))
            offer = await asyncio.wrap_future(service.engine.ask(partial(quote, job)))
        return offer | ({"warning": warning} if warning else {})

    return routes
