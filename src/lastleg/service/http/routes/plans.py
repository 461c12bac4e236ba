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

from lastleg.api.algorithms import ALGORITHMS
from lastleg.errors import InputError
from lastleg.model.objective import Objective
from lastleg.service.http.bodies import MOST_LISTED, Courier, Id, Order
from lastleg.service.http.routes.common import fingerprint, require_distinct
from lastleg.service.plan_queue import LONGEST, PlanQueue, enqueue, finish
from lastleg.service.records import Record, place_of, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.server import Service
from lastleg.service.store import commands


class NamedCourier(Courier):
    id: Id


class PlanRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: Id | None = Field(None, description="With one, sending the same request again changes nothing.")
    orders: Annotated[list[Order], Field(min_length=1, max_length=MOST_LISTED)]
    couriers: Annotated[list[NamedCourier], Field(min_length=1, max_length=MOST_LISTED)]
    objective: Annotated[str, Field(max_length=200)] = "balanced"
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
    for table, prefixes in (("orders", ("pickup_", "dropoff_")), ("couriers", ("start_", "end_"))):
        require_distinct(request[table], "id", table)
        for at, record in enumerate(request[table]):
            for prefix in prefixes:
                service.place_index.require_known(place_of(record, prefix), prefix, table, at)
    return request


def router(service: Service) -> APIRouter:
    @asynccontextmanager
    async def planning(app: FastAPI) -> AsyncIterator[None]:
        with closing(PlanQueue(service.store, service.choice)):
            yield

    routes = APIRouter(prefix="/v1/plans", tags=["plans"], lifespan=planning)

    def shown(name: str, status: int = 200) -> Response:
        row = commands.find(service.store.reader, "plans", name)
        view = {key: row[key] for key in ("id", "state", "detail")}
        times = {key: row[key] and rfc3339(row[key]) for key in ("created", "finished")}
        return JSONResponse(view | times | json.loads(row["result"] or "{}"), status)

    @routes.post("", status_code=202, responses={200: {"description": "It was sent before."}})
    def post_plan(body: PlanRequest) -> Response:
        """A whole problem, planned in the background. The live fleet plays no part."""
        name, request = body.id or secrets.token_hex(12), _admitted(service, body)
        text, digest = json.dumps(request), fingerprint(request)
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
