"""addresses.csv. Users have files of that name too, and those are neither replaced nor removed."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import polars as pl

from lastleg.errors import InputError
from lastleg.reading.addresses.matching import Match, is_moved
from lastleg.reading.files.formulas import restore
from lastleg.reading.values.table import read_table
from lastleg.writing.folder import ensure_writable
from lastleg.writing.output import write_csv

ADDRESSES = "addresses.csv"


def ensure_room_for_addresses(addresses: pl.DataFrame | None, folder: Path, inputs: Iterable[Path]) -> None:
    if addresses is not None:
        ensure_writable(folder, [ADDRESSES], inputs)
        if (folder / ADDRESSES).exists() and not _is_ours(folder / ADDRESSES):
            raise InputError(
                f"{folder / ADDRESSES} is not lastleg's, and would be overwritten. Choose another --out."
            )
        if lost := _corrected(folder / ADDRESSES, addresses):
            raise InputError(
                f"{folder / ADDRESSES} has a place for {lost!r}, which would be lost. "
                "Give that file to --addresses, or delete it."
            )


def earlier_addresses(
    addresses: pl.DataFrame | None, folder: Path, inputs: Iterable[Path]
) -> tuple[str, ...]:
    """Its name, if an earlier run wrote it, nobody has corrected it, and no new `addresses` replace it."""
    if addresses is not None:
        return ()
    path = folder / ADDRESSES
    spare = _is_ours(path) and path.resolve() not in {each.resolve() for each in inputs}
    return (ADDRESSES,) * (spare and not _corrected(path, None))


def _corrected(path: Path, addresses: pl.DataFrame | None) -> str | None:
    """The first address that someone has placed in that file, and that the new rows do not put there."""
    try:
        table = read_table(path, "addresses")
    except InputError:  # there is none, or nothing in it can be told
        return None
    new: dict[str, list[Match]] = {}
    for _, _, address, *match in addresses.iter_rows() if addresses is not None else ():
        new.setdefault(address, []).append(Match(match[3], *match[:3]))
    table.words |= {"address", "match", "quality"}
    texts = (restore(table.text(key)) for key in ("address", "match", "quality"))
    points = (table.text(key).cast(pl.Float64, strict=False) for key in ("lat", "lon"))
    for address, found, quality, lat, lon, given in zip(*texts, *points, table.given("lat"), strict=True):
        now = [each for each in new.get(address, ()) if each.lat is not None]
        # An earlier correction has the address itself for its match.
        unplaced = not now and (quality in ("none", "ambiguous") or (address in new and found == address))
        if given and (
            unplaced or (now and all(is_moved(each, Match(quality, found, lat, lon)) for each in now))
        ):
            return str(address)
    return None


def write_addresses(addresses: pl.DataFrame | None, folder: Path) -> None:
    if addresses is not None:
        write_csv(addresses, folder / ADDRESSES)


def _is_ours(path: Path) -> bool:
    """However a spreadsheet has saved it since."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(200).replace(b"\0", b"")
        return all(name in start for name in (b"address", b"match", b"quality"))
    return False
