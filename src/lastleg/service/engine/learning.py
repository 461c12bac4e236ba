"""What a new dispatcher is told, so as to go on as the last would have: its memory, the day and history."""

import json
import sqlite3
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.foresight.known import LONGEST_AGO, MOST_RECENT, History
from lastleg.dispatch.memory import Memory, Stray
from lastleg.model.columns import Orders
from lastleg.model.labels import Dimension
from lastleg.model.units import NOWHERE, Flags, Ints
from lastleg.reading.history import EarlierOrders, read_history
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.values.table import Source
from lastleg.running.history import as_history, of_this_town
from lastleg.service.engine.columns import Layout
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.local_time import local_wall
from lastleg.service.places import XY, Place
from lastleg.service.records import DECIMALS, places_of
from lastleg.service.store.rows import Job, reloads, setting

SETTING, FORMAT = "dispatcher_memory", 1


def memory_text(dispatcher: Dispatcher) -> str:
    needs = [None if np.isinf(need) else need for need in dispatcher.memory.needs.tolist()]
    memory = dispatcher.memory._asdict() | {"needs": needs}
    return json.dumps({"format": FORMAT, "memory": memory, "stray": dispatcher.read_only_state().stray})


def stored_memory(db: sqlite3.Connection) -> tuple[Memory, Stray] | None:
    text = setting(db, SETTING)
    if text is None or (stored := json.loads(text))["format"] != FORMAT:
        return None
    needs = np.array([np.inf if need is None else need for need in stored["memory"]["needs"]])
    return Memory(**stored["memory"] | {"needs": needs}), Stray(*stored["stray"])


def latest_orders(db: sqlite3.Connection) -> list[sqlite3.Row]:
    """Open or not, oldest first. However long the database is, only its end is read."""
    query = "SELECT * FROM orders ORDER BY serial DESC LIMIT ?"
    return db.execute(query, (MOST_RECENT,)).fetchall()[::-1]


def day_so_far(rows: Sequence[sqlite3.Row], place_index: PlaceIndex, now: int) -> list[Job]:
    """Those whose places can be numbered, for no courier in particular."""
    recent = [row for row in rows if row["placed"] > now - LONGEST_AGO and row["erased"] is None]
    jobs = []
    for row in recent[-place_index.spare // 4 :]:
        order = {
            name: each for name, each in json.loads(row["body"]).items() if name not in ("courier", "group")
        }
        if any(places_of("orders", order)):
            jobs.append(Job(row["serial"], order, row["placed"], reloads(row["reloads"], order)))
    places = list(
        {place: 0 for job in jobs for place in places_of("orders", job.record) if place is not None}
    )
    unusable = {place for place, fits in zip(places, _usable(places, place_index), strict=True) if not fits}
    return [job for job in jobs if unusable.isdisjoint(places_of("orders", job.record))]


def _usable(places: Sequence[Place], place_index: PlaceIndex) -> Flags:
    """The map may have changed since, and of a large one only a part is read."""
    usable = np.array([place in (place_index.nodes or ()) for place in places], bool)
    if place_index.on_plane:
        return np.array([isinstance(place, XY) for place in places], bool)
    rows = np.flatnonzero([isinstance(place, tuple) and place_index.takes_points for place in places])
    points = np.reshape([places[row] for row in rows.tolist()], (-1, 2))
    if (held := place_index.holds(points)).any():
        usable[rows[held]] = place_index.off_road(points[held]) == 0
    return usable


def read_for_server(
    sources: Sequence[Source], place_index: PlaceIndex, answers: Answers
) -> list[EarlierOrders]:
    """Whether points are of this town is seen once there are couriers."""

    def known(places: pl.DataFrame) -> Flags:
        if "node" in places:
            return _usable(places["node"].to_list(), place_index)
        return np.full(len(places), place_index.takes_points if "lat" in places else place_index.takes_xy)

    return of_this_town(read_history(sources, place_index.choice, answers), known)


def history_on(
    earlier: Sequence[EarlierOrders], place_index: PlaceIndex, layout: Layout, like: Orders
) -> History | None:
    dimensions = [Dimension(suffix, DECIMALS) for suffix in layout.dimensions]
    number, most = partial(_numbered, place_index), max(place_index.spare // 4, 2000)
    return as_history(earlier, like, dimensions, list(layout.skills), number, local_wall, True, most)


def _numbered(place_index: PlaceIndex, table: pl.DataFrame) -> Ints:
    """Another server is not asked about history's places."""
    if place_index.remote:
        return np.full(len(table), NOWHERE)
    places: list[Any] = table["node"].to_list() if "node" in table else table.rows()
    places = [XY(*place) for place in places] if "x" in table else places
    usable = _usable(places, place_index).tolist()
    return place_index.number([place if fits else None for place, fits in zip(places, usable, strict=True)])
