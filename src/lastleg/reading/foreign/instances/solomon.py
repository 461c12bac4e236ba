"""Solomon's instances with time windows, and Gehring and Homberger's."""

from pathlib import Path

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.figures import NUMBER, plain, stop, with_one_kind, worded_lines
from lastleg.reading.foreign.translation import Cell, Translation

_KEYS = ("id", "x", "y", "size", "after", "by", "service")
_NAMES = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")


def translate(path: Path, text: str) -> Translation:
    lines = worded_lines(text)
    if len(lines) < 7:
        raise InputError(f"{path} begins as a Solomon instance, but has no customers. It may be cut short.")
    (fleet_line, fleet), _, (header_line, header), *rows = lines[3:]
    if len(fleet) != 2 or not all(map(NUMBER.fullmatch, fleet)):
        raise InputError(f"{path}, line {fleet_line}: give two numbers, the vehicles' NUMBER and CAPACITY.")
    if not all(name.split()[0] in "".join(header) for name in _NAMES):
        raise InputError(f"{path}, line {header_line}: give the headers {', '.join(_NAMES)}.")
    nodes = []
    for expected, (number, words) in enumerate(rows):
        if len(words) != len(_KEYS) or words[0] != str(expected) or not all(map(NUMBER.fullmatch, words)):
            raise InputError(f"{path}, line {number}: give seven numbers, for customer {expected}.")
        cells = zip(_KEYS, _NAMES, words, strict=True)
        nodes.append({key: Cell(plain(word), f"line {number}, {name}") for key, name, word in cells})
    orders = [{"id": node["id"], "size": node["size"]} | stop(node, "dropoff") for node in nodes[1:]]
    return with_one_kind(path, orders, nodes[0], Cell(fleet[1], f"line {fleet_line}, CAPACITY"), fleet[0])
