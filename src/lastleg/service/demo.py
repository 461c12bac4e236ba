"""A simulated town, which knows the server only by its public API."""

import json
import logging
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from itertools import count, cycle
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from lastleg.errors import InputError
from lastleg.experiments.town import town, town_roads
from lastleg.model.units import SECOND, Floats
from lastleg.reading.travel import TravelChoice
from lastleg.service.records import Record, milliseconds, rfc3339
from lastleg.service.store.database import DATABASE
from lastleg.travel.straight import vectors
from lastleg.writing.folder import replacing
from lastleg.writing.output import write_csv

HOST = "127.0.0.1"
MARK, ROADS = "demo.txt", "town-roads"  # in the data folder
PACE = 10  # times as fast as life
BATCH, STEP = 2.0, 1.0  # seconds between decisions, and between the couriers' reports
FIRST_ORDERS, MOST_OPEN, ORDERS_A_SECOND = 30, 60, 0.25
KERB = 1.0  # seconds between a junction and a door

Point = tuple[float, float]
log = logging.getLogger("lastleg")


def real_folder(folder: Path | None) -> Path:
    if folder is None:
        raise InputError("Give --data DIR, a folder for the server's state. Or try --demo.")
    if (folder / MARK).exists():
        raise InputError(f"{folder} holds a demo. Add --demo, or give another --data for real orders.")
    return folder


def town_travel(folder: Path) -> TravelChoice:
    return TravelChoice(roads=folder / ROADS, traffic=1 / PACE)


@contextmanager
def demo_folder(given: Path | None) -> Iterator[Path]:
    """A data folder that is marked as a demo's, with the town's roads. A temporary one if none is given."""
    with ExitStack() as stack:
        folder = given or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lastleg-demo-")))
        if not (folder / MARK).exists():
            if (folder / DATABASE).exists():
                raise InputError(f"{folder} holds real data. Give --demo another --data, or none.")
            with suppress(OSError):  # `replacing` explains it
                folder.mkdir(mode=0o700, parents=True)
            with replacing(folder) as scratch:
                (scratch / MARK).write_text("All here is simulated, by lastleg serve --demo.\n")
        with replacing(folder / ROADS) as scratch:
            for table, name in zip(town_roads(), ("nodes.csv", "edges.csv"), strict=True):
                write_csv(table, scratch / name)
        yield folder


