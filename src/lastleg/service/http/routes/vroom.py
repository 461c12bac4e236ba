"""/vroom"""

import asyncio
import json
import math
import subprocess
import threading
from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from lastleg.reading.foreign.entries import is_number
from lastleg.service.http.asgi import VROOM
from lastleg.service.http.bodies import MOST_LISTED
from lastleg.service.plan_queue import GRACE, LONGEST, MOST_OPEN, in_own_process
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.vroom_process import COMMAND, DEEPEST_SEARCH, INPUT_ERROR, NO_PROBLEM, Search

_OBJECT = {"content": {"application/json": {"schema": {"type": "object"}}}}


class VroomError(BaseModel):
    code: int
    error: str


def _admitted(body: bytes) -> tuple[str, Search]:
    try:
        text = body.decode("utf-8-sig")
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Refusal(400, f"The body is not JSON ({error}). Mend it there.") from None
    if not (
        isinstance(document, dict) and "vehicles" in document and document.keys() & {"jobs", "shipments"}
    ):
        raise Refusal(400, NO_PROBLEM)
    jobs, shipments, vehicles = (
        len(listed) if isinstance(listed := document.get(key), list) else 0
        for key in ("jobs", "shipments", "vehicles")
    )
    for what, count in (("locations", jobs + 2 * shipments), ("vehicles", vehicles)):
        if count > MOST_LISTED:
            raise Refusal(413, f"Too many {what} ({count}): the most is {MOST_LISTED}. Split the problem.")
    options = document.get("options")

    def option(key: str, most: float) -> float:
        """As in VROOM's front end, what is no number is passed over."""
        value = options.get(key) if isinstance(options, dict) else None
        if is_number(value, -math.inf, 0) and value != 0:
            raise Refusal(400, f"options.{key}: {value} is below 0. Write 0 or more, or remove it.")
        return min(value, most) if is_number(value, 0, math.inf) else most

    return text, Search(option("l", LONGEST), option("x", DEEPEST_SEARCH), option("t", MOST_LISTED))


class _Solver:
    """One problem at a time. They have a queue of their own, since a client waits for each."""

    def __init__(self, service: Service) -> None:
        self.service, self._open, self._turn = service, 0, asyncio.Lock()

    def require_room(self) -> None:
        if self._open >= MOST_OPEN:
            raise Refusal(503, f"{MOST_OPEN} problems are already waiting. Try again later.")

    async def answer(self, text: str, search: Search) -> Response:
        self.require_room()
        self._open += 1
        over, limit = threading.Event(), search.seconds + GRACE
        task = text, asdict(self.service.choice), tuple(search)
        try:
            async with self._turn:
                found = await asyncio.to_thread(
                    in_own_process, COMMAND, task, limit, lambda: not over.is_set()
                )
        except TimeoutError:
            raise Refusal(
                500, f"No answer within {limit:g} s. Raise options.l, or split the problem."
            ) from None
        except subprocess.CalledProcessError as error:
            raise Refusal(
                500, f"Planning ended with code {error.returncode}. See the server's log."
            ) from None
        except OSError as error:
            raise Refusal(500, f"Planning could not begin: {error.strerror}. Try again later.") from None
        finally:
            self._open -= 1
            over.set()
        assert found is not None  # as it was wanted until now
        status = {0: 200, INPUT_ERROR: 400}.get(int(found[:1]), 500)
        return Response(found[1:], status, media_type="application/json")


def router(service: Service) -> APIRouter:
    routes, solver = APIRouter(tags=["plans"]), _Solver(service)
    responses: dict[int | str, dict[str, Any]] = {
        status: {"model": VroomError} for status in (400, 401, 403, 413, 500, 503)
    }

    @routes.post(VROOM, responses={200: _OBJECT} | responses, openapi_extra={"requestBody": _OBJECT})
    async def solve_vroom(request: Request) -> Response:
        """A problem in VROOM's format, answered in VROOM's. The live fleet plays no part."""
        solver.require_room()  # before the work of parsing
        admitted = await run_in_threadpool(_admitted, await request.body())
        answer = asyncio.create_task(solver.answer(*admitted))
        # Once the body is read, all that can be received is that the client has gone.
        gone = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait((answer, gone), return_when=asyncio.FIRST_COMPLETED)
            return answer.result() if answer.done() else Response(status_code=400)
        finally:
            answer.cancel()
            gone.cancel()

    return routes
