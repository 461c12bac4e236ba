"""The couriers of a VRPLIB instance."""

import logging
from decimal import Decimal

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.customers import amount, has, load_keys
from lastleg.reading.foreign.instances.document import Document
from lastleg.reading.foreign.instances.figures import MOST_VEHICLES, UNIT_SPEED, vehicle_count
from lastleg.reading.foreign.instances.weights import HEAVIEST
from lastleg.reading.foreign.translation import Cell, Row

TOURS = ("TSP", "ATSP", "TSPTW")
OPEN = ("OVRP", "OVRPTW")
_COLUMNS = {
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_hour",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
}
PER_VEHICLE = ("CAPACITY", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *_COLUMNS)

log = logging.getLogger("lastleg")


def homes_of(document: Document, kind: str, nodes: int, depots: list[int]) -> list[int]:
    """Each vehicle's depot."""
    count = _stated_count(document, kind)
    enough = min(nodes - len(depots), MOST_VEHICLES // len(depots))
    name = "VEHICLES_DEPOT"
    if name not in document:
        if count is not None and len(depots) > 1:
            raise document.fault("DEPOT", f"there are several. Add a {name}_SECTION with each vehicle's.")
        return [depot for depot in depots for _ in range(count or enough)]
    homes, known = [], set(depots)
    for (cell,) in document.cells(name, count or enough, "vehicle"):
        written = str(cell.value)
        if not (written.isdigit() and len(written) < 20 and int(written) - 1 in known):
            raise InputError(
                f"{document.path}, {cell.origin}: node {written} is no depot. Give one of the DEPOT_SECTION."
            )
        homes.append(int(written) - 1)
    return homes


def _stated_count(document: Document, kind: str) -> int | None:
    if kind in TOURS:
        if document.word("VEHICLES", "1") != "1":
            log.warning(f"{document.path}: a {kind} has one vehicle, so VEHICLES has no effect.")
        return 1
    if "VEHICLES" in document:
        return vehicle_count(document.path, document.word("VEHICLES"))
    for name in PER_VEHICLE:
        if name in document and document.entries[name].is_section:
            return vehicle_count(document.path, sum(words != ["-1"] for _, words in document.lines(name)))
    return None


def couriers_of(document: Document, kind: str, nodes: list[Row], homes: list[int]) -> list[Row]:
    based = {home: _based_at(nodes[home], returns=kind not in OPEN) for home in set(homes)}
    couriers = [{"id": Cell(at, f"vehicle {at}")} | based[home] for at, home in enumerate(homes, 1)]
    if "CAPACITY" in document and (dimensions := _dimensions(document, kind, nodes)):
        keys = load_keys("capacity", dimensions)
        rows = document.cells("CAPACITY", len(homes), "vehicle", len(keys))
        for courier, cells in zip(couriers, rows, strict=True):
            courier.update(zip(keys, cells, strict=True))
    for name, key in _COLUMNS.items():
        if name in document:
            for courier, (cell,) in zip(couriers, document.cells(name, len(homes), "vehicle"), strict=True):
                if key == "cost_per_hour":
                    courier[key] = _hourly(document, cell)
                else:
                    _limit(courier, key, cell)
    if "DISTANCE" in document:
        [[cell]] = document.cells("DISTANCE", 1, "route")
        if cell.value != "0":  # which files write for no limit
            key = _meaning_of_distance(document, nodes, homes)
            for courier in couriers:
                _limit(courier, key, cell)
    return couriers


def _based_at(depot: Row, returns: bool) -> Row:
    ends = ("start", "end") if returns else ("start",)
    courier = {f"{end}_{axis}": depot[axis] for end in ends for axis in ("x", "y", "node") if axis in depot}
    hours = zip(ends, ("after", "by"), strict=False)
    courier |= {f"shift_{end}": depot[key] for end, key in hours if key in depot}
    return courier if "node" in depot else courier | UNIT_SPEED


def _dimensions(document: Document, kind: str, nodes: list[Row]) -> int:
    keys = {key.removeprefix("return_") for key in nodes[0] if "size" in key or key == "demand"}
    if not keys and kind in TOURS:
        log.warning(f"{document.path} has no demands, so CAPACITY has no effect.")
        return 0
    if not keys:
        raise InputError(
            f"{document.path} has a CAPACITY but no DEMAND_SECTION. Add it; the file may be cut short."
        )
    return len(keys - {"demand"}) or 1


def _hourly(document: Document, cell: Cell) -> Cell:
    """A unit of distance takes a second."""
    if (rate := Decimal(str(cell.value))) < 0:
        raise InputError(f"{document.path}, {cell.origin}: {cell.value} is below 0. Give 0 or more.")
    return Cell(f"{rate * 3600:f}", f"{cell.origin} (times 3,600)")


def _limit(courier: Row, key: str, cell: Cell) -> None:
    """The tighter of two limits holds, and a huge one is how files write none."""
    value = float(str(cell.value))
    if key == "fixed_cost" or value <= (amount(courier, key) if key in courier else HEAVIEST):
        courier[key] = cell


def _meaning_of_distance(document: Document, nodes: list[Row], homes: list[int]) -> str:
    """DISTANCE limits a route's length and its service times together."""
    depots = set(homes)
    customers = [node for at, node in enumerate(nodes) if at not in depots]
    if not any(has(node, "service") for node in customers):
        return "max_distance"
    if any(has(node, "after") for node in customers):
        raise document.fault(
            "DISTANCE",
            "with service times and windows, it may or may not count waiting. "
            "Write VEHICLES_MAX_DURATION or VEHICLES_MAX_DISTANCE in its place.",
        )
    return "max_duration"


def add_site_rules(document: Document, nodes: list[Row], couriers: list[Row], depots: list[int]) -> None:
    """A skill for each set of vehicles that some customer allows, unless it is the whole fleet."""
    name = "VEHICLES_ALLOWED_CLIENTS"
    if name not in document:
        return
    # Vehicles come in a few kinds, each with one list.
    kinds: dict[tuple[str, ...], int] = {}
    kind_of = []
    allowing: list[set[int]] = [set() for _ in nodes]
    for line, words in document.rows(name, len(couriers), "vehicle"):
        if (listed := tuple(words)) not in kinds:
            kinds[listed] = len(kinds)
            for word in words:
                allowing[document.number(name, word, len(nodes), "node", line)].add(kinds[listed])
        kind_of.append(kinds[listed])
    skills: dict[frozenset[int], str] = {}
    skipped = set(depots)
    for at, (node, allowed) in enumerate(zip(nodes, allowing, strict=True)):
        if at not in skipped and len(allowed) < len(kinds):
            node["skills"] = Cell(skills.setdefault(frozenset(allowed), f"site{len(skills) + 1}"), name)
    held = [
        "|".join(skill for allowed, skill in skills.items() if kind in allowed) for kind in kinds.values()
    ]
    for courier, kind in zip(couriers, kind_of, strict=True):
        courier["skills"] = Cell(held[kind] or None, name)
