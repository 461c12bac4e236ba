"""Money, limits on driving, breaks, returns, prizes and groups on a live server, and across its restarts."""

import csv
import subprocess
import sys
from datetime import datetime

import pytest
from support.fleet import fault, moment, order, place, report, route, shown, sign_on
from support.server import START, eventually, server

import lastleg

HOME = {"start_lat": 45.0, "start_lon": 9.001}
# `order` is 740 m from a courier's start, and each one after it 866 m more, or 125 s.


def serve(city, courier, name):
    for action in ("pickup", "dropoff"):
        city.advance(60)
        assert report(city, courier, name, action).status_code == 200
    city.advance(1)


def outcome(city, name, **more):
    """An order with a hard limit has its answer after --confirm."""
    place(city, order(name, dropoff_by=moment(START + 20_000), **more))
    city.advance(15)
    return shown(city, name, "courier", "reason")


def quoted(city, **more):
    return city.client.post("/v1/quotes", json=order("quote", **more)).json()


def pause(number, after, length=600):
    tail = f"_{number}" if number > 1 else ""
    window = {"after": moment(START + after), "by": moment(START + after + 60), "duration": length}
    return {f"break_{part}{tail}": value for part, value in window.items()}


def breaks(city, courier):
    return [
        tuple(round(datetime.fromisoformat(stop[key]).timestamp() - START) for key in ("start", "departure"))
        for stop in route(city, courier)
        if stop["action"] == "break"
    ]


def running(folder, at=0, *options, **more):
    return server(folder, "--confirm", 0, "--no-reposition", *options, manual_clock=START + at, **more)


def planned(city, orders, couriers, **more):
    body = {"orders": orders, "couriers": couriers, "seconds": 0.1, **more}
    answer = city.client.post("/v1/plans", json=body)
    assert answer.status_code == 202, answer.text

    def over():
        plan = city.client.get(f"/v1/plans/{answer.json()['id']}").json()
        return plan["finished"] and plan

    plan = eventually(over, 60)
    assert plan["state"] == "done", plan["detail"]
    return plan


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    with running(tmp_path_factory.mktemp("empty")) as city:
        yield city


@pytest.mark.parametrize(
    ("rules", "field"),
    [
        *(({name: -1}, name) for name in ("cost_per_km", "cost_per_hour", "cost_per_stopped_hour")),
        *(({name: -1}, name) for name in ("max_distance", "max_travel", "break_duration_2")),
        ({"break_every": 3600}, "break_every"),
        ({"break_every": 59, "break_duration": 600}, "break_every"),
        ({"break_duration": 600}, "break_by"),
        ({"break_by_2": moment(START + 60)}, "break_duration_2"),
        (pause(2, 100) | {"break_by_2": moment(START)}, "break_by_2"),
        (pause(1, 100) | pause(2, 130), "break_after_2"),
        (pause(1, 100) | pause(2, 300), "break_by_2"),
        (pause(2, 100) | pause(1, 300), "break_by"),
        ({f"break_by_{number}": moment(START) for number in range(2, 23)}, "break_by_22"),
    ],
)
def test_a_courier_who_makes_no_sense_is_refused_by_field(empty, rules, field):
    assert fault(empty.client.put("/v1/couriers/x", json=HOME | rules))[:2] == (422, field)
    plan = {"orders": [order("a")], "couriers": [HOME | rules | {"id": "x"}]}
    assert empty.client.post("/v1/plans", json=plan).json()["detail"][0]["loc"] == [
        "body",
        "couriers",
        0,
        field,
    ]


@pytest.mark.parametrize(
    ("rules", "field"),
    [
        ({"prize": -1}, "prize"),
        ({"return_size_kg": -1}, "return_size_kg"),
        ({"return_size": 1, "dropoff_lat": None, "dropoff_lon": None}, "return_size"),
    ],
)
def test_an_order_that_makes_no_sense_is_refused_by_field(empty, rules, field):
    for path in ("/v1/orders", "/v1/quotes"):
        assert fault(empty.client.post(path, json=order("a", **rules)))[:2] == (422, field)


