"""A folder written by the first release can still be served."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support.fleet import listed, order, report, route, shown
from support.server import START, server

from lastleg.service.store.schema import migrate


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
