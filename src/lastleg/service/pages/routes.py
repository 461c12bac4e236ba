"""The board, the courier's page and their assets. They hold no data, which they fetch with a token."""

import json
import threading
from pathlib import Path
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response

from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.writing.report.backdrop import Backdrop
from lastleg.writing.report.page import ASSETS
from lastleg.writing.report.tiles import Tiles, chosen_tiles, image_sources

_TYPES = {".css": "text/css", ".js": "text/javascript"}
_DECIMALS = 5  # of a degree: about a metre


def router(service: Service) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    own = Path(__file__).with_name("assets")
    served = {path.name: path for path in (*ASSETS.glob("*/*"), *own.iterdir()) if path.suffix in _TYPES}
    tiles = chosen_tiles()
    headers = _headers(tiles)

    @routes.api_route("/", methods=["GET", "HEAD"])
    def board() -> Response:
        return Response((own / "board.html").read_bytes(), headers=headers, media_type="text/html")

    @routes.api_route("/courier", methods=["GET", "HEAD"])
    def courier() -> Response:
        return Response((own / "courier.html").read_bytes(), headers=headers, media_type="text/html")

    @routes.api_route("/static/{name}", methods=["GET", "HEAD"])
    def static(name: str) -> Response:
        if (path := served.get(name)) is None:
            raise Refusal(404, "There is no such file.")
        return Response(path.read_bytes(), headers=headers, media_type=_TYPES[path.suffix])

    ground = _Ground(service, tiles)

    @routes.get("/board/roads")
    def roads(
        lat: Annotated[float, Query(ge=-90, le=90)] = 0,
        lon: Annotated[float, Query(ge=-180, le=180)] = 0,
        metres: Annotated[float | None, Query(ge=0, le=2e7)] = None,
        unless: Annotated[int | None, Query(ge=0)] = None,
    ) -> Response:
        """With `metres`, only the streets that are so near to that place. `unless` is an earlier edition."""
        edition, backdrop, whole = ground.now()
        if unless == edition:
            return Response("{}", media_type="application/json")
        if metres is None or backdrop is None:
            return Response(whole, media_type="application/json")
        streets = backdrop.around(np.array([[lat, lon]]), metres)
        return Response(_json({"streets": streets}), media_type="application/json")

    return routes


class _Ground:
    """What the board draws beneath the fleet. It has a new edition when more of a large extract is read."""

    def __init__(self, service: Service, tiles: Tiles | None) -> None:
        self._service, self._tiles, self._lock = service, tiles, threading.Lock()
        self._kept: tuple[int, Backdrop | None, str] = -1, None, ""

    def now(self) -> tuple[int, Backdrop | None, str]:
        drawn, place_index = self._service.drawn, self._service.place_index
        with self._lock:
            networks = drawn.now
            # A count, and not a serial number, so that it means the same after a restart.
            if (edition := sum(len(streets.ends) for streets in networks)) != self._kept[0]:
                backdrop = Backdrop(networks, credited=not place_index.nodes) if networks else None
                whole = _places(place_index) | {
                    "streets": backdrop and backdrop.whole(),
                    "edition": edition if drawn.may_grow else None,
                    "tiles": self._tiles and self._tiles._asdict(),
                }
                self._kept = edition, backdrop, _json(whole)
            return self._kept


def _headers(tiles: Tiles | None) -> dict[str, str]:
    return {
        "content-security-policy": (
            "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
            f"script-src 'self'; style-src 'self'; connect-src 'self'; img-src {image_sources(tiles)}"
        ),
        "x-content-type-options": "nosniff",
        "referrer-policy": "strict-origin",  # tile servers ask for a Referer, and the origin holds no token
        "cache-control": "no-cache",
        "service-worker-allowed": "/",  # the one in /static keeps /courier
    }


def _json(record: Record) -> str:
    return json.dumps(record, default=lambda array: array.ravel().tolist(), separators=(",", ":"))


def _places(place_index: PlaceIndex) -> Record:
    """A graph's nodes have their points in one list: latitude, longitude, latitude..."""
    nodes = None
    if place_index.streets is not None and place_index.nodes:
        points = place_index.streets.junctions[list(place_index.nodes.values())]
        nodes = {"ids": list(place_index.nodes), "points": points.round(_DECIMALS)}
    return {"takes_points": place_index.takes_points, "nodes": nodes}
