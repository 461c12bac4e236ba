"""The weight of each edge, by the rules and layouts of the TSPLIB 95 document."""

import re
from collections.abc import Callable

import numpy as np

from lastleg.model.units import LONGEST, SECOND, Floats
from lastleg.reading.foreign.instances.document import Document
from lastleg.reading.values.table import shorten
from lastleg.travel.straight import Rounding, lengths
from lastleg.travel.table import LONGEST_LEG

HEAVIEST = LONGEST // SECOND
# Just short of 1, so that a whole length stays as it is, even with the noise of floating point.
UP = Rounding(1, 1 - 2**-25)
DOWN = Rounding(1, 2**-25)
# The types that round a straight line: how, and how many units of the coordinates make one of weight.
LINES = {"CEIL_2D": (UP, 1.0), "FLOOR_2D": (DOWN, 1.0), "ATT": (UP, 10**0.5)}

_BATCH = 2**20  # characters or weights at a time, to spare memory
_LINE_END = re.compile(r"\n|\Z")


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _line(rounding: Rounding, unit: float) -> Callable[[Floats, Floats], Floats]:
    return lambda a, b: np.floor(lengths(a - b) / unit + rounding.lift)


def _manhattan(a: Floats, b: Floats) -> Floats:
    return _nearest(np.abs(a - b).sum(axis=-1))


def _maximum(a: Floats, b: Floats) -> Floats:
    return _nearest(np.abs(a - b).max(axis=-1))


def _geographical(a: Floats, b: Floats) -> Floats:
    """Of degrees.minutes. Published lengths need this short pi, and degrees that are cut, not rounded."""
    a, b = (3.141592 * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (a, b))
    q1, q2, q3 = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1))


def _crystal(*speeds: float) -> Callable[[Floats, Floats], Floats]:
    """The time that three motors take to turn at once. The first may go either way round."""

    def weight(a: Floats, b: Floats) -> Floats:
        turns = np.abs(a - b)
        turns[..., 0] = np.minimum(turns[..., 0], np.abs(turns[..., 0] - 360))
        return _nearest(100 * (turns / speeds).max(axis=-1))

    return weight


# How many coordinates a node has, and the weight between two nodes.
FUNCTIONS: dict[str, tuple[int, Callable[[Floats, Floats], Floats]]] = {
    "EUC_2D": (2, lambda a, b: lengths(a - b)),  # --round says how it is rounded
    "EXACT_2D": (2, lambda a, b: lengths(a - b)),
    "EUC_3D": (3, lambda a, b: _nearest(lengths(a - b))),
    **{kind: (2, _line(*how)) for kind, how in LINES.items()},
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "GEO": (2, _geographical),
    "XRAY1": (3, _crystal(1, 1, 1)),
    "XRAY2": (3, _crystal(1.25, 1.5, 1.15)),
}
# Whether the figures fill the upper triangle row by row, and whether with the diagonal. The matrix is
# symmetric, so one triangle by columns is the other by rows.
_TRIANGLES = {
    f"{side}{diagonal}_{way}": ((side == "UPPER") == (way == "ROW"), bool(diagonal))
    for way in ("ROW", "COL")
    for diagonal in ("", "_DIAG")
    for side in ("UPPER", "LOWER")
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


def computed(kind: str, coordinates: Floats) -> Floats:
    weight, count = FUNCTIONS[kind][1], len(coordinates)
    weights, step = np.empty((count, count)), _BATCH // count
    for row in range(0, count, step):
        weights[row : row + step] = weight(coordinates[row : row + step, None], coordinates[None])
    np.fill_diagonal(weights, 0)
    return weights


def explicit(document: Document, count: int) -> Floats:
    """Infinite where there is no way."""
    layout = document.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout not in LAYOUTS:
        why = f"{shorten(layout)} is no layout of EXPLICIT weights. Give one of {', '.join(LAYOUTS)}."
        raise document.fault("EDGE_WEIGHT_FORMAT", why)
    filled = np.ones((count, count), bool)
    if layout in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout]
        filled = np.triu(filled, 1 - diagonal) if upper else np.tril(filled, diagonal - 1)
    figures = _figures(document)
    if len(figures) != filled.sum():
        raise document.fault(
            "EDGE_WEIGHT",
            f"it has {len(figures):,} weights, and {layout} has {filled.sum():,} for {count:,} nodes. "
            "Correct the weights, the EDGE_WEIGHT_FORMAT or the DIMENSION.",
        )
    weights = np.zeros((count, count))
    weights.T[filled] = figures
    weights[filled] = figures
    on_diagonal = weights.diagonal().copy()
    np.fill_diagonal(weights, 0)
    if (bad := ~(weights >= 0)).any():
        origin, target = np.unravel_index(bad.argmax(), bad.shape)
        raise document.fault(
            "EDGE_WEIGHT",
            f"the weight from node {origin + 1} to node {target + 1} is {weights[origin, target]:g}. "
            "Give 0 or more, or 99999999 for no way.",
        )
    _mark_no_way(weights, on_diagonal)
    return weights


def _figures(document: Document) -> Floats:
    text, batches, start = document.entries["EDGE_WEIGHT"].text, [np.zeros(0)], 0
    while start < len(text) and (line_end := _LINE_END.search(text, start + _BATCH)):
        batch, start = text[start : line_end.end()], line_end.end()
        try:
            batches.append(np.array(re.sub(r"(?m)^[ \t]*#.*", "", batch).split(), float))
        except ValueError:
            document.lines("EDGE_WEIGHT")  # names the line
            raise
    return np.concatenate(batches)


def _mark_no_way(weights: Floats, on_diagonal: Floats) -> None:
    """The format has no word for it, so files write a number that stands out, such as 9999999."""
    if weights.max() <= LONGEST_LEG:
        return
    usual = [*(10**digits - less for digits in range(7, 10) for less in (0, 1)), *on_diagonal]
    marks = (weights > LONGEST_LEG) & np.isin(weights, usual) | (weights > HEAVIEST)
    weights[marks & (weights > 2 * weights.max(where=~marks, initial=0))] = np.inf
