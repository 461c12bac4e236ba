"""Couriers whose phones, shifts and reports go wrong."""

import pytest
from support.fleet import (
    actions,
    all_bytes,
    drive,
    events,
    fault,
    listed,
    moment,
    move,
    order,
    picture,
    place,
    report,
    route,
    shown,
    sign_on,
    trouble,
)
from support.roads import save_town
from support.server import server


def undo(city, name, **query):
    return city.client.delete(f"/v1/couriers/{name}/stops/last", params=query)


def courier(city, name):
    return next(each for each in listed(city, "couriers") if each["id"] == name)


def test_a_silent_courier_keeps_their_orders_and_gets_no_more_until_they_are_heard(city):
    sign_on(city, "quiet")
    sign_on(city, "no-phone", lon=9.05)
    move(city, "quiet", 9.001)
    place(city, order("before"))
    city.advance(15)
    for _ in range(3):
        city.advance(300)
    place(city, order("meanwhile"))
    city.advance(15)
    assert [shown(city, name)[1] for name in ("before", "meanwhile")] == ["quiet", "no-phone"]
    assert [
        each["courier"] for each in events(city, "silent") if each["courier"] in ("quiet", "no-phone")
    ] == ["quiet"]
    assert trouble(city) == [("silent", "quiet")]
    assert city.client.post("/v1/quotes", json=order("any")).json()["courier"] == "no-phone"
    assert "silent" in fault(city.client.patch("/v1/orders/meanwhile", json={"courier": "quiet"}))[2]
    move(city, "quiet", 9.001)
    place(city, order("after"))
    city.advance(15)
    assert (shown(city, "after")[1], trouble(city)) == ("quiet", [])


def test_silence_does_not_count_in_a_pause_or_after_a_position_by_hand(city):
    for name, more in (("driving", {"pause": 1000}), ("phoned", {"by_hand": True})):
        sign_on(city, name)
        move(city, name, 9.001, **more)
    city.advance(1500)
    assert trouble(city) == []
    city.advance(200)
    assert trouble(city) == [("silent", "driving")]


@pytest.mark.parametrize("limit", ["shift_end", "max_duration"])
def test_after_their_shift_a_courier_finishes_what_they_have_and_gets_nothing_new(city, limit):
    sign_on(city, "early", **{limit: moment(city.now + 200) if limit == "shift_end" else 200})
    sign_on(city, "late", lon=9.05)
    place(city, order(f"{limit}-1"))
    city.advance(15)
    city.advance(300)
    move(city, "early", 9.003)
    place(city, order(f"{limit}-2"))
    city.advance(15)
    assert [shown(city, f"{limit}-{n}")[1] for n in (1, 2)] == ["early", "late"]


@pytest.mark.parametrize("policy", ["gdp", "trendsharing", "fesi", "nearest"])
def test_a_published_policy_passes_over_a_silent_courier_and_a_parcel_goes_back(tmp_path, policy):
    def job(name):
        return {"id": name, "pickup_lat": 45, "pickup_lon": 9.004} if policy == "nearest" else order(name)

    roads = ("--roads", save_town(tmp_path)) * (policy == "nearest")
    with server(tmp_path / "data", "--policy", policy, "--silent", 60, *roads, manual_clock=True) as city:
        sign_on(city, "quiet")
        sign_on(city, "bob", lon=9.01)
        move(city, "quiet", 9.003)
        place(city, job("before"), job("failing") | {"courier": "quiet"})
        city.advance(15)
        if policy != "nearest":
            report(city, "quiet", "failing", "pickup")
            report(city, "quiet", "failing", "dropoff", "failed")
        city.advance(60)
        place(city, job("after"))
        city.advance(15)
        assert shown(city, "after") == ("assigned", "bob")
        assert [line for line in city.output if "Warning" in line] == []


def fail_at_the_door(city, name, **more):
    sign_on(city, "bike", capacity=1)
    place(city, order(name, **more))
    city.advance(15)
    report(city, "bike", name, "pickup")
    return report(city, "bike", name, "dropoff", "failed", reason="Nobody there", note="Dog")


