"""Servers on loopback: a real `lastleg serve` in a process of its own, and one that answers as it is told."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from queue import SimpleQueue
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import httpx

START = datetime(2030, 1, 7, 9, tzinfo=UTC).timestamp()  # of a manual clock
SILENCE, HANG_UP = "silence", "hang up"


class Server:
    def __init__(self, process, now):
        self.process, self.now = process, now  # `now` is the manual clock's, in epoch seconds
        self.output, self._lines = [], SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def advance(self, seconds):
        """Moves the manual clock, and waits until the engine has done all that is due."""
        print(round(seconds * 1000), file=self.process.stdin, flush=True)
        said = self.said("The time is ")
        assert said.isdigit(), "".join(self.output)
        self.now = int(said) / 1000

    def kill(self):
        self.process.kill()
        self.process.wait()

    def said(self, opening):
        """The rest of the next line of output that opens so."""
        while (line := self._lines.get(timeout=60)) is not None:
            if line.startswith(opening):
                return line.removeprefix(opening).strip()
        raise AssertionError("The server has ended:\n" + "".join(self.output))

    def _read(self):
        for line in self.process.stdout:
            self.output.append(line)
            self._lines.put(line)
        self._lines.put(None)


@contextmanager
def server(folder, *options, manual_clock=False, env=None, command="serve"):
    """`manual_clock` is True, or the epoch seconds to start at. `env` adds to the environment."""
    now = START if manual_clock is True else manual_clock
    launcher = ["-m", "lastleg"]
    if manual_clock:
        launcher = ["-P", Path(__file__).with_name("manual_clock.py"), round(now * 1000)]
    environment = {name: value for name, value in os.environ.items() if name != "LASTLEG_TOKEN"} | (env or {})
    own, opening = (
        (["--no-browser"], "The planner is at ")
        if command == "open"
        else (["--host", "127.0.0.1"], "Serving at ")
    )
    command = [sys.executable, *launcher, command, "--data", folder, *own, "--port", 0]
    with subprocess.Popen(
        [str(part) for part in (*command, *options)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
    ) as process:
        running = Server(process, now)
        try:
            running.url = running.said(opening).split()[0].partition("/plan")[0]
            running.token = environment.get("LASTLEG_TOKEN") or Path(folder, "token").read_text().strip()
            headers = {"Authorization": f"Bearer {running.token}"}
            with httpx.Client(base_url=running.url, headers=headers, trust_env=False, timeout=30) as client:
                running.client = client
                yield running
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                running.kill()
                running._reader.join(5)


def eventually(look, seconds=20):
    """The first true thing that `look` returns."""
    end = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < end, "It did not happen in time."
        time.sleep(0.03)
    return seen


@contextmanager
def web_server(answer, port=0):
    """Yields its URL and the requests so far.

    `answer` takes a request, and returns SILENCE, HANG_UP, (status, body) or (status, body, headers).
    """
    asked, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            request = SimpleNamespace(
                target=self.path,
                path=parts.path,
                query=dict(parse_qsl(parts.query)),
                headers=self.headers,
                time=time.monotonic(),
            )
            asked.append(request)
            reply = answer(request)
            if reply == SILENCE:
                over.wait(10)
            elif reply != HANG_UP:
                with suppress(ConnectionError):
                    self.reply(*reply)

        def reply(self, status, body, headers=None):
            if not isinstance(body, bytes):
                body = (body if isinstance(body, str) else json.dumps(body)).encode()
            self.send_response_only(status)
            for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            over.set()
            server.shutdown()


def in_turn(*replies):
    left = iter(replies)
    return lambda request: next(left)
