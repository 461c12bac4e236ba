"""Measure `lastleg serve` on 127.0.0.1, with the load from this process. Exit 1 if a target is missed."""

import argparse
import asyncio
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

import numpy as np
from runner import LASTLEG, against

TOKEN = "for-the-benchmark-only"
RATE, COURIERS, BATCH, CONNECTIONS = 1000, 3000, 15, 200
RANDOM = np.random.default_rng(0)
IDS = count()


class Connection:
    """As little HTTP as will do, so that the load takes little of the server's processor."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer = reader, writer

    async def ask(self, method: str, path: str, body: object = None) -> tuple[int, bytes]:
        data = b"" if body is None else json.dumps(body).encode()
        head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
        self.writer.write(
            f"{head}Content-Type: application/json\r\nContent-Length: {len(data)}\r\n\r\n".encode() + data
        )
        answer = await self.reader.readuntil(b"\r\n\r\n")
        length = int(answer.lower().partition(b"content-length:")[2].partition(b"\r")[0] or 0)
        return int(answer[9:12]), await self.reader.readexactly(length)


async def connect(port: int) -> Connection:
    return Connection(*await asyncio.open_connection("127.0.0.1", port))


@contextmanager
def serving(folder: Path, batch: float, *options: str | Path) -> Iterator[tuple[subprocess.Popen[str], int]]:
    command = [LASTLEG, "serve", "--data", folder, "--port", "0", "--batch", str(batch), *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"LASTLEG_TOKEN": TOKEN}
    ) as server:
        try:
            yield (
                server,
                next(
                    int(line.rsplit(":", 1)[1].strip(" /\n"))
                    for line in server.stdout
                    if "Serving at" in line
                ),
            )
        finally:
            server.kill()


def place(name: str) -> dict[str, float]:
    lat, lon = RANDOM.uniform(-0.08, 0.08, 2)
    return {f"{name}_lat": round(52.5 + lat, 5), f"{name}_lon": round(13.4 + lon, 5)}


def order() -> dict[str, object]:
    return {"id": str(next(IDS)), **place("pickup"), **place("dropoff")}


async def sign_on(port: int, couriers: int) -> None:
    async def some(first: int) -> None:
        connection = await connect(port)
        for name in range(first, couriers, 20):
            await connection.ask("PUT", f"/v1/couriers/{name}", {**place("start"), "capacity": 4})

    await asyncio.gather(*map(some, range(20)))


def stored(folder: Path, query: str) -> list[tuple]:
    with closing(sqlite3.connect(folder / "lastleg.db")) as db:
        return db.execute(query).fetchall()


async def load(folder: Path, seconds: int) -> list[bool]:
    print(f"{RATE:,} orders a second for {seconds} s, {COURIERS:,} couriers", flush=True)
    waits, acknowledged, seen = [], {}, []

    async def post(first: int) -> None:
        connection = await connect(port)
        for turn in range(first, RATE * seconds, CONNECTIONS):
            await asyncio.sleep((due := began + turn / RATE) - time.monotonic())
            body = order()
            if (await connection.ask("POST", "/v1/orders", body))[0] == 201:
                acknowledged[body["id"]] = time.monotonic()
            waits.append(time.monotonic() - due)  # from when it was due, so that a stall counts in full

    async def watch(delay: float) -> None:
        await asyncio.sleep(delay)
        connection, body = await connect(port), order()
        await connection.ask("POST", "/v1/orders", body)
        posted = time.monotonic()
        while (
            time.monotonic() < posted + 4 * BATCH
            and b'"pending"' in (await connection.ask("GET", f"/v1/orders/{body['id']}"))[1]
        ):
            await asyncio.sleep(0.2)
        seen.append(time.monotonic() - posted)

    with serving(folder, BATCH) as (_, port):
        await sign_on(port, COURIERS)
        began = time.monotonic() + 0.2
        await asyncio.gather(*map(post, range(CONNECTIONS)), *map(watch, np.arange(0, seconds, 2.3)))
    lost = acknowledged.keys() - {name for (name,) in stored(folder, "SELECT id FROM orders")}
    return [
        against(
            "orders a second",
            len(acknowledged) / (max(acknowledged.values()) - began),
            0.99 * RATE,
            at_least=True,
        ),
        against("lost", len(lost), 0),
        against("median answer, ms", 1000 * np.median(waits), 100, 1),
        against("99th percentile, ms", 1000 * np.percentile(waits, 99), 100, 1),
        against("longest to assign, s", max(seen), BATCH + 1, 1),
    ]


async def restart(folder: Path, _: int) -> list[bool]:
    print(f"restart with 10,000 open orders, {COURIERS:,} couriers", flush=True)
    with serving(folder, 1) as (_, port):
        await sign_on(port, COURIERS)
        await (await connect(port)).ask("POST", "/v1/orders", [order() for _ in range(10_000)])
        while stored(folder, "SELECT 1 FROM orders WHERE state = 'pending' LIMIT 1"):
            await asyncio.sleep(0.5)
    began = time.monotonic()
    with serving(folder, BATCH) as (_, port):
        await (await connect(port)).ask("GET", "/healthz")
        return [against("seconds", time.monotonic() - began, 5, 1)]


async def kills(folder: Path, times: int) -> list[bool]:
    print(f"{times} kills under load", flush=True)
    acknowledged, shown, lost = [], set(), 0

    async def work() -> None:
        with suppress(OSError, EOFError):
            connection = await connect(port)
            while True:
                if (await connection.ask("POST", "/v1/orders", body := order()))[0] == 201:
                    acknowledged.append(body["id"])
                earlier = acknowledged[-1 - int(RANDOM.integers(min(len(acknowledged), 300)))]
                state = json.loads((await connection.ask("GET", f"/v1/orders/{earlier}"))[1])
                if state["courier"] is not None:
                    shown.add((earlier, state["courier"]))

    for _ in range(times):
        with serving(folder, 0.2) as (server, port):
            await sign_on(port, 200)
            asyncio.get_running_loop().call_later(RANDOM.uniform(0.1, 0.7), server.kill)
            await asyncio.gather(*(work() for _ in range(8)))
        lost += len(set(acknowledged) - {name for (name,) in stored(folder, "SELECT id FROM orders")})
        lost += len(
            shown - set(stored(folder, "SELECT \"order\", courier FROM events WHERE event LIKE '%assigned'"))
        )
    print(f"  {len(acknowledged):,} orders acknowledged, {len(shown):,} assignments shown")
    return [against("lost", lost, 0)]


def main() -> int:
    parts = {"load": load, "restart": restart, "kills": kills}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--kills", type=int, default=50)
    args, met = parser.parse_args(), []
    for name in args.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            met += asyncio.run(parts[name](Path(folder), args.kills if name == "kills" else args.seconds))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
