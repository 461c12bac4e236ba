"""What has been made from OpenStreetMap extracts, kept in the user's cache folder."""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from io import BufferedReader
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

from lastleg.errors import InputError
from lastleg.model.units import Floats, Ints
from lastleg.travel.network import Network
from lastleg.travel.osm.refusals import NoRoads
from lastleg.travel.streets import NO_STREETS, Streets

FORMAT = 1
MOST_KEPT = 24  # files of each kind; those longest unused go
ALWAYS_HASHED = 50_000_000  # bytes; a larger file's hash is remembered
CLOCK_STEP = 2.0  # seconds; two changes closer than this may leave a file with the same times
_ABANDONED = 24 * 3600  # seconds, after which an unfinished file's writer must have been killed

log = logging.getLogger("lastleg")
Value = TypeVar("Value")


def cache_folder() -> Path:
    return Path(os.environ.get("LASTLEG_CACHE") or user_cache_path("lastleg", appauthor=False))


@dataclass(frozen=True)
class Kept:
    """A file in the cache folder. It is there whole or not at all."""

    kind: str  # one word
    key: str  # the rest of its name: all that its content depends on, and a suffix
    most: int = MOST_KEPT

    @property
    def path(self) -> Path:
        return cache_folder() / f"{self.kind}-{self.key}"

    def get(
        self, make: Callable[[], Value], write: Callable[[Value, Path], object], read: Callable[[Path], Value]
    ) -> Value:
        """What the file holds. If `read` raises, that is made and kept."""
        value = self.load(read)
        if value is None:
            value = made = make()
            self.save(lambda path: write(made, path))
        return value

    def file(self, write: Callable[[Path], object], check: Callable[[Path], object]) -> Path:
        """For a reader that needs a file. If it cannot be kept, it is a temporary one, until exit."""
        if self.load(lambda path: (check(path),)) or self.save(write):
            return self.path
        try:
            folder = tempfile.mkdtemp(prefix="lastleg-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            write(Path(folder, self.path.name))
        except OSError as error:
            raise InputError(
                f"Cannot write a temporary file: {error.strerror}. Set LASTLEG_CACHE to a folder with room."
            ) from None
        return Path(folder, self.path.name)

    def load(self, read: Callable[[Path], Value]) -> Value | None:
        with suppress(Exception):  # absent or damaged, in whatever way
            value = read(self.path)
            with suppress(OSError):
                os.utime(self.path)
            return value
        return None

    def save(self, write: Callable[[Path], object]) -> bool:
        """A folder that cannot be written is only a warning."""
        folder = cache_folder()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix="unfinished-", dir=folder) as scratch:
                write(Path(scratch, self.path.name))
                Path(scratch, self.path.name).replace(self.path)
        except OSError as error:
            log.warning(
                f"Cannot keep the prepared {self.kind} in {folder}: {error.strerror or error}. "
                "Set LASTLEG_CACHE to a folder."
            )
            return False
        with suppress(OSError):  # another process may be at it too
            self._prune(folder)
        return True

    def _prune(self, folder: Path) -> None:
        others = sorted(set(folder.glob(f"{self.kind}-*")) - {self.path}, key=os.path.getmtime, reverse=True)
        for old in others[self.most - 1 :]:
            old.unlink(missing_ok=True)
        for scratch in folder.glob("unfinished-*"):
            if scratch.stat().st_mtime < time.time() - _ABANDONED:
                shutil.rmtree(scratch)


def fingerprint(path: Path, *code: Path) -> str:
    """Of an extract's content, and of the code that prepares it, so that nothing is served stale."""
    try:
        with path.open("rb") as file:
            digest = hashlib.sha256(_content_hash(file))
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Give --roads an OpenStreetMap extract."
        ) from None
    for source in code:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:32]


def _content_hash(file: BufferedReader) -> bytes:
    def afresh() -> bytes:
        return hashlib.file_digest(file, "sha256").digest()

    status = os.fstat(file.fileno())
    if status.st_size <= ALWAYS_HASHED or abs(time.time() - status.st_ctime) < CLOCK_STEP:
        return afresh()
    # A program can set a file's mtime back, but not its ctime. Windows has no such time, hence the samples.
    stamp = hashlib.sha256(
        f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}".encode()
    )
    for sixteenth in range(17):
        file.seek(max(status.st_size - 4096, 0) * sixteenth // 16)
        stamp.update(file.read(4096))
    file.seek(0)
    return Kept("fingerprint", f"{FORMAT}-{stamp.hexdigest()[:32]}").get(
        afresh, lambda digest, kept: kept.write_bytes(digest), _read_hash
    )


def _read_hash(kept: Path) -> bytes:
    if len(digest := kept.read_bytes()) != hashlib.sha256().digest_size:
        raise ValueError("cut short")
    return digest


def osm_network(path: Path, profile: str, around: Floats | None = None) -> Network:
    """Of a large extract, only the roads `around` those rows of latitude and longitude, if any are given."""
    kept, read = _kept_streets("roads", path, profile, around)
    return kept.get(
        lambda: Network(read()),
        lambda network, file: _save(network.streets, file, ranks=network.ranks),
        lambda file: Network(*_load(file)),
    )


def osm_streets(path: Path, around: Floats) -> Streets:
    """To draw, and so not prepared for routing. An extract may hold nothing but addresses."""
    kept, read = _kept_streets("streets", path, "car", around)

    def read_any() -> Streets:
        with suppress(NoRoads):
            return read()
        return NO_STREETS

    return kept.get(read_any, _save, lambda file: _load(file)[0])


def _kept_streets(
    kind: str, path: Path, profile: str, around: Floats | None
) -> tuple[Kept, Callable[[], Streets]]:
    """Where they are kept, and how they are read if they are not there."""
    from lastleg.travel.osm.parts import is_large, part_around

    part = path if around is None else part_around(path, around)

    def read() -> Streets:
        from lastleg.travel.osm.reader import read_streets

        try:
            return replace(read_streets(part, profile), partial=is_large(path))
        except InputError as error:
            if part == path:
                raise
            raise type(error)(str(error).replace(str(part), f"{path}, around the places")) from None

    here = Path(__file__).parent
    made_from = fingerprint(part, here / "arcs.py", here / "chains.py", *sorted(here.glob("osm/*.py")))
    return Kept(kind, f"{FORMAT}-{profile}-{made_from}.npz"), read


def _load(kept: Path) -> tuple[Streets, Ints | None]:
    with np.load(kept, allow_pickle=False) as file:  # a zip file: each array has a checksum
        arrays: dict[str, Any] = dict(file)
    ranks = arrays.pop("ranks", None)
    arrays.update(timed=bool(arrays["timed"]), partial=bool(arrays["partial"]))
    return Streets(**arrays), ranks


def _save(streets: Streets, kept: Path, **more: Any) -> None:
    np.savez(kept, **more, **{field.name: getattr(streets, field.name) for field in fields(Streets)})
