"""Which cells of the globe's grid a problem needs from a large extract.

The answer depends only on the cells that the places are in, so that most days in one town get the same.
"""

import math
from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.errors import InputError
from lastleg.model.units import Flags, Floats, Ints
from lastleg.travel.osm.refusals import TooWide
from lastleg.travel.straight import EARTH_RADIUS, vectors

PER_DEGREE = kernel.CELLS_PER_DEGREE
ROWS, COLUMNS = 180 * PER_DEGREE, 360 * PER_DEGREE
CELL_HEIGHT = math.radians(EARTH_RADIUS) / PER_DEGREE  # metres

MARGIN, WIDEST_MARGIN = 10_000.0, 50_000.0  # metres
DETOUR = 1 / 3  # of the distance across the places: the margin, between those two
MOST_BETWEEN = 3_000_000  # nodes far from every place; of more, only the main roads are read
MAIN_ROAD_SHARE = 0.2  # of the work of reading an area, at most
MOST_NODES = 100_000_000
_SWAP_MARGIN = 0.01  # degrees: enough to tell that a point would be near a road


class Region(NamedTuple):
    """Only cells that have nodes, in order."""

    whole: Ints  # everything in them is read
    between: Ints  # only their main roads are


def region_around(points: Floats, cells: Ints, nodes: Ints, name: str, new: Floats | None = None) -> Region:
    """The extract of that name has so many `nodes` in each of `cells`. A `new` place is the one to blame."""
    if not len(cells):
        raise InputError(f"{name}: has no nodes. Give an OpenStreetMap extract that holds roads.")
    points = points[(np.abs(points) <= (90, 180)).all(axis=1)]
    if not len(points):  # any roads will do
        return Region(cells[[nodes.argmax()]], cells[:0])
    # A place off the map must not stretch the region across the country.
    placed = points[on_map(cells)[cells_of(points)]]
    own = np.unique(cells_of(placed))
    near, box = np.zeros((2, ROWS, COLUMNS), bool)
    near.ravel()[_if_swapped(points)] = True
    for row, column in zip(*np.divmod(own, COLUMNS), strict=True):
        _mark(near, _Box(row, row, column, column), MARGIN)
    if len(own):
        around = _box_of(own)
        _mark(box, around, min(max(DETOUR * around.diagonal, MARGIN), WIDEST_MARGIN))

    whole = near.ravel()[cells]
    between = box.ravel()[cells] & ~whole
    if not whole.any():
        raise InputError(
            f"{name}: has nothing within {MARGIN / 1000:g} km of any place, such as {_text(points[0])}. "
            f"It covers {_box_of(cells)}. Check the places, or give an extract that has them."
        )
    if nodes[between].sum() <= MOST_BETWEEN:
        whole, between = whole | between, np.zeros_like(between)
    if (size := nodes[whole].sum() + MAIN_ROAD_SHARE * nodes[between].sum()) > MOST_NODES:
        placed = placed if len(placed) else points
        farthest = _farthest(placed if new is None else new, placed)
        raise TooWide(
            f"{name}: the area around the places has {size:,.0f} nodes to read, over the limit of "
            f"{MOST_NODES:,}. The place farthest from the rest is {_text(farthest)}: check "
            "it. Or plan each area by itself, or use --osrm or --matrix."
        )
    return Region(cells[whole], cells[between])


class _Box(NamedTuple):
    """Rows and columns, ends included. Across longitude 180, `east` is past the last column."""

    south: int
    north: int
    west: int
    east: int

    @property
    def diagonal(self) -> float:
        width = (self.east - self.west) * _narrowing((self.south + self.north + 1) / 2)
        return CELL_HEIGHT * math.hypot(self.north - self.south, width)

    def __str__(self) -> str:
        south, north = (row / PER_DEGREE - 90 for row in (self.south, self.north + 1))
        west, east = (column / PER_DEGREE - 180 for column in (self.west, self.east % COLUMNS + 1))
        return f"latitudes {south:.1f} to {north:.1f} and longitudes {west:.1f} to {east:.1f}"


def _box_of(cells: Ints) -> _Box:
    """It leaves out the widest gap between their longitudes."""
    rows, columns = cells // COLUMNS, np.unique(cells % COLUMNS)
    gaps = np.diff(columns, prepend=columns[-1] - COLUMNS)
    west = int(columns[gaps.argmax()])
    return _Box(int(rows.min()), int(rows.max()), west, west + COLUMNS - int(gaps.max()))


def _mark(grid: Flags, box: _Box, margin: float) -> None:
    rows = math.ceil(margin / CELL_HEIGHT)
    narrowest = min(_narrowing(box.south), _narrowing(box.north + 1))
    columns = math.ceil(margin / max(CELL_HEIGHT * narrowest, 2 * margin / COLUMNS))
    across = np.arange(box.west - columns, box.east + columns + 1) % COLUMNS
    grid[max(box.south - rows, 0) : box.north + rows + 1, across] = True


def _narrowing(row: float) -> float:
    """A cell's width over its height."""
    return math.cos(math.radians(row / PER_DEGREE - 90))


def cells_of(points: Floats) -> Ints:
    row, column = np.floor((points + np.array([90, 180])) * PER_DEGREE).astype(np.int64).T
    cells: Ints = row.clip(0, ROWS - 1) * COLUMNS + column % COLUMNS
    return cells


def middles(cells: Ints) -> Floats:
    points: Floats = (np.column_stack(np.divmod(cells, COLUMNS)) + 0.5) / PER_DEGREE - np.array([90, 180])
    return points


def neighbours(cells: Ints) -> Ints:
    """A row for each, of itself and the eight around it."""
    rows, columns = np.divmod(cells[:, None], COLUMNS)
    up, across = np.divmod(np.arange(9), 3)
    nine: Ints = (rows + up - 1).clip(0, ROWS - 1) * COLUMNS + (columns + across - 1) % COLUMNS
    return nine


def on_map(cells: Ints) -> Flags:
    """For every cell of the globe, whether one of these is within the margin."""
    mapped = np.zeros((ROWS, COLUMNS), bool)
    rows, columns = np.divmod(cells, COLUMNS)
    for row in np.unique(rows).tolist():
        there = columns[np.searchsorted(rows, row) : np.searchsorted(rows, row + 1)]
        for run in np.split(there, np.flatnonzero(np.diff(there) > 1) + 1):
            _mark(mapped, _Box(row, row, run[0], run[-1]), MARGIN)
    return mapped.ravel()


def _if_swapped(points: Floats) -> Ints:
    """Where they would be with latitude and longitude swapped: roads there are how that fault is found."""
    swapped = points[np.abs(points[:, 1]) <= 90, ::-1]
    corners = _SWAP_MARGIN * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    return np.concatenate([np.unique(cells_of(swapped + corner)) for corner in corners])


def _farthest(points: Floats, rest: Floats) -> Floats:
    away = np.linalg.norm(vectors(points) - np.median(vectors(rest), axis=0), axis=1)
    farthest: Floats = points[away.argmax()]
    return farthest


def _text(point: Floats) -> str:
    return f"{point[0]:.5f},{point[1]:.5f}"
