"""What the planner keeps beside its drafts: its settings, the address book and the map."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

import polars as pl
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field
from starlette.requests import ClientDisconnect

from lastleg.service.drafting import drafts
from lastleg.service.drafting.choices import MOST_ORDERS, MOST_VEHICLES, Point, Strict, Text
from lastleg.service.drafting.desk import Desk
from lastleg.service.drafting.intake import file_name
from lastleg.service.drafting.maps import Maps
from lastleg.service.drafting.wording import meanings
from lastleg.service.http.guard import MOST_FILE_BYTES, MOST_MAP_BYTES
from lastleg.service.http.routes import draft_routes, draft_sending
from lastleg.service.http.routes import drafts as draft_files
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.writing.output import write_csv
from lastleg.writing.report.tiles import chosen_tiles

_BASE = re.compile(r"https?://([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(:\d{1,5})?(/[\w./~-]*)?")


class Settings(Strict):
    phones: Text = Field(description="The server's address as drivers' phones reach it, or empty.")


class Correction(Strict):
    address: Text = Field(description="As the orders have it.")
    at: Point | None = Field(description="Latitude and longitude. Null takes it out of the book.")
    match: Text | None = Field(None, description="What it should have said.")


class Region(Strict):
    name: Annotated[
        str, Field(min_length=1, max_length=200, description="A country, a region or a large city.")
    ]


def router(desk: Desk, maps: Maps) -> APIRouter:
    @asynccontextmanager
    async def working(app: FastAPI) -> AsyncIterator[None]:
        try:
            yield
        finally:
            desk.close()

    routes, tiles = APIRouter(tags=["planner"], lifespan=working), chosen_tiles()

    @routes.get("/v1/planner")
    def get_planner() -> Record:
        """Its limits, what a column may mean, and what it remembers."""
        return {
            "limits": {"orders": MOST_ORDERS, "vehicles": MOST_VEHICLES, "bytes": MOST_FILE_BYTES},
            "meanings": {what: meanings(what) for what in ("orders", "couriers")},
            **drafts.remembered(desk.db).model_dump(mode="json"),
            "folder": str(desk.service.folder.absolute()),
            "reloads": desk.service.habits.reload,
            "tiles": tiles and tiles._asdict(),
        }

    @routes.patch("/v1/planner")
    def change_planner(body: Settings) -> Record:
        if (phones := body.phones.strip().rstrip("/")) and not _BASE.fullmatch(phones):
            raise Refusal(422, "Write an address such as https://fleet.example.org.", "phones")
        phones = re.sub(
            r"^(https://[^/]+):443\b|^(http://[^/]+):80\b", r"\1\2", phones
        )  # as a browser names it
        desk.run(lambda tx: drafts.remember(tx, phones=phones))
        return get_planner()

    @routes.get("/v1/addresses", response_model=None, responses=draft_files.giving("text/csv"))
    def get_addresses(format: Literal["json", "csv"] = "json") -> Record | Response:
        """The address book, the newest first. As CSV, `plan --addresses` takes it."""
        rows = list(map(dict, drafts.address_book(desk.db)))
        if format == "json":
            return {"addresses": rows}
        schema = {"address": pl.String, "match": pl.String, "lat": pl.Float64, "lon": pl.Float64}
        with TemporaryDirectory(prefix="lastleg-") as folder:
            write_csv(pl.DataFrame(rows, schema), path := Path(folder, "book.csv"))
            return Response(path.read_bytes(), media_type="text/csv")

    @routes.put("/v1/addresses", status_code=204)
    def correct_address(body: Correction) -> None:
        """It then holds for every draft, and for new orders of the live fleet."""
        if body.at == (0, 0):
            raise Refusal(422, "0, 0 is in the ocean.", "at")
        desk.run(lambda tx: drafts.correct(tx, body.address, body.match, body.at))
        desk.corrections()

    @routes.get("/v1/map")
    def get_map() -> Record:
        """`doing` is set while a new one is on its way."""
        return maps.view(desk.service.choice)

    @routes.post("/v1/map", status_code=202)
    def fetch_map(body: Region) -> Record:
        """Downloads it in the background. The server then starts again, with its roads and addresses."""
        maps.fetch(body.name)
        return get_map()

    @routes.put("/v1/map", status_code=202, openapi_extra=draft_files.A_FILE)
    async def put_map(request: Request, name: draft_files.FileName = "map.osm.pbf") -> Record:
        """Likewise, from an OpenStreetMap file in the body."""
        with suppress(ClientDisconnect), maps.receiving(file_name(name)) as path, path.open("wb") as file:
            async for chunk in request.stream():
                if file.tell() + len(chunk) > MOST_MAP_BYTES:
                    raise Refusal(413, f"The map is over {MOST_MAP_BYTES:,} bytes. Take a smaller region.")
                await run_in_threadpool(file.write, chunk)
        return get_map()

    for module in (draft_files, draft_routes, draft_sending):
        routes.include_router(module.router(desk))
    return routes
