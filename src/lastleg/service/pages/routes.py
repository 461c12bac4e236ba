"""The board, the courier's page and their assets. They hold no data, which they fetch with a token."""

import json
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Response

from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.writing.report.geography import streets_around
from lastleg.writing.report.page import ASSETS, TILES

_TYPES = {".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        f"script-src 'self'; style-src 'self'; connect-src 'self'; img-src data: {TILES}"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "strict-origin",
    "cache-control": "no-cache",
    "service-worker-allowed": "/",  # the one in /static keeps /courier
}
_DECIMALS = 5  # of a degree: about a metre


def router(service: Service) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    own = Path(__file__).with_name("assets")
    served = {path.name: path for path in (*ASSETS.glob("*/*"), *own.iterdir()) if path.suffix in _TYPES}

    @routes.api_route("/", methods=["GET", "HEAD"])
    def board() -> Response:
        return Response((own / "board.html").read_bytes(), headers=_HEADERS, media_type="text/html")

    @routes.api_route("/courier", methods=["GET", "HEAD"])
    def courier() -> Response:
        return Response((own / "courier.html").read_bytes(), headers=_HEADERS, media_type="text/html")

    @routes.api_route("/static/{name}", methods=["GET", "HEAD"])
    def static(name: str) -> Response:
        if (path := served.get(name)) is None:
            raise Refusal(404, "There is no such file.")
        return Response(path.read_bytes(), headers=_HEADERS, media_type=_TYPES[path.suffix])

    @cache
    def drawn() -> str:
        return json.dumps(_ground(service.place_index), separators=(",", ":"))

    @routes.get("/board/roads")
    def roads() -> Response:
        return Response(drawn(), media_type="application/json")

    return routes


def _ground(place_index: PlaceIndex) -> Record:
    """What the board draws beneath the fleet. Points are flat lists: latitude, longitude, latitude..."""
    ground: Record = {"takes_points": place_index.takes_points, "streets": None, "nodes": None}
    if (streets := place_index.streets) is not None:
        offsets, shape = streets_around(streets, streets.junctions, [])
        ground["streets"] = {"offsets": offsets.tolist(), "points": shape.round(_DECIMALS).ravel().tolist()}
        if place_index.nodes:
            points = streets.junctions[list(place_index.nodes.values())]
            ground["nodes"] = {
                "ids": list(place_index.nodes),
                "points": points.round(_DECIMALS).ravel().tolist(),
            }
    return ground
