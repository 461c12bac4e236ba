"""The engine's own process. It ends with the server, and nothing is lost if it is ended sooner."""

import logging
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lastleg.service.engine.desk import News
    from lastleg.service.store.database import Tx

# -P keeps files in the server's working folder from being imported.
COMMAND = (sys.executable, "-P", "-m", "lastleg.service.engine.process")
PULSE = 0.25  # seconds between signs of life


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes | None:
    """None once the other end has gone."""
    size = int.from_bytes(pipe.read(8))
    return message if size and len(message := pipe.read(size)) == size else None


class _Server(logging.Handler):
    """The server's desk and its log, at the other end of the pipes."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._out, self._sending = os.fdopen(os.dup(1), "wb"), threading.Lock()
        os.dup2(2, 1)  # nothing that a library prints can then be taken for a message
        self._inbox = SimpleQueue[bytes]()
        for work in (self._listen, self._pulse):
            threading.Thread(target=work, daemon=True).start()

    def send(self, *message: object) -> None:
        packed = pickle.dumps(message)
        with self._sending:
            try:
                write_message(self._out, packed)
            except OSError:
                os._exit(0)

    def receive(self) -> Any:
        return pickle.loads(self._inbox.get())

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", record.name, record.levelno, self.format(record))

    def news(self) -> "News":
        news: News = self._ask("news")
        return news

    def hold(self) -> "News":
        news: News = self._ask("hold")
        return news

    def publish(self, pieces: "Sequence[Callable[[Tx], None]]") -> None:
        self._ask("publish", pieces)

    def _ask(self, *message: object) -> Any:
        self.send(*message)
        answer, fault = self.receive()
        if fault is not None:
            raise fault
        return answer

    def _listen(self) -> None:
        with open(0, "rb", closefd=False) as pipe:
            while (message := read_message(pipe)) is not None:
                self._inbox.put(message)
        os._exit(0)

    def _pulse(self) -> None:
        while True:
            self.send("pulse")
            time.sleep(PULSE)


def _work() -> None:
    server = _Server()
    logging.getLogger("lastleg").addHandler(server)
    import gc

    from lastleg.running.catalogue import policy_named
    from lastleg.service.engine.deciding import Engine
    from lastleg.service.engine.place_index import open_place_index

    database, choice, policy, settings, last_tick, history = server.receive()
    logging.disable()  # the server has said all that there is to say of the travel source
    place_index = open_place_index(choice)
    logging.disable(logging.NOTSET)
    engine = Engine(
        server, database, place_index, partial(policy_named, policy), settings, last_tick, history
    )
    if hasattr(os, "nice"):
        os.nice(3)  # requests come first
    gc.freeze()
    gc.set_threshold(20_000, 20, 100)
    server.send("ready")
    while True:
        server.send("stepped", engine.step(*server.receive()))


if __name__ == "__main__":
    try:
        _work()
    except BaseException as error:
        print(f"The engine could not go on: {error!r}", file=sys.stderr, flush=True)
    os._exit(1)  # a thread that waits on a pipe would upset an ordinary exit
