"""What a VRPLIB instance says of each node, and the orders that follow."""

import logging

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.document import Document
from lastleg.reading.foreign.instances.figures import stop
from lastleg.reading.foreign.instances.pairs import paired_orders
from lastleg.reading.foreign.instances.weights import HEAVIEST
from lastleg.reading.foreign.translation import Cell, Row

PAIRED = ("PDP", "PDPTW")
# The types in whose PICKUP_AND_DELIVERY_SECTION the last two figures are amounts, not nodes.
EXCHANGING = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW")
_TASK = ("demand", "after", "by", "service", "pickup", "delivery")
_PLAIN = {
    "TIME_WINDOW": ("after", "by"),
    "SERVICE_TIME": ("service",),
    "RELEASE_TIME": ("placed",),
    "PRIZE": ("prize",),
}
_LOADS = ("DEMAND", "LINEHAUL", "BACKHAUL")

log = logging.getLogger("lastleg")


def load_keys(stem: str, dimensions: int) -> list[str]:
    return [stem, *(f"{stem}_{number}" for number in range(2, dimensions + 1))]


def amount(node: Row, key: str) -> float:
    return float(str(node[key].value)) if key in node else 0


def has(node: Row, stem: str) -> bool:
    """Whether that figure, or any dimension of that load, is other than 0."""
    return any(amount(node, key) for key in node if key.startswith(stem))


def read_nodes(document: Document, kind: str, places: list[Row]) -> list[Row]:
    nodes = [{"id": Cell(at, f"node {at}")} | place for at, place in enumerate(places, 1)]
    for name, keys in _PLAIN.items():
        if name in document:
            for node, cells in zip(nodes, document.cells(name, len(nodes), "node", len(keys)), strict=True):
                node.update(zip(keys, cells, strict=True))
    if "PICKUP_AND_DELIVERY" in document:
        _read_tasks(document, kind, nodes)
    else:
        _read_loads(document, nodes)
    for node in nodes:
        if amount(node, "by") > HEAVIEST > amount(node, "after"):  # how files write "no limit"
            del node["by"]
        if not amount(node, "prize"):  # a customer who must be served
            node.pop("prize", None)
    return nodes


def _read_tasks(document: Document, kind: str, nodes: list[Row]) -> None:
    name = "PICKUP_AND_DELIVERY"
    if kind not in (*PAIRED, *EXCHANGING):
        raise document.fault(name, f"its meaning depends on the TYPE. Give {', '.join(PAIRED + EXCHANGING)}.")
    others = ("RELEASE_TIME", "PRIZE", "VEHICLES_ALLOWED_CLIENTS") if kind in PAIRED else ()
    for other in (*_LOADS, "TIME_WINDOW", "SERVICE_TIME", *others):
        if other in document:
            raise document.fault(other, f"it is not supported beside a {name}_SECTION. Remove one of them.")
    for node, cells in zip(nodes, document.cells(name, len(nodes), "node", len(_TASK)), strict=True):
        node.update(zip(_TASK, cells, strict=True))
        if kind in EXCHANGING:
            node["size"], node["return_size"] = node.pop("delivery"), node.pop("pickup")


def _read_loads(document: Document, nodes: list[Row]) -> None:
    if "DEMAND" in document and "LINEHAUL" in document:
        raise document.fault("LINEHAUL", "the DEMAND_SECTION gives the same amounts. Keep one of them.")
    listed = "BACKHAUL" in document and _is_list(document, len(nodes))
    dimensions = None
    for name in _LOADS[: 2 if listed else 3]:
        if name in document:
            rows = document.cells(name, len(nodes), "node", dimensions)
            dimensions = len(rows[0])
            keys = load_keys("return_size" if name == "BACKHAUL" else "size", dimensions)
            for node, cells in zip(nodes, rows, strict=True):
                node.setdefault("size", Cell("0", name))
                node.update(zip(keys, cells, strict=True))
    if listed:
        if dimensions is None:
            raise InputError(f"{document.path} lists backhauls but has no DEMAND_SECTION. Add their amounts.")
        for at in document.nodes("BACKHAUL", len(nodes)):
            for key in load_keys("size", dimensions):
                nodes[at][f"return_{key}"], nodes[at][key] = nodes[at][key], Cell("0", "BACKHAUL")


def _is_list(document: Document, count: int) -> bool:
    """Whether the BACKHAUL_SECTION names the nodes whose demand is collected, in place of giving amounts."""
    lines = [words for _, words in document.lines("BACKHAUL")]
    if all(len(words) == 1 for words in lines):
        return True
    # A table of amounts may end in -1 too, but has a line for each node. No list has a node 0.
    return lines[-1][-1] == "-1" and len(lines) < count and not any("0" in words for words in lines)


def orders_of(document: Document, kind: str, nodes: list[Row], depots: list[int]) -> list[Row]:
    """Every node but the depots is an order, on board from the start; or half of one, if they are paired."""
    uniform = {name for name, entry in document.entries.items() if not entry.is_section}
    idle = {"size": "DEMAND", "return_size": "BACKHAUL", "service": "SERVICE_TIME", "placed": "RELEASE_TIME"}
    for stem, name in idle.items():
        if (
            name not in uniform
            and (at := next((at for at in depots if has(nodes[at], stem)), None)) is not None
        ):
            log.warning(f"{document.path}: node {at + 1} is a depot, so its {name} has no effect.")
    skipped = set(depots)
    customers = [node for at, node in enumerate(nodes) if at not in skipped]
    if kind in PAIRED:
        return paired_orders(document.path, {str(node["id"].value): node for node in customers}, "node")
    own = ("id", "size", "return_size", "placed", "prize", "skills")
    keys = [key for key in dict.fromkeys(key for node in customers for key in node) if key.startswith(own)]
    return [{key: node[key] for key in keys if key in node} | stop(node, "dropoff") for node in customers]
