"""How much of an extract is read by a program that learns its places as it runs."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lastleg.model.units import Flags, Floats, Ints
from lastleg.travel.osm.parts import is_large
from lastleg.travel.osm.region import cells_of, middles, neighbours, on_map, region_around
from lastleg.travel.osm.survey import survey_of


class _Map(NamedTuple):
    cells: Ints  # those with nodes
    nodes: Ints  # in each of them
    near: Flags  # for every cell of the globe, whether a place there is on the map


@dataclass(frozen=True, eq=False)
class Area:
    """All of an extract that is not large. Of a large one, nothing until it is widened."""

    path: Path
    _map: _Map | None
    _cells: Ints

    @staticmethod
    def of(path: Path) -> "Area":
        if not is_large(path):
            return Area(path, None, np.zeros(0, np.int64))
        survey = survey_of(path)
        return Area(path, _Map(survey.cells, survey.nodes, on_map(survey.cells)), np.zeros(0, np.int64))

    @property
    def is_whole(self) -> bool:
        return self._map is None

    @property
    def is_empty(self) -> bool:
        return not (self.is_whole or len(self._cells))

    @property
    def around(self) -> Floats:
        """Places that stand for it, to cut the extract's part around."""
        return middles(self._cells)

    def holds(self, points: Floats) -> Flags:
        """Whether nothing more need be read for each. So it is for one that is off the map."""
        held = np.ones(len(points), bool)
        if self._map is not None:
            real = (np.abs(points) <= (90, 180)).all(axis=1)
            cells = cells_of(points[real])
            held[real] = ~self._map.near[cells] | np.isin(cells, self._cells)
        return held

    def widened(self, points: Floats) -> "Area":
        """Itself, if it holds them. Nothing is read yet, so one over the limit is refused at once."""
        if self._map is None or (held := self.holds(points)).all():
            return self
        # With a cell to spare on each side, a town is read once or twice, and not for each new suburb.
        cells = np.union1d(self._cells, neighbours(np.unique(cells_of(points[~held]))))
        region_around(middles(cells), self._map.cells, self._map.nodes, str(self.path), points[~held])
        return replace(self, _cells=cells)
