"""Other travel sources and policies."""

import asyncio
import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import httpx
import pytest
from support.fleet import fault, moment, order, place, report, route, shown, sign_on
from support.osrm import free_port, installed, osrm_server
from support.roads import save_town
from support.server import eventually, server

from lastleg.reading.travel import TravelChoice
from lastleg.running.replaying import dispatch_settings
from lastleg.service.engine import supervisor
from lastleg.service.http.app import make_app
from lastleg.service.state import Service
from lastleg.travel import web


def test_roads_with_two_profiles(tmp_path):
    with server(tmp_path / "data", "--roads", save_town(tmp_path), manual_clock=True) as city:
        sign_on(city, "car")
        far = city.client.put("/v1/couriers/far", json={"start_lat": 46, "start_lon": 9})
        assert fault(far)[:2] == (422, "start_lat")
        place(city, order("street"), order("field", dropoff_lat=46))
        city.advance(15)
        assert shown(city, "field", "state", "reason") == ("declined", "unreachable")
        assert shown(city, "street") == ("assigned", "car")
        report(city, "car", "street", "pickup")

        sign_on(city, "bike", profile="bike")
        place(city, order("cycleway", dropoff_lat=45.021, dropoff_lon=9))
        city.client.post("/v1/couriers/car/position", json={"lat": 46, "lon": 9})
        city.advance(15)
        assert shown(city, "cycleway") == ("assigned", "bike")
        assert [(stop["order"], stop["action"]) for stop in route(city, "car")] == [("street", "dropoff")]

        # A position that only a bike could have is passed over too.
        city.client.post("/v1/couriers/car/position", json={"lat": 45.021, "lon": 9})
        city.advance(15)
        assert shown(city, "street", "courier", "stranded") == ("car", False)


@pytest.mark.skipif(not installed(), reason="needs OSRM: run `make osrm`")
def test_osrm_with_a_cut_off_road_a_radius_and_an_outage(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(web, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(supervisor, "RETRY", 0.05)
    port, settings = free_port(), dispatch_settings(None, None, 1, 900, 0, True, True)

    @contextmanager
    def serving():
        """In this process, so that it tries again without delay."""
        choice = TravelChoice(osrm=f"http://127.0.0.1:{port}")
        with (
            closing(Service(tmp_path / "data", choice, "lastleg", settings)) as service,
            asyncio.Runner() as loop,
        ):
            app = httpx.ASGITransport(make_app(service))
            headers = {"Authorization": f"Bearer {service.token}"}

            async def answer(request):
                response = await app.handle_async_request(request)
                return httpx.Response(response.status_code, content=await response.aread())

            transport = httpx.MockTransport(lambda request: loop.run(answer(request)))
            with httpx.Client(base_url="http://127.0.0.1", headers=headers, transport=transport) as client:
                yield SimpleNamespace(client=client)

    def osrm():
        return osrm_server(save_town(tmp_path), least_main=3, radius=5000, port=port)

    def settled(city, name):
        eventually(lambda: shown(city, name, "state") != ("pending",))
        return shown(city, name, "state", "reason")

    with osrm(), serving() as city:
        sign_on(city, "ann")
        far = city.client.put("/v1/couriers/far", json={"start_lat": 46, "start_lon": 9})
        assert fault(far) == (422, "start_lat", "The place is too far from the nearest usable road.")
        island = {"id": "island", "dropoff_lat": 44.97, "dropoff_lon": 9.0005}
        assert "3,33" in city.client.post("/v1/quotes", json=island).json()["detail"]  # 0.03 degrees
        place(city, island, order("far", dropoff_lat=46), order("street"))
        assert [settled(city, name) for name in ("island", "far")] == [("declined", "unreachable")] * 2
        assert settled(city, "street") == ("assigned", None)
        city.client.post("/v1/couriers/ann/position", json={"lat": 46, "lon": 9})

    with serving() as city:
        place(city, order("meanwhile"))
        sign_on(city, "bob")
        eventually(lambda: "did not answer" in caplog.text)
        assert city.client.get("/healthz").status_code == 503
        with osrm():
            assert settled(city, "meanwhile") == ("assigned", None)
            assert shown(city, "street", "state", "stranded") == ("assigned", False)


def test_a_matrix_under_a_published_policy(tmp_path):
    (matrix := tmp_path / "matrix.csv").write_text("id,a,b,c\na,0,60,200\nb,60,0,150\nc,200,150,0\n")
    with server(tmp_path / "data", "--matrix", matrix, "--policy", "fesi", manual_clock=True) as city:
        client, trip = city.client, {"id": "trip", "pickup_node": "b", "dropoff_node": "c"}
        assert client.put("/v1/couriers/ann", json={"start_node": "a"}).status_code == 201
        assert fault(client.post("/v1/orders", json=order("point")))[:2] == (422, "pickup_lat")
        assert fault(client.post("/v1/orders", json=trip | {"dropoff_node": "z"}))[:2] == (
            422,
            "dropoff_node",
        )
        place(city, trip)
        city.advance(15)
        assert [stop["arrival"] for stop in route(city, "ann")] == [moment(city.now + s) for s in (60, 210)]

        for words, answer in {
            "dropoff_by": client.post("/v1/orders", json=trip | {"id": "x", "dropoff_by": moment(city.now)}),
            "priority": client.post("/v1/orders", json=[trip | {"id": "x", "priority": 2}]),
            "only one place": client.post("/v1/orders", json={"id": "x", "dropoff_node": "c"}),
            "max_ride": client.patch("/v1/orders/trip", json={"max_ride": 600}),
            "max_orders": client.put("/v1/couriers/bob", json={"start_node": "a", "max_orders": 2}),
        }.items():
            assert answer.status_code == 422
            assert words in fault(answer)[2]
        assert client.get("/v1/orders/x").status_code == 404


def test_a_policy_that_answers_on_arrival_and_needs_couriers_alike(tmp_path):
    options = ("--roads", save_town(tmp_path), "--policy", "basic")
    with server(tmp_path / "data", *options, manual_clock=True) as city:
        sign_on(city, "ann")
        other = city.client.put("/v1/couriers/bob", json={"start_lat": 45, "start_lon": 9, "profile": "bike"})
        assert "profile that differs" in fault(other)[2]
        assert "both a pickup and a drop-off" in fault(city.client.post("/v1/orders", json=order("both")))[2]
        place(city, {"id": "parcel", "pickup_lat": 45, "pickup_lon": 9.005})
        city.advance(0)
        assert shown(city, "parcel") == ("assigned", "ann")


def test_a_policy_that_needs_roads_does_not_start_without(tmp_path):
    command = [
        sys.executable,
        "-m",
        "lastleg",
        "serve",
        "--data",
        tmp_path,
        "--port",
        "0",
        "--policy",
        "sidf",
    ]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, "only on roads" in ended.stderr) == (2, True)