def test_the_openapi_text_has_the_rules_with_their_types(empty):
    schemas = empty.client.get("/openapi.json").json()["components"]["schemas"]
    orders, couriers = (schemas[name]["properties"] for name in ("Order", "Courier"))
    assert orders["prize"]["anyOf"][0] == {"type": "number", "minimum": 0, "maximum": 10**12}
    assert orders["group"]["anyOf"][0]["type"] == "string"
    assert "metres" in couriers["max_distance"]["description"]
    assert "break_by_2" in couriers["break_by"]["description"]


def test_a_matrix_of_times_has_no_distances(tmp_path):
    (tmp_path / "matrix.csv").write_text("from,to,seconds\na,b,60\nb,a,60\n")
    with running(tmp_path, 0, "--matrix", tmp_path / "matrix.csv") as city:
        for field in ("max_distance", "cost_per_km"):
            answer = city.client.put("/v1/couriers/x", json={"start_node": "a", field: 5})
            assert fault(answer)[:2] == (422, field)
        assert city.client.put("/v1/couriers/x", json={"start_node": "a", "max_travel": 59}).is_success
        quote = city.client.post("/v1/quotes", json={"pickup_node": "a", "dropoff_node": "b"}).json()
        assert quote["reason"] == "max_travel"


def test_money_chooses_the_courier_and_says_what_is_worth_its_prize(tmp_path):
    with running(tmp_path, 0, "--objective", "travel") as city:
        sign_on(city, "dear", cost_per_hour=0, cost_per_km=100)
        sign_on(city, "cheap", lon=8.99, cost_per_hour=0, cost_per_km=10)  # 1.87 km, so 18.7
        assert quoted(city, prize=18)["reason"] == "not_worth_it"
        assert quoted(city, prize=19)["courier"] == "cheap"
        assert outcome(city, "poor", prize=18) == (None, "not_worth_it")
        assert outcome(city, "rich", prize=19) == ("cheap", None)


@pytest.mark.parametrize(("limit", "amount"), [("max_distance", 2000), ("max_travel", 290)])
def test_driving_that_is_used_up_stays_so_after_a_restart(tmp_path, limit, amount):
    with running(tmp_path) as city:
        sign_on(city, "ann", **{limit: amount})
        assert outcome(city, "first") == ("ann", None)
        serve(city, "ann", "first")
    with running(tmp_path, 200) as city:
        assert outcome(city, "second") == ("ann", None)
        serve(city, "ann", "second")
    with running(tmp_path, 400) as city:
        assert quoted(city)["reason"] == limit
        assert outcome(city, "third") == (None, limit)
        city.client.delete("/v1/couriers/ann")
        sign_on(city, "ann", **{limit: amount})
        assert outcome(city, "next shift") == ("ann", None)
    with running(tmp_path, 415) as city:
        assert quoted(city)["courier"] == "ann"


def test_returns_take_room_to_the_end_of_the_shift(tmp_path):
    with running(tmp_path) as city:
        sign_on(city, "ann", capacity_kg=10)
        assert quoted(city, return_size_kg=11)["reason"] == "capacity"
        assert quoted(city, return_size_litres=11)["courier"] == "ann"
        assert outcome(city, "swap", size_kg=2, return_size_kg=7) == ("ann", None)
        assert [(stop["load_kg"], stop.get("take_back")) for stop in route(city, "ann")] == [
            (2, None),
            (7, {"size_kg": 7}),
        ]
        serve(city, "ann", "swap")
        assert outcome(city, "large", size_kg=4) == (None, "capacity")
    with running(tmp_path, 200) as city:
        assert outcome(city, "still", size_kg=4) == (None, "capacity")
        assert outcome(city, "small", size_kg=3) == ("ann", None)
        assert [stop["load_kg"] for stop in route(city, "ann")] == [10, 7]


