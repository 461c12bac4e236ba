"""A background plan is given to the live fleet."""

from support.fleet import actions, drive, events, fault, listed, moment, order, place, report, shown, sign_on
from support.server import eventually

FLEET = [{"id": name, "start_lat": 45, "start_lon": lon} for name, lon in (("v1", 9.0), ("v2", 9.001))]


def planned(city, name, orders, couriers=FLEET):
    body = {"id": name, "orders": orders, "couriers": couriers, "objective": "fleet", "seconds": 0.1}
    city.client.post("/v1/plans", json=body).raise_for_status()
    eventually(lambda: city.client.get(f"/v1/plans/{name}").json()["state"] not in ("queued", "running"))
    stops = [stop for stop in city.client.get(f"/v1/plans/{name}").json()["stops"] if stop["order"]]
    return {
        who["id"]: [(s["action"], s["order"]) for s in stops if s["courier"] == who["id"]] for who in couriers
    }


def send(city, name):
    return city.client.post(f"/v1/plans/{name}/dispatch")


def test_a_plan_is_sent_once_and_kept_until_something_changes(city):
    # One van takes them all. Left to itself, the live policy would share them out to finish sooner.
    orders = [order(f"p{n}", dropoff_lon=9 + 0.02 * n * (-1) ** n, note="Ring") for n in range(1, 7)]
    orders += [{"id": "loaded", "dropoff_lat": 45, "dropoff_lon": 9.03}, order("cold", skills="cold")]
    routes = planned(city, "monday", orders)
    assert sorted(map(len, routes.values())) == [0, 13]
    first = send(city, "monday").json()
    assert (first["assigned"], first["unassigned"], shown(city, "cold")) == (7, ["cold"], ("pending", None))
    for more in ({}, {"size_sacks": 1, "skills": "cold"}, {}):  # the second has the engine built afresh
        if more:
            place(city, order("needs-a-crate", **more))
        city.advance(15)
        assert {name: actions(city, name) for name in routes} == routes
    count = len(events(city))
    assert (send(city, "monday").json(), len(events(city))) == (first, count)
    assert shown(city, "p1", "pinned", "note") == (None, "Ring")

    busy, idle = sorted(routes, key=lambda name: -len(routes[name]))
    city.client.delete(f"/v1/couriers/{busy}")
    city.advance(15)
    assert shown(city, "p1") == ("assigned", idle)


def test_a_later_plan_takes_over_what_is_not_on_board(city):
    sign_on(city, "old")
    orders = [order("carried"), order("waiting", dropoff_lon=9.05)]
    place(city, *orders)
    city.advance(15)
    report(city, "old", "carried", "pickup")
    planned(city, "later", orders, FLEET[:1])
    assert send(city, "later").json()["unassigned"] == ["carried"]
    city.advance(15)
    assert actions(city, "old") == [("dropoff", "carried")]
    assert actions(city, "v1") == [("pickup", "waiting"), ("dropoff", "waiting")]


def test_a_plan_that_cannot_be_sent_changes_nothing(city):
    place(city, order("known"))
    planned(city, "clash", [order("new"), order("known", size=2)])
    planned(city, "synonym", [order("new", deadline=moment(city.now + 3600))])
    body = {"id": "slow", "orders": [order("new")], "couriers": FLEET, "seconds": 60}
    city.client.post("/v1/plans", json=body)
    assert [send(city, name).status_code for name in ("clash", "slow", "none")] == [409, 409, 404]
    city.client.delete("/v1/plans/slow")
    assert "'deadline'" in fault(send(city, "synonym"))[2]
    assert (city.client.get("/v1/orders/new").status_code, listed(city, "couriers", on_duty=True)) == (
        404,
        [],
    )


def test_tomorrows_plan_waits_until_its_courier_has_done_todays_work(city):
    sign_on(city, "v1")
    place(city, order("todays"))
    city.advance(15)
    van = FLEET[0] | {"shift_start": moment(city.now + 86_400)}
    planned(city, "tomorrow", [{"id": "tomorrows", "dropoff_lat": 45, "dropoff_lon": 9.03}], [van])
    assert "still has stops" in fault(send(city, "tomorrow"))[2]
    drive(city, "v1")
    assert send(city, "tomorrow").json()["assigned"] == 1


def test_a_declined_order_is_sent_but_not_one_that_has_changed_since_it_was_planned(city):
    orders = [order("too-soon", dropoff_by=moment(city.now + 3600)), order("edited")]
    place(city, *orders)
    city.advance(45)
    for name, some in (("stale", orders), ("fresh", orders[:1])):
        planned(city, name, some)
    city.client.patch("/v1/orders/edited", json={"skills": "cold"})
    assert "'edited' has been changed" in fault(send(city, "stale"))[2]
    assert shown(city, "too-soon", "state") == ("declined",)
    send(city, "fresh")
    assert shown(city, "too-soon", "state", "attempts") == ("assigned", 2)


def test_a_courier_keeps_the_fields_that_a_plan_is_silent_on(city):
    ends = moment(city.now + 9000)
    for name in ("v1", "v2"):
        sign_on(city, name, 9.5, phone="555", shift_end=ends, start_address="Old Yard")
    city.client.delete("/v1/couriers/v2")
    planned(city, "bare", [order("any")])
    send(city, "bare")
    fleet = {each["id"]: each for each in listed(city, "couriers", on_duty=True)}
    assert [(each["phone"], "shift_end" in each, "start_address" in each) for each in fleet.values()] == [
        ("555", True, False),
        ("555", False, False),
    ]
