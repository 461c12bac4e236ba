"""/v1/plans"""

import json
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Annotated

from fastapi import APIRouter, FastAPI, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from lastleg.errors import InputError
from lastleg.model.objective import NAMES, Objective
from lastleg.running.catalogue import ALGORITHMS
from lastleg.service.http.bodies import MOST_LISTED, Id, NamedCourier, Order
from lastleg.service.http.newer_rules import ruled_courier, ruled_order
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import fingerprint, require_distinct
from lastleg.service.http.routes.orders import require_stops
from lastleg.service.plan_queue import LONGEST, PlanQueue, enqueue, finish
from lastleg.service.records import Record, group_of, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.rows import find


class PlanRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: Id | None = Field(None, description="With one, sending the same request again changes nothing.")
    orders: Annotated[list[Order], Field(min_length=1, max_length=MOST_LISTED)]
    couriers: Annotated[list[NamedCourier], Field(min_length=1, max_length=MOST_LISTED)]
    objective: Annotated[str, Field(max_length=200, description=f"{', '.join(NAMES)}, or weights.")] = (
        "balanced"
    )
    algorithm: Annotated[str, Field(json_schema_extra={"enum": [*ALGORITHMS]})] = "lastleg"
    seconds: Annotated[float, Field(ge=0, le=LONGEST)] = 10.0
    seed: Annotated[int, Field(ge=0, le=2**53)] = 0


def _admitted(service: Service, body: PlanRequest) -> Record:
    if body.algorithm not in ALGORITHMS:
        raise Refusal(422, f"Choose from: {', '.join(ALGORITHMS)}.", "algorithm")
    try:
        Objective.parse(body.objective, len(body.orders), len(body.couriers))
    except InputError as error:
        raise Refusal(422, str(error), "objective") from None
    request = body.model_dump(mode="json", exclude_none=True, exclude={"id"})
    for table in ("orders", "couriers"):
        require_distinct(request[table], "id", table)
        for at, record in enumerate(request[table]):
            addresses.require_source(service, table, record, table, at)
            service.place_index.require_all_known(table, record, table, at)
    for at, order in enumerate(request["orders"]):
        require_stops(order, service.habits.reload, "orders", at)
    return request


def _ruled(service: Service, request: Record) -> Record:
    orders = [ruled_order(order, "orders", at) for at, order in enumerate(request["orders"])]
    couriers = [ruled_courier(courier, "couriers", at) for at, courier in enumerate(request["couriers"])]
    for at, courier in enumerate(couriers):
        service.place_index.require_measured(courier, "couriers", at)
    pins: dict[str, str] = {}
    for at, order in enumerate(orders):
        pin, group = order.get("courier"), group_of(order)
        if pin and group and pins.setdefault(group, pin) != pin:
            why = f"Another order of the group {order['group']!r} is for {pins[group]!r}. Name one courier."
            raise Refusal(422, why, "orders", at, "courier")
    return request | {"orders": orders, "couriers": couriers}


def router(service: Service) -> APIRouter:
    @asynccontextmanager
    async def planning(app: FastAPI) -> AsyncIterator[None]:
        with closing(PlanQueue(service.store, service.choice)):
            yield

    routes = APIRouter(prefix="/v1/plans", tags=["plans"], lifespan=planning)

    def shown(name: str, status: int = 200) -> Response:
        row = find(service.store.reader, "plans", name)
        view = {key: row[key] for key in ("id", "state", "detail")}
        times = {key: row[key] and rfc3339(row[key]) for key in ("created", "finished")}
        times["dispatched"] = row["dispatched"] and json.loads(row["dispatched"])["dispatched"]
        return JSONResponse(view | times | json.loads(row["result"] or "{}"), status)

    @routes.post("", status_code=202, responses={200: {"description": "It was sent before."}})
    def post_plan(body: PlanRequest) -> Response:
        """A whole problem, planned in the background. The live fleet plays no part."""
        name, request = body.id or secrets.token_hex(12), _admitted(service, body)
        digest, sent = fingerprint(request), "SELECT 1 FROM plans WHERE id = ? AND digest = ?"
        if service.store.reader.execute(sent, (name, digest)).fetchall():  # perhaps to an earlier release
            return shown(name)
        text = json.dumps(_ruled(service, request))
        is_new = service.store.submit(lambda tx: enqueue(tx, name, text, digest)).result()
        return shown(name, 202 if is_new else 200)

    @routes.get("/{id:path}")
    def get_plan(id: str) -> Response:
        """Once `state` is `done`, it has `summary`, `stops` and `unassigned`."""
        return shown(id)

    @routes.delete("/{id:path}")
    async def cancel_plan(id: str) -> Response:
        """A plan that has already finished stays as it is."""
        await service.run(lambda tx: finish(tx, id, "cancelled"))
        return await run_in_threadpool(shown, id)

    return routes
