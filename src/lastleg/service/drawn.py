"""The streets that the board draws: those that couriers are routed on, or else the address extracts'."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lastleg.model.units import Floats
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.growing import Growing
from lastleg.travel.cache import osm_streets
from lastleg.travel.osm.area import Area
from lastleg.travel.osm.refusals import TooWide
from lastleg.travel.streets import NO_STREETS, Streets


class DrawnStreets:
    def __init__(self, place_index: PlaceIndex, extracts: Sequence[Path]) -> None:
        self._place_index = place_index
        wanted = place_index.streets is None and place_index.takes_points
        self._extracts = [Growing(path, _streets_in) for path in extracts if wanted]
        self.may_grow = place_index.may_grow or any(each.may_grow for each in self._extracts)

    @property
    def now(self) -> list[Streets]:
        found = [self._place_index.streets, *(each.now.value for each in self._extracts)]
        return [streets for streets in found if streets is not None and len(streets.ends)]

    def expect(self, points: Floats) -> None:
        for extract in self._extracts:
            with suppress(TooWide):  # no order is refused for the sake of a drawing
                extract.expect(points)

    def close(self) -> None:
        for extract in self._extracts:
            extract.close()


def _streets_in(area: Area) -> Streets:
    return NO_STREETS if area.is_empty else osm_streets(area.path, area.around)
