"""Orders and couriers, from first request to last."""

import pytest
from support.fleet import fault, listed, moment, order, place, report, route, shown, sign_on
from support.server import server


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with server(tmp_path_factory.mktemp("data"), "--no-reposition", manual_clock=True) as served:
        yield served


@pytest.fixture
def city(running):
    """Ann is near the orders, and Bob is not."""
    sign_on(running, "ann")
    sign_on(running, "bob", lon=9.05)
    yield running
    for each in listed(running, "orders", state="open"):
        running.client.delete(f"/v1/orders/{each['id']}")
    for each in listed(running, "couriers", on_duty=True):
        running.client.delete(f"/v1/couriers/{each['id']}")
    running.advance(15)
    assert not [line for line in running.output if "Warning" in line or "Traceback" in line]


def stops(city, courier):
    return [(stop["action"], stop["order"]) for stop in route(city, courier)]


def test_an_order_goes_from_pending_to_delivered(city):
    place(city, order("life", note="ring twice", size=0.25))
    assert shown(city, "life") == ("pending", None)
    city.advance(15)
    pickup, dropoff = route(city, "ann")
    assert shown(city, "life", "state", "courier", "eta") == ("assigned", "ann", dropoff["start"])
    assert (pickup["load"], dropoff["load"], dropoff["note"]) == (0.25, 0, "ring twice")
    assert report(city, "ann", "life", "dropoff").status_code == 409
    assert report(city, "bob", "life", "pickup").status_code == 409
    for action, state in (("pickup", "picked_up"), ("dropoff", "delivered")):
        city.advance(60)
        assert [report(city, "ann", "life", action).status_code for _ in range(2)] == [200, 200]
        assert shown(city, "life") == (state, "ann")
    assert shown(city, "life", "finished") == (moment(city.now),)
    assert route(city, "ann") == []
    assert city.client.delete("/v1/orders/life").status_code == 409


def test_a_repeat_is_harmless_and_other_content_is_a_conflict(city):
    post = city.client.post
    assert [post("/v1/orders", json=order("twice")).status_code for _ in range(2)] == [201, 200]
    assert fault(post("/v1/orders", json=[order("with"), order("twice", size=2)]))[:2] == (409, "id")
    assert city.client.get("/v1/orders/with").status_code == 404
    assert city.client.patch("/v1/orders/twice", json={"size": 3}).json()["size"] == 3
    assert post("/v1/orders", json=order("twice")).json()["size"] == 3
    assert sign_on(city, "ann").status_code == 200
    city.advance(15)
    assert stops(city, "ann") == [("pickup", "twice"), ("dropoff", "twice")]
    assert [city.client.delete("/v1/orders/twice").json()["state"] for _ in range(2)] == ["cancelled"] * 2
    assert route(city, "ann") == []


def test_positions_and_late_stops_correct_the_eta(city):
    place(city, order("eta", courier="ann"))
    city.advance(15)
    etas = [shown(city, "eta", "eta")]
    city.client.post("/v1/couriers/ann/position", json={"lat": 45.0, "lon": 8.99})
    city.advance(0)
    etas.append(shown(city, "eta", "eta"))
    city.advance(600)
    report(city, "ann", "eta", "pickup")
    city.advance(0)
    etas.append(shown(city, "eta", "eta"))
    assert etas[0] < etas[1] < (moment(city.now),) < etas[2]


def test_signing_off_hands_orders_on_and_flags_those_on_board(city):
    place(city, order("aboard"), order("waiting"))
    city.advance(15)
    report(city, "ann", "aboard", "pickup")
    assert [city.client.delete("/v1/couriers/ann").json()["on_duty"] for _ in range(2)] == [False] * 2
    assert shown(city, "waiting") == ("pending", None)
    city.advance(15)
    assert shown(city, "waiting") == ("assigned", "bob")
    assert shown(city, "aboard", "state", "courier", "stranded") == ("picked_up", "ann", True)
    assert report(city, "ann", "aboard", "dropoff").status_code == 200
    assert shown(city, "aboard", "state", "stranded") == ("delivered", False)


