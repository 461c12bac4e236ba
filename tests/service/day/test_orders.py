"""Orders that cannot be served as they stand: for tomorrow, pinned, stranded, declined or late."""

import pytest
from support.fleet import (
    actions,
    drive,
    events,
    fault,
    moment,
    move,
    order,
    place,
    report,
    route,
    shown,
    sign_on,
    trouble,
)

HOUR, DAY = 3600, 86_400


def retry(city, name, **changes):
    return city.client.post(f"/v1/orders/{name}/retry", json=changes or None)


@pytest.mark.parametrize(
    ("name", "today", "windows"),
    [
        ("both", {"shift_end": HOUR}, {"pickup_after": DAY, "dropoff_by": DAY + HOUR}),
        ("only-a-close", {"shift_end": 10}, {"dropoff_by": DAY + HOUR}),
        ("nobody-on-duty", None, {"dropoff_after": DAY, "dropoff_by": DAY + HOUR}),
        ("known-tomorrow", {"shift_end": HOUR}, {"placed": DAY, "dropoff_by": DAY + HOUR}),
    ],
)
def test_an_order_for_tomorrow_waits_for_tomorrows_courier(city, name, today, windows):
    def times(offsets):
        return {field: moment(city.now + seconds) for field, seconds in offsets.items()}

    if today is not None:
        sign_on(city, "today", **times(today))
    place(city, order(name, **times(windows)))
    for seconds in (15, 60, 2 * HOUR):
        city.advance(seconds)
    assert shown(city, name) == ("pending", None)
    assert (shown(city, name, "waiting")[0]["reason"], trouble(city)) == ("later_shift", [])
    sign_on(city, "tomorrow", **times({"shift_start": DAY - 3 * HOUR, "shift_end": DAY + HOUR}))
    city.advance(15)
    assert shown(city, name) == ("assigned", "tomorrow")


def test_an_order_that_nobody_could_ever_serve_is_declined_and_so_is_one_whose_day_has_passed(city):
    sign_on(city, "today", shift_end=moment(city.now + HOUR))
    tomorrow = {"pickup_after": moment(city.now + DAY), "dropoff_by": moment(city.now + DAY + HOUR)}
    place(
        city,
        order("too-far", **tomorrow, dropoff_lon=12),
        order("short-ride", **tomorrow, max_ride=5),
        order("no-skill-today", skills="cold", dropoff_by=moment(city.now + HOUR / 2)),
        order("unmet", **tomorrow),
    )
    city.advance(45)
    assert {name for _, name in trouble(city)} == {"too-far", "short-ride", "no-skill-today"}
    city.advance(DAY + HOUR)
    assert shown(city, "unmet", "state") == ("declined",)


@pytest.mark.parametrize(
    ("words", "other"),
    [
        ("lack the skill cold", {}),
        ("capacity is 1", {"skills": "cold", "capacity": 1}),
        ("window closes", {"skills": "cold", "lon": 9.9}),
        ("max_distance", {"skills": "cold", "max_distance": 100}),
        ("not signed on", {"skills": "cold", "off": True}),
    ],
)
def test_a_pin_that_cannot_be_kept_changes_nothing(city, words, other):
    sign_on(city, "ann", skills="cold")
    sign_on(city, "bob", **{"lon": 9.02} | other)
    if "off" in other:
        city.client.delete("/v1/couriers/bob")
    place(city, order(words, skills="cold", size=2, dropoff_by=moment(city.now + 900), courier="ann"))
    city.advance(15)
    status, field, message = fault(city.client.patch(f"/v1/orders/{words}", json={"courier": "bob"}))
    assert (status, field, words in message) == (409, "courier", True), message
    city.advance(60)
    assert shown(city, words, "state", "courier", "pinned") == ("assigned", "ann", "ann")


def test_a_pin_that_can_be_kept_moves_the_order_even_if_it_fills_the_courier(city):
    sign_on(city, "ann")
    sign_on(city, "bob", lon=9.02, max_orders=1)
    place(city, order("moved", dropoff_by=moment(city.now + 900)))
    city.advance(15)
    for change in ({"courier": "bob"}, {"size": 2}):
        assert city.client.patch("/v1/orders/moved", json=change).status_code == 200
        city.advance(15)
        assert shown(city, "moved") == ("assigned", "bob")


