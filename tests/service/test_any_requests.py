"""Whatever is asked, in whatever order, the routes and the orders' states agree."""

import random
import sqlite3
from contextlib import closing

import pytest
from support.fleet import events, listed, moment, order, report, route, sign_on
from support.server import server

from lastleg.service.store import schema

COURIERS = ("ann", "bob", "cy")


def rules(rng, now):
    choices = [
        {},
        {"size": rng.randint(1, 3)},
        {"courier": rng.choice(COURIERS)},
        {"pickup_lat": None, "pickup_lon": None},
        {"dropoff_lat": None, "dropoff_lon": None},
        {"dropoff_by": moment(now + rng.randrange(400))},
        {"max_ride": 200},
        {"due": moment(now + 100), "return_size": 1},
        {"group": rng.choice("gh")},
        {"dropoff_after": moment(now + 400), "dropoff_by": moment(now + 900)},
        {f"size_{rng.choice('abc')}": 1},
    ]
    return rng.choice(choices)


KINDS = {"place": 6, "stop": 16, "move": 4, "change": 2, "cancel": 1, "on": 2, "off": 1}
KINDS |= {"retry": 2, "undo": 2, "late": 1, "erase": 1}


def act(city, rng, step):
    client, who, lon = city.client, rng.choice(COURIERS), 9 + rng.random() / 100
    orders, (kind,) = listed(city, "orders"), rng.choices(list(KINDS), KINDS.values())

    def one(*states):
        return rng.choice([each["id"] for each in orders if each["state"] in states] or ["none"])

    name = one("pending", "assigned", "picked_up")
    if kind == "stop" and (stops := [stop for stop in route(city, who) if stop["order"]]):
        stops += [stop for stop in stops if stop["action"] == "return"] * 10
        stop, outcome = rng.choice([stops[0], *stops]), rng.choice(["done"] * 2 + ["failed"])
        return report(city, who, stop["order"], stop["action"], outcome, note="a note")
    if kind == "late":
        return report(
            city,
            who,
            one("pending", "assigned", "cancelled"),
            rng.choice(["pickup", "dropoff"]),
            time=moment(city.now - 40),
        )
    if kind == "move":
        start = client.get(f"/v1/couriers/{who}/route").json()["start"]
        fix = rng.choice([start, {"lat": 45, "lon": lon}, {"lat": 45, "lon": 9.004}, {"lat": 45.5, "lon": 9}])
        return client.post(f"/v1/couriers/{who}/position", json=fix)
    if kind == "change":
        return client.patch(f"/v1/orders/{name}", json=rules(rng, city.now))
    if kind == "retry":
        body = rng.choice([{}, {"pickup_lat": 45, "pickup_lon": lon}, rules(rng, city.now)])
        return client.post(f"/v1/orders/{one('failed', 'declined', 'picked_up')}/retry", json=body)
    if kind == "erase":
        return client.post(f"/v1/orders/{one('delivered', 'failed', 'cancelled')}/erase")
    if kind == "on":
        pause = {"break_by": moment(city.now + 200), "break_duration": 60}
        more = [{}, pause, {"end_lat": 45, "end_lon": 9}, {"shift_end": moment(city.now + 300)}]
        more += [{"max_duration": 600}, {"max_orders": 3}, {"max_distance": 5000}]
        return sign_on(city, who, lon, capacity=rng.randint(2, 6), **rng.choice(more))
    if kind in ("cancel", "off", "undo"):
        paths = {"cancel": f"orders/{name}", "off": f"couriers/{who}", "undo": f"couriers/{who}/stops/last"}
        return client.delete(f"/v1/{paths[kind]}")
    return client.post("/v1/orders", json=order(f"o{step}", dropoff_lon=lon) | rules(rng, city.now))


def owed(order, reload):
    if order["state"] not in ("assigned", "picked_up") or order["stranded"]:
        return []
    has = {"pickup": reload or "pickup_lat" in order, "dropoff": "dropoff_lat" in order}
    return [action for action in ("pickup", "dropoff")[order["state"] == "picked_up" :] if has[action]]


def stored_stops(folder):
    """As the engine wrote them. The API would make up for any that it had lost."""
    with closing(sqlite3.connect(folder / "lastleg.db")) as db:
        names = dict(db.execute("SELECT serial, id FROM orders"))
        routes = db.execute("SELECT id, route FROM couriers").fetchall()
    return [(who, names[stop >> 1]) for who, blob in routes for stop, *_ in schema.stored_stops(blob)]


def wander(folder, seed, steps, *options):
    rng = random.Random(seed)
    with server(folder, "--silent", 200, *options, manual_clock=True) as city:
        for who in COURIERS:
            sign_on(city, who)
        for step in range(steps):
            assert act(city, rng, step).status_code < 500, "".join(city.output)
            if rng.random() < 0.6:
                continue
            city.advance(rng.choice([0, 5, 15, 60]))
            assert not [line for line in city.output if "Warning" in line], (step, "".join(city.output))
            orders = {each["id"]: each for each in listed(city, "orders")}
            routed = [
                (who, s["order"], s["action"]) for who in COURIERS for s in route(city, who) if s["order"]
            ]
            assert sorted(stop for stop in routed if stop[2] != "return") == sorted(
                (each["courier"], name, action)
                for name, each in orders.items()
                for action in owed(each, "--reload" in options)
            ), step
            assert stored_stops(folder) == [stop[:2] for stop in routed], step
            assert all(orders[name]["carrier"] == who for who, name, action in routed if action == "return")
            assigned = [
                each for each in orders.values() if each["state"] == "assigned" and not each["aboard"]
            ]
            assert all(each["pinned"] in (None, each["courier"]) for each in assigned)
        return {event["event"] for event in events(city)}


@pytest.mark.parametrize("options", [(), ("--reload", "--objective", "travel")])
def test_random_requests_leave_routes_and_orders_in_step(tmp_path, options):
    met = "assigned picked_up delivered failed cancelled stranded returned retried undone erased silent"
    assert wander(tmp_path, 1, 300, *options) >= set(met.split())
