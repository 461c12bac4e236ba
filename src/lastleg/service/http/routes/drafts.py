"""/v1/drafts: their files, their reading and their places."""

import datetime as dt
import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from lastleg.errors import InputError
from lastleg.service.drafting import drafts
from lastleg.service.drafting.choices import Action, Aim, FleetTable, Point, ReadingAnswers, Strict, Text
from lastleg.service.drafting.desk import Desk
from lastleg.service.drafting.intake import file_name, fleet_in
from lastleg.service.drafting.opened import Draft
from lastleg.service.drafting.places_view import match_view, streets_view
from lastleg.service.drafting.sending.warnings import shortfalls
from lastleg.service.http.routes.common import Limit
from lastleg.service.pages.serving import packed_json
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal

Version = Annotated[int, Field(ge=0, le=2**53, description="The draft's, as you last saw it.")]
Day = Annotated[dt.date, Field(ge=dt.date(1980, 1, 1), lt=dt.date(2199, 1, 1))]
FileName = Annotated[str, Query(max_length=1000, description="The file's name.")]
A_FILE: dict[str, Any] = {
    "requestBody": {
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    }
}


class Pin(Strict):
    order: Text
    action: Action = "dropoff"
    at: Point | None = Field(description="Null puts it back where the file has it.")


class Changes(Strict):
    version: Version
    day: Day | None = Field(None, description="It counts only if the file has no dates.")
    answers: ReadingAnswers | None = None
    fleet: FleetTable | None = None
    straight: bool | None = Field(None, description="Travel in straight lines, whatever map there is.")
    objective: Aim | None = None
    pin: Pin | None = None


def giving(*kinds: str) -> dict[int | str, dict[str, Any]]:
    """For the OpenAPI text of a route that answers with a file."""
    return {200: {"content": {kind: {} for kind in kinds}}}


def as_json(record: Record, status: int = 200) -> Response:
    """FastAPI's own encoder would take longer than the work."""
    return Response(json.dumps(record, separators=(",", ":")), status, media_type="application/json")


def draft_view(desk: Desk, draft: Draft) -> Record:
    sent = json.loads(draft.row["sent"] or "null")
    return {
        **drafts.summary(draft.row),
        "day": str(draft.day),
        "edition": draft.reading.edition,
        **draft.choices.model_dump(mode="json", exclude={"objective", "numbers"}),
        "objective": draft.aim,
        "reading": draft.reading.view,
        "searching": desk.search_of(draft.row["id"]) is not None,
        "sent": sent and sent | {"shortfalls": list(shortfalls(sent).values())},
    }


def router(desk: Desk) -> APIRouter:
    routes = APIRouter(prefix="/v1/drafts", tags=["planner"])

    def shown(name: str, status: int = 200) -> Response:
        with desk.opened(name) as draft:
            return as_json(draft_view(desk, draft), status)

    @routes.get("")
    def list_drafts(day: Day | None = None, limit: Limit = 100) -> Record:
        """The latest day first."""
        query = "SELECT * FROM drafts WHERE day = coalesce(?, day) ORDER BY day DESC, serial DESC LIMIT ?"
        return {"drafts": list(map(drafts.summary, desk.db.execute(query, (day and str(day), limit))))}

    @routes.post("", status_code=201, openapi_extra=A_FILE)
    async def create_draft(
        request: Request,
        name: FileName = "orders",
        day: Day | None = None,
        sample: Annotated[bool, Query(description="Takes the sample sheet in place of a body.")] = False,
        reopen: Annotated[bool, Query(description="A current draft of the very same file will do.")] = False,
    ) -> Response:
        """The body is the orders' file. The fleet, and the answers for its layout, are as they last were."""
        content = await request.body()
        made = run_in_threadpool(
            lambda: desk.create_sample(day) if sample else desk.create(name, content, day, reopen)
        )
        return await run_in_threadpool(shown, await made, 201)

    @routes.get("/{id}")
    def get_draft(id: str) -> Response:
        return shown(id)

    @routes.patch("/{id}")
    def change_draft(id: str, body: Changes) -> Response:
        changes = {
            name: value for name, value in body if name not in ("version", "pin") and value is not None
        }
        with desk.opened(id, body.version, to_change=True) as draft:
            if (pin := body.pin) is not None:
                own = draft.choices.pins.get(pin.order, {}) | {pin.action: pin.at}
                pins = draft.choices.pins | {pin.order: {action: at for action, at in own.items() if at}}
                changes["pins"] = {order: each for order, each in pins.items() if each}
            return as_json(draft_view(desk, desk.choose(draft, **changes)))

    @routes.delete("/{id}", status_code=204)
    def delete_draft(id: str) -> None:
        """What it gave to the live fleet stays there."""
        desk.delete(id)

    @routes.get("/{id}/orders", response_class=Response, responses=giving("application/octet-stream"))
    def get_file(id: str) -> Response:
        """The orders' file, as it came."""
        return Response(drafts.content_of(desk.db, id), media_type="application/octet-stream")

    @routes.put("/{id}/orders", openapi_extra=A_FILE)
    async def replace_file(
        request: Request, id: str, version: Version, name: FileName = "orders"
    ) -> Response:
        """The routes stay, for the orders that the new file still has."""

        def replace(content: bytes) -> Response:
            with desk.opened(id, version, to_change=True) as draft:
                return as_json(draft_view(desk, desk.replace_file(draft, name, content)))

        return await run_in_threadpool(replace, await request.body())

    @routes.put("/{id}/fleet", openapi_extra=A_FILE)
    async def replace_fleet(
        request: Request, id: str, version: Version, name: FileName = "fleet"
    ) -> Response:
        """A couriers' file becomes the rows of the fleet's table."""

        def replace(content: bytes) -> Response:
            try:
                table = fleet_in(file_name(name), content)
            except InputError as error:
                raise Refusal(422, str(error)) from None
            with desk.opened(id, version, to_change=True) as draft:
                fleet = draft.choices.fleet.with_rows_of(table)
                return as_json(draft_view(desk, desk.choose(draft, fleet=fleet)))

        return await run_in_threadpool(replace, await request.body())

    @routes.get("/{id}/places")
    def get_places(id: str) -> Response:
        with desk.opened(id) as draft:
            return as_json({"edition": draft.reading.edition, **draft.reading.places})

    @routes.get("/{id}/streets")
    def get_streets(id: str) -> Response:
        """Those around its places, packed for the page's map."""
        with desk.opened(id) as draft:
            reading, drawn = draft.reading, desk.service.drawn
            if reading.streets is None:
                streets = streets_view(reading.intake, reading.places, [] if drawn.may_grow else drawn.now)
                reading.streets = packed_json({"streets": streets})
            return Response(reading.streets, media_type="application/json")

    @routes.get("/{id}/candidates")
    def find_address(id: str, address: Annotated[str, Query(min_length=1, max_length=2000)]) -> Record:
        """Where an address could be, near the draft's depot."""
        with desk.opened(id) as draft:
            try:
                return match_view(draft.reading.intake.finder.find([address])[0])
            except InputError as error:
                raise Refusal(422, draft.reading.intake.said(error), "address") from None

    return routes
