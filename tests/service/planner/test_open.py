"""lastleg open: its doors, its map and the address book."""

import hashlib
import os
import re
import subprocess
import sys

import httpx
import osmium
import pytest
from support import roads
from support.fleet import fault
from support.server import eventually, server, web_server

import lastleg

ADDRESSES = "id,address\na,3 High Street\nb,1 Mill Lane\nc,9 Nowhere Road\nd,1 Mill Lane\ne,\n"


def settled_map(served):
    def look():
        try:
            return not (area := served.client.get("/v1/map").json())["doing"] and area
        except httpx.TransportError:  # a kept connection ends as the server starts afresh
            return None

    return eventually(look, 60)


def trouble(mine):
    return {tuple(each["orders"]): each for each in mine.get("/places")["trouble"]}


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with server(tmp_path_factory.mktemp("data"), command="open") as served:
        yield served


def test_a_map_from_a_file_places_the_addresses_and_corrections_last(draft, extract, tmp_path):
    path, houses = extract
    with server(tmp_path / "data", command="open") as served:
        mine = draft(ADDRESSES, "id\nvan", on=served, depot="1 High Street")
        assert (mine.reading["needs_map"], mine.reading["ready"]) == (True, False)
        assert fault(served.client.put("/v1/map?name=photo.jpg", content=b"\xff\xd8"))[0] == 422
        served.client.put("/v1/map?name=cut.osm", content=path.read_bytes()[:900]).raise_for_status()
        assert re.match(r"(Cannot read )?cut\.osm", settled_map(served)["fault"])
        served.client.put("/v1/map?name=towns.osm", content=path.read_bytes()).raise_for_status()
        assert (settled_map(served)["name"], mine.reading["ready"]) == ("towns.osm", True)
        assert sorted(each.name for each in (tmp_path / "data" / "maps").iterdir()) == [
            "chosen.json",
            "towns.osm",
        ]

        found = trouble(mine)
        assert {orders: each["quality"] for orders, each in found.items()} == {
            ("c",): "none",
            ("b", "d"): "ambiguous",
            ("e",): "missing",
        }
        offered = {tuple(each["at"]): each["match"] for each in found["b", "d"]["candidates"]}
        assert set(offered) == {houses["Mill Lane", "1", town] for town in ("Ayton", "Beeton")}
        (retyped,) = mine.get("/candidates", address="5 high st")["candidates"]
        for address, at, match in [
            ("1 MILL LANE", beeton := houses["Mill Lane", "1", "Beeton"], offered[beeton]),
            ("9 Nowhere Road", retyped["at"], retyped["match"]),
        ]:
            served.client.put(
                "/v1/addresses", json={"address": address, "at": at, "match": match}
            ).raise_for_status()
        mine.change(pin={"order": "e", "at": roads.at(0, 9000)})
        assert [each["quality"] for each in trouble(mine).values()] == ["off_road"]
        mine.change(pin={"order": "e", "at": roads.at(0, 700)})
        assert (trouble(mine), mine.plan()["figures"]["served"]) == ({}, 5)
        assert retyped["match"] in served.client.get(f"{mine.path}/files/run-sheets.html").text
        (tmp_path / "book.csv").write_bytes(served.client.get("/v1/addresses?format=csv").content)

    with server(tmp_path / "data") as served:  # `serve` takes up the same map and book
        assert trouble(draft(ADDRESSES, on=served)).keys() == {("e",)}
        served.client.post(
            "/v1/orders", json={"id": "x", "dropoff_address": "1 Mill Lane"}
        ).raise_for_status()
        assert served.client.get("/v1/orders/x").json()["dropoff_lat"] == beeton[0]
        served.client.put("/v1/addresses", json={"address": "9 nowhere road", "at": None})
        assert trouble(draft(ADDRESSES, on=served)).keys() == {("c",), ("e",)}
    (tmp_path / "orders.csv").write_text(ADDRESSES)
    placed = lastleg.inspect(tmp_path / "orders.csv", roads=path, addresses=tmp_path / "book.csv").addresses
    assert set(placed["quality"]) == {"house"}


