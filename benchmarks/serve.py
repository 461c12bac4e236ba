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
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import count, product
from pathlib import Path
from urllib.parse import quote

import numpy as np
import psutil
from runner import LASTLEG, against

TOKEN = "for-the-benchmark-only"
RATE, COURIERS, BATCH, CONNECTIONS = 1000, 3000, 15, 200
RANDOM = np.random.default_rng(0)
IDS = count()
ASSIGNED = "SELECT 1 FROM orders WHERE id = '{}' AND state != 'pending'"
SYLLABLES = [first + second for first in ("b", "k", "l", "m", "st") for second in ("a", "en", "i", "or")]
MANUAL_CLOCK = Path(__file__).parents[1] / "tests" / "support" / "manual_clock.py"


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
def serving(
    folder: Path, batch: float, *options: str | Path, launcher: Sequence[str | Path] = (LASTLEG,)
) -> Iterator[tuple[subprocess.Popen[str], int]]:
    command = [*launcher, "serve", "--data", folder, "--port", "0", "--batch", str(batch), *options]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, env=os.environ | {"LASTLEG_TOKEN": TOKEN}) as server:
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
        await (connection := await connect(port)).ask("GET", "/healthz")
        answering = time.monotonic() - began
        await connection.ask("POST", "/v1/quotes", order())
        return [
            against("seconds to an answer", answering, 5, 1),
            against("seconds to a quote", time.monotonic() - began, 10, 1),
        ]