@pytest.mark.parametrize("how", ["report", "position"])
def test_a_failed_parcel_is_brought_back_and_its_room_is_free(city, how):
    (back,) = fail_at_the_door(city, how).json()["stops"]
    assert (back["action"], back["lon"], back["load"]) == ("return", 9.004, 0)
    assert shown(city, how, "reason", "note", "carrier") == ("Nobody there", "Dog", "bike")
    place(city, order(f"after-{how}"))
    city.advance(15)
    assert actions(city, "bike")[:2] == [("return", how), ("pickup", f"after-{how}")]
    move(city, "bike", 9.006)
    assert events(city, "returned", order=how) == []
    if how == "position":
        move(city, "bike", 9.0042)
    assert [report(city, "bike", how, "return").status_code for _ in range(2)] == [200, 200]
    city.advance(15)
    assert len(events(city, "returned", order=how)) == 1
    assert [stop["load"] for stop in route(city, "bike")] == [1, 0]
    assert shown(city, how, "state", "carrier") == ("failed", None)


def test_a_failed_parcel_that_is_still_on_board_is_tried_again_from_there(city):
    fail_at_the_door(city, "again")
    city.advance(15)
    first_tap = moment(city.now - 15)
    answer = city.client.post("/v1/orders/again/retry", json={"dropoff_lon": 9.02})
    assert (answer.json()["state"], answer.json()["reason"]) == ("picked_up", None)
    assert report(city, "bike", "again", "dropoff", "failed", time=first_tap).status_code == 200  # sent twice
    city.advance(15)
    assert [(stop["action"], stop["lon"]) for stop in route(city, "bike")] == [("dropoff", 9.02)]


def test_nobody_else_is_sent_for_a_failed_parcel_before_it_is_back(city):
    fail_at_the_door(city, "handed-on")
    sign_on(city, "van")
    city.client.post("/v1/orders/handed-on/retry", json={"courier": "van"}).raise_for_status()
    city.advance(15)
    assert (shown(city, "handed-on", "waiting")[0]["reason"], actions(city, "van")) == ("not_back", [])
    assert drive(city, "bike") == [("return", "handed-on")]
    city.advance(15)
    assert drive(city, "van") == [("pickup", "handed-on"), ("dropoff", "handed-on")]


def test_reports_are_taken_back_in_turn_with_their_load(city):
    fail_at_the_door(city, "slip")
    assert trouble(city) == [("failed", "slip")]
    assert undo(city, "bike", order="slip", action="pickup").status_code == 409
    assert [(stop["action"], stop["load"]) for stop in undo(city, "bike").json()["stops"]] == [("dropoff", 0)]
    assert (shown(city, "slip", "state", "reason", "finished"), trouble(city)) == (
        ("picked_up", None, None),
        [],
    )
    undo(city, "bike")
    city.advance(15)
    assert [(stop["action"], stop["load"]) for stop in route(city, "bike")] == [("pickup", 1), ("dropoff", 0)]
    assert (shown(city, "slip", "state", "collected"), undo(city, "bike").status_code) == (
        ("assigned", None),
        409,
    )


def test_a_delivery_that_is_taken_back_leaves_no_empties_count_or_group(city):
    sign_on(city, "ann", max_orders=1)
    place(city, order("swap", return_size=3, group="street"))
    city.advance(15)
    drive(city, "ann")
    city.advance(15)
    assert [stop["load"] for stop in undo(city, "ann").json()["stops"]] == [3]
    assert [each["id"] for each in listed(city, "orders", q="street")] == ["swap"]
    undo(city, "ann")
    city.client.delete("/v1/orders/swap")
    sign_on(city, "bob", lon=9.05)
    place(city, order("for-ann", courier="ann"), order("for-bob", courier="bob", group="street"))
    city.advance(15)
    assert ([stop["load"] for stop in route(city, "ann")], shown(city, "for-bob")[1]) == ([1, 0], "bob")


def test_a_report_cannot_be_taken_back_once_its_order_has_moved_on(city):
    fail_at_the_door(city, "moved-on")
    city.client.post("/v1/orders/moved-on/retry", json={"pickup_lon": 9.02})
    assert "has moved on" in fault(undo(city, "bike"))[2]