def test_another_courier_is_sent_for_a_stranded_parcel(city):
    sign_on(city, "ann")
    place(city, order("stuck"))
    city.advance(15)
    assert retry(city, "stuck").status_code == 409
    report(city, "ann", "stuck", "pickup")
    city.client.delete("/v1/couriers/ann")
    assert trouble(city) == [("stranded", "stuck")]
    sign_on(city, "bob")
    again = retry(city, "stuck", pickup_lat=45.002, pickup_lon=9.006).json()
    assert [again[name] for name in ("state", "stranded", "collected", "attempts")] == [
        "pending",
        False,
        None,
        2,
    ]
    assert (retry(city, "stuck").status_code, trouble(city)) == (409, [])
    city.advance(15)
    assert route(city, "bob")[0]["lon"] == 9.006
    assert drive(city, "bob") == [("pickup", "stuck"), ("dropoff", "stuck")]
    history = [(each["event"], each["courier"]) for each in events(city, order="stuck")]
    assert history == [
        *[("placed", None), ("assigned", "ann"), ("picked_up", "ann"), ("stranded", "ann")],
        *[("retried", None), ("assigned", "bob"), ("picked_up", "bob"), ("delivered", "bob")],
    ]
    assert retry(city, "stuck").status_code == 409


def test_a_declined_order_is_retried_with_a_new_window(city):
    sign_on(city, "ann")
    place(city, order("hurried", dropoff_by=moment(city.now + 5)))
    city.advance(15)
    (entry,) = city.client.get("/v1/trouble").json()["trouble"]
    assert (entry["kind"], "window closes" in entry["reason"]) == ("declined", True)
    assert fault(retry(city, "hurried", size=-1))[:2] == (422, "size")
    assert retry(city, "hurried", dropoff_by=moment(city.now + HOUR)).json()["reason"] is None
    city.advance(15)
    assert (shown(city, "hurried"), trouble(city)) == (("assigned", "ann"), [])


def test_no_time_of_an_order_is_before_it_was_placed(city):
    sign_on(city, "ann")
    placed, soon = moment(city.now), moment(city.now + 600)
    place(city, order("old"), order("soon", placed=soon), order("unwanted", placed=soon))
    city.advance(15)
    for name in ("old", "soon"):
        for action in ("pickup", "dropoff"):
            report(city, "ann", name, action, time=moment(city.now - 3 * DAY)).raise_for_status()
    city.client.delete("/v1/orders/unwanted")
    assert shown(city, "old", "collected", "finished") == (placed, placed)
    assert (*shown(city, "soon", "collected", "finished"), *shown(city, "unwanted", "finished")) == (
        soon,
    ) * 3


def test_times_do_not_fall_into_the_past_when_nothing_is_reported(city):
    sign_on(city, "ann")
    place(city, order("near", dropoff_lat=45, dropoff_lon=9.0041), order("far", dropoff_lon=9.05))
    city.advance(15)
    for name in ("near", "far"):
        report(city, "ann", name, "pickup")
    city.advance(15)
    for seconds in (100, 3 * HOUR):  # by the second, the engine has nothing more to decide
        city.advance(seconds)
        near, far = route(city, "ann")
        assert moment(city.now - 15) <= near["arrival"] == shown(city, "near", "eta")[0] <= moment(city.now)
        assert far["start"] == shown(city, "far", "eta")[0] > moment(city.now + 600)  # 3.6 km at 25 km/h


def test_lateness_is_told_once_and_only_of_the_order_that_is_late(city):
    sign_on(city, "ann")
    place(city, order("tight", due=moment(city.now + 900)), order("easy", due=moment(city.now + DAY)))
    city.advance(15)
    for name in ("tight", "easy"):
        report(city, "ann", name, "pickup")
    city.advance(15)
    assert events(city, "late", order="tight") == []
    for _ in range(3):
        move(city, "ann", 9.76)
        city.advance(15)
    place(city, order("a-new-size", size_crates=1))  # so that the engine is built afresh
    city.advance(15)
    assert [len(events(city, "late", order=name)) for name in ("tight", "easy")] == [1, 0]
    assert trouble(city) == [("late", "tight")]
    move(city, "ann", 9.007)
    city.advance(15)
    assert trouble(city) == []


def test_an_order_is_late_by_the_clock_alone_at_its_pickup_or_with_no_courier(city):
    sign_on(city, "ann")
    soon = moment(city.now + 300)
    place(city, order("window", pickup_by=soon), order("nobodys", skills="crane", due=soon))
    city.advance(15)
    assert trouble(city) == []
    city.advance(400)
    assert sorted(trouble(city)) == [("late", "nobodys"), ("late", "window")]


def test_an_order_that_waits_for_good_is_trouble(city):
    sign_on(city, "ann")
    place(city, order("frozen", skills="cold"))
    city.advance(15)
    city.advance(30)
    assert (trouble(city), actions(city, "ann")) == ([("waiting", "frozen")], [])
