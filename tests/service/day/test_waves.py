"""Orders with no pickup, after the first of the day; and places on a plane."""

import pytest
from support.fleet import actions, drive, fault, moment, move, order, place, report, route, shown, sign_on
from support.server import server

from lastleg.cli import main


def parcel(name, **more):
    return {"id": name, "dropoff_lat": 45.0, "dropoff_lon": 9.02, **more}


def first_wave(city, name, **courier):
    sign_on(city, "van", capacity=1, **courier)
    place(city, parcel(name, return_size=1))
    city.advance(15)
    assert city.client.get("/v1/couriers/van/route").json()["loaded"] == [{"order": name, "size": 1}]
    city.advance(300)
    drive(city, "van")


def test_a_courier_who_is_back_at_their_start_gets_the_next_wave_even_after_lunch(city):
    first_wave(city, "first", break_by=moment(city.now + 30), break_duration=20)
    place(city, parcel("second"))
    move(city, "van", 9.01)
    city.advance(15)
    assert shown(city, "second") == ("pending", None)
    move(city, "van", 9.0012)
    city.advance(15)
    assert [(stop["order"], stop["load"]) for stop in route(city, "van")] == [("second", 0)]


def test_one_who_has_left_again_does_not(city):
    first_wave(city, "out")
    for lon in (9.001, 9.03):
        move(city, "van", lon)
        city.advance(15)
    place(city, parcel("missed"))
    city.advance(15)
    assert shown(city, "missed") == ("pending", None)


def test_max_duration_counts_from_the_first_wave(city):
    first_wave(city, "long", max_duration=500)
    move(city, "van", 9.001)
    for more in ({}, {"size_boxes": 1}):  # the second has the engine built afresh
        place(city, parcel(name := f"too-long-{len(more)}", **more))
        city.advance(15)
        assert shown(city, name) == ("pending", None)


def test_a_failed_parcel_with_no_pickup_goes_back_to_the_start(city):
    sign_on(city, "van")
    place(city, parcel("refused"))
    city.advance(15)
    (back,) = report(city, "van", "refused", "dropoff", "failed").json()["stops"]
    assert (back["action"], back["lon"]) == ("return", 9.001)
    city.client.post("/v1/orders/refused/retry", json={"dropoff_after": moment(city.now + 60)})
    city.advance(15)
    assert (actions(city, "van"), shown(city, "refused", "aboard")) == ([("dropoff", "refused")], (True,))


def test_with_reload_couriers_fetch_each_trip_from_their_own_start(tmp_path):
    with server(tmp_path, "--reload", manual_clock=True) as city:
        sign_on(city, "west", capacity=1)
        sign_on(city, "east", lon=9.5, capacity=1)
        place(city, parcel("a", return_size=1, pickup_service=60), parcel("far", dropoff_lon=9.49))
        city.advance(15)
        assert [stop["lon"] for stop in route(city, "east")] == [9.5, 9.49]
        assert drive(city, "west") == [("pickup", "a"), ("dropoff", "a")]
    with server(tmp_path, "--reload", manual_clock=city.now) as city:
        assert city.client.post("/v1/quotes", json=parcel("b")).json()["courier"] == "west"
        place(city, parcel("b"))
        city.advance(15)
        assert [(stop["lon"], stop["load"]) for stop in route(city, "west")] == [(9.001, 1), (9.02, 0)]
        assert report(city, "west", "b", "dropoff").json()["stops"] == []  # the loading went unreported


def test_places_on_a_plane(tmp_path):
    trip = {"id": "trip", "pickup_x": 0, "pickup_y": 300, "dropoff_x": 400, "dropoff_y": 0}
    with server(tmp_path / "data", manual_clock=True) as city:
        client = city.client
        assert (
            client.put("/v1/couriers/ann", json={"start_x": 0, "start_y": 0, "speed_kmh": 36}).status_code
            == 201
        )
        assert "do not mix" in fault(client.post("/v1/orders", json=order("globe")))[2]
        assert "do not mix" in fault(client.post("/v1/couriers/ann/position", json={"lat": 1, "lon": 1}))[2]
        assert client.post("/v1/orders", json=trip | {"dropoff_y": None}).status_code == 422
        place(city, trip)
        city.advance(15)
        stops = [(stop["x"], stop["y"], stop["start"]) for stop in route(city, "ann")]
        assert stops == [(0, 300, moment(city.now + 30)), (400, 0, moment(city.now + 80))]
        report(city, "ann", "trip", "pickup")
        client.post("/v1/couriers/ann/position", json={"x": 400, "y": 100}).raise_for_status()
        city.advance(0)
    with server(tmp_path / "data", manual_clock=city.now) as city:
        assert shown(city, "trip", "eta") == (moment(city.now + 10),)
    for words in (
        ["export", "--data", tmp_path / "data"],
        ["simulate", *(tmp_path / "export" / name for name in ("orders.csv", "couriers.csv"))],
    ):
        with pytest.raises(SystemExit, match="0"):
            main([*map(str, words), "--out", str(tmp_path / words[0])])


def test_a_job_for_later_does_not_keep_the_next_wave_from_them(city):
    sign_on(city, "van")
    place(city, parcel("morning"), order("afternoon", pickup_after=moment(city.now + 10_800)))
    city.advance(15)
    city.advance(500)
    report(city, "van", "morning", "dropoff")
    city.advance(15)
    move(city, "van", 9.001)
    place(city, parcel("noon"))
    city.advance(15)
    assert actions(city, "van")[0] == ("dropoff", "noon")


def test_nor_does_a_last_report_that_comes_after_their_position(city):
    sign_on(city, "van")
    place(city, parcel("in-a-tunnel"))
    city.advance(15)
    city.advance(500)
    move(city, "van", 9.001)
    report(city, "van", "in-a-tunnel", "dropoff", time=moment(city.now - 200))
    place(city, parcel("after-the-tunnel"))
    city.advance(15)
    assert shown(city, "after-the-tunnel") == ("assigned", "van")


def test_a_van_that_is_seen_at_its_start_goes_on_loading(city):
    sign_on(city, "van")
    for name, lon in (("typed-1", 9.001), ("typed-2", 9.001), ("typed-3", 9.0011)):
        move(city, "van", lon)
        place(city, parcel(name))
        city.advance(15)
        assert shown(city, name, "courier", "aboard") == ("van", False)
    move(city, "van", 9.005)
    city.advance(30)
    place(city, parcel("typed-4"))
    city.advance(15)
    assert (shown(city, "typed-3", "aboard"), shown(city, "typed-4")) == ((True,), ("pending", None))
    assert "back at their start" in shown(city, "typed-4", "waiting")[0]["detail"]
