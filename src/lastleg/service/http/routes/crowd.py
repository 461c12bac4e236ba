"""/v1/crowd"""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import APIRouter, Body, FastAPI, Response
from fastapi.responses import JSONResponse
from pydantic import Discriminator, Field, Tag

from lastleg.model.units import ACTIONS
from lastleg.service.crowd import Crowd
from lastleg.service.http.bodies import (
    MOST_LISTED,
    Parcel,
    Worker,
)
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import (
    fingerprint,
    metres_off_road,
    off_road_refusal,
    require_distinct,
    roads_around,
)
from lastleg.service.records import Record, places_of
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service

OneOrMany = Annotated[
    Annotated[Parcel, Tag("parcel")] | Annotated[list[Parcel], Field(max_length=MOST_LISTED), Tag("parcels")],
    Discriminator(lambda body: "parcels" if isinstance(body, list) else "parcel"),
]


async def _admit(service: Service, parcels: list[Record], listed: bool) -> None:
    require_distinct(parcels, "id")
    for at, parcel in enumerate(parcels):
        service.place_index.require_all_known("parcels", parcel, *([at] if listed else []))
    places = [place for parcel in parcels for place in places_of("parcels", parcel)]
    if len({type(place) for place in places if place is not None}) > 1:
        raise Refusal(422, "Give all places as lat and lon, all as x and y, or all as nodes.")
    await roads_around(service, places)
    for stop, metres in enumerate(await metres_off_road(service, places)):
        if metres:
            field: tuple[str | int, ...] = (*([stop >> 1] if listed else []), f"{ACTIONS[stop & 1]}_lat")
            raise off_road_refusal(metres, *field)


def router(service: Service) -> APIRouter:
    crowd = Crowd(service.store, service.choice, service.settings.seed, service.expected_workers)
    in_turn = ThreadPoolExecutor(1, "crowd")

    @asynccontextmanager
    async def allocating(app: FastAPI) -> AsyncIterator[None]:
        with in_turn:
            in_turn.submit(crowd.allocator)  # if this fails, so does the first request, which says why
            yield

    routes = APIRouter(prefix="/v1/crowd", tags=["crowd"], lifespan=allocating)

    @routes.post("/parcels", status_code=201, responses={200: {"description": "Nothing was new."}})
    async def add_parcels(body: Annotated[OneOrMany, Body()]) -> Response:
        """One parcel or a list, all or none. Sending one again changes nothing, and tells who has it."""
        listed = isinstance(body, list)
        parcels = [parcel.record() for parcel in (body if isinstance(body, list) else [body])]
        await addresses.place(service, "parcels", parcels, listed)
        await _admit(service, parcels, listed)
        answers, is_new = await asyncio.wrap_future(in_turn.submit(crowd.add, parcels))
        return JSONResponse(answers if listed else answers[0], 201 if is_new else 200)

    @routes.post("/workers", status_code=201, responses={200: {"description": "The answer given before."}})
    async def arrive(body: Worker) -> Response:
        """A worker arrives and gets a set of parcels, for good."""
        worker = body.model_dump(exclude_none=True)
        require_distinct(worker.get("offers", []), "parcel", "offers")
        digest = fingerprint(worker)
        # One who has come before gets the same answer, with no search.
        if not service.store.reader.execute("SELECT 1 FROM workers WHERE id = ?", (worker["id"],)).fetchall():
            await addresses.place(service, "workers", [worker])
        service.place_index.require_all_known("workers", worker)
        answer, is_new = await asyncio.wrap_future(in_turn.submit(crowd.arrive, worker, digest))
        return JSONResponse(answer, 201 if is_new else 200)

    return routes
