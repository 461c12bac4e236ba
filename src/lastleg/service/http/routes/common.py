"""What the routes share."""

import asyncio
import hashlib
import json
import sqlite3
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from fastapi import Query
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from lastleg.reading.off_road import length
from lastleg.service.engine.replica import Replica
from lastleg.service.places import Place
from lastleg.service.records import Record, points_among
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.rows import find
from lastleg.service.store.views import order_views

PATIENCE = 5.0  # seconds, for a request that can do without the engine

Result = TypeVar("Result")
Limit = Annotated[int, Query(ge=1, le=1000)]
After = Annotated[int, Query(ge=0, le=2**62, description="The `next` of the page before.")]


class Fault(BaseModel):
    loc: list[str | int]
    msg: str
    type: str


class Refused(BaseModel):
    detail: list[Fault]


REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refused} for status in (400, 401, 403, 404, 409, 413, 422, 503)
}


def page(
    name: str, rows: list[sqlite3.Row], limit: int, show: Callable[[list[sqlite3.Row]], list[Record]]
) -> Record:
    """From up to `limit` + 1 rows."""
    return {name: show(rows[:limit]), "next": rows[limit - 1]["serial"] if len(rows) > limit else None}


def shown_order(service: Service, name: str) -> Record:
    db = service.store.reader
    return order_views(db, [find(db, "orders", name)], service.moment())[0]


async def engine_answer(service: Service, question: Callable[[Replica, int], Result]) -> Result | None:
    """None if the engine is down, or too busy to answer soon."""
    if service.engine.failing:
        return None
    try:
        return await asyncio.wait_for(asyncio.wrap_future(service.engine.ask(question)), PATIENCE)
    except (TimeoutError, Refusal):
        return None


def fingerprint(body: Record) -> str:
    """Tells a repeated request from another with the same id."""
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def require_distinct(records: list[Record], key: str, *within: str) -> None:
    seen = set()
    for at, record in enumerate(records):
        if record[key] in seen:
            raise Refusal(422, f"{record[key]!r} is in the list twice. Keep one.", *within, at, key)
        seen.add(record[key])


async def roads_around(service: Service, places: list[Place | None]) -> None:
    """Returns once they have been read."""
    service.expect(places)
    await asyncio.wrap_future(service.place_index.ready_for(points_among(places)))


async def metres_off_road(service: Service, places: list[Place | None]) -> list[float]:
    """0 for each place that is near enough to a road, or is not a point. Await `roads_around` first."""
    metres, points = np.zeros(len(places)), [at for at, each in enumerate(places) if isinstance(each, tuple)]
    if points:
        metres[points] = await run_in_threadpool(service.place_index.off_road, points_among(places))
    return metres.tolist()


def off_road_refusal(metres: float, *field: str | int) -> Refusal:
    return Refusal(422, f"The place is {length(metres)} from the nearest usable road.", *field)
