"""/v1/couriers"""

import json
import os
import secrets
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Path, Response

from lastleg.service.http.bodies import Courier, Position, StopReport
from lastleg.service.http.guard import digest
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
from lastleg.service.records import Record, milliseconds, place_of, place_prefixes, places_of, points_among
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store import commands
from lastleg.service.store.database import Tx
from lastleg.service.store.views import courier_view, leaving_view, route_view
from lastleg.travel.web import Unanswered

Name = Annotated[str, Path(max_length=200, pattern=r"^[^\x00-\x1f]+$")]


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/couriers", tags=["couriers"])
    on_extract = service.choice.roads is not None and not os.path.isdir(service.choice.roads)
    usual_profile = (service.choice.profile or "car").strip().lower() if on_extract else None

    def shown(name: str) -> Record:
        return courier_view(commands.find(service.store.reader, "couriers", name), service.store.clock())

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
        service.place_index.require_measured(courier)
        await addresses.place(service, "couriers", [courier])
        await roads_around(service, places_of("couriers", courier))
        for prefix in place_prefixes("couriers"):
            service.place_index.require_known(place := place_of(courier, prefix), prefix)
            # Shifts start even while the routing server is down. A start off the roads gets no order.
            with suppress(Unanswered):
                waiting = service.place_index.remote and service.engine.failing
                if not waiting and (metres := (await metres_off_road(service, [place]))[0]):
                    raise off_road_refusal(metres, f"{prefix}lat")

        def put(tx: Tx) -> bool:
            colleague = tx.db.execute(
                "SELECT body FROM couriers WHERE on_duty = 1 AND id != ? LIMIT 1", (id,)
            )
            service.admission.couriers([courier, *(json.loads(row["body"]) for row in colleague)])
            return commands.put_courier(tx, id, courier)

        if await service.run(put, guarded=True):
            response.status_code = 201
        service.place_index.sign_on([courier])  # a quote may come before the engine hears of it
        service.finder.add_starts(points_among([place_of(courier, "start_")]))
        return shown(id)

    @routes.delete("/{id}")
    async def sign_off(id: Name) -> Record:
        """Orders not yet picked up go to others. Those on board are marked `stranded`."""
        await service.run(lambda tx: commands.sign_off(tx, id), guarded=True)
        return shown(id)

    async def set_token(name: str, token: str | None) -> None:
        def command(tx: Tx) -> None:
            commands.find(tx.db, "couriers", name)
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
        row, now = commands.find(db, "couriers", id), service.store.clock()
        view = {"profile": usual_profile} | courier_view(row, now)
        status = {name: view[name] for name in ("on_duty", "heading", "profile")}
        return {"courier": id, **status, **leaving_view(row, now), "stops": route_view(db, row, now)}

    @routes.post("/{id}/position", status_code=204)
    async def post_position(id: Name, body: Position) -> None:
        place = place_of(body.model_dump(exclude_none=True), "")
        assert place is not None
        service.place_index.require_known(place, "")
        await service.run(lambda tx: commands.move_courier(tx, id, place))

    @routes.post("/{id}/stops")
    async def post_stop(id: Name, body: StopReport) -> Record:
        """Returns the route that is left."""
        done, time = body.outcome == "done", None if body.time is None else milliseconds(body.time)
        await service.run(
            lambda tx: commands.report_stop(tx, id, body.order, body.action, done, time), guarded=True
        )
        return await get_route(id)

    return routes
