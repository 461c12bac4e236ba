"""`read`"""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import replace

from lastleg.model.problem import Problem
from lastleg.reading.address_sources import files_to_keep, open_finder
from lastleg.reading.foreign import read_foreign
from lastleg.reading.meaning.answers import Answers, Columns
from lastleg.reading.meaning.pipeline import require_rows, tell, understand
from lastleg.reading.problem import build_problem
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.table import Source


def read(
    orders: Source,
    couriers: Source | int | None = None,
    *,
    columns: Columns | None = None,
    depot: str | int | tuple[float, float] | None = None,
    capacity: float | None = None,
    speed: float | None = None,
    shift: str | tuple[float, float] | None = None,
    no_return: bool = False,
    reload: bool = False,
    timezone: str | None = None,
    dates: str | None = None,
    detour: float | None = None,
    traffic: float | Source = 1.0,
    roads: str | os.PathLike[str] | None = None,
    profile: str | None = None,
    matrix: Source | None = None,
    osrm: str | None = None,
    snap: float | None = None,
    mapping: str | os.PathLike[str] | None = None,
    day: str | dt.date | None = None,
    encoding: str | None = None,
    round: str = "none",
    addresses: Source | Sequence[Source] | None = None,
    geocoder: str | None = None,
) -> Problem:
    """Read orders and couriers, each from a table, a workbook, a map's pins or a data frame.

    With no `couriers`, they are a second sheet or list in the orders' file. `columns` says what headers
    mean where that is not plain, as in {"Abholung von": "pickup_after", "Dauer": "dropoff_service:min"}.
    `mapping` is a file of such answers, as `inspect` writes it. `day` picks one of several delivery dates.
    `encoding` is that of the text, where the guess is wrong.

    A VROOM problem, or a Li and Lim, Solomon or VRPLIB instance, is given alone too.

    `couriers` may instead be a number of couriers who start at `depot` and, unless `no_return`, end there.
    `depot`, `capacity`, `speed` (km/h) and `shift` also fill the blank cells of a couriers table.

    With `reload`, orders with no pickup are collected at the depot, so couriers can go back for more.

    `timezone`, such as Europe/Berlin, is that of times with no offset. `dates` is dmy or mdy, for 5/1/2026.

    Travel comes from at most one of `roads` (an OpenStreetMap file, or a folder with nodes.csv and
    edges.csv), `matrix` (a file or a frame) and `osrm` (a server's URL). With none it is in straight lines,
    and `detour` multiplies great-circle distances (1.3 if not given). `profile` is car, bike or foot on
    OpenStreetMap roads. A stop may be `snap` metres from a road (500 if not given). `traffic` multiplies
    every travel time: it is one factor, or a file or frame of `from` and `factor` by the hour. `round` is
    nearest or tenth, for legs between x, y places as benchmarks round them.

    A place, and `depot`, may be an address. It is looked for in `addresses` (an OpenStreetMap file, a table
    of addresses with lat and lon, or a list of those) and in the file given to `roads`, and failing that at
    `geocoder`, the URL of a Nominatim or Photon server.

    Raises InputError, which names the row, the column and the cure, or every doubt that needs an answer.
    """
    choice = TravelChoice(detour, traffic, roads, profile, matrix, osrm, snap, round, addresses, geocoder)
    fleet = Fleet(depot, capacity, speed, shift, no_return, reload)
    answers = Answers.of(columns, mapping, encoding=encoding, dates=dates, timezone=timezone)
    if couriers is None and (problem := read_foreign(orders, fleet, choice, answers, day)) is not None:
        return problem
    found = understand(orders, couriers, fleet, answers, day, choice.on_roads, finder=open_finder(choice))
    tell(found.sheets)
    require_rows(found.sheets)
    assert found.couriers is not None  # as a fleet was needed
    problem, _ = build_problem(found.orders, found.couriers, found.fleet, choice, found.calendar)
    named = {sheet.what[:-1] for sheet in found.sheets if sheet.was_numbered() and not sheet.skipped}
    labels = replace(
        problem.labels,
        files=problem.labels.files + files_to_keep(choice, found.addresses),
        skipped=found.sheets[0].skipped_rows(),
        addresses=found.addresses,
        once_numbered=frozenset(named),
        options=(choice, answers),
    )
    return replace(problem, labels=labels)
