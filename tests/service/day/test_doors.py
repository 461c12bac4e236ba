"""Photos, customers' links, and who may use each route."""

import re
import struct
import zlib
from pathlib import Path

import httpx
import pytest
from support.fleet import (
    all_bytes,
    drive,
    events,
    move,
    order,
    picture,
    place,
    report,
    shown,
    sign_on,
    trouble,
)

SURFACE = Path(__file__).parents[2] / "surface.txt"  # a test of its own holds that to the routes there are


@pytest.fixture
def stranger(city):
    with httpx.Client(base_url=city.url, trust_env=False) as client:
        yield client


def token_of(city, name):
    return {"Authorization": f"Bearer {city.client.post(f'/v1/couriers/{name}/token').json()['token']}"}


def link_of(city, name):
    return city.client.post(f"/v1/orders/{name}/link").json()["url"]


def test_every_route_with_no_token_a_couriers_and_a_customers(city, stranger):
    sign_on(city, "ann")
    sign_on(city, "bob")
    place(city, order("anns", courier="ann"), order("bobs", courier="bob"))
    city.advance(15)
    link = link_of(city, "anns").rpartition("/")[2]
    tokens = {"none": {}, "courier": token_of(city, "ann"), "customer": {"Authorization": f"Bearer {link}"}}
    listed = re.findall(r"^route (\S+) (\w+)$", SURFACE.read_text(), re.M)
    documented = city.client.get("/openapi.json").json()["paths"]
    assert {(path, method.upper()) for path in documented for method in documented[path]} <= set(listed)
    passed = {who: set() for who in tokens}
    for template, method in sorted([*listed, ("/openapi.json", "GET")], key=lambda each: "shift" in each[0]):
        for whose, name in (("own", "ann"), ("other", "bob")):
            path = template.format(id=name + "s" * ("/orders/" in template), name="live.js", token=link)
            for who, headers in tokens.items():
                if stranger.request(method, path, headers=headers).status_code not in (401, 403):
                    passed[who].add((method, template, whose))

    pages = ("/", "/plan", "/courier", "/static/{name}", "/track/{token}")
    anyones = [("GET", path) for path in (*pages, "/healthz", "/track/{token}/data", "/track/{token}/roads")]
    anyones = {
        (*each, whose)
        for each in [*anyones, *(("HEAD", path) for path in pages)]
        for whose in ("own", "other")
    }
    own = ["GET route", "POST position", "POST stops", "DELETE stops/last", "DELETE shift"]
    own = {(method, f"/v1/couriers/{{id}}/{rest}", "own") for method, rest in map(str.split, own)}
    own |= {(method, "/v1/orders/{id}/photo", "own") for method in ("GET", "PUT")}
    assert passed == {"none": anyones, "customer": anyones, "courier": anyones | own}


def test_health_answers_head_and_a_redirect_names_no_scheme(city, stranger):
    assert stranger.head("/healthz").status_code == 200
    assert city.client.get("/v1/orders/", params={"x": 1}).status_code == 404  # an order with no id
    assert city.client.get("/v1/couriers/?limit=1").headers["location"] == "/v1/couriers?limit=1"
    assert stranger.get("/courier/").headers["location"] == "/courier"


@pytest.mark.parametrize(
    ("kind", "media"), [("JPEG", "image/jpeg"), ("PNG", "image/png"), ("WEBP", "image/webp")]
)
def test_a_photo_comes_back_as_it_went_and_cannot_be_run(city, stranger, kind, media):
    sign_on(city, "ann")
    place(city, order(name := f"a/{kind}"))
    city.advance(15)
    path, own, image = f"/v1/orders/{name}/photo", token_of(city, "ann"), picture(kind) + b"<script>[[[[[[[[]"
    assert (city.client.get(path).status_code, shown(city, name, "photo")) == (404, (False,))
    drive(city, "ann")
    assert stranger.put(path, content=image, headers=own | {"Content-Type": "text/html"}).status_code == 200
    got = city.client.get(path)
    assert (got.content, got.headers["content-type"], shown(city, name, "photo")) == (image, media, (True,))
    assert got.headers["x-content-type-options"] == "nosniff"
    assert got.headers["content-security-policy"] == "default-src 'none'; sandbox"


def vast_png():
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    return picture()[:8] + chunk(b"IHDR", struct.pack(">IIBBBBB", 9000, 9000, 8, 2, 0, 0, 0)) + picture()[33:]


def test_only_a_whole_image_within_the_limits_is_taken(city):
    place(city, order("proof"))
    refused = {
        b"": 422,
        b"<svg xmlns='http://www.w3.org/2000/svg' onload='alert(1)'/>": 422,
        picture()[:8] + b"<html>": 422,
        picture("JPEG")[:3000]: 422,
        picture("GIF"): 422,
        vast_png(): 413,
        picture() + bytes(5_000_000): 413,
    }
    statuses = [city.client.put("/v1/orders/proof/photo", content=body).status_code for body in refused]
    assert (statuses, shown(city, "proof", "photo")) == (list(refused.values()), (False,))


def test_an_order_whose_id_ends_in_photo_is_still_at_its_address_but_not_for_a_courier(city, stranger):
    sign_on(city, "ann")
    place(city, order("x"), order("x/photo", skills="cold", price=9))
    city.advance(15)
    assert shown(city, "x/photo", "price") == (9,)
    assert stranger.get("/v1/orders/x/photo", headers=token_of(city, "ann")).status_code == 404


def test_a_link_shows_the_courier_only_while_its_order_is_next_and_then_ends(city, stranger):
    sign_on(city, "ann-secret")
    place(
        city,
        order("sooner", dropoff_lon=9.0111),
        order("mine", dropoff_lon=9.05, name="Own Field", price=4711),
    )
    city.advance(15)
    link, seen = link_of(city, "mine"), []

    def look():
        seen.append(stranger.get(f"{link}/data").text + stranger.get(link).text)
        return stranger.get(f"{link}/data").json()

    for name in ("sooner", "mine"):
        report(city, "ann-secret", name, "pickup")
    move(city, "ann-secret", 9.006)
    city.advance(15)
    assert (look()["position"], look()["eta"]) == (None, shown(city, "mine", "eta")[0])
    report(city, "ann-secret", "sooner", "dropoff")
    assert look()["position"]["lon"] == 9.006
    report(city, "ann-secret", "mine", "dropoff", received_by="Neighbour")
    assert (look()["state"], look()["position"], look()["place"]) == ("delivered", None, None)
    assert re.findall("sooner|9.0111|Own Field|4711|ann-secret|Neighbour", "".join(seen)) == []
    assert link != link_of(city, "mine")
    assert len(link.removeprefix("/track/")) >= 32
    assert stranger.get(link[:-1]).status_code == 404
    assert link.rpartition("/")[2].encode() not in all_bytes(city.folder)
    city.advance(86_400)
    assert [stranger.get(link + rest).status_code for rest in ("", "/data", "/roads")] == [404] * 3
    assert city.client.post("/v1/orders/mine/link").status_code == 409


def test_the_dispatcher_hears_once_of_a_tap_that_is_refused(city, stranger):
    sign_on(city, "ann")
    place(city, order("withdrawn"))
    city.advance(15)
    city.client.delete("/v1/orders/withdrawn")
    tap, own = {"order": "withdrawn", "action": "pickup", "outcome": "done"}, token_of(city, "ann")
    for _ in range(2):
        assert stranger.post("/v1/couriers/ann/stops", json=tap, headers=own).status_code == 409
    assert (trouble(city), len(events(city, "refused", order="withdrawn"))) == ([("refused", "withdrawn")], 1)