def test_a_couriers_words_never_replace_an_own_field(city):
    fail_at_the_door(city, "own", note="Ring twice", reason="gift")
    words = {"reason": "Nobody there", "note": "Dog"}
    assert shown(city, "own", "note", "reason", "report") == ("Ring twice", "gift", words)


def test_a_pickup_that_is_sent_late_takes_the_order_back(city):
    sign_on(city, "a", lon=9.1)
    place(city, order("tunnel"))
    city.advance(15)
    city.advance(5)
    before_the_move = moment(city.now)
    sign_on(city, "b", lon=9.004)
    sign_on(city, "c", lon=9.2)
    city.advance(10)
    assert shown(city, "tunnel") == ("assigned", "b")
    assert report(city, "c", "tunnel", "pickup", time=before_the_move).status_code == 409
    assert report(city, "a", "tunnel", "pickup").status_code == 409
    assert report(city, "a", "tunnel", "pickup", time=before_the_move).status_code == 200
    for _ in range(2):
        assert shown(city, "tunnel", "state", "courier", "collected") == ("picked_up", "a", before_the_move)
        assert (actions(city, "a"), actions(city, "b")) == ([("dropoff", "tunnel")], [])
        city.advance(15)
    assert report(city, "b", "tunnel", "pickup", time=before_the_move).status_code == 409


def test_a_position_that_is_older_than_the_last_is_passed_over(city):
    sign_on(city, "ann")
    city.advance(60)
    for lon, ago in ((9.003, 30), (9.002, 50)):
        move(city, "ann", lon, time=moment(city.now - ago))
    assert (courier(city, "ann")["lon"], courier(city, "ann")["seen"]) == (9.003, moment(city.now - 30))
    move(city, "ann", 9.004, time=moment(city.now + 9999))
    assert courier(city, "ann")["seen"] == moment(city.now)


@pytest.mark.parametrize("lon", [27.0, 12.0, 9.6])  # 1,400, 240 and 50 km off
def test_one_wild_fix_takes_no_order_from_a_courier_and_a_second_does(city, lon):
    sign_on(city, "ann")
    sign_on(city, "bob", lon=9.1)
    place(city, order(f"wild-{lon}", dropoff_by=moment(city.now + 600)))
    city.advance(15)
    made = moment(city.now)
    for _ in ("once", "and again, for want of a newer"):
        move(city, "ann", lon, time=made)
        city.advance(15)
        assert shown(city, f"wild-{lon}") == ("assigned", "ann")
    move(city, "ann", lon + 0.001)
    city.advance(15)
    assert (shown(city, f"wild-{lon}"), courier(city, "ann")["lon"]) == (("assigned", "bob"), lon + 0.001)


def test_a_wild_fix_is_no_more_believed_after_hours_without_any(city):
    sign_on(city, "ann")
    city.advance(6 * 3600)
    move(city, "ann", 27)
    assert courier(city, "ann")["lon"] == 9.001


def test_an_older_position_does_not_end_silence_and_an_order_for_later_waits_it_out(city):
    sign_on(city, "ann")
    city.advance(60)
    move(city, "ann", 9.001)
    city.advance(700)
    move(city, "ann", 9.001, time=moment(city.now - 750))
    place(city, order("tonight", dropoff_by=moment(city.now + 7 * 3600)))
    for _ in range(2):
        city.advance(60)
    assert (trouble(city), shown(city, "tonight")) == ([("silent", "ann")], ("pending", None))
    move(city, "ann", 9.001)
    city.advance(15)
    assert shown(city, "tonight") == ("assigned", "ann")


def test_a_position_at_a_door_beside_the_pickup_is_no_return(city):
    fail_at_the_door(city, "next-door", dropoff_lat=45, dropoff_lon=9.0045)
    move(city, "bike", 9.0045)
    assert actions(city, "bike") == [("return", "next-door")]


@pytest.mark.parametrize("change", ["skills", "size", "placed"])
def test_a_retry_that_its_courier_no_longer_suits_has_the_parcel_brought_back(city, change):
    fail_at_the_door(city, change)
    value = {"skills": "cold", "size": 5, "placed": moment(city.now + 3600)}[change]
    city.client.post(f"/v1/orders/{change}/retry", json={change: value})
    assert (shown(city, change, "state", "collected"), actions(city, "bike")) == (
        ("pending", None),
        [("return", change)],
    )


