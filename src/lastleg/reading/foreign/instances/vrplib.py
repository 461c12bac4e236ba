"""VRPLIB and TSPLIB instances: which of their types, keys and sections are honoured."""

from pathlib import Path

import numpy as np

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import Flags
from lastleg.reading.foreign.instances.customers import EXCHANGING, PAIRED, has, orders_of, read_nodes
from lastleg.reading.foreign.instances.document import Document
from lastleg.reading.foreign.instances.figures import require_customers
from lastleg.reading.foreign.instances.legs import Legs
from lastleg.reading.foreign.instances.vehicles import (
    OPEN,
    PER_VEHICLE,
    TOURS,
    add_site_rules,
    couriers_of,
    homes_of,
)
from lastleg.reading.foreign.translation import Row, Translated, Translation
from lastleg.reading.values.table import shorten

_EITHER = (*PER_VEHICLE, "SERVICE_TIME", "RELEASE_TIME")
_SECTIONS = (
    *("NODE_COORD", "EDGE_WEIGHT", "DEPOT", "DEMAND", "LINEHAUL", "BACKHAUL", "PICKUP_AND_DELIVERY"),
    *("TIME_WINDOW", "PRIZE", "DISPLAY_DATA"),
)
_TITLES = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "DISTANCE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *_EITHER,
    *(f"{name}_SECTION" for name in (*_EITHER, *_SECTIONS)),
}
_BACKHAULS_LAST = ("VRPB", "VRPBTW")
# Each type, with the section without which it would be another problem. SD may also mean split deliveries.
_TYPES: dict[str, str | None] = {
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP", "VRPTW", "CVRPTW", *TOURS, *OPEN)),
    **dict.fromkeys(("HFVRP", "HVRP", "HFVRPTW")),
    **dict.fromkeys(("MDVRP", "MDVRPTW"), "DEPOT"),
    **dict.fromkeys(("SDVRP", "SDVRPTW"), "VEHICLES_ALLOWED_CLIENTS"),
    **dict.fromkeys(("PCVRP", "PCVRPTW"), "PRIZE"),
    **dict.fromkeys(_BACKHAULS_LAST, "BACKHAUL"),
    **dict.fromkeys(EXCHANGING, "BACKHAUL"),
    **dict.fromkeys(PAIRED, "PICKUP_AND_DELIVERY"),
}


def translate(path: Path, text: str) -> Translation:
    document = Document(path, text, _TITLES)
    kind, count = _type(document), _dimension(document)
    legs = Legs(document, count, barred=kind in _BACKHAULS_LAST)
    depots = document.nodes("DEPOT", count) if "DEPOT" in document else [0]
    if not depots:
        raise document.fault("DEPOT", "it names no node. Give the depot's number, such as 1.")
    require_customers(path, count - len(depots))
    nodes = read_nodes(document, kind, legs.places)
    homes = homes_of(document, kind, count, depots)
    couriers = couriers_of(document, kind, nodes, homes)
    add_site_rules(document, nodes, couriers, depots)
    orders = orders_of(document, kind, nodes, depots)
    closed = _closed_by_backhauls(document, nodes, depots) if kind in _BACKHAULS_LAST else None

    def finish(problem: Problem) -> Problem:
        problem = legs.finish(problem)
        if closed is None:
            return problem
        return legs.close(problem, closed, np.setdiff1d(np.arange(count), depots), np.array(homes))

    return Translation(Translated(path, orders), Translated(path, couriers), legs.matrix, finish=finish)


def _type(document: Document) -> str:
    if (kind := document.word("TYPE", "CVRP")) not in _TYPES:
        raise document.fault("TYPE", f"{shorten(kind)} is not supported. Give one of {', '.join(_TYPES)}.")
    needed = "PICKUP_AND_DELIVERY" if "PICKUP_AND_DELIVERY" in document else _TYPES[kind]
    if needed and needed not in document:
        raise document.fault("TYPE", f"{kind} needs a {needed}_SECTION. Add it; the file may be cut short.")
    return kind


def _dimension(document: Document) -> int:
    if "DIMENSION" not in document:
        raise InputError(f"{document.path} has no DIMENSION. Add it, with the number of nodes.")
    word = document.word("DIMENSION")
    if not (word.isascii() and word.isdigit() and len(word) < 10 and int(word)):
        raise document.fault("DIMENSION", f"{shorten(word)} is no number of nodes. Give one such as 101.")
    return int(word)


def _closed_by_backhauls(document: Document, nodes: list[Row], depots: list[int]) -> Flags:
    """No route begins with a backhaul, and no linehaul follows one."""
    linehaul, backhaul = (np.array([has(node, stem) for node in nodes]) for stem in ("size", "return_size"))
    linehaul[depots] = backhaul[depots] = False
    if (both := linehaul & backhaul).any():
        raise document.fault(
            "BACKHAUL",
            f"node {both.argmax() + 1} is both a linehaul and a backhaul. "
            "Clear one amount or, if they may be mixed, make the TYPE VRPSPD.",
        )
    # A customer with no amount counts as a linehaul, or a route could return to those by way of it.
    linehaul = ~backhaul
    linehaul[depots] = False
    closed: Flags = np.outer(backhaul, linehaul)
    closed[depots] = backhaul
    return closed
