"""Runs the application until it is told to stop."""

import gc
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from lastleg.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, OverflowError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {why}. Give another --host or --port."
        ) from None


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """The first SIGTERM acts as Ctrl-C does, so that all is closed. Another must not cut that short."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def run(app: FastAPI, listener: socket.socket) -> None:
    sys.setswitchinterval(0.0005)  # so that requests soon get their turn while the database is written
    gc.freeze()
    gc.set_threshold(20_000, 20, 1000)  # a full collection stalls every request
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    app.state.is_stopping = lambda: server.should_exit  # streams of events would never end by themselves
    app.state.maps.restart = lambda: setattr(server, "should_exit", True)
    server.run([listener.dup()])  # it closes the one that it is given
