"""The HTTP application."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from lastleg.errors import InputError
from lastleg.service.drafting.desk import Desk
from lastleg.service.drafting.drafts import remembered
from lastleg.service.drafting.maps import Maps
from lastleg.service.http.asgi import VROOM, refusal_body, vroom_refusal
from lastleg.service.http.fast_path import FastPath
from lastleg.service.http.guard import Guard
from lastleg.service.http.loopback import OwnSiteOnly
from lastleg.service.http.routes import (
    couriers,
    crowd,
    events,
    metrics,
    orders,
    planner,
    plans,
    proof,
    quotes,
    sending,
    trouble,
    vroom,
)
from lastleg.service.http.routes.common import REFUSALS
from lastleg.service.pages import routes as pages
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service

# An id may hold a slash, so the routes that follow one come before those that end with it.
ROUTES = (proof, orders, couriers, trouble, quotes, events, sending, plans, vroom, crowd, metrics, pages)
MOST_FAULTS = 20


def make_app(service: Service, maps: Maps | None = None, own_site_only: bool = False) -> FastAPI:
    app = _App(title="lastleg", version=version("lastleg"), docs_url=None, redoc_url=None, responses=REFUSALS)
    for module in ROUTES:
        app.include_router(module.router(service))
    app.state.desk = desk = Desk(service)
    app.state.maps = maps or Maps(service.folder, service.choice)
    app.include_router(planner.router(desk, app.state.maps))
    for kind in (Refusal, RequestValidationError, HTTPException, InputError):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(FastPath, service=service)
    app.add_middleware(Guard, service=service)
    if own_site_only:
        app.add_middleware(OwnSiteOnly, proxied=lambda: remembered(desk.db).phones)

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz")
    async def health() -> dict[str, str]:
        if service.engine.failing:
            raise Refusal(503, "Deciding has failed, and is being tried again. See the server's log.")
        return {"status": "ok"}

    return app


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """It is made when first asked for, which spares each start."""
        document = super().openapi()
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"], document["paths"]["/healthz"]["get"]["security"] = [{"token": []}], []
        return document


async def _explain(request: Request, error: Exception) -> JSONResponse:
    """Every error has one form, and none repeats the request back."""
    if isinstance(error, RequestValidationError):
        faults = [
            {"loc": [_plain(part) for part in each["loc"]], "msg": _plain(each["msg"]), "type": each["type"]}
            for each in error.errors()[:MOST_FAULTS]
        ]
        return JSONResponse({"detail": faults}, 422)
    status, message, where, headers = 503, str(error), [], None
    if isinstance(error, Refusal):
        status, where = error.status, ["body", *error.field] if error.field else []
    elif isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    if request.url.path == VROOM:
        return JSONResponse(vroom_refusal(status, _plain(message)), status, headers)
    return JSONResponse(refusal_body(_plain(message), where), status, headers)


def _plain(part: object) -> object:
    return part[:500].encode(errors="replace").decode() if isinstance(part, str) else part
