"""What maps draw beneath the routes: streets and tiles."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect
from support.roads import CORNER, DEPOT, Map, addr, drops, save_country, save_town
from support.server import server

import lastleg
from lastleg.travel.osm import parts
from lastleg.travel.streets import Streets
from lastleg.writing.report import backdrop
from lastleg.writing.report.backdrop import Backdrop
from lastleg.writing.report.tiles import chosen_tiles

OWN_TILES = "https://tiles.example/{z}/{y}/{x}?key=1"
HERE = np.array([[0.0, 0.0]])


def streets(*roads):
    """Each road is its metres a second and its points, and counts as 100 m long."""
    speeds, counts = np.array([road[0] for road in roads]), np.array([len(road) - 1 for road in roads])
    shape, offsets = np.array([point for road in roads for point in road[1:]], float), np.cumsum([0, *counts])
    junctions = shape[np.column_stack([offsets[:-1], offsets[1:] - 1]).ravel()]
    ends, metres = np.arange(len(junctions)).reshape(-1, 2), np.full((len(roads), 2), 100.0)
    stoppable, banned = np.ones(len(roads), bool), np.zeros((0, 3), int)
    return Streets(junctions, ends, metres, metres / speeds[:, None], stoppable, offsets, shape, banned, True)


def block(lat, speed=5):
    return speed, (lat, 0), (lat, 0.001)


def unpacked(packed):
    steps = packed["steps"].astype(int)
    points = (
        np.cumsum(np.where(steps % 2, -(steps + 1), steps) // 2, axis=0) * packed["unit"] + packed["origin"]
    )
    return [line.round(5).tolist() for line in np.split(points, np.cumsum(packed["counts"]))[:-1]]


def test_only_streets_nearby_are_kept_each_once_and_without_needless_points():
    bent = 5, (0, 0), (0, 0.001), (0, 0.002), (0.001, 0.002)
    car, foot = streets(bent, block(1)), streets((1, *bent[1:3]), (1, *bent[2:]), block(-0.002, 1))
    ground = Backdrop([foot, car], True)
    assert unpacked(ground.around(HERE)) == [
        [[0, 0], [0, 0.002], [0.001, 0.002]],
        [[-0.002, 0], [-0.002, 0.001]],
    ]
    assert unpacked(ground.around(HERE + 40)) == []


def test_past_the_limit_a_main_road_outlasts_nearer_minor_ones(monkeypatch):
    monkeypatch.setattr(backdrop, "MOST_POINTS", 7)
    town = streets(block(0.004), block(0.001), block(0.003), block(0.002), block(0.005, speed=15))
    packed = Backdrop([town], True).around(HERE)
    assert [line[0][0] for line in unpacked(packed)] == [0.005, 0.001, 0.002]
    assert (packed["main"], packed["complete"]) == (1, False)


@pytest.mark.parametrize(
    "address",
    [
        "javascript:{z}{x}{y}",
        "https://a.example/{z}/{x}",
        "https://a.example; img-src */{z}/{x}/{y}",
        "https://a.example/{s}/{z}/{x}/{y}",
    ],
)
def test_a_bad_address_of_tiles_is_told_and_not_used(monkeypatch, caplog, address):
    monkeypatch.setenv("LASTLEG_TILES", address)
    assert chosen_tiles() is None
    assert "LASTLEG_TILES is not an address" in caplog.text


def report(folder):
    problem = lastleg.read(drops(a=(45.001, 9.005)), 1, depot=DEPOT, roads=save_town(folder))
    lastleg.plan(problem, iterations=10).write(folder / "out")
    return folder / "out" / "report.html"


def first_tile(seen):
    with seen.page.expect_request(lambda request: request.resource_type == "image") as asked:
        seen.page.get_by_label("Street tiles").check()
    referer = asked.value.all_headers().get("referer")
    seen.page.wait_for_timeout(300)
    seen.page.get_by_label("Street tiles").uncheck()
    seen.page.wait_for_timeout(100)
    seen.requests.clear()
    return asked.value.url, referer


def test_openstreetmap_is_credited_and_asked_for_tiles_only_with_a_referer(tmp_path, visit):
    page = visit(path := report(tmp_path)).page
    expect(page.locator(".credit")).to_have_text("© OpenStreetMap contributors")
    expect(page.get_by_label("Street tiles")).to_be_disabled()
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=path.parent)
    ) as site:
        threading.Thread(target=site.serve_forever, args=[0.01], daemon=True).start()
        seen = visit(f"http://127.0.0.1:{site.server_port}/report.html?secret")
        site.shutdown()
    assert not seen.requests
    url, referer = first_tile(seen)
    assert url.startswith("https://tile.openstreetmap.org/")
    assert referer == f"http://127.0.0.1:{site.server_port}/"


def test_tiles_may_be_another_servers_or_off(tmp_path, visit, monkeypatch):
    monkeypatch.setenv("LASTLEG_TILES", OWN_TILES)
    monkeypatch.setenv("LASTLEG_TILES_CREDIT", "<b>Ours")
    seen = visit(report(tmp_path))
    seen.page.get_by_label("Street tiles").check()
    expect(seen.page.locator(".credit")).to_have_text("<b>Ours")
    seen.page.get_by_label("Street tiles").uncheck()
    level, row, column = map(int, seen.requests[0].removesuffix("?key=1").split("/")[3:])
    # Longitude 9 is 52.5% of the way across the world, and latitude 45 is 36% of the way down.
    assert (column / 2**level, row / 2**level) == pytest.approx((0.525, 0.36), abs=0.001)
    seen.page.close()
    seen.requests.clear()
    monkeypatch.setenv("LASTLEG_TILES", "off")
    assert visit(report(tmp_path)).page.get_by_label("Street tiles").count() == 0
    assert "img-src data:;" in (tmp_path / "out" / "report.html").read_text("utf-8")


def save_street(folder, middle):
    """2 km of street along latitude -16.8, with a side street at each end that no route takes."""
    west, east = middle - 0.01, (middle + 180.01) % 360 - 180
    nodes = f"a,-16.8,{west}\nb,-16.8,{east}\nc,-16.803,{west}\nd,-16.797,{east}\n"
    (folder / "nodes.csv").write_text("id,lat,lon\n" + nodes)
    edges = "".join(f"{one},{other},900\n{other},{one},900\n" for one, other in ("ab", "ac", "bd"))
    (folder / "edges.csv").write_text("from,to,metres\n" + edges)
    return west, east


def street_rows(page):
    """The first and the last row of pixels that have a minor street's colour."""
    return page.locator("#map canvas").first.evaluate("""canvas => {
        const { width, height } = canvas;
        const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, width, height).data.buffer);
        const street = (pixel) => pixel >>> 24 > 99 && Math.abs((pixel & 255) - 0xcc) < 3;
        return [pixels.findIndex(street), pixels.findLastIndex(street)].map((at) => Math.floor(at / width));
    }""")


