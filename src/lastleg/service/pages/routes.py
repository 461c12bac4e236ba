"""The board, the planner, the courier's page and their assets. They fetch all data with a token."""

import threading
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Body, Query, Response

from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.pages import tracking
from lastleg.service.pages.serving import OWN, packed_json, page_headers
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.commands import on_plane
from lastleg.writing.report.backdrop import Backdrop
from lastleg.writing.report.page import ASSETS
from lastleg.writing.report.tiles import Tiles, chosen_tiles

_TYPES = {".css": "text/css", ".js": "text/javascript"}
LONGEST_LINK = 2000
_DECIMALS = 5  # of a degree: about a metre


def router(service: Service) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    served = {path.name: path for path in (*ASSETS.glob("*/*"), *OWN.rglob("*")) if path.suffix in _TYPES}
    tiles = chosen_tiles()
    headers = page_headers(tiles)

    @routes.api_route("/", methods=["GET", "HEAD"])
    def board() -> Response:
        return Response((OWN / "board.html").read_bytes(), headers=headers, media_type="text/html")

    @routes.api_route("/courier", methods=["GET", "HEAD"])
    def courier() -> Response:
        return Response((OWN / "courier.html").read_bytes(), headers=headers, media_type="text/html")

    @routes.api_route("/plan", methods=["GET", "HEAD"])
    def planner() -> Response:
        return Response(
            (OWN / "planner" / "planner.html").read_bytes(), headers=headers, media_type="text/html"
        )

    @routes.api_route("/static/{name}", methods=["GET", "HEAD"])
    def static(name: str) -> Response:
        if (path := served.get(name)) is None:
            raise Refusal(404, "There is no such file.")
        return Response(path.read_bytes(), headers=headers, media_type=_TYPES[path.suffix])

    ground = _Ground(service, tiles)
    tracking.add_routes(routes, service, headers, tiles, lambda: ground.now()[1])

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
        return Response(packed_json({"streets": streets}), media_type="application/json")

    @routes.post("/board/code")
    def code(text: Annotated[str, Body(embed=True, max_length=LONGEST_LINK)]) -> Record:
        """A link as the rows of a QR code."""
        import segno

        try:
            return {"rows": ["".join(map(str, row)) for row in segno.make_qr(text, error="m").matrix]}
        except ValueError:
            raise Refusal(422, "That is too long for a QR code.", "text") from None

    return routes


class _Ground:
    """What the board draws beneath the fleet. It has a new edition when more of a large extract is read."""

    def __init__(self, service: Service, tiles: Tiles | None) -> None:
        self._service, self._tiles, self._lock = service, tiles, threading.Lock()
        self._kept: tuple[int, Backdrop | None, str] = -1, None, ""
        self._plane: bool | None = None

    def now(self) -> tuple[int, Backdrop | None, str]:
        drawn, place_index = self._service.drawn, self._service.place_index
        with self._lock:
            networks = drawn.now
            # A count, and not a serial number, so that it means the same after a restart.
            edition = sum(len(streets.ends) for streets in networks)
            plane = on_plane(self._service.store.reader)
            if edition != self._kept[0] or plane != self._plane:
                backdrop = Backdrop(networks, credited=not place_index.nodes) if networks else None
                whole = _places(place_index) | {
                    "streets": backdrop and backdrop.whole(),
                    "edition": edition if drawn.may_grow else None,
                    "tiles": self._tiles and self._tiles._asdict(),
                }
                whole |= {"plane": plane, "finds_addresses": bool(self._service.finder)}
                self._kept, self._plane = (edition, backdrop, packed_json(whole)), plane
            return self._kept


def _places(place_index: PlaceIndex) -> Record:
    """A graph's nodes have their points in one list: latitude, longitude, latitude..."""
    nodes = None
    if place_index.streets is not None and place_index.nodes:
        points = place_index.streets.junctions[list(place_index.nodes.values())]
        nodes = {"ids": list(place_index.nodes), "points": points.round(_DECIMALS)}
    return {"takes_points": place_index.takes_points, "nodes": nodes}
