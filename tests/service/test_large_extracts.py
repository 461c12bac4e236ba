"""A server and a running allocator read a country's extract only around the places that have come."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import osmium
import pytest
from playwright.sync_api import expect
from support.roads import TOWNS, WOOD, Map, at, save_country
from support.server import eventually, server

import lastleg
from lastleg.travel.osm import parts, region

# For the server's process: every extract is large, and cutting one waits or fails while a file says so.
TAMPERING = """
import pathlib, time
from lastleg.errors import InputError
from lastleg.service import growing
from lastleg.travel.osm import parts, region

parts.LARGE, region.MOST_NODES, growing.RETRY, write = 0, {limit}, 0.1, parts._write

def when_allowed(*arguments):
    while pathlib.Path(__file__).with_name("wait").exists():
        time.sleep(0.02)
    if pathlib.Path(__file__).with_name("fail").exists():
        raise InputError("The disk is gone.")
    write(*arguments)

parts._write = when_allowed
"""


@pytest.fixture
def country(tmp_path, monkeypatch):
    monkeypatch.setenv("LASTLEG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(parts, "LARGE", 0)
    return save_country(tmp_path)


@pytest.fixture
def serve(tmp_path, country):
    def start(option="--roads", limit=10**6):
        (tmp_path / "sitecustomize.py").write_text(TAMPERING.format(limit=limit))
        return server(tmp_path / "data", option, country, "--batch", 0.2, env={"PYTHONPATH": str(tmp_path)})

    return start


def place(prefix, town, east=40):
    lat, lon = at(TOWNS[town][0] + east, TOWNS[town][1] + 5)
    return {f"{prefix}_lat": lat, f"{prefix}_lon": lon}


def towns_read(folder):
    """Those in any part that has been cut. Nothing is prepared from the whole file, which has Outby."""
    cut = [
        item.tags.get("name") for part in folder.glob("cache/part-*") for item in osmium.FileProcessor(part)
    ]
    for kept in (*folder.glob("cache/roads-*"), *folder.glob("cache/streets-*")):
        with np.load(kept) as streets:
            assert "Outby" in cut or (streets["junctions"][:, 0] < 48).all()
    return set(cut) & set(TOWNS)


def sign_on(live, name, town):
    return live.client.put(f"/v1/couriers/{name}", json=place("start", town, 0))


def order(live, name, **fields):
    answer = live.client.post("/v1/orders", json={"id": name, **place("pickup", "Northwick", 10), **fields})
    assert answer.status_code == 201, answer.text


def shown(live, name):
    return live.client.get(f"/v1/orders/{name}").json()


def decided(live, name):
    return eventually(lambda: (found := shown(live, name))["state"] != "pending" and found)


def test_the_fleet_goes_on_while_the_roads_to_a_new_town_are_read(serve, tmp_path):
    with serve() as live:
        assert towns_read(tmp_path) == set()
        assert sign_on(live, "ann", "Northwick").status_code == 201
        assert towns_read(tmp_path) == {"Northwick"}
        (tmp_path / "wait").touch()
        order(live, "far", **place("dropoff", "Farby"))
        order(live, "cancelled", **place("dropoff", "Farby"))
        order(live, "near", **place("dropoff", "Northwick"))
        order(live, "at sea", dropoff_lat=40, dropoff_lon=-30)
        assert live.client.delete("/v1/orders/cancelled").is_success
        assert decided(live, "near")["courier"] == "ann"
        assert decided(live, "at sea")["reason"] == "unreachable"
        assert shown(live, "far")["state"] == "pending"
        (tmp_path / "wait").unlink()
        assert decided(live, "far")["courier"] == shown(live, "near")["courier"] == "ann"
        assert towns_read(tmp_path) == {"Northwick", "Farby"}
        assert "Deciding failed" not in "".join(live.output)


def test_a_restart_reads_around_what_is_open_and_where_couriers_last_stopped(serve):
    with serve() as live:
        sign_on(live, "ann", "Northwick")
        order(live, "far", **place("dropoff", "Farby"))
        decided(live, "far")
        for action in ("pickup", "dropoff"):
            stop = {"order": "far", "action": action, "outcome": "done"}
            assert live.client.post("/v1/couriers/ann/stops", json=stop).is_success
        order(live, "near", **place("dropoff", "Northwick"))
        decided(live, "near")
        streets = live.client.get("/board/roads").json()["streets"]
    with serve() as live:
        assert live.client.get("/board/roads").json()["streets"] == streets
        order(live, "next", **place("dropoff", "Northwick", 60))
        assert decided(live, "next")["courier"] == shown(live, "near")["courier"] == "ann"
        assert not shown(live, "near").get("stranded")


def test_a_courier_and_a_quote_wait_for_their_roads_and_the_wilds_have_none(serve):
    with serve() as live:
        lat, lon = at(*WOOD)
        lost = live.client.put("/v1/couriers/lost", json={"start_lat": lat, "start_lon": lon})
        assert (lost.status_code, "nearest usable road" in lost.text) == (422, True)
        with ThreadPoolExecutor(2) as pool:
            answers = pool.map(sign_on, [live] * 2, ["ann", "bo"], ["Northwick", "Farby"])
            assert [answer.status_code for answer in answers] == [201, 201]
        assert live.client.post("/v1/quotes", json=place("dropoff", "Farby")).json()["courier"] == "bo"


def test_a_small_town_stays_usable_when_a_larger_one_is_read(serve):
    with serve() as live:
        sign_on(live, "ann", "Outby")
        trip = place("pickup", "Outby", 10) | place("dropoff", "Outby")
        order(live, "before", **trip)
        decided(live, "before")
        assert live.client.post("/v1/quotes", json=place("dropoff", "Farby")).json()["courier"] is None
        order(live, "after", **trip)
        assert decided(live, "after")["courier"] == shown(live, "before")["courier"] == "ann"


def test_a_parcel_on_board_is_stranded_if_the_map_no_longer_has_its_door(serve, tmp_path):
    with serve() as live:
        sign_on(live, "ann", "Northwick")
        order(live, "far", **place("dropoff", "Farby"))
        decided(live, "far")
        live.client.post(
            "/v1/couriers/ann/stops", json={"order": "far", "action": "pickup", "outcome": "done"}
        )
    town = Map()
    town.street("Church Road", 0, 0)
    with server(tmp_path / "data", "--roads", town.write(tmp_path / "town.osm")) as live:
        eventually(lambda: shown(live, "far")["stranded"])
        events = live.client.get("/v1/events", params={"after": 0, "follow": False}).text
        assert ('"stranded"' in events, '"declined"' in events) == (True, False)


def test_a_place_that_makes_the_area_too_wide_is_refused_and_spoils_nothing(serve):
    with serve(limit=10) as live:
        sign_on(live, "ann", "Northwick")
        for fields in (place("dropoff", "Outby"), {"dropoff_address": "1 Church Road, Outby"}):
            answer = live.client.post("/v1/orders", json={"id": "far", **fields})
            assert (answer.status_code, "over the limit of 10" in answer.text) == (422, True)
        mixed = place("pickup", "Outby") | {"id": "far", "dropoff_address": "1 Church Road, Northwick"}
        assert live.client.post("/v1/orders", json=mixed).status_code == 422
        order(live, "near", dropoff_address="3 Church Road")
        assert decided(live, "near")["courier"] == "ann"


def test_a_reading_that_fails_is_tried_again_and_no_order_is_lost(serve, tmp_path):
    with serve() as live:
        (tmp_path / "fail").touch()
        answer = sign_on(live, "ann", "Northwick")
        assert (answer.status_code, "The disk is gone" in answer.text) == (503, True)
        (tmp_path / "fail").unlink()
        eventually(lambda: sign_on(live, "ann", "Northwick").is_success)
        (tmp_path / "fail").touch()
        order(live, "far", **place("dropoff", "Farby"))
        live.output.clear()
        eventually(lambda: sum("tried again" in line for line in live.output) > 1)
        (tmp_path / "fail").unlink()
        assert decided(live, "far")["courier"] == "ann"


def test_the_server_stops_in_the_middle_of_a_reading(serve, tmp_path):
    with serve() as live, ThreadPoolExecutor(1) as pool:
        (tmp_path / "wait").touch()
        waiting = pool.submit(sign_on, live, "ann", "Farby")
        eventually(lambda: list(tmp_path.glob("cache/unfinished-*")))
        live.process.terminate()
        assert (waiting.result().status_code, "is stopping" in waiting.result().text) == (503, True)
    assert "Traceback" not in "".join(live.output)


@pytest.mark.parametrize("option", ["--roads", "--addresses"])
def test_addresses_are_looked_for_in_the_towns_that_they_name_and_near_the_fleet(serve, tmp_path, option):
    with serve(option) as live:
        nameless = {"id": "a", "dropoff_address": "3 Church Road"}
        assert "with its town or postcode" in live.client.post("/v1/orders", json=nameless).text
        sign_on(live, "ann", "Northwick")
        order(live, "a", **nameless)
        order(live, "b", dropoff_address="3 Church Road, Farby")
        longitudes = [decided(live, name)["dropoff_lon"] for name in "ab"]
        assert longitudes == [at(TOWNS[town][0] + 20, 0)[1] for town in ("Northwick", "Farby")]
        assert towns_read(tmp_path) == {"Northwick", "Farby"}
        # Both towns have it now. The fleet's own is meant, until there is a fleet in each.
        order(live, "c", dropoff_address="3 Church Road")
        assert shown(live, "c")["dropoff_lon"] == longitudes[0]
        sign_on(live, "bo", "Farby")
        assert "fits several places" in live.client.post("/v1/orders", json=nameless | {"id": "d"}).text
        again = live.client.post("/v1/orders", json=nameless | place("pickup", "Northwick", 10))
        assert again.status_code == 200


def test_a_change_that_waited_for_its_town_does_not_undo_a_later_one(serve, tmp_path):
    with serve("--addresses") as live, ThreadPoolExecutor(1) as pool:
        order(live, "a", dropoff_address="1 Church Road, Northwick")
        eventually(lambda: live.client.get("/board/roads").json()["streets"])
        (tmp_path / "wait").touch()
        slow = pool.submit(
            live.client.patch, "/v1/orders/a", json={"dropoff_address": "1 Church Road, Outby"}
        )
        eventually(lambda: list(tmp_path.glob("cache/unfinished-*")))
        assert live.client.patch(
            "/v1/orders/a", json={"dropoff_address": "3 Church Road, Northwick"}
        ).is_success
        (tmp_path / "wait").unlink()
        assert slow.result().status_code == 409
        assert shown(live, "a")["dropoff_address"] == "3 Church Road, Northwick"


def test_requests_for_a_town_that_is_being_read_keep_no_others_waiting(serve, tmp_path):
    with serve() as live, ThreadPoolExecutor(90) as pool:
        sign_on(live, "ann", "Northwick")
        order(live, "first", dropoff_address="1 Church Road, Northwick")
        (tmp_path / "wait").touch()
        bodies = [place("dropoff", "Farby"), {"dropoff_address": "1 Church Road, Outby"}] * 45
        waiting = [pool.submit(live.client.post, "/v1/quotes", json=body) for body in bodies]
        eventually(lambda: len(list(tmp_path.glob("cache/unfinished-*"))) == 2)
        for name in "abcde":
            order(live, name, dropoff_address="3 Church Road, Northwick")
            assert decided(live, name)["courier"] == "ann"
        assert live.client.post("/v1/quotes", json=place("dropoff", "Northwick")).status_code == 200
        assert not any(each.done() for each in waiting)
        (tmp_path / "wait").unlink()


@pytest.mark.parametrize("option", ["--roads", "--addresses"])
def test_an_open_board_gets_the_streets_once_they_are_read(serve, visit, option):
    with serve(option) as live:
        page = visit(f"{live.url}/#token={live.token}").page
        expect(page.get_by_text("Nobody is signed on")).to_be_visible()
        expect(page.locator(".credit")).to_be_hidden()
        sign_on(live, "ann", "Northwick")
        expect(page.locator(".credit")).to_contain_text("OpenStreetMap", timeout=20_000)
        page.close()
        edition = live.client.get("/board/roads").json()["edition"]
        assert live.client.get("/board/roads", params={"unless": edition}).json() == {}


def parcel(name, town):
    return {"id": name, "fee": 9, **place("pickup", town, 20), **place("dropoff", town, 60)}


def worker(town):
    trip = place("start", town, 0) | place("end", town, 80)
    return {"capacity": 2, "time_budget": 900, "pay_per_hour": 1, **trip}


def test_an_allocator_reads_more_as_parcels_and_workers_come(country, tmp_path):
    live = lastleg.Allocator("greedy", roads=country)
    live.add_parcels([parcel("a", "Northwick")])
    live.add_parcels(
        [
            parcel("b", "Northwick")
            | {"dropoff_lat": None, "dropoff_lon": None, "dropoff_address": "5 Church Road"}
        ]
    )
    assert live.arrive(worker("Northwick")).allocation["parcel"].to_list() == ["a", "b"]
    assert towns_read(tmp_path) == {"Northwick"}
    assert live.arrive(worker("Farby")).allocation.is_empty()
    live.add_parcels([parcel("c", "Farby"), parcel("d", "Northwick")])
    assert live.arrive(worker("Farby")).allocation["parcel"].to_list() == ["c"]
    assert towns_read(tmp_path) == {"Northwick", "Farby"}


def test_an_allocator_refuses_what_is_off_the_map_or_too_far_and_goes_on(country, monkeypatch):
    monkeypatch.setattr(region, "MOST_NODES", 10)
    live = lastleg.Allocator("greedy", roads=country)
    live.add_parcels([parcel("at sea", "Farby") | dict.fromkeys(("pickup_lat", "dropoff_lat"), 10)])
    with pytest.raises(lastleg.InputError, match="It covers latitudes"):
        live.arrive(worker("Farby") | {"start_lat": 10, "end_lat": 10})
    live.add_parcels([parcel("a", "Northwick")])
    with pytest.raises(lastleg.InputError, match=r"over the limit of 10. The place farthest .* is 50.597"):
        live.add_parcels([parcel("b", "Outby")])
    assert live.arrive(worker("Northwick")).allocation["parcel"].to_list() == ["a"]
    assert live.waiting == ["at sea"]