def test_a_pickup_that_is_sent_again_does_not_count_for_the_next_attempt(city):
    fail_at_the_door(city, "twice")
    first = moment(city.now)
    drive(city, "bike")
    city.advance(15)
    city.client.post("/v1/orders/twice/retry")
    city.advance(15)
    assert report(city, "bike", "twice", "pickup", time=first).status_code == 200
    assert shown(city, "twice") == ("assigned", "bike")


def test_an_order_that_an_undo_leaves_with_the_wrong_courier_is_given_out_afresh(city):
    sign_on(city, "ann", skills="cold")
    place(city, order("thawing", skills="cold"))
    city.advance(15)
    report(city, "ann", "thawing", "pickup")
    sign_on(city, "ann")
    sign_on(city, "bob", lon=9.05, skills="cold")
    undo(city, "ann")
    city.advance(15)
    assert shown(city, "thawing") == ("assigned", "bob")


def test_erasing_leaves_a_courier_where_they_are_with_all_that_they_have_to_do(city):
    sign_on(city, "ann", lon=8.8)
    place(city, order("yesterday", group="Mrs Zebedee"))
    city.advance(15)
    drive(city, "ann")
    city.client.post("/v1/orders/yesterday/erase")
    assert courier(city, "ann")["lon"] == 9.01  # to a kilometre
    place(city, order("same-shop", dropoff_lon=9.03), order("called-off", dropoff_lon=9.04))
    city.advance(15)
    for name in ("called-off", "same-shop"):
        report(city, "ann", name, "pickup")
    city.client.delete("/v1/orders/called-off")
    city.client.post("/v1/orders/called-off/erase")
    city.advance(15)
    assert courier(city, "ann")["lon"] == 9.004
    assert ("return", 8.8) in [(stop["action"], stop["lon"]) for stop in route(city, "ann")]
    assert undo(city, "ann", order="same-shop").status_code == 200
    report(city, "ann", "called-off", "return", note="For Mrs Zebedee").raise_for_status()
    assert b"zebedee" not in all_bytes(city.folder).lower()


def test_a_delivery_made_without_signal_counts_though_the_parcel_was_since_thought_stranded(city):
    sign_on(city, "ann")
    place(city, order("delivered-offline"))
    city.advance(15)
    report(city, "ann", "delivered-offline", "pickup")
    city.advance(60)
    tapped = moment(city.now)
    city.advance(60)
    city.client.delete("/v1/couriers/ann")
    sign_on(city, "bob")
    city.client.post("/v1/orders/delivered-offline/retry", json={"pickup_lon": 9.006})
    city.advance(60)
    assert report(city, "ann", "delivered-offline", "dropoff", time=moment(city.now - 40)).status_code == 409
    report(city, "ann", "delivered-offline", "dropoff", time=tapped, received_by="Kim").raise_for_status()
    city.advance(15)
    assert shown(city, "delivered-offline", "state", "courier", "finished") == ("delivered", "ann", tapped)
    assert actions(city, "bob") == []


def test_stops_made_before_a_cancellation_count(city):
    sign_on(city, "ann")
    place(city, order("crossed"))
    city.advance(15)
    tapped = moment(city.now)
    city.advance(60)
    city.client.delete("/v1/orders/crossed")
    for _ in range(2):
        report(city, "ann", "crossed", "pickup", time=tapped).raise_for_status()
        city.advance(15)
        assert (shown(city, "crossed", "state"), actions(city, "ann")) == (
            ("cancelled",),
            [("return", "crossed")],
        )
    assert report(city, "ann", "crossed", "dropoff").status_code == 409
    report(city, "ann", "crossed", "dropoff", time=tapped).raise_for_status()
    assert (shown(city, "crossed", "state", "carrier"), actions(city, "ann")) == (("delivered", None), [])


def test_the_photo_of_a_delivery_goes_when_that_is_taken_back(city):
    sign_on(city, "ann")
    place(city, order("wrong-door"))
    city.advance(15)
    drive(city, "ann")
    city.client.put("/v1/orders/wrong-door/photo", content=picture()).raise_for_status()
    undo(city, "ann")
    assert shown(city, "wrong-door", "photo") == (False,)
