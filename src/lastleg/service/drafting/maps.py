"""The map that a data folder keeps, for a server that is given no travel option."""

import json
import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from lastleg.errors import InputError
from lastleg.reading.address_sources import is_extract, open_finder
from lastleg.reading.maps.download import download
from lastleg.reading.maps.index import GEOFABRIK, Index
from lastleg.reading.travel import TravelChoice
from lastleg.service.engine.place_index import open_place_index
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.writing.folder import replacing

FORMAT = 1
FOLDER, CHOSEN = "maps", "chosen.json"
_STRAIGHT = ("roads", "matrix", "osrm", "detour")  # options that a map would contradict


class Maps:
    """It outlasts a Service, since to take up a map the server starts a new one."""

    def __init__(self, data: Path, given: TravelChoice, source: str | None = None) -> None:
        self.folder, self.given, self.source = data / FOLDER, given, source or GEOFABRIK
        self.is_fixed = any(getattr(given, name) is not None for name in _STRAIGHT)
        self.restart: Callable[[], None] = lambda: None
        self.wanted: Path | None = None  # prepared, and waiting for the restart
        self.doing, self.done, self.fault = "", 0.0, ""
        self._busy = threading.Lock()

    def choice(self) -> TravelChoice:
        roads = None if self.is_fixed else self.wanted or self._chosen()
        return self.given if roads is None else replace(self.given, roads=roads)

    def _chosen(self) -> Path | None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads((self.folder / CHOSEN).read_bytes())
            if kept["format"] == FORMAT and (path := self.folder / Path(kept["file"]).name).is_file():
                return path
        return None

    def settle(self, fault: InputError | None = None) -> None:
        """Once a server has started with the wanted map, or has failed to. Only one map is kept."""
        if (wanted := self.wanted) is None:
            return
        before = self._chosen()
        if fault is None:
            with replacing(self.folder) as scratch:
                (scratch / CHOSEN).write_text(json.dumps({"format": FORMAT, "file": wanted.name}))
        if (spare := before if fault is None else wanted) and before != wanted:
            spare.unlink(missing_ok=True)
        self.wanted = None
        self._end(fault)

    def pass_over(self, fault: InputError) -> None:
        """For a server that could start only without the kept map."""
        self.fault = f"The kept map cannot be used, so there is none. {fault}"
        logging.getLogger("lastleg").warning(self.fault)

    def view(self, in_use: TravelChoice) -> Record:
        source = in_use.roads or in_use.osrm or (in_use.matrix is not None and "a matrix")
        return {
            "name": (Path(source).name if in_use.roads else str(source)) if source else None,
            "fixed": self.is_fixed,
            "source": self.source,
            "doing": self.doing or None,
            "done": round(self.done, 3),
            "fault": self.fault or None,
        }

    def begin(self, doing: str) -> None:
        if self.is_fixed:
            raise Refusal(
                409, "This server was started with its own travel option. Start it without, to choose a map."
            )
        if not self._busy.acquire(blocking=False):
            raise Refusal(409, "Another map is on its way. Wait for it.")
        self.doing, self.done, self.fault = doing, 0.0, ""

    def _end(self, fault: object) -> None:
        self.doing, self.fault = "", re.sub(r",? or (choose|give) another --\w+", "", str(fault or ""))
        self.fault = self.fault.replace(f"{self.folder}/", "")
        self._busy.release()

    def fetch(self, region: str) -> None:
        def get() -> Path:
            index = Index(self.source)
            found = index.region(region)
            target = self.folder / ("-".join(re.findall(r"\w+", found.id)) + ".osm.pbf")
            target = self._unused(target.name)
            with self._following():
                download(index.client, found.url, target)
            return target

        self.begin("Looking for the map")
        self._take_up(get)

    def _unused(self, name: str) -> Path:
        """The map in use stays until the new one proves sound."""
        return self.folder / (f"new-{name}" if self.folder / name == self._chosen() else name)

    @contextmanager
    def receiving(self, name: str) -> Iterator[Path]:
        """Yields where to write it."""
        self.begin("Copying the map")
        try:
            with replacing(self.folder) as scratch:
                yield scratch / name
                if name == CHOSEN or not is_extract(scratch / name):
                    raise Refusal(422, f"{name} is no OpenStreetMap file. Give one such as denmark.osm.pbf.")
                (scratch / name).rename(scratch / (name := self._unused(name).name))
        except BaseException:
            self._end(None)
            raise
        self._take_up(lambda: self.folder / name)

    def _take_up(self, get: Callable[[], Path]) -> None:
        def work() -> None:
            path = None
            try:
                path = get()
                self.doing, self.done = "Reading the map's roads and addresses", 0.0
                choice = replace(self.given, roads=path)
                open_place_index(choice).close()  # both are then in the cache
                open_finder(choice).prepare()
            except Exception as error:
                if path is not None and path != self._chosen():
                    path.unlink(missing_ok=True)
                if not isinstance(error, InputError):
                    logging.getLogger("lastleg").warning("Taking up a map failed.", exc_info=True)
                return self._end(
                    error if isinstance(error, InputError) else "That failed. See the server's log."
                )
            self.wanted = path
            return self.restart()

        threading.Thread(target=work, name="map", daemon=True).start()

    @contextmanager
    def _following(self) -> Iterator[None]:
        """A download tells its progress to the log."""
        log, thread = logging.getLogger("lastleg.progress"), threading.get_ident()

        def is_anothers(record: logging.LogRecord) -> bool:
            if record.thread == thread and hasattr(record, "done"):
                self.doing, self.done = record.getMessage(), record.done
            return record.thread != thread

        level = log.level
        log.setLevel(logging.DEBUG)
        log.addFilter(is_anothers)
        try:
            yield
        finally:
            log.removeFilter(is_anothers)
            log.setLevel(level)