async def kills(folder: Path, times: int) -> list[bool]:
    print(f"{times} kills under load, of the server and of its engine in turn", flush=True)
    acknowledged, shown, lost, refused = [], set(), 0, 0

    async def work() -> None:
        nonlocal refused
        with suppress(OSError, EOFError):
            connection = await connect(port)
            while True:
                if (await connection.ask("POST", "/v1/orders", body := order()))[0] == 201:
                    acknowledged.append(body["id"])
                else:
                    refused += 1
                earlier = acknowledged[-1 - int(RANDOM.integers(min(len(acknowledged), 300)))]
                state = json.loads((await connection.ask("GET", f"/v1/orders/{earlier}"))[1])
                if state["courier"] is not None:
                    shown.add((earlier, state["courier"]))
                    report = {"order": earlier, "action": "pickup", "outcome": "failed"}
                    await connection.ask("POST", f"/v1/couriers/{state['courier']}/stops", report)
                await asyncio.sleep(0.02)

    async def kill() -> None:
        for victim in (lambda: psutil.Process(server.pid).children()[0], lambda: server):
            newest = len(acknowledged)
            while len(acknowledged) == newest or not stored(folder, ASSIGNED.format(acknowledged[newest])):
                await asyncio.sleep(0.05)
            await asyncio.sleep(RANDOM.uniform(0, 0.7))
            victim().kill()
            await asyncio.sleep(0.1)

    for _ in range(times // 2):
        with serving(folder, 0.2) as (server, port):
            await sign_on(port, 200)
            await asyncio.gather(kill(), *(work() for _ in range(8)))
        lost += len(set(acknowledged) - {name for (name,) in stored(folder, "SELECT id FROM orders")})
        lost += len(
            shown - set(stored(folder, "SELECT \"order\", courier FROM events WHERE event LIKE '%assigned'"))
        )
    twice = """SELECT 1 FROM events WHERE "order" NOT NULL GROUP BY "order"
        HAVING sum(event = 'assigned') > 1 + sum(event = 'released')"""
    print(f"  {len(acknowledged):,} orders acknowledged, {len(shown):,} assignments shown")
    return [
        against("lost", lost, 0),
        against("refused", refused, 0),
        against("decided twice", len(stored(folder, twice)), 0),
    ]


def customer(number: int) -> dict[str, object]:
    def word(among: int) -> str:
        digits = np.base_repr(1000 + int(RANDOM.integers(among)), 20)
        return "".join(SYLLABLES[int(each, 20)] for each in digits).title()

    door = f"{word(3000)} Street {RANDOM.integers(1, 200)}, {RANDOM.integers(10115, 14200)} Berlin"
    fields = {"name": f"{word(500)} {word(50_000)}", "phone": f"+49 17{RANDOM.integers(10**7, 10**8)}"}
    return order() | {"id": f"A{number}", "dropoff_address": door, **fields}


def write_years(folder: Path, orders: int) -> dict[str, object]:
    """As 0.1.0 would have left them, at 1,000 a day. Returns one from the middle."""
    from lastleg.service.store.schema import MIGRATIONS

    folder.mkdir()
    began, rows = round(time.time() * 1000) - 86_400 * (orders + 1000), []
    for number in range(orders):
        state, placed = "delivered" if number % 20 else "failed", began + 86_400 * number
        rows.append((f"A{number}", json.dumps(customer(number)), placed, state, placed + 10**6))
    with closing(sqlite3.connect(folder / "lastleg.db")) as db, db:
        db.executescript(f"{MIGRATIONS[0]}; PRAGMA user_version = 1")
        db.executemany("INSERT INTO orders (id, body, placed, state, finished) VALUES (?, ?, ?, ?, ?)", rows)
        db.execute("""INSERT INTO events (time, event, "order") SELECT placed, value, orders.id
            FROM orders CROSS JOIN json_each('["placed", "assigned", "picked_up", "delivered"]')""")
    return json.loads(rows[orders // 2][1])


async def million(folder: Path, _: int) -> list[bool]:
    print("1,000,000 closed orders against none, each with 300 open and 30 couriers", flush=True)
    old, today = write_years(folder / "full", 10**6), [customer(10**6 + number) for number in range(300)]
    board = ["orders?state=open&limit=1000", "couriers?on_duty=true&limit=1000", "trouble"]
    texts = {
        "an id": old["id"],
        "a name": old["name"],
        "a phone's end": old["phone"][-6:],
        "a street": old["dropoff_address"][:-20],
    }
    texts |= {"a word in all": "berlin", "two letters in none": "山田", "a word in none": "nobody"}
    asked = {"the board": board} | {
        f"search for {what}": [f"orders?newest=true&limit=50&q={quote(text)}"] for what, text in texts.items()
    }
    times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for turn, name in product(range(6), ("empty", "full")):
        began = time.monotonic()
        with serving(folder / name, 1) as (_, port):
            await (connection := await connect(port)).ask("GET", "/healthz")
            ready = time.monotonic() - began
            if turn == 0:
                print(f"  the first start, {name}: {ready:.1f} s", flush=True)
                await sign_on(port, 30)
                await connection.ask("POST", "/v1/orders", today)
                await asyncio.sleep(10)
                continue
            times["start-up"][name].append(ready)
            await asyncio.sleep(3)
            for (what, paths), _ in product(asked.items(), range(9)):
                began = time.monotonic()
                for path in paths:
                    assert (await connection.ask("GET", f"/v1/{path}"))[0] == 200
                times[what][name].append(time.monotonic() - began)
    medians = {
        what: [1000 * np.median(each[name]) for name in ("empty", "full")] for what, each in times.items()
    }
    return [
        against(f"{what}, {full:.1f} ms over {empty:.1f}", full / empty, 2, 2)
        for what, (empty, full) in medians.items()
    ]


async def week(folder: Path, _: int) -> list[bool]:
    print("a week of 2,400 orders a day and 60 couriers, by a clock that is moved on", flush=True)
    step, now, sizes = 180, 1_894_006_800, []  # seconds; a Monday morning

    def advance(seconds: int) -> None:
        nonlocal now
        now += seconds
        print(1000 * seconds, file=server.stdin, flush=True)
        assert next(line for line in server.stdout if line.startswith("The time is")).split()[-1].isdigit()

    async def drive(name: int) -> None:
        for stop in json.loads((await connection.ask("GET", f"/v1/couriers/{name}/route"))[1])["stops"]:
            if datetime.fromisoformat(stop["departure"]).timestamp() <= now:
                outcome = "failed" if stop["action"] == "dropoff" and RANDOM.random() < 0.03 else "done"
                report = {"order": stop["order"], "action": stop["action"], "outcome": outcome}
                await connection.ask("POST", f"/v1/couriers/{name}/stops", report)
                fix = {"lat": stop["lat"] + RANDOM.normal(0, 1e-4), "lon": stop["lon"]}
                await connection.ask("POST", f"/v1/couriers/{name}/position", fix)

    launcher = [sys.executable, "-P", MANUAL_CLOCK, str(1000 * now)]
    with serving(folder, step, "--silent", "86400", launcher=launcher) as (server, port):
        for day in range(7):
            await sign_on(port, 60)
            for turn in range(280):  # orders come for 12 hours of the 14
                connection = await connect(port)
                await connection.ask("POST", "/v1/orders", [order() for _ in range(10 * (turn < 240))])
                advance(step)
                for name in range(60):
                    await drive(name)
                connection.writer.close()
            connection = await connect(port)
            for name in range(60):
                await connection.ask("DELETE", f"/v1/couriers/{name}")
            advance(86_400 - 280 * step)
            processes = psutil.Process(server.pid), *psutil.Process(server.pid).children()
            sizes.append([each.memory_info().rss / 1e6 for each in processes])
            print(f"  day {day + 1}: server {sizes[-1][0]:.0f} MB, engine {sizes[-1][1]:.0f} MB", flush=True)
    print(" ", dict(stored(folder, "SELECT state, count(*) FROM orders GROUP BY state")))
    return [against("the last day's memory over the second's", sum(sizes[-1]) / sum(sizes[1]), 1.05, 3)]


def main() -> int:
    parts = {"load": load, "restart": restart, "kills": kills, "million": million, "week": week}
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
