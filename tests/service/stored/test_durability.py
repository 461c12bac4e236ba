"""What was acknowledged or shown is still there, whatever befalls the server."""

import asyncio
import random
import resource
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count
from types import SimpleNamespace

import httpx
import pytest
from support.fleet import listed, order, place, report, route, shown, sign_on
from support.server import eventually, server

from lastleg.cli import main
from lastleg.service.http.intake import Intake
from lastleg.service.store.database import Store
from lastleg.service.store.schema import VERSION


def refusal(capsys, folder, *options):
    with pytest.raises(SystemExit) as ended:
        main(["serve", "--data", str(folder), "--port", "0", *options])
    assert ended.value.code == 2
    return capsys.readouterr().err


@pytest.mark.slow
def test_kills_under_load_lose_nothing(tmp_path):
    rng, numbers, acknowledged, assigned, collected = random.Random(1), count(), set(), {}, set()
    couriers = [f"c{n}" for n in range(20)]

    def send(city):
        with suppress(httpx.TransportError):
            while True:
                place(city, order(name := f"o{next(numbers)}", dropoff_lon=9 + rng.random() / 50))
                acknowledged.add(name)
                time.sleep(0.01)

    def drive(city):
        with suppress(httpx.TransportError):
            while True:
                stops = route(city, courier := rng.choice(couriers))
                assigned.update((stop["order"], courier) for stop in stops)
                for stop in stops[:1]:
                    report(city, courier, stop["order"], stop["action"]).raise_for_status()
                    collected.add(stop["order"])

    for kills_left in (3, 2, 1, 0):
        with server(tmp_path, "--batch", 0.1, "--no-reassign") as city, ThreadPoolExecutor() as pool:
            eventually(lambda: not listed(city, "orders", state="pending"))
            orders = {each["id"]: each for each in listed(city, "orders")}
            assert acknowledged <= orders.keys()
            assert {name: orders[name]["courier"] for name in assigned} == assigned
            assert all(orders[name]["collected"] for name in collected)
            to_do = {"assigned": ["pickup", "dropoff"], "picked_up": ["dropoff"], "delivered": []}
            assert sorted(
                (stop["order"], stop["action"], who)
                for who in (couriers if orders else ())
                for stop in route(city, who)
            ) == sorted(
                (name, action, each["courier"])
                for name, each in orders.items()
                for action in to_do[each["state"]]
            )
            if kills_left:
                for at, name in enumerate(couriers):
                    sign_on(city, name, lon=9 + at / 1000)
                enough, jobs = len(collected) + 5, [pool.submit(job, city) for job in (send, send, drive)]
                try:
                    eventually(lambda: len(collected) >= enough)  # noqa: B023
                    time.sleep(rng.random() / 4)
                finally:
                    city.kill()
                for job in jobs:
                    job.result()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_a_full_disk_gives_503_and_damages_nothing(tmp_path):
    with server(tmp_path, "--batch", 0.1) as city:
        sign_on(city, "ann")
        before = resource.prlimit(city.process.pid, resource.RLIMIT_FSIZE)
        room = (tmp_path / "lastleg.db-wal").stat().st_size + 200_000
        resource.prlimit(city.process.pid, resource.RLIMIT_FSIZE, (room, before[1]))
        statuses = [city.client.post("/v1/orders", json=order(f"o{n}")).status_code for n in range(30)]
        assert set(statuses) == {201, 503}
        taken = [f"o{n}" for n, status in enumerate(statuses) if status == 201]
        eventually(lambda: city.client.get("/healthz").status_code == 503)
        assert [each["id"] for each in listed(city, "orders")] == taken

        resource.prlimit(city.process.pid, resource.RLIMIT_FSIZE, before)
        place(city, order("after"))
        eventually(lambda: shown(city, "after") == ("assigned", "ann"))
        assert {stop["order"] for stop in route(city, "ann")} == {*taken, "after"}
    with closing(sqlite3.connect(tmp_path / "lastleg.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_folder_serves_one_server_and_one_kind_of_place(tmp_path, capsys):
    folder, matrix = tmp_path / "data", tmp_path / "matrix.csv"
    with server(folder) as city:
        assert "Another server" in refusal(capsys, folder)
        assert (folder / "token").stat().st_mode & 0o077 == 0
        place(city, order("a"))
    matrix.write_text("from,to,seconds\na,b,60\nb,a,60\n")
    assert "order 'a'" in refusal(capsys, folder, "--matrix", str(matrix))


def test_a_newer_format_is_refused_untouched(tmp_path, capsys):
    with closing(sqlite3.connect(path := tmp_path / "lastleg.db")) as db:
        db.executescript(f"CREATE TABLE later (a); PRAGMA user_version = {VERSION + 1}")
    before = path.read_bytes()
    assert "Upgrade lastleg" in refusal(capsys, tmp_path)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path, capsys):
    (path := tmp_path / "lastleg.db").write_text("notes\n" * 100)
    assert "not a database" in refusal(capsys, tmp_path)
    assert path.read_text() == "notes\n" * 100


def test_an_order_sent_twice_at_once_is_stored_once_and_is_no_fault(tmp_path, caplog):
    async def together(store):
        intake = Intake(SimpleNamespace(run=lambda command: asyncio.wrap_future(store.submit(command))))
        return await asyncio.gather(*(intake.place([order(name)]) for name in "aab"))

    with closing(Store(tmp_path, lambda: 0)) as store:
        assert asyncio.run(together(store)) == [[True], [False], [True]]
        assert [row["order"] for row in store.reader.execute("SELECT * FROM events")] == ["a", "b"]
    assert caplog.text == ""
