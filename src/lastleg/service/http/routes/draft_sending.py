"""/v1/drafts: their files for drivers, and giving them to the live fleet."""

import datetime as dt
import json
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, ValidationError

from lastleg.model.units import ACTIONS
from lastleg.model.zones import zone_info
from lastleg.service.drafting.choices import Strict, Text
from lastleg.service.drafting.desk import Desk
from lastleg.service.drafting.sending import downloads, warnings
from lastleg.service.drafting.sending.fleet import Outgoing, send_draft
from lastleg.service.drafting.sending.links import make_token, token_of
from lastleg.service.drafting.sending.records import Records
from lastleg.service.http.bodies import Flat, NamedCourier, Order
from lastleg.service.http.newer_rules import ruled_courier, ruled_order
from lastleg.service.http.routes.drafts import Version, giving
from lastleg.service.http.routes.orders import admit_order
from lastleg.service.http.routes.sending import hand_over
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find
from lastleg.service.store.sending import Sending

ANYWAY = "Sends it though it breaks a rule, or has a caution."
Download = Literal["plan.xlsx", "run-sheets.html", "routes.gpx", "report.html", "stops.csv", "unassigned.csv"]


class DispatchRequest(Strict):
    version: Version
    anyway: bool = Field(False, description=ANYWAY)
    trial: bool = Field(False, description="Sends nothing, and returns the `cautions`.")
    timezone: Text | None = Field(
        None, description="That of the plan's clock times. By default, the server's."
    )


class _Tried(Exception):
    """Takes back a command that was carried out only to see what it would do."""


class LinkRequest(Strict):
    courier: Text


def _zone(name: str | None) -> dt.tzinfo | None:
    try:
        return None if name is None else zone_info(name)
    except KeyError:
        raise Refusal(422, "That is no time zone. Give one such as Europe/Berlin.", "timezone") from None


def _checked(body: type[Flat], what: str, name: str, record: Record) -> Record:
    """As if it had been posted."""
    try:
        return body.model_validate(record | {"id": name}).record()
    except ValidationError as error:
        fault = error.errors()[0]
        where = "".join(f", {part}" for part in fault["loc"])
        raise Refusal(
            422, f"The live fleet cannot take {what} {name[:200]!r}{where}: {fault['msg']}."
        ) from None


def _outgoing(desk: Desk, name: str, body: DispatchRequest) -> tuple[Outgoing, dict[str, str]]:
    """With its cautions."""
    service, zone = desk.service, _zone(body.timezone)
    with desk.opened(name, body.version, to_change=True) as draft:
        warnings.require_sendable(draft, body.anyway or body.trial, live=True)
        if not draft.reading.intake.sheets:
            raise Refusal(409, "The live fleet takes no problem in another tool's format. Download the plan.")
        cautions = warnings.cautions(draft, zone, service)
        records, roster, plan = (
            Records(draft, zone, service.habits.reload, warnings.is_timed_alike(draft, service)),
            draft.reading.roster,
            draft.judged.plan,
        )
    couriers = {}
    for who, record in records.couriers.items():
        if "/" in (courier := roster.couriers[who]):
            raise Refusal(422, f"A live driver's name cannot hold a /, as {courier!r} does. Rename them.")
        couriers[courier] = ruled_courier(_checked(NamedCourier, "driver", courier, record))
        del couriers[courier]["id"]
    orders = [
        ruled_order(_checked(Order, "order", roster.orders[row], each))
        for row, each in records.orders.items()
    ]
    for order in orders:
        admit_order(service, order, alone=False)
    service.admission.orders(orders)
    stops = [
        (roster.couriers[who], roster.orders[stop >> 1], ACTIONS[stop & 1])
        for who, route in enumerate(plan.routes)
        for stop in route
    ]
    working, off = ([roster.couriers[who] for who in each] for each in (plan.working().tolist(), plan.off))
    return Outgoing(
        name,
        body.version,
        draft.reading.edition,
        str(draft.day),
        Sending(couriers, orders, stops, {}),
        working,
        off,
    ), cautions


def router(desk: Desk) -> APIRouter:
    routes, service = APIRouter(prefix="/v1/drafts/{id}", tags=["planner"]), desk.service

    @routes.get("/files/{name}", response_class=Response, responses=giving(*downloads.KINDS.values()))
    def get_download(
        id: str,
        name: Download,
        version: Version | None = None,
        anyway: Annotated[bool, Query(description="Gives it though the plan breaks a rule.")] = False,
    ) -> Response:
        with desk.opened(id, version) as draft:
            warnings.require_sendable(draft, anyway)
            headers = {"content-disposition": f'attachment; filename="{draft.day}-{name}"'}
            return Response(
                downloads.download(draft, name), headers=headers, media_type=downloads.KINDS[name]
            )

    @routes.post("/dispatch")
    async def dispatch_draft(id: str, body: DispatchRequest) -> Record:
        """Gives its routes to the live fleet. After a change, send it again."""
        outgoing, cautions = await run_in_threadpool(_outgoing, desk, id, body)

        def send(tx: Tx) -> Record:
            answer = send_draft(tx, outgoing, service.token)
            told = cautions | warnings.shortfalls(answer)
            if body.trial:
                raise _Tried(told)
            if told and not body.anyway:
                raise Refusal(409, f"{' '.join(told.values())} To send it so, give `anyway`.", "anyway")
            return answer

        try:
            return await hand_over(service, outgoing.sending, send)
        except _Tried as tried:
            return {"cautions": tried.args[0]}

    @routes.get("/dispatch")
    def get_dispatch(id: str) -> Record:
        """Each driver's link, once it is sent."""
        sent = json.loads(find(desk.db, "drafts", id)["sent"] or "{}")
        tokens = {courier: token_of(desk.db, courier, service.token) for courier in sent.get("couriers", ())}
        links = [
            {"courier": name, "url": token and f"/courier#courier={quote(name, safe='')}&token={token}"}
            for name, token in tokens.items()
        ]
        return {"links": links}

    @routes.post("/links", status_code=204)
    def renew_link(id: str, body: LinkRequest) -> None:
        """Gives a live driver a new link, which ends any earlier one."""
        find(desk.db, "drafts", id)
        desk.run(lambda tx: make_token(tx, body.courier, service.token))

    return routes
