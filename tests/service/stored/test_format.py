"""A folder written by the first release can still be served."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from support.fleet import events, fault, listed, order, report, route, shown, trouble
from support.server import START, server

from lastleg.service.store.database import Store
from lastleg.service.store.schema import VERSION, migrate


@pytest.fixture
def version_1(tmp_path):
    with closing(sqlite3.connect(tmp_path / "lastleg.db")) as db:
        db.executescript(Path(__file__).with_name("version_1.sql").read_text())
    return tmp_path


def test_a_day_begun_in_format_1_goes_on(version_1):
    with server(version_1, manual_clock=START + 120) as city:
        assert [(each["id"], each["state"], each["courier"]) for each in listed(city, "orders")][:4] == [
            ("done", "delivered", "ann"),
            ("aboard", "picked_up", "ann"),
            ("next", "assigned", "bob"),
            ("gone", "cancelled", None),
        ]
        own = city.client.get("/v1/couriers/ann/route", headers={"Authorization": "Bearer anns-token"})
        assert own.json()["stops"][0]["note"] == "ring twice"
        assert city.client.post("/v1/orders", json=order("done")).status_code == 200
        assert report(city, "ann", "aboard", "dropoff").status_code == 200
        city.advance(15)
        assert shown(city, "new", "state") == ("assigned",)
        assert [stop["action"] for stop in route(city, "bob") if stop["order"] == "next"] == [
            "pickup",
            "dropoff",
        ]


def test_migrating_format_1_gives_the_tables_of_a_new_database(version_1):
    def layout(path):
        with closing(sqlite3.connect(path)) as db:
            migrate(db, path)
            return db.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()

    assert layout(version_1 / "lastleg.db") == layout(version_1 / "new.db")


@pytest.fixture
def released(tmp_path):
    """A folder that 0.1.0 wrote and was killed in, and what it last said. See write_folder.py."""
    with zipfile.ZipFile(Path(__file__).with_name("written_by_0_1_0.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "data", json.loads((tmp_path / "said.json").read_text())


def assert_kept(old, new, where):
    """An answer may gain fields. Times that are still to come are worked out again."""
    if isinstance(old, dict):
        for name in old.keys() - {"eta", "arrival", "start", "departure"}:
            assert_kept(old[name], new[name], f"{where}.{name}")
    elif isinstance(old, list):
        for each, other in zip(old, new, strict=True):
            assert_kept(each, other, where)
    else:
        assert new == old, where


def assert_whole(folder, said):
    with server(folder, "--no-reposition", "--batch", 86400, manual_clock=said["time"]) as city:
        for path, answer in said["answers"].items():
            assert_kept(answer, city.client.get(f"/v1/{path}").json(), path)
        assert city.client.get("/v1/events?after=0&follow=false").text.startswith(said["events"])
        assert city.client.post("/v1/crowd/parcels", json={"id": "parcel"}).status_code == 200
        assert [each["id"] for each in listed(city, "orders", q="MÜLLER")] == ["done", "failed"]


def test_a_folder_that_the_first_release_wrote_opens_whole_and_its_day_goes_on(released):
    folder, said = released
    assert_whole(folder, said)
    with server(folder, manual_clock=said["time"]) as city:
        own = city.client.get("/v1/couriers/ann/route", headers={"Authorization": f"Bearer {said['ann']}"})
        assert own.json()["stops"][0]["note"] == "Ring twice"
        assert trouble(city) == [("stranded", "stranded"), ("failed", "failed"), ("declined", "declined")]
        assert report(city, "ann", "aboard", "dropoff").status_code == 200
        for name in ("stranded", "failed"):
            assert (
                city.client.post(f"/v1/orders/{name}/retry", json={"courier": None}).json()["attempts"] == 2
            )
        city.advance(15)
        assert [shown(city, name, "state") for name in ("stranded", "failed")] == [("assigned",)] * 2
        assert "Plan it again" in fault(city.client.post("/v1/plans/plan/dispatch"))[2]
        ids = [event["id"] for event in events(city)]
        assert ids == list(range(1, len(ids) + 1))  # an upgrade is not taken for a restore


# Kills itself once SQLite has done so many steps, and says how many there were if it lives.
MIGRATING = """
import os, signal, sys
from pathlib import Path
from lastleg.service.store import database

steps, connect = 0, database.connect

def step():
    global steps
    if (steps := steps + 1) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

def watched(*arguments, **named):
    (db := connect(*arguments, **named)).set_progress_handler(step, 20)
    return db

database.connect = watched
database.Store(Path(sys.argv[1]), lambda: 0).close()
print(steps)
"""


@pytest.mark.slow
def test_a_migration_that_is_killed_halfway_is_taken_up_again(released, tmp_path):
    def migrating(folder, steps):
        return subprocess.run([sys.executable, "-c", MIGRATING, folder, str(steps)], capture_output=True)

    def contents(folder):
        with closing(sqlite3.connect(folder / "lastleg.db")) as db:
            tables = (
                "(SELECT name, sql FROM sqlite_master ORDER BY name)",
                "orders",
                "couriers",
                "events",
                "plans",
                "parcels",
                "trouble",
            )
            return [db.execute(f"SELECT * FROM {table}").fetchall() for table in tables]

    (folder, said), versions = released, set()
    total = int(migrating(unbroken := shutil.copytree(folder, tmp_path / "unbroken"), 0).stdout)
    for share in (0.05, 0.3, 0.6, 0.9):
        cut = shutil.copytree(folder, tmp_path / str(share))
        assert migrating(cut, round(share * total)).returncode == -signal.SIGKILL
        with closing(sqlite3.connect(shutil.copytree(cut, tmp_path / f"{share}-seen") / "lastleg.db")) as db:
            versions.add(db.execute("PRAGMA user_version").fetchone()[0])
        Store(cut, lambda: 0).close()
        assert contents(cut) == contents(unbroken)
    assert len(versions) > 1
    assert max(versions) < VERSION
    assert_whole(cut, said)
