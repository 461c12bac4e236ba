"""The kinds of case that can be generated, and their parameters."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import polars as pl

from lastleg.arguments import whole_in_range
from lastleg.errors import InputError
from lastleg.experiments import express, plane
from lastleg.experiments.crowd import crowd
from lastleg.experiments.town import town, town_roads
from lastleg.reading.travel import existing_roads
from lastleg.reading.values.fleet_options import SPEEDS_KMH
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import write_csv

Tables: TypeAlias = dict[str, pl.DataFrame]  # by their paths within the folder

ORDERS, COURIERS, ROADS = "orders.csv", "couriers.csv", "roads"
_WITH_ROADS = (ORDERS, COURIERS, f"{ROADS}/nodes.csv", f"{ROADS}/edges.csv")
MOST_ORDERS, MOST_COURIERS = 3_000_000, 1_000_000  # so that the files stay small enough to be read


class Parameter(NamedTuple):
    default: float | None  # with None, it is among the values only if it is given
    least: float
    most: float
    whole_in_range: bool = False


class Request(NamedTuple):
    orders: int  # 0 leaves it to the kind
    couriers: int
    seed: int
    values: Mapping[str, float]
    roads: Path | None = None


@dataclass(frozen=True)
class Kind:
    make: Callable[[Request], Tables]
    orders: int  # unless the user says how many
    couriers: int
    parameters: Mapping[str, Parameter] = field(default_factory=dict)


def _plane(distribution: plane.Distribution, request: Request) -> Tables:
    tables = plane.scattered(distribution, request.orders, request.couriers, request.seed, request.values)
    return dict(zip((ORDERS, COURIERS), tables, strict=True))


def _town(request: Request) -> Tables:
    tables = (*town(request.orders, request.couriers, request.seed), *town_roads(request.seed))
    return dict(zip(_WITH_ROADS, tables, strict=True))


def _express(request: Request) -> Tables:
    if request.roads is None:
        raise InputError(
            "express needs --roads: an OpenStreetMap file, or a folder with nodes.csv and edges.csv."
        )
    graph = express.road_graph(existing_roads(request.roads))
    case = express.express(
        graph, request.orders or None, request.couriers, request.seed, request.values, MOST_ORDERS
    )
    return dict(zip(_WITH_ROADS, (*case, *graph.tables()), strict=True))


_EXPRESS = {
    "stations": Parameter(7, 1, 1000, whole_in_range=True),
    "intensity": Parameter(0.6, 0.0001, 1000),
    "spread": Parameter(0.3, 0, 1),
    "deliveries": Parameter(None, 0, MOST_ORDERS, whole_in_range=True),
    "pickups": Parameter(None, 0, MOST_ORDERS, whole_in_range=True),
    "service": Parameter(180, 0, 86_400),
    "duration": Parameter(7200, 60, 604_800, whole_in_range=True),
    "deadline": Parameter(1800, 0, 604_800, whole_in_range=True),
    "speed": Parameter(15, *SPEEDS_KMH),
}
_CROWD = {
    "capacity": Parameter(None, 1, 1000, whole_in_range=True),
    "hours": Parameter(5, 0, 1000),
    "hours_sigma": Parameter(2, 0, 1000),
}
_MEAN = {"mean": Parameter(None, 0.01, 1e6)}
_SQUARE = {
    "side": Parameter(200, 1, 1e6),
    "weight": Parameter(2, plane.SMALLEST, 1e6),
    "weight_sigma": Parameter(0.5, 0, 1e6),
    "capacity": Parameter(8, plane.SMALLEST, 1e6),
    "speed": Parameter(3.6, *SPEEDS_KMH),  # a metre a second, so that figures are in the paper's units
}
KINDS = {
    "uniform": Kind(partial(_plane, plane.uniform), 6000, 100, _MEAN | _SQUARE),
    "gaussian": Kind(
        partial(_plane, plane.gaussian), 6000, 100, _MEAN | {"sigma": Parameter(15, 0.01, 1e6)} | _SQUARE
    ),
    "exponential": Kind(
        partial(_plane, plane.exponential), 6000, 100, {"lambda": Parameter(100, 0.01, 1e6)} | _SQUARE
    ),
    "town": Kind(_town, 300, 12),
    "express": Kind(_express, 0, 500, _EXPRESS),
    "crowd": Kind(lambda r: crowd(r.orders, r.couriers, r.seed, r.values), 200, 40, _CROWD),
}


def generate(
    name: str,
    orders: int | None = None,
    couriers: int | None = None,
    seed: int = 0,
    settings: Iterable[str] = (),
    roads: Path | None = None,
) -> Tables:
    """Each of `settings` is NAME=VALUE."""
    if name not in KINDS:
        raise InputError(f"Unknown kind {name!r}. Choose from: {', '.join(KINDS)}.")
    kind = KINDS[name]
    if roads is not None and kind.make is not _express:
        raise InputError(f"--roads is for express, not for {name}. Remove it.")
    request = Request(
        kind.orders if orders is None else whole_in_range("--orders", orders, 1, MOST_ORDERS),
        kind.couriers if couriers is None else whole_in_range("--couriers", couriers, 1, MOST_COURIERS),
        whole_in_range("--seed", seed, 0, 2**64 - 1),
        _values(name, kind.parameters, settings),
        roads,
    )
    return kind.make(request)


def write_tables(tables: Tables, folder: Path) -> None:
    """No earlier file is replaced until all the new ones are written."""
    paths = [folder / name for name in tables]
    for path in paths:
        ensure_writable(path.parent, [path.name])
    with ExitStack() as stack:
        scratch = {each: stack.enter_context(replacing(each)) for each in {path.parent for path in paths}}
        for path, table in zip(paths, tables.values(), strict=True):
            write_csv(table, scratch[path.parent] / path.name)


def _values(kind: str, parameters: Mapping[str, Parameter], settings: Iterable[str]) -> dict[str, float]:
    values = {name: float(each.default) for name, each in parameters.items() if each.default is not None}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        if name not in parameters:
            cure = f"Choose from: {', '.join(parameters)}." if parameters else "It takes no --set."
            raise InputError(f"{kind} has no parameter {name!r}. {cure}")
        try:
            values[name] = float(text)
        except ValueError:
            values[name] = math.nan
        _, least, most, integer = parameters[name]
        if not least <= values[name] <= most:
            raise InputError(f"--set is {setting!r}. Give {name}=N, with N from {least:,g} to {most:,.0f}.")
        if integer and not values[name].is_integer():
            raise InputError(f"--set is {setting!r}. Give a whole number.")
    return values
