"""Which part of each large extract is searched: around the known places, and the towns in the addresses."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from lastleg.model.units import Floats
from lastleg.reading.addresses.gazetteer import Gazetteer
from lastleg.travel.osm.area import Area
from lastleg.travel.osm.parts import is_large
from lastleg.travel.osm.refusals import TooWide
from lastleg.travel.osm.region import cells_of


class LargeExtracts:
    """Those of `paths` that are large. Any thread may ask."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self.paths = [path for path in paths if is_large(path)]
        self._known: dict[int, list[float]] = {}  # a place in each cell that has any, the earliest first

    def __bool__(self) -> bool:
        return bool(self.paths)

    def learn(self, points: Floats) -> None:
        """Places of the same work, near which an address with no town is looked for."""
        if self.paths:
            cells, first = np.unique(cells_of(points), return_index=True)
            for cell, point in zip(cells.tolist(), points[first].tolist(), strict=True):
                self._known.setdefault(cell, point)

    @cached_property
    def gazetteers(self) -> dict[Path, Gazetteer]:
        return {path: Gazetteer(path) for path in self.paths}

    def around(self, texts: Sequence[str]) -> dict[Path, Floats]:
        """The places to cut each part around, if these are all the addresses."""
        known = self._known_places()
        return {
            path: np.concatenate([known, gazetteer.towns_in(texts, known)])
            for path, gazetteer in self.gazetteers.items()
        }

    def widened(self, areas: dict[Path, Area], texts: Sequence[str]) -> dict[Path, Area]:
        """If more addresses may come. It is equal to `areas` if nothing more need be read."""
        known, wider = self._known_places(), {}
        for path, gazetteer in self.gazetteers.items():
            area = areas.get(path) or Area.of(path)
            for point in known[~area.holds(known)]:
                with suppress(TooWide):  # one stray place must not stop every later address
                    area = area.widened(point[None])
            wider[path] = area.widened(gazetteer.towns_in(texts, known))
        return wider

    def hold_towns(self, areas: dict[Path, Area], texts: Sequence[str]) -> bool:
        """Whether each of the addresses names a town, and all those are in the areas."""
        known = self._known_places()
        return bool(areas) and all(
            all(map(gazetteer.knows_town_of, texts))
            and areas[path].holds(gazetteer.towns_in(texts, known)).all()
            for path, gazetteer in self.gazetteers.items()
        )

    def _known_places(self) -> Floats:
        return np.reshape(list(self._known.values()), (-1, 2))