@contextmanager
def living_town(port: int, token: str) -> Iterator[None]:
    stop = threading.Event()
    threading.Thread(target=_live, args=(port, token, stop), name="town", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _live(port: int, token: str, stop: threading.Event) -> None:
    with closing(HTTPConnection(HOST, port, timeout=10)) as connection:
        life = _Town(connection, token)
        while not stop.is_set():
            try:
                life.step(time.time())
            except (OSError, HTTPException) as error:
                connection.close()
                if not stop.wait(3):  # a server that is stopping is no fault
                    log.warning(f"The demo's request failed, and will be tried again: {error}")
            stop.wait(STEP)


@dataclass
class _Drive:
    goal: Point
    times: Floats
    points: Floats

    def at(self, now: float) -> Point:
        lat, lon = (round(float(np.interp(now, self.times, axis)), 6) for axis in self.points.T)
        return lat, lon


class _Streets:
    def __init__(self) -> None:
        nodes, edges = town_roads()
        self.junctions = nodes.select("lat", "lon").to_numpy()
        edges = edges.group_by("from", "to").agg(pl.col("seconds").min() / PACE)
        seconds, *ends = (edges[name].to_numpy() for name in ("seconds", "from", "to"))
        self.graph = csr_array((seconds, (ends[0], ends[1])), shape=(len(nodes), len(nodes)))
        self.near = KDTree(vectors(self.junctions))

    def point(self, place: Record) -> Point:
        lat, lon = (place["lat"], place["lon"]) if "lat" in place else self.junctions[int(place["node"])]
        return lat, lon

    def drive(self, here: Point, goal: Point, now: float) -> _Drive:
        if here == goal:
            return _Drive(goal, np.array([now]), np.array([goal]))
        first, last = np.ravel(self.near.query(vectors(np.array([here, goal])))[1]).tolist()
        seconds, before = (
            rows[0] for rows in dijkstra(self.graph, indices=[first], return_predecessors=True)
        )
        way = [last]
        while before[way[0]] >= 0:
            way.insert(0, int(before[way[0]]))
        passed = KERB / 2 + np.nan_to_num(seconds[way], posinf=0)
        times = now + np.concatenate([[0], passed, [passed[-1] + KERB / 2]])
        return _Drive(goal, times, np.vstack([here, self.junctions[way], goal]))


class _Town:
    def __init__(self, connection: HTTPConnection, token: str) -> None:
        self.connection, self.token, self.streets = connection, token, _Streets()
        orders, self.couriers = town(orders=3000)
        self.orders = orders.filter(pl.col("shop").is_not_null())
        self.wishes = cycle(self.orders.iter_rows(named=True))
        self.random, self.numbers = np.random.default_rng(0), count(1)
        self.run = np.base_repr(int(time.time()), 36)[-4:]  # so that a restart repeats no id
        self.drives: dict[str, _Drive] = {}
        self.begun = False

    def step(self, now: float) -> None:
        if not self.begun:
            self._sign_on()
        waiting = len(self._ask("GET", f"/v1/orders?state=open&limit={MOST_OPEN}")["orders"])
        wanted = self.random.poisson(ORDERS_A_SECOND * STEP) if self.begun else FIRST_ORDERS - waiting
        self.begun = True
        if orders := [self._order(now) for _ in range(min(wanted, MOST_OPEN - waiting))]:
            self._ask("POST", "/v1/orders", orders)
        # Couriers whom the operator adds are driven too.
        for courier in self._ask("GET", "/v1/couriers?on_duty=true")["couriers"]:
            self._drive(courier, now)

    def _sign_on(self) -> None:
        homes = self.orders.select(start_lat="dropoff_lat", start_lon="dropoff_lon").tail(len(self.couriers))
        for courier, home in zip(self.couriers.to_dicts(), homes.to_dicts(), strict=True):
            body = home | {"capacity": courier["capacity"], "skills": courier["skills"]}
            self._ask("PUT", f"/v1/couriers/{courier['id']}", body)

    def _order(self, now: float) -> Record:
        wish = next(self.wishes)
        return wish | {
            "id": f"{self.run}-{next(self.numbers)}",
            "placed": None,
            "due": rfc3339(round((now + 60 * self.random.uniform(15, 45) / PACE) * SECOND)),
            **{name: wish[name] / 2 / PACE for name in ("pickup_setup", "dropoff_service")},
        }

    def _drive(self, courier: Record, now: float) -> None:
        name, path = courier["id"], f"/v1/couriers/{quote(courier['id'], safe='')}"
        route, drive = self._ask("GET", f"{path}/route"), self.drives.get(name)
        here = drive.at(now) if drive else self.streets.point(courier)
        stop = next((stop for stop in route["stops"] if stop["order"] is not None), None)
        aim = stop or route["heading"]
        goal = self.streets.point(aim) if aim else here
        if drive is None or drive.goal != goal:
            drive = self.drives[name] = self.streets.drive(here, goal, now)
        if here != self.streets.point(courier):
            self._ask("POST", f"{path}/position", {"lat": here[0], "lon": here[1]})
        if stop is not None:
            opens = milliseconds(stop.get(f"{stop['action']}_after", rfc3339(0))) / SECOND
            stay = (milliseconds(stop["departure"]) - milliseconds(stop["start"])) / SECOND
            if now >= max(drive.times[-1], opens) + stay:
                report = {"order": stop["order"], "action": stop["action"], "outcome": "done"}
                self._ask("POST", f"{path}/stops", report)

    def _ask(self, method: str, path: str, body: object = None) -> Any:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        self.connection.request(method, path, None if body is None else json.dumps(body).encode(), headers)
        response = self.connection.getresponse()
        answer = response.read()
        if response.status >= 400 and response.status != 409:  # a conflict means that the plan has moved on
            raise HTTPException(f"{method} {path} gave {response.status}, {answer[:300]!r}")
        return json.loads(answer) if answer else None
