"""Calls on the workers of a Dask cluster, which each get once what all the calls share."""

import asyncio
import math
import pickle
import re
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from lastleg.errors import InputError

try:
    import dask
    import distributed
except ImportError:
    raise InputError(
        '--cluster needs Dask. In the folder of lastleg, run: pip install ".[cluster]"'
    ) from None

CONNECT_SECONDS = 5.0
PATIENCE = 30.0  # seconds to wait for a worker, when there is none
GLANCE = 0.5  # seconds between two looks at the workers
GRACE = 0.4  # seconds by which an answer may miss the deadline
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>\d{1,5})")
_PACKAGES = ("lastleg", "distributed")

# From a message, what is shared, and a signal that the caller has gone, to the answer.
Work = Callable[[bytes, Any, threading.Event], bytes]


class Unanswered(Exception):
    """The cluster gave no answer, and will give none. The message says why."""


class Cluster:
    def __init__(self, client: Any, name: str) -> None:
        self.client, self.name = client, name
        self.lost: str | None = None
        self._looking, self._looked, self._staffed = threading.Lock(), -math.inf, time.monotonic()
        self._running: dict[str, int] = {}  # threads, by worker
        self._stranded: set[str] = set()  # the calls that paused workers hold
        self._look()
        self.threads: int = sum((self._running or client.nthreads()).values())

    def call(
        self, work: Work, message: bytes, stop: threading.Event, deadline: float | None = None
    ) -> bytes | None:
        """None once `stop` is set. If a worker dies or is paused, another gets its calls."""
        future, done = None, threading.Event()
        try:
            # Not `result(timeout)`: a timeout that falls as the answer arrives can fail inside Dask.
            while not stop.is_set():
                if future is not None and future.done():
                    answer: bytes = future.result()
                    return answer
                self._require_hope(deadline)
                if future is None or (self._running and future.key in self._stranded):
                    future = self.client.submit(_on_worker, work, self.name, message, pure=False)
                    future.add_done_callback(lambda _: done.set())
                done.wait(0.1)
                done.clear()
        except distributed.KilledWorker:
            raise Unanswered("Each worker that tried this work died, perhaps for lack of memory.") from None
        except (CancelledError, OSError) as error:
            self.lost = f"The cluster failed or its scheduler has gone ({type(error).__name__})."
            raise Unanswered(self.lost) from None
        return None

    def _require_hope(self, deadline: float | None) -> None:
        """With no deadline there is time to wait for a worker."""
        if self.lost is not None:
            raise Unanswered(self.lost)
        self._look()
        idle = "no worker that takes work. Dask pauses one that is short of memory"
        if self._looked > self._staffed + PATIENCE:
            self.lost = f"For {PATIENCE:g} s the cluster has had {idle}."
            raise Unanswered(self.lost)
        if deadline is not None and not self._running:
            raise Unanswered(f"The cluster has {idle}.")
        if deadline is not None and time.monotonic() > deadline + GRACE:
            raise Unanswered("The cluster did not answer in time.")

    def _look(self) -> None:
        if self.client.status != "running":
            raise CancelledError
        with self._looking:
            if time.monotonic() < self._looked + GLANCE:
                return
            # `nthreads` would count the paused workers too.
            workers = self.client.scheduler_info(n_workers=-1)["workers"]
            self._running = {at: its["nthreads"] for at, its in workers.items() if its["status"] == "running"}
            paused = [at for at in workers if at not in self._running]
            held = self.client.processing(paused).values() if paused else ()
            self._stranded = {key for keys in held for key in keys}
            self._looked = time.monotonic()
            if self._running:
                self._staffed = self._looked


@contextmanager
def connected(address: str, shared: object) -> Iterator[Cluster]:
    """On leaving, the workers end the calls that still run and forget `shared`."""
    # Given no address, Dask would start a cluster of its own.
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if match is None or not 0 < int(match["port"]) < 2**16:
        raise InputError(f"--cluster is {address!r}. Give a Dask scheduler's address: tcp://HOST:PORT.")
    with (
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}),
        _client(address) as client,
    ):
        if not client.nthreads():
            raise InputError(f"The cluster at {address} has no workers. Start one: dask worker {address}")
        _require_same_versions(client, address)
        name = f"lastleg-{uuid.uuid4().hex}"
        try:
            client.register_plugin(_Share(name, pickle.dumps(shared), version("lastleg")), name)
            yield Cluster(client, name)
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError, CancelledError):
                    client.unregister_worker_plugin(name)


def _client(address: str) -> Any:
    connect: Any = distributed.Client
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")  # those that matter are refused
            return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address that `dask scheduler` "
            "prints, or remove --cluster."
        ) from None


def _require_same_versions(client: Any, address: str) -> None:
    """The question needs only the standard library, so a machine without lastleg can answer it."""
    for package in _PACKAGES:
        found = client.run(version, package, on_error="return")
        try:
            found["the scheduler"] = client.run_on_scheduler(version, package)
        except ImportError as error:
            found["the scheduler"] = error
        for who, theirs in found.items():
            if theirs != (ours := version(package)) and not isinstance(theirs, OSError):
                has = f"{package} {theirs}" if isinstance(theirs, str) else f"no {package}"
                raise InputError(
                    f"In the cluster at {address}, {who} has {has}, and this machine has {package} {ours}. "
                    "Install the same version on every machine."
                )


_held: dict[str, tuple[Any, threading.Event]] = {}  # on a worker, for each caller


class _Share(distributed.WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to one that joins later."""

    def __init__(self, name: str, shared: bytes, lastleg: str) -> None:
        self.name, self.shared, self.lastleg = name, shared, lastleg

    async def setup(self, worker: object) -> None:
        if version("lastleg") == self.lastleg:
            # Roads take seconds to prepare, in which the worker must go on answering the scheduler.
            _held[self.name] = await asyncio.to_thread(pickle.loads, self.shared), threading.Event()
        self.shared = b""

    def teardown(self, worker: object) -> None:
        if self.name in _held:
            _held.pop(self.name)[1].set()


def _on_worker(work: Work, name: str, message: bytes) -> bytes:
    if name not in _held:
        raise InputError(
            f"A worker with lastleg {version('lastleg')} joined the cluster, and cannot take this work. "
            "Install the same version on every machine."
        )
    return work(message, *_held[name])
