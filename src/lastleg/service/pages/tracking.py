"""The customer's page. Its link is the only key, so all that it shows comes from under that path."""

import sqlite3
from collections.abc import Callable

import numpy as np
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from lastleg.service.pages.serving import OWN, packed_json
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service, digest
from lastleg.service.store.tracking import linked, tracking_view
from lastleg.writing.report.backdrop import Backdrop
from lastleg.writing.report.tiles import Tiles

AROUND = 3000  # metres of streets about the door


def add_routes(
    routes: APIRouter,
    service: Service,
    page_headers: dict[str, str],
    tiles: Tiles | None,
    backdrop: Callable[[], Backdrop | None],
) -> None:
    headers = page_headers | {"cache-control": "no-store", "x-robots-tag": "noindex"}

    def order(token: str) -> sqlite3.Row:
        return linked(service.store.reader, digest(token), service.store.clock())

    @routes.api_route("/track/{token}", methods=["GET", "HEAD"])
    def page(token: str) -> Response:
        try:
            order(token)
        except Refusal as refusal:
            return Response((OWN / "track-over.html").read_bytes(), refusal.status, headers, "text/html")
        return Response((OWN / "track.html").read_bytes(), 200, headers, "text/html")

    @routes.get("/track/{token}/data")
    def data(token: str) -> Response:
        return JSONResponse(tracking_view(service.store.reader, order(token), service.moment()), 200, headers)

    @routes.get("/track/{token}/roads")
    def roads(token: str) -> Response:
        place = tracking_view(service.store.reader, order(token), service.moment())["place"]
        streets = None
        if place and "lat" in place and (drawn := backdrop()):
            streets = drawn.around(np.array([[place["lat"], place["lon"]]]), AROUND)
        ground = {"streets": streets, "tiles": tiles and tiles._asdict()}
        return Response(packed_json(ground), 200, headers, "application/json")