def test_a_group_stays_with_its_courier_for_the_shift(tmp_path):
    with running(tmp_path) as city:
        sign_on(city, "far", lon=8.99, capacity=2)
        assert outcome(city, "first", group="Müller") == ("far", None)
        serve(city, "far", "first")
    with running(tmp_path, 200) as city:
        sign_on(city, "near", lon=9.004)
        assert [quoted(city, group=name)["courier"] for name in ("MÜLLER", "other")] == ["far", "near"]
        assert quoted(city, group="Müller", size=3)["reason"] == "group"
        assert outcome(city, "large", group="Müller", size=3) == (None, "group")
        assert outcome(city, "torn", group="Müller", courier="near") == (None, "group")
        assert outcome(city, "second", group="müller") == ("far", None)
        city.client.delete("/v1/couriers/far")
        city.advance(15)
        assert shown(city, "second") == ("assigned", "near")
    with running(tmp_path, 300) as city:
        assert outcome(city, "third", group="Müller") == ("near", None)


def test_breaks_taken_and_planned_outlive_a_restart(tmp_path):
    with running(tmp_path) as city:
        sign_on(city, "ann", **pause(1, 2000), **pause(2, 100), **pause(3, 4000, 300))
        assert outcome(city, "late", dropoff_after=moment(START + 5000)) == ("ann", None)
        before = breaks(city, "ann")
        assert [end - start for start, end in before] == [600, 600, 300]
        assert [start // 100 for start, _ in before] == [1, 20, 40]
        city.advance(60)
        report(city, "ann", "late", "pickup")
        city.advance(200)
        before = breaks(city, "ann")
    with running(tmp_path, 300) as city:
        city.advance(15)
        assert breaks(city, "ann") == before
    with running(tmp_path, 2700) as city:
        city.advance(15)
        assert breaks(city, "ann") == before[2:]


def test_an_idle_couriers_break_is_shown_and_is_not_taken_again(tmp_path):
    with running(tmp_path) as city:
        sign_on(city, "ann", **pause(2, 100))
        city.advance(15)
        assert breaks(city, "ann") == [(100, 700)]
    with running(tmp_path, 130) as city:
        assert outcome(city, "a") == ("ann", None)
        assert breaks(city, "ann") == [(100, 700)]
        assert route(city, "ann")[1]["start"] > moment(START + 700)


def test_break_every_counts_from_the_last_break_after_a_restart(tmp_path):
    with running(tmp_path) as city:
        sign_on(city, "ann", break_every=1000, break_duration=300)
        assert outcome(city, "long", dropoff_lon=9.2) == ("ann", None)  # about 2,900 s
        before = breaks(city, "ann")
        assert before == [(1000, 1300), (2300, 2600)]
        city.advance(45)
        report(city, "ann", "long", "pickup")
        city.advance(1)
    with running(tmp_path, 1400) as city:
        city.advance(15)
        assert breaks(city, "ann") == before[1:]


def test_the_objective_even_shares_the_work(tmp_path):
    orders = [order(f"o{number}", dropoff_service=600) for number in range(4)]
    with running(tmp_path, 0, "--objective", "even") as city:
        for name in ("ann", "bob"):
            sign_on(city, name)
        place(city, *orders)
        city.advance(15)
        assert [len(route(city, name)) for name in ("ann", "bob")] == [4, 4]
        plan = planned(city, orders, [HOME | {"id": name} for name in ("ann", "bob")], objective="even")
        assert sum(stop["courier"] == "ann" and stop["action"] == "dropoff" for stop in plan["stops"]) == 2


def test_a_background_plan_keeps_the_rules(empty):
    orders = [
        order("poor", prize=0.01, dropoff_lat=45.002),
        order("gold", prize="gold", group="g", return_size=3, dropoff_after=moment(START + 3000)),
        order("far", dropoff_lon=9.5),
    ]
    rules = {"shift_start": moment(START), "max_distance": 5000, "cost_per_hour": 0, "cost_per_km": 10}
    ann = HOME | rules | pause(1, 100) | pause(2, 1000) | {"id": "ann"}
    plan = planned(empty, orders, [ann])
    assert [(each["order"], each["reason"]) for each in plan["unassigned"]] == [
        ("poor", "not_worth_it"),
        ("far", "max_distance"),
    ]
    assert plan["summary"]["cost"] == pytest.approx(plan["summary"]["distance"] / 100 + 0.01, abs=0.01)
    assert [stop["action"] for stop in plan["stops"]].count("break") == 2
    assert (plan["stops"][-1]["load"], plan["stops"][-1]["own_prize"]) == (3, "gold")
    torn = [order(name, group="g", courier=name) for name in ("ann", "bob")]
    answer = empty.client.post("/v1/plans", json={"orders": torn, "couriers": [ann, HOME | {"id": "bob"}]})
    assert fault(answer)[:2] == (422, "courier")


def seconds_of_leg(city):
    quote = quoted(city)
    pickup, dropoff = (datetime.fromisoformat(quote[key]).timestamp() for key in ("pickup_eta", "eta"))
    return round(dropoff - pickup)


def test_traffic_goes_by_the_machines_clock_through_a_change(tmp_path):
    (tmp_path / "traffic.csv").write_text("from,factor\n10:00,3\n11:00,1\n")
    berlin = {"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
    with running(tmp_path, 0, "--traffic", tmp_path / "traffic.csv", "--batch", 3600, env=berlin) as city:
        sign_on(city, "ann")
        assert seconds_of_leg(city) == 3 * 62 + 1  # 9:00 UTC, in January
        plan = planned(city, [order("a")], [HOME | {"id": "ann", "shift_start": moment(START)}])
        assert plan["summary"]["travel"] == pytest.approx(3 * 106.6, abs=0.5)
        city.advance(3600)
        assert seconds_of_leg(city) == 62
        city.advance(100 * 86_400 - 3600)  # 9:00 UTC, in April
        assert seconds_of_leg(city) == 62
        city.advance(23 * 3600)
        assert seconds_of_leg(city) == 3 * 62 + 1

        city.client.post("/v1/crowd/parcels", json=order("parcel", fee=100))
        trip = {"start_lat": 45.0, "start_lon": 9.004, "end_lat": 45.0, "end_lon": 9.004, "pay_per_hour": 1}
        worker = trip | {"id": "w", "capacity": 1, "time_budget": 999}
        given = city.client.post("/v1/crowd/workers", json=worker).json()["parcels"]
        assert given[0]["seconds"] == pytest.approx(2 * 62.4 * 26 / 24, abs=0.5)


def test_the_export_is_read_to_the_same_rules(tmp_path):
    rates = {"cost_per_hour": 20, "cost_per_km": 0.3, "cost_per_stopped_hour": 15}
    limits = {"max_distance": 50_000, "max_travel": 7200, "break_every": 9000}
    with running(tmp_path) as city:
        sign_on(city, "ann", **rates, **limits, **pause(1, -3000), **pause(2, 1000), **pause(3, 3000, 300))
        sign_on(city, "bob")
        place(
            city,
            order("a", prize=4.5, group=7, return_size=2, return_size_kg=5, courier="ann"),
            order("b", prize="gold", group=7),
            order("c", group=7, courier="bob"),
        )
    out = tmp_path / "day"
    subprocess.run([sys.executable, "-m", "lastleg", "export", "--data", tmp_path, "--out", out], check=True)
    problem = lastleg.read(out / "orders.csv", out / "couriers.csv")
    orders, ann = (
        problem.orders,
        {name: array[0].tolist() for name, array in problem.couriers.arrays().items()},
    )
    assert orders.prize.tolist() == [4.5, float("inf"), float("inf")]
    assert (orders.group.tolist(), orders.return_size[0].tolist()) == ([0, 0, 1], [2, 5])
    assert {name: ann[name] for name in rates} == rates
    assert {name: ann[name] / 1000 for name in limits} == limits
    assert (ann["break_by"][:2], ann["break_duration"][:2]) == ([1_060_000, 3_060_000], [600_000, 300_000])
    assert ann["rest"] == 600_000
    with (out / "orders.csv").open() as file:
        assert [row["own_prize"] for row in csv.DictReader(file)] == ["", "gold", ""]
    assert lastleg.simulate(problem).summary["served"] == 3
