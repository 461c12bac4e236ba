"""Sends every event to the operator's address: signed, in order, and at least once."""

import hmac
import json
import logging
import socket
import sqlite3
import threading
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import SplitResult, urlsplit

from lastleg.errors import InputError
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Store
from lastleg.service.store.events import GLANCE, MOST_AT_ONCE, following, latest
from lastleg.service.store.rows import keep_setting, setting
from lastleg.travel.web import user_agent

SECRET, SECRET_VARIABLE = "webhook-secret", "LASTLEG_WEBHOOK_SECRET"  # the file, and what overrides it
TIMEOUT = 10.0  # seconds for an answer
FIRST_WAIT, LONGEST_WAIT = 0.5, 60.0  # seconds between tries, doubling
TOO_MUCH = (408, 413, 504)  # statuses, as when a proxy before the receiver has limits of its own
_POSITION = "webhook_position"  # the setting

log = logging.getLogger("lastleg")


class _TooMuch(HTTPException):
    """Fewer events at a time may get through."""


def address(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url)
        plain = url.isascii() and url.isprintable() and " " not in url and parts.username is None
        if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            return parts
    raise InputError("--webhook must be an http or https address, in ASCII, with no user name or password.")


def position(db: sqlite3.Connection) -> int | None:
    """The last event that was delivered. None if there has never been a webhook."""
    sent = setting(db, _POSITION)
    return None if sent is None else int(sent)


class Webhooks:
    def __init__(self, store: Store, target: SplitResult, secret: str, timeout: float = TIMEOUT) -> None:
        self.store, self.target, self.secret, self.timeout = store, target, secret, timeout
        if (sent := position(store.reader)) is None:
            try:
                self._keep(sent := latest(store.reader))
            except Refusal as error:
                raise InputError(f"Cannot use {store.path}. {error}") from None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(sent,), name="webhooks", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """A delivery that is still under way is made again after the restart."""
        self._closed.set()
        self._thread.join(1)

    def _run(self, sent: int) -> None:
        wait, most = 0.0, MOST_AT_ONCE
        while not self._closed.wait(wait):
            events, began = [], time.monotonic()
            try:
                if events := following(self.store.reader, sent, most):
                    self._post(json.dumps({"events": events}).encode())
                    self._keep(sent := events[-1]["id"])
                    if len(events) == most and time.monotonic() < began + self.timeout / 4:
                        most = min(2 * most, MOST_AT_ONCE)
                wait = 0 if events else GLANCE
            except (OSError, HTTPException, Refusal, sqlite3.Error) as error:
                wait = min(max(2 * wait, FIRST_WAIT), LONGEST_WAIT)
                if len(events) > 1 and (
                    isinstance(error, _TooMuch) or time.monotonic() > began + self.timeout
                ):
                    wait, most = FIRST_WAIT, max(1, len(events) // 4)
                if not self._closed.is_set():
                    log.warning(f"The webhook failed, and will be tried again in {wait:g} s: {error!r}")

    def _keep(self, sent: int) -> None:
        self.store.submit(lambda tx: keep_setting(tx.db, _POSITION, sent)).result()

    def _post(self, body: bytes) -> None:
        """Redirects are not followed, so events go to that one address only."""
        target, stamp = self.target, int(time.time())
        signature = hmac.new(self.secret.encode(), b"%d." % stamp + body, "sha256").hexdigest()
        headers = {"Content-Type": "application/json", "Lastleg-Signature": f"t={stamp},v1={signature}"}
        headers["User-Agent"] = user_agent()
        path = (target.path or "/") + (f"?{target.query}" if target.query else "")
        kind = HTTPSConnection if target.scheme == "https" else HTTPConnection
        with closing(kind(target.netloc, timeout=self.timeout)) as connection:
            connection.connect()
            # The socket's own time-out starts afresh with each byte that trickles in.
            alarm = threading.Timer(self.timeout, _hang_up, (connection.sock,))
            alarm.daemon = True
            alarm.start()
            try:
                connection.request("POST", path, body, headers)
                with connection.getresponse() as response:
                    if not 200 <= response.status < 300:
                        fault = _TooMuch if response.status in TOO_MUCH else HTTPException
                        raise fault(f"the answer was {response.status}")
            finally:
                alarm.cancel()


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
