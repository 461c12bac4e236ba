"""A client's own fields that have the names of later rules."""

import csv
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.fleet import fault, moment, order, place, route, shown, sign_on
from support.server import START, eventually, server

from lastleg.service.http.routes.common import fingerprint

OLD = order("old", prize=0, group=7, return_size=9, return_size_kg=-1)
BREAK = {"break_after": "2030-01-07T09:01:40Z", "break_by": "2030-01-07T09:03:20Z", "break_duration": 600.0}
CAT = {"start_lat": 45.0, "start_lon": 9.004, "capacity": 1.0, **BREAK}
CAT |= {"max_distance": 5, "cost_per_km": -1, "break_by_2": moment(START + 150)}
PLAN = {"orders": [OLD], "couriers": [{"id": "cat", **CAT, "shift_start": "2030-01-07T09:00:00Z"}]}
PLAN |= {"objective": "balanced", "algorithm": "lastleg", "seconds": 0.1, "seed": 0}


@pytest.fixture
def version_1(tmp_path):
    """With a courier on a break, an order and a queued plan, as the first release stored them."""
    now, cat = round(1000 * START), json.dumps(CAT)
    with closing(sqlite3.connect(tmp_path / "lastleg.db")) as db, db:
        db.executescript(Path(__file__).with_name("version_1.sql").read_text())
        columns = "id, body, on_duty, signed_on, rest"
        db.execute(f"INSERT INTO couriers ({columns}) VALUES ('cat', ?, 1, ?, ?)", (cat, now, now + 110_000))
        db.execute("INSERT INTO events VALUES (17, ?, 'signed_on', NULL, 'cat', ?)", (now, cat))
        body = json.dumps(OLD | {"courier": "cat"})
        db.execute("INSERT INTO orders (id, body, placed) VALUES ('old', ?, ?)", (body, now))
        plan = fingerprint(PLAN), now, json.dumps(PLAN)
        db.execute("INSERT INTO plans (id, digest, created, body) VALUES ('p', ?, ?, ?)", plan)
    return tmp_path


def exported(folder, name):
    command = [sys.executable, "-m", "lastleg", "export", "--data", folder, "--out", folder / "day"]
    subprocess.run(command, check=True)
    with (folder / "day" / name).open() as file:
        return list(csv.DictReader(file))[-1]


def test_what_format_1_stored_under_a_rules_name_stays_a_field_of_ones_own(version_1):
    unmigrated = exported(version_1, "couriers.csv")
    assert (unmigrated["own_max_distance"], "max_distance" in unmigrated) == ("5", False)
    with server(version_1, manual_clock=START + 120) as city:
        client = city.client
        city.advance(15)
        assert shown(city, "old", "courier", "prize", "group", "return_size_kg") == ("cat", 0, 7, -1)
        rest, pickup, dropoff = [stop for stop in route(city, "cat") if stop["order"] in (None, "old")]
        assert (rest["start"], rest["departure"]) == (moment(START + 110), moment(START + 710))
        assert pickup["start"] >= rest["departure"]
        assert (dropoff["prize"], dropoff["return_size"], "take_back" in dropoff) == (0, 9, False)

        assert client.post("/v1/orders", json=OLD | {"courier": "cat"}).status_code == 200
        changed = client.patch("/v1/orders/old", json={"return_size": 20, "group": None, "note": "x"}).json()
        assert (changed["state"], changed["return_size"], "group" in changed) == ("assigned", 20, False)
        assert client.post("/v1/orders", json=OLD | {"courier": "cat"}).status_code == 200
        assert client.put("/v1/couriers/cat", json=CAT | {"note": "x"}).json()["max_distance"] == 5
        city.advance(15)
        assert shown(city, "old") == ("assigned", "cat")
        events = client.get("/v1/events", params={"after": 16, "follow": False}).text
        assert '\\"max_distance\\": 5' in events
        assert "u0001" not in events

        plan = eventually(lambda: (plan := client.get("/v1/plans/p").json())["finished"] and plan, 60)
        assert (plan["detail"], plan["unassigned"], plan["stops"][-1]["return_size"]) == (None, [], "9")
        assert client.post("/v1/plans", json=PLAN | {"id": "p"}).status_code == 200

        row = exported(version_1, "orders.csv")
        assert (row["own_prize"], row["own_return_size"], "prize" in row) == ("0", "20", False)
        client.delete("/v1/couriers/cat")
        assert fault(client.put("/v1/couriers/cat", json=CAT))[:2] == (422, "cost_per_km")


def test_a_value_of_another_kind_is_carried_with_one_warning(tmp_path):
    odd = {"prize": "gold", "group": True, "return_size_box": "large"}
    with server(tmp_path, manual_clock=True) as city:
        second = {"break_by_2": moment(START + 10), "break_duration_2": "half an hour"}
        assert sign_on(city, "ann", max_distance="50 km", **second).json()["max_distance"] == "50 km"
        place(city, order("a", **odd), order("b", **odd))
        assert city.client.post("/v1/orders", json=order("c", **odd)).status_code == 201
        assert city.client.post("/v1/orders", json=order("c", **odd)).status_code == 200
        city.advance(15)
        stops = route(city, "ann")
        assert [{name: stop[name] for name in odd} for stop in stops] == [odd] * 6
        # Once it is put right, it is the rule.
        city.client.patch("/v1/orders/a", json={"prize": 0, "dropoff_lon": 9.1})
        city.advance(1000)
        assert shown(city, "a", "prize", "reason") == (0, "not_worth_it")
    assert sum("have a prize that is not a number" in line for line in city.output) == 1
