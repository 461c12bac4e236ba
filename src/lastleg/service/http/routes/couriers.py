"""/v1/couriers"""

import json
import os
import secrets
from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from lastleg.model.units import SECOND
from lastleg.service.http.bodies import Courier, Position, StopReport
from lastleg.service.http.guard import COURIER
from lastleg.service.http.newer_rules import ruled_courier
from lastleg.service.http.routes import addresses
from lastleg.service.http.routes.common import (
    After,
    Limit,
    metres_off_road,
    off_road_refusal,
    page,
    roads_around,
)
from lastleg.service.places import place_fields, place_of
from lastleg.service.records import Record, address_of, milliseconds, place_prefixes, places_of, points_among
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service, digest
from lastleg.service.store import reports, shifts, trouble
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find
from lastleg.service.store.views import courier_view, leaving_view, loading_view, route_view
from lastleg.travel.osm.refusals import NoRoads
from lastleg.travel.web import Unanswered

Name = Annotated[str, Path(max_length=200, pattern=r"^[^\x00-\x1f]+$")]


async def admit_courier(service: Service, courier: Record) -> None:
    """Also places their addresses."""
    service.place_index.require_measured(courier)
    await addresses.place(service, "couriers", [courier])
    await roads_around(service, places_of("couriers", courier))
    if service.choice.roads is not None:
        try:
            await run_in_threadpool(service.place_index.prepare, [courier])
        except NoRoads as error:
            raise Refusal(422, str(error), "profile") from None
    for prefix in place_prefixes("couriers"):
        service.place_index.require_known(place := place_of(courier, prefix), prefix)
        # Shifts start even while the routing server is down. A start off the roads gets no order.
        with suppress(Unanswered):
            waiting = service.place_index.remote and service.engine.failing
            if not waiting and (metres := (await metres_off_road(service, [place]))[0]):
                raise off_road_refusal(metres, f"{prefix}lat")