@pytest.mark.parametrize("crowd", [False, True])
def test_a_day_across_longitude_180_is_drawn_whole_with_its_streets(tmp_path, visit, crowd):
    west, east = save_street(tmp_path, 180)
    order = {"pickup_lat": -16.8, "pickup_lon": west, "dropoff_lat": -16.8, "dropoff_lon": east, "fee": 9}
    trip = {"start_lat": -16.8, "start_lon": west, "end_lat": -16.8, "end_lon": east}
    if crowd:
        found = lastleg.allocate(
            [order], [trip | {"capacity": 1, "time_budget": 3600, "pay_per_hour": 1}], roads=tmp_path
        )
    else:
        found = lastleg.simulate(lastleg.read(drops(a=(-16.8, east)), 1, depot=(-16.8, west), roads=tmp_path))
    found.write(tmp_path / "out")
    page = visit(tmp_path / "out" / "report.html").page
    top, bottom = street_rows(page)
    # The route's 0.02 degrees fill the width but for 70 pixels. The side streets span 0.006, stretched by 4%.
    assert bottom - top == pytest.approx((page.locator("#map").bounding_box()["width"] - 70) * 0.3134, abs=8)
    expect(page.locator(".credit")).to_be_hidden()  # the graph is the user's own


def test_the_board_draws_across_longitude_180_and_sends_tiles_no_token(tmp_path, visit):
    west, east = save_street(tmp_path, 180)
    with server(tmp_path / "data", "--roads", tmp_path, env={"LASTLEG_TILES": OWN_TILES}) as live:
        for name, lon in (("w", west), ("e", east)):
            assert live.client.put(
                f"/v1/couriers/{name}", json={"start_lat": -16.8, "start_lon": lon}
            ).is_success
        seen = visit(f"{live.url}/?token={live.token}#token={live.token}")
        top, bottom = street_rows(seen.page)
        assert bottom - top > 100  # seen from round the world, they would not span a pixel
        url, referer = first_tile(seen)
        assert (url.split("/")[2], referer) == ("tiles.example", f"{live.url}/")
        seen.page.close()
        far = live.client.get("/board/roads", params={"lat": 0, "lon": 0, "metres": 1000}).json()["streets"]
        assert far["counts"] == []


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("crowd", [False, True])
def test_an_extract_that_only_places_addresses_is_drawn_too(tmp_path, visit, monkeypatch, crowd, large):
    monkeypatch.setattr(parts, "LARGE", 0 if large else 10**9)
    extract, doors = save_country(tmp_path), [f"{number} Church Road, Northwick" for number in (1, 5)]
    if crowd:
        parcel = {"pickup_address": doors[0], "dropoff_address": doors[1], "fee": 9}
        trip = {
            "start_lat": 46.999,
            "start_lon": 9,
            "end_address": doors[1],
            "capacity": 1,
            "time_budget": 3600,
        }
        found = lastleg.allocate([parcel], [trip | {"pay_per_hour": 1}], addresses=extract)
    else:
        problem = lastleg.read(pl.DataFrame({"address": doors[1:]}), 1, depot=doors[0], addresses=extract)
        found = lastleg.plan(problem, iterations=1)
    found.write(tmp_path / "out")
    page = visit(tmp_path / "out" / "report.html").page
    top, bottom = street_rows(page)
    assert bottom - top > 50
    expect(page.locator(".credit")).to_contain_text("OpenStreetMap")
    if crowd:
        expect(page.get_by_text("Straight lines join")).to_be_visible()


def test_a_report_is_written_though_the_extract_has_no_roads_or_is_gone(tmp_path, visit):
    houses = Map()
    houses.node(0, 0, addr(street="Church Road", number="1"))
    extract = houses.write(tmp_path / "houses.osm")
    problem = lastleg.read(pl.DataFrame({"address": ["1 Church Road"]}), 1, depot=CORNER, addresses=extract)
    found = lastleg.plan(problem, iterations=1)
    for spoil in (lambda: None, lambda: extract.write_text("<osm"), extract.unlink):
        spoil()
        found.write(tmp_path / "out")
        assert street_rows(visit(tmp_path / "out" / "report.html").page) == [-1, -1]


def test_the_board_draws_an_extract_that_only_places_addresses(tmp_path):
    with server(tmp_path / "data", "--addresses", save_country(tmp_path)) as live:
        ground = live.client.get("/board/roads").json()
    assert (ground["streets"]["credited"], ground["edition"]) == (True, None)
    assert ground["streets"]["counts"]