def test_a_pin_holds_until_it_is_cleared(city):
    def pin(courier):
        answer = city.client.patch("/v1/orders/pin", json={"courier": courier})
        city.advance(15)
        return answer

    place(city, order("pin"))
    city.advance(15)
    assert fault(pin("nobody"))[:2] == (422, "courier")
    pin("bob")
    assert shown(city, "pin", "courier", "pinned") == ("bob", "bob")
    assert route(city, "ann") == []
    city.client.delete("/v1/couriers/bob")
    city.advance(15)
    assert shown(city, "pin") == ("pending", None)
    pin(None)
    assert shown(city, "pin", "courier", "pinned") == ("ann", None)
    report(city, "ann", "pin", "pickup")
    assert pin("bob").status_code == 409


def test_a_failed_stop_ends_the_order(city):
    place(city, order("fails"))
    city.advance(15)
    assert [report(city, "ann", "fails", "pickup", "failed").json()["stops"] for _ in range(2)] == [[], []]
    assert shown(city, "fails", "state") == ("failed",)


def test_an_order_that_cannot_be_on_time_is_declined_with_a_reason(city):
    place(city, order("late", dropoff_by=moment(city.now + 20)))
    city.advance(15)
    assert shown(city, "late", "state", "reason") == ("declined", "time_window")


def test_new_kinds_of_rule_are_honoured_without_upsetting_routes(city):
    place(city, order("plain", courier="ann"))
    city.advance(15)
    sign_on(city, "van", lon=9.06, skills=["cold"], capacity_kg=10)
    place(city, order("cold", skills="cold", size_kg=8), order("heavy", skills="cold", size_kg=11))
    city.advance(15)
    assert [shown(city, name)[1] for name in ("plain", "cold", "heavy")] == ["ann", "van", None]


def test_a_changed_courier_loses_what_no_longer_fits(city):
    place(city, order("big", size=5))
    city.advance(15)
    sign_on(city, "ann", capacity=2)
    city.advance(15)
    assert (shown(city, "big"), route(city, "ann")) == (("assigned", "bob"), [])


def test_lists_come_in_pages(city):
    names = [f"a/{n} é" for n in range(5)]
    place(city, *map(order, names))
    assert [each["id"] for each in listed(city, "orders", state="open", limit=2)] == names
    assert shown(city, names[0], "id") == (names[0],)


def test_a_report_keeps_its_time_unless_that_is_in_the_future(city):
    place(city, order("timed", courier="ann"))
    city.advance(15)
    city.advance(120)
    report(city, "ann", "timed", "pickup", time=moment(city.now - 60))
    report(city, "ann", "timed", "dropoff", time=moment(city.now + 3600))
    assert shown(city, "timed", "collected", "finished") == (moment(city.now - 60), moment(city.now))


def test_a_report_that_comes_late_does_not_move_the_courier_back(city):
    place(city, order("tunnel", courier="ann"))
    city.advance(15)
    city.advance(120)
    city.client.post("/v1/couriers/ann/position", json={"lat": 45.0, "lon": 9.007})
    assert report(city, "ann", "tunnel", "pickup", time=moment(city.now - 60)).status_code == 200
    (ann,) = (each for each in listed(city, "couriers") if each["id"] == "ann")
    assert (ann["lon"], ann["seen"]) == (9.007, moment(city.now))


def test_an_order_cancelled_on_board_is_still_part_of_the_load(city):
    place(city, order("unwanted", size=2, courier="ann"), order("wanted", size=1, courier="ann"))
    city.advance(15)
    report(city, "ann", "unwanted", "pickup")
    city.client.delete("/v1/orders/unwanted")
    city.advance(15)
    loads = [(stop["action"], stop["load"]) for stop in route(city, "ann")]
    assert loads == [("pickup", 3), ("dropoff", 2), ("return", 0)]


def test_a_break_is_on_the_route_in_its_turn(city):
    begins = city.now + 300
    sign_on(city, "cy", break_after=moment(begins), break_by=moment(begins), break_duration=60)
    place(city, order("lunch", courier="cy", dropoff_after=moment(begins + 600)))
    city.advance(15)
    assert stops(city, "cy") == [("pickup", "lunch"), ("break", None), ("dropoff", "lunch")]
    rest = route(city, "cy")[1]
    assert (rest["start"], rest["departure"]) == (moment(begins), moment(begins + 60))