def welcome(service: Service, couriers: list[Record]) -> None:
    """Once they are stored. Their starts say which roads are usable, and which town is meant."""
    service.place_index.sign_on(couriers)
    service.finder.add_starts(points_among(place_of(courier, "start_") for courier in couriers))


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/couriers", tags=["couriers"])
    on_extract = service.choice.roads is not None and not os.path.isdir(service.choice.roads)
    usual_profile = (service.choice.profile or "car").strip().lower() if on_extract else None

    def shown(name: str) -> Record:
        return courier_view(find(service.store.reader, "couriers", name), service.store.clock())

    @routes.get("")
    def list_couriers(on_duty: bool | None = None, limit: Limit = 100, after: After = 0) -> Record:
        rows = service.store.reader.execute(
            "SELECT * FROM couriers WHERE serial > ? AND on_duty = coalesce(?, on_duty) "
            "ORDER BY serial LIMIT ?",
            (after, on_duty, limit + 1),
        )
        now = service.store.clock()
        return page("couriers", rows.fetchall(), limit, lambda some: [courier_view(row, now) for row in some])

    @routes.put("/{id}", responses={201: {"description": "Signed on."}})
    async def put_courier(id: Name, body: Courier, response: Response) -> Record:
        """Signs a courier on, or changes one who is."""
        courier = body.record()
        if str(courier.pop("id", id)) != id:
            raise Refusal(422, "The id in the body is not the one in the address.", "id")
        on_duty = service.store.reader.execute("SELECT body FROM couriers WHERE id = ? AND on_duty", (id,))
        courier = ruled_courier(
            courier, stored=next((json.loads(row[0]) for row in on_duty.fetchall()), None)
        )
        await admit_courier(service, courier)

        def put(tx: Tx) -> bool:
            colleague = tx.db.execute(
                "SELECT body FROM couriers WHERE on_duty = 1 AND id != ? LIMIT 1", (id,)
            )
            service.admission.couriers([courier, *(json.loads(row["body"]) for row in colleague)])
            return shifts.put_courier(tx, id, courier)

        if await service.run(put, guarded=True):
            response.status_code = 201
        welcome(service, [courier])
        return shown(id)

    @routes.delete("/{id}")
    async def sign_off(id: Name) -> Record:
        """Orders not yet picked up go to others. Those on board are marked `stranded`."""
        await service.run(lambda tx: shifts.sign_off(tx, id), guarded=True)
        return shown(id)

    @routes.delete("/{id}/shift")
    async def end_shift(id: Name) -> Record:
        """Signs them off, as above, and is open to their own token. Returns their route, which is empty."""
        await service.run(lambda tx: shifts.sign_off(tx, id), guarded=True)
        return await get_route(id)

    async def set_token(name: str, token: str | None) -> None:
        def command(tx: Tx) -> None:
            find(tx.db, "couriers", name)
            tx.db.execute("UPDATE couriers SET token = ? WHERE id = ?", (token and digest(token), name))

        await service.run(command)

    @routes.post("/{id}/token", status_code=201)
    async def make_token(id: Name) -> Record:
        """It is shown only now, and ends any earlier one."""
        await set_token(id, token := secrets.token_urlsafe(24))
        return {"courier": id, "token": token}

    @routes.delete("/{id}/token", status_code=204)
    async def revoke_token(id: Name) -> None:
        await set_token(id, None)

    @routes.get("/{id}/route")
    async def get_route(id: Name) -> Record:
        db = service.store.reader
        row, moment = find(db, "couriers", id), service.moment()
        view, body = {"profile": usual_profile} | courier_view(row, moment.now), json.loads(row["body"])
        last = reports.last_report(db, id)
        return {
            "courier": id,
            **{name: view[name] for name in ("on_duty", "heading", "profile")},
            **leaving_view(row, moment.now),
            "stops": route_view(db, row, moment),
            "silent": bool(row["silent"]),
            **{end: place_fields(place_of(body, f"{end}_")) or None for end in ("start", "end")},
            **{f"{end}_address": address_of(body, f"{end}_") for end in ("start", "end")},
            "loaded": loading_view(db, row),
            "last": last and {name: last[name] for name in ("order", "action", "outcome")},
        }

    @routes.post("/{id}/position", status_code=204)
    async def post_position(id: Name, body: Position) -> None:
        """One that is older than the last is passed over, and so is a wild one until another bears it out."""
        place = place_of(body.model_dump(exclude_none=True), "")
        time = milliseconds(body.time) if body.time else None
        assert place is not None
        service.place_index.require_known(place, "")
        pause = None if body.by_hand else round((body.pause or 0) * SECOND)
        await service.run(lambda tx: shifts.move_courier(tx, id, place, time, pause))

    @routes.post("/{id}/stops")
    async def post_stop(id: Name, body: StopReport, request: Request) -> Record:
        """Returns the route that is left."""
        time = milliseconds(body.time) if body.time else None
        report = reports.Report(body.order, body.action, body.outcome, time, body.words())
        try:
            await service.run(partial(reports.report_stop, name=id, report=report), guarded=True)
        except Refusal as refusal:
            if refusal.status == 409 and COURIER in request.scope:  # the dispatcher would never know of it
                said = "".join(f", {name.replace('_', ' ')}: {text}" for name, text in body.words().items())
                detail = f"they reported the {body.action} as {body.outcome}{said}. {refusal}"
                await service.run(lambda tx: trouble.refused(tx, id, body.order, detail))
            raise
        return await get_route(id)

    @routes.delete("/{id}/stops/last")
    async def undo_stop(
        id: Name,
        order: Annotated[str | None, Query(description="Only if the last report is of this order...")] = None,
        action: Annotated[
            str | None, Query(description="...and this action, so it is safe to repeat.")
        ] = None,
    ) -> Record:
        """Takes back their last report. Returns the route."""
        await service.run(lambda tx: reports.undo(tx, id, order, action), guarded=True)
        return await get_route(id)

    return routes
