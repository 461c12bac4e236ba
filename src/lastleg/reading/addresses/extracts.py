"""The cached index of an extract, or of a part of a large one."""

from pathlib import Path

from lastleg.model.units import Floats
from lastleg.reading.addresses.index import FORMAT, Index
from lastleg.travel.cache import Kept, fingerprint
from lastleg.travel.osm.parts import is_large, part_around


def cached(path: Path) -> Kept:
    """Where the index of that file is kept. Changed code or conventions make another."""
    here = Path(__file__).parent
    code = sorted([*here.rglob("*.py"), *here.rglob("*.toml")])
    return Kept("addresses", f"{FORMAT}-{fingerprint(path, *code)}.zip")


def extract_index(path: Path, around: Floats) -> Index:
    """Of a large extract, only the houses `around` those rows of latitude and longitude."""
    if is_large(path) and not len(around):
        return Index()
    part = part_around(path, around)

    def make() -> Index:
        from lastleg.reading.addresses.osm import index_extract

        return index_extract(part)

    return cached(part).get(make, Index.save, Index.load)
