"""Why an order waits and when its courier leaves, and that a restart changes neither."""

import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
from playwright.sync_api import expect
from support.browser import PHONE
from support.fleet import listed, moment, order, place, route, shown, sign_on
from support.server import START, server

TRAVEL = ("--objective", "travel", "--batch", 60)
PARCEL = order("parcel", dropoff_lon=9.05, dropoff_by=moment(START + 5000))


def reason(city, name):
    (waiting,) = shown(city, name, "waiting")
    return waiting and waiting["reason"]


def seconds(text):
    return datetime.fromisoformat(text).timestamp() - START


def test_an_order_says_why_it_waits_and_when_its_courier_leaves(tmp_path):
    with server(tmp_path, *TRAVEL, manual_clock=True) as city:
        sign_on(city, "ann")
        place(city, PARCEL, order("frozen", skills="cold"))
        assert reason(city, "parcel") == "next_batch"
        city.advance(60)
        assert (reason(city, "parcel"), reason(city, "frozen")) == ("more_orders", "skills")
        leaves, eta = shown(city, "parcel", "leaves", "eta")
        assert 3000 < seconds(leaves) < seconds(eta) < 5000 - 300
        assert listed(city, "couriers")[0]["leaves"] == leaves
        assert city.client.get("/v1/couriers/ann/route").json()["leaves"] == leaves
        city.advance(seconds(leaves) - 59)
        assert shown(city, "parcel", "waiting", "leaves") == (None, None)


def test_a_booked_order_is_too_early_and_one_behind_others_says_so(tmp_path):
    with server(tmp_path, "--batch", 60, manual_clock=True) as city:
        sign_on(city, "ann")
        place(city, order("booked", pickup_after=moment(START + 9000)))
        city.advance(60)
        assert reason(city, "booked") == "too_early"
        assert 8900 < seconds(*shown(city, "booked", "leaves")) < 9000
        place(city, order("now"))
        city.advance(60)
        assert (reason(city, "now"), reason(city, "booked")) == (None, "earlier_stops")


def lived(folder, options, steps, restarts):
    """The decisions, and the last route. Each step is followed by a batch, and perhaps by a restart."""
    now = START
    for part in [[step] for step in steps] if restarts else [steps]:
        with server(folder, *options, manual_clock=now) as city:
            for step in part:
                step(city)
                city.advance(60)
            now, stops = city.now, route(city, "ann")
    with closing(sqlite3.connect(folder / "lastleg.db")) as db:
        query = "SELECT time / 1000 - ?, event, \"order\" FROM events WHERE event IN ('assigned', 'declined')"
        return db.execute(query, (START,)).fetchall(), stops


def test_scarcity_is_remembered_over_a_restart(tmp_path):
    """Most of a rush finds no room. So a long trip is held back, where a new dispatcher would take it."""

    def rush(city):
        sign_on(city, "ann", lon=9.004, capacity=1)
        place(city, *(order(f"rush{n}", pickup_by=moment(START + 65)) for n in range(20)))

    def long_trip(city):
        place(city, order("long", dropoff_lon=9.2, pickup_by=moment(START + 5000)))

    def look(city):
        assert reason(city, "long") == "held_back"

    options, steps = ("--batch", 60, "--confirm", 180), [rush, long_trip, look, lambda city: city.advance(60)]
    unbroken, restarted = (lived(tmp_path / str(each), options, steps, each) for each in (False, True))
    assert restarted == unbroken
    assert restarted[0][-1] == (240, "assigned", "long")


def test_what_is_kept_back_stays_so_over_a_restart(tmp_path):
    def first(city):
        sign_on(city, "ann")
        place(city, PARCEL)

    def second(city):
        assert reason(city, "parcel") == "more_orders"
        place(city, order("other", dropoff_lon=9.051, dropoff_by=moment(START + 9000)))

    steps = [first, second, lambda city: city.advance(900)]
    unbroken, restarted = (lived(tmp_path / str(each), TRAVEL, steps, each) for each in (False, True))
    assert restarted == unbroken
    assert len(restarted[1]) == 4
    assert seconds(restarted[1][0]["start"]) > 3000


@pytest.mark.parametrize(("lat", "moves"), [(45.0, True), (52.5, False)])
def test_history_of_this_town_moves_a_courier_ahead_of_demand(tmp_path, lat, moves):
    """Its date could have the day or the month first."""
    rows = [f"06/01/2020 {moment(START + 900 + n)[11:19]},{lat},9.05,{lat},9.06" for n in range(3)]
    history = tmp_path / "yesterday.csv"
    history.write_text("\n".join(["placed,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon", *rows]))
    options = ("--batch", 60, "--history", history, "--dates", "dmy", "--timezone", "UTC")
    with server(tmp_path / "data", *options, manual_clock=True, env={"TZ": "UTC"}) as city:
        sign_on(city, "ann")
        city.advance(60)
        city.advance(60)
        heading = city.client.get("/v1/couriers/ann/route").json()["heading"]
        assert heading == ({"lat": 45.0, "lon": 9.05} if moves else None)
    assert "".join(city.output).count("another town") == (not moves)


def test_the_board_and_the_phone_show_the_wait(tmp_path, visit):
    with server(tmp_path, *TRAVEL, manual_clock=True) as city:
        sign_on(city, "ann")
        place(city, PARCEL, order("frozen", skills="cold"))
        city.advance(60)
        board = visit(city.url).page
        board.get_by_label("Operator's token").fill(city.token)
        board.get_by_role("button", name="Sign in").click()
        row = board.locator("#orders tbody tr", has_text="parcel")
        expect(row).to_contain_text("kept for more orders")
        expect(row).to_contain_text("annleaves ")
        expect(row).not_to_contain_text("at risk")
        row.get_by_role("button", name="parcel").click()
        expect(board.locator("#panel")).to_contain_text("kept back to go with orders that may come")
        token = city.client.post("/v1/couriers/ann/token").json()["token"]
        phone = visit(f"{city.url}/courier#courier=ann&token={token}", viewport=PHONE).page
        expect(phone.locator("#next")).to_contain_text("Wait here until")
        board.close()
        phone.close()


@pytest.mark.parametrize(("lon", "courier"), [(9.0015, "ann"), (9.04, None)])
def test_a_van_that_leaves_before_its_time_is_given_nothing_more_to_load(tmp_path, lon, courier):
    def parcel(name):
        return {"id": name, "dropoff_lat": 45.0, "dropoff_lon": 9.05, "dropoff_by": moment(START + 9000)}

    with server(tmp_path, *TRAVEL, manual_clock=True) as city:
        sign_on(city, "ann")
        place(city, parcel("first"))
        city.advance(60)
        assert reason(city, "first") == "more_orders"
        city.client.post("/v1/couriers/ann/position", json={"lat": 45.0, "lon": lon}).raise_for_status()
        city.advance(60)
        place(city, parcel("second"))
        city.advance(60)
        assert shown(city, "second", "courier") == (courier,)
        assert reason(city, "first") == (courier and "more_orders")