def test_a_map_is_fetched_and_the_sample_then_lies_on_it(tmp_path):
    city = roads.Map()
    nodes = [[city.node(100 * east, 100 * north) for east in range(14)] for north in range(14)]
    for line in (*nodes, *zip(*nodes, strict=True)):
        city.way(line, {"highway": "residential"})
    with osmium.SimpleWriter(tmp_path / "grid.osm.pbf") as writer:
        osmium.apply(city.write(tmp_path / "grid.osm"), writer)
    data = (tmp_path / "grid.osm.pbf").read_bytes()
    kept = tmp_path / "data" / "maps" / "gridland.osm.pbf"
    index = {"features": [{"properties": {"id": "gridland", "urls": {"pbf": "grid.pbf"}}}]}
    answers = {"/grid.pbf": data, "/grid.pbf.md5": hashlib.md5(data).hexdigest()}
    with (
        web_server(lambda request: (200, answers.get(request.path, index))) as (source, _),
        server(tmp_path / "data", "--source", source, command="open") as served,
    ):
        served.client.post("/v1/map", json={"name": "gridlund"}).raise_for_status()
        assert settled_map(served)["fault"].endswith("Near names: gridland.")
        served.client.post("/v1/map", json={"name": "Gridland"}).raise_for_status()
        assert settled_map(served)["name"] == "gridland.osm.pbf"
        answers |= {"/grid.pbf": data[:-50], "/grid.pbf.md5": hashlib.md5(data[:-50]).hexdigest()}
        served.client.post("/v1/map", json={"name": "Gridland"}).raise_for_status()
        assert (settled_map(served)["fault"] is None, kept.read_bytes()) == (False, data)
        sample = served.client.post("/v1/drafts?sample=true").json()
        assert (sample["sample"], sample["reading"]["orders"], sample["reading"]["ready"]) == (
            "map",
            120,
            True,
        )
        assert served.client.get("/v1/planner").json()["fleet"]["rows"] == []
    kept.write_bytes(data[:-50])
    with server(tmp_path / "data", command="open") as served:
        assert settled_map(served)["fault"].startswith("The kept map cannot be used")


def test_a_server_with_its_own_travel_option_keeps_it(extract, tmp_path):
    with server(tmp_path, "--detour", 1.5) as served:
        assert served.client.put("/v1/map", content=extract[0].read_bytes()).status_code == 409


def test_no_other_site_gets_an_answer_even_with_the_token(opened):
    port = opened.url.rpartition(":")[2]

    def status(method="GET", path="/v1/drafts", **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        answer = opened.client.request(method, path, headers=headers)
        assert not any(name.startswith("access-control") for name in answer.headers)
        return answer.status_code

    assert status() == status(host=f"localhost:{port}", origin=f"http://localhost:{port}") == 200
    assert status(path="/plan", sec_fetch_site="cross-site", sec_fetch_dest="document") == 200
    foreign = [
        {"host": f"rebound.example:{port}"},
        {"origin": "https://other.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec_fetch_site": "same-site", "sec_fetch_dest": "script"},
    ]
    asked = [
        ("GET", "/plan"),
        ("GET", "/v1/drafts"),
        ("POST", "/v1/drafts?sample=true"),
        ("OPTIONS", "/v1/map"),
    ]
    assert {status(*each, **headers) for each in asked for headers in foreign} == {403}
    assert opened.client.get("/v1/drafts").json()["drafts"] == []

    assert opened.client.patch("/v1/planner", json={"phones": "javascript:alert(1)"}).status_code == 422
    opened.client.patch("/v1/planner", json={"phones": "https://Fleet.example:443/"}).raise_for_status()
    assert status(host="fleet.example") == status(origin="https://fleet.example") == 200
    assert status(host="fleet.example", origin="https://other.example") == 403


@pytest.mark.skipif(
    sys.platform != "linux", reason="it reads /proc, and moves the data folder by XDG_DATA_HOME"
)
def test_the_command_opens_the_browser_signed_in_and_a_second_finds_the_first(north, tmp_path):
    import psutil

    (tmp_path / "monday.csv").write_text(north(a=1))
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" >> {tmp_path}/opened\n')
    browser.chmod(0o700)
    env = os.environ | {"BROWSER": str(browser), "XDG_DATA_HOME": str(tmp_path), "LASTLEG_TOKEN": ""}
    command = [sys.executable, "-m", "lastleg", "open", "--port", "0"]

    def run(*words):
        return subprocess.run(
            [*command, *words], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=60
        )

    with subprocess.Popen([*command, "monday.csv"], cwd=tmp_path, env=env, stdout=subprocess.PIPE) as first:
        try:
            address = eventually(
                lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text().strip()
            )
            token = (tmp_path / "lastleg" / "token").read_text().strip()
            assert re.fullmatch(rf"http://127\.0\.0\.1:\d+/plan\?draft=\w+#token={token}", address)
            listening = [
                each for each in psutil.Process(first.pid).net_connections() if each.status == "LISTEN"
            ]
            assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
            assert run("monday.csv", "--no-browser").stdout.split()[-1] == address
            assert (tmp_path / "opened").read_text().split() == [address]
            missing = run("tuesday.csv")
            assert (missing.returncode, "Cannot read tuesday.csv" in missing.stderr) == (2, True)
        finally:
            first.terminate()
    assert first.returncode == 0
