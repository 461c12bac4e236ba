"""The board and the courier's page, in Chromium, against a real server."""

import re
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import httpx
import pytest
from playwright.sync_api import expect
from support.browser import MARKUP, PHONE, START, TRIP, forgive, later, order, phone_of, press, tap
from support.server import eventually


def test_from_order_to_delivery_with_a_tap_made_offline(live, opened):
    board = (desk := opened("/")).page
    board.get_by_label("Operator's token").fill(live.token)
    press(board, "Sign in")
    expect(board.locator("#status")).to_have_text("Live")
    press(board, "Add courier")
    board.get_by_label("Id", exact=True).fill("c 1&é")
    board.get_by_label("Start", exact=True).fill("52.5, 13.4")
    press(board, "Sign on")
    press(board, "New link")
    expect(link := board.get_by_label("Link to the courier's page")).to_be_visible()
    seen = opened(link.input_value().removeprefix(live.url), viewport=PHONE)
    phone = seen.page
    assert phone.url == f"{live.url}/courier"

    press(board, "Add order")
    board.get_by_label("Id", exact=True).fill(MARKUP)
    board.locator("#map").click()  # its middle, where the courier is
    board.get_by_label("Drop-off").fill("952.51, 13.41")
    board.get_by_label("Note").fill("<b>Ring twice</b>")
    press(board, "Place order")
    expect(board.locator("#panel [role=alert]")).to_contain_text("dropoff_lat")
    board.get_by_label("Drop-off").fill("52.51, 13.41")
    press(board, "Place order")

    expect(phone.locator("#next h2")).to_have_text(f"Pick up {MARKUP}")
    expect(phone.locator("#next")).to_contain_text("<b>Ring twice</b>")
    assert order(live, MARKUP)["pickup_lat"] == pytest.approx(52.5, abs=1e-4)
    phone.get_by_role("button", name="Done").dblclick()
    expect(board.locator("#orders tbody tr")).to_contain_text(f"{MARKUP}on board")
    link = phone.get_by_role("link", name="Navigate")
    assert link.get_attribute("href").endswith("?api=1&destination=52.51%2C13.41")
    assert (
        live.client.put(f"/v1/couriers/{quote('c 1&é')}", json=START | {"profile": "bike"}).status_code == 200
    )
    expect(link).to_have_attribute("href", re.compile("&travelmode=bicycling&"))

    phone.context.set_offline(True)
    tap(phone, "Done")
    expect(phone.locator("#status")).to_have_text("No signal. 1 tap waiting to be sent.")
    expect(phone.locator("#next h2")).to_have_text("No stops just now")
    assert order(live, MARKUP)["state"] == "picked_up"
    # The tap outlives the page.
    phone.goto("about:blank")
    phone.context.set_offline(False)
    back = datetime.now(UTC)
    phone.goto(f"{live.url}/courier")
    expect(board.locator("#orders")).to_have_text("No open orders.")
    assert order(live, MARKUP)["state"] == "delivered"
    assert datetime.fromisoformat(order(live, MARKUP)["finished"]) < back
    forgive(seen, "ERR_INTERNET_DISCONNECTED")
    forgive(desk, "422")


def test_the_board_shows_risk_and_reassigns_and_cancels(live, opened):
    live.client.put("/v1/couriers/near", json=START)
    live.client.put("/v1/couriers/far", json=START | {"start_lat": 52.6})
    dues = {"easy": timedelta(hours=5), "tight": timedelta(seconds=30)}
    orders = [TRIP | {"id": name, "due": (datetime.now(UTC) + due).isoformat()} for name, due in dues.items()]
    live.client.post("/v1/orders", json=orders)
    eventually(lambda: order(live, "easy")["courier"] == order(live, "tight")["courier"] == "near")
    board = opened(f"/#token={live.token}").page
    expect(board.locator("#orders tbody button")).to_have_text(["tight", "easy"])
    board.get_by_label("At risk").check()
    expect(board.locator("#orders tbody tr")).to_contain_text(["late"])
    expect(board.locator("#orders tbody button")).to_have_text(["tight"])
    board.get_by_label("At risk").uncheck()

    press(board, "easy")
    board.get_by_label("Give to").select_option("far")
    press(board, "Reassign")
    eventually(lambda: order(live, "easy")["pinned"] == "far")
    eventually(lambda: order(live, "easy")["courier"] == "far")
    press(board.locator("#orders"), "tight")
    press(board, "Cancel order")
    expect(board.locator("#orders tbody button")).to_have_text(["easy"])
    expect(board.locator("#orders tbody")).to_contain_text("farpinned")
    assert order(live, "tight")["state"] == "cancelled"

    live.client.post("/v1/couriers/far/stops", json={"order": "easy", "action": "pickup", "outcome": "done"})
    press(board.locator("#couriers"), "far")
    press(board, "Sign off")
    expect(board.locator("#orders tbody")).to_contain_text("stranded")


def test_a_page_reaches_the_server_while_the_test_only_waits(live, opened):
    board = opened(f"/#token={live.token}").page
    board.evaluate("start => void setTimeout(Live.call, 300, 'PUT', 'v1/couriers/c1', start)", START)
    eventually(lambda: live.client.get("/v1/couriers").json()["couriers"])


def test_position_a_failed_stop_a_refused_tap_and_a_revoked_token(live, opened):
    live.client.put("/v1/couriers/c1", json=START)
    live.client.post("/v1/orders", json=TRIP | {"id": "a"})
    seen = phone_of(live, opened, "c1")
    phone = seen.page
    phone.context.grant_permissions(["geolocation"])
    phone.context.set_geolocation({"latitude": 52.502, "longitude": 13.403})
    phone.get_by_label("Share my position").check()
    expect(phone.locator("#sharing")).to_contain_text("Last sent")
    assert live.client.get("/v1/couriers").json()["couriers"][0]["lon"] == 13.403
    expect(phone.locator("#next h2")).to_have_text("Pick up a")
    tap(phone, "Failed")
    tap(phone, "Closed")
    eventually(lambda: order(live, "a")["state"] == "failed")

    live.client.post("/v1/orders", json=TRIP | {"id": "b"})
    expect(phone.locator("#next h2")).to_have_text("Pick up b")
    phone.context.set_offline(True)
    live.client.delete("/v1/orders/b")
    tap(phone, "Done")
    phone.context.set_offline(False)
    expect(phone.locator("#notices")).to_contain_text("Pick up b was not recorded. The order is cancelled")

    live.client.delete("/v1/couriers/c1/token")
    expect(phone.locator("#refused")).to_contain_text("not accepted")
    expect(phone.locator("#inside")).to_be_hidden()
    for text in ("ERR_INTERNET_DISCONNECTED", "409", "401"):
        forgive(seen, text)


def test_the_couriers_page_opens_again_without_the_server(live, opened):
    live.client.put("/v1/couriers/c1", json=START)
    live.client.post("/v1/orders", json=TRIP | {"id": "a"})
    phone = (seen := phone_of(live, opened, "c1")).page
    expect(phone.locator("#next h2")).to_have_text("Pick up a")
    phone.evaluate("navigator.serviceWorker.ready.then(() => {})")
    live.kill()
    phone.reload()
    press(phone, "Done")
    expect(phone.locator("#next h2")).to_have_text("Drop off a")
    expect(phone.locator("#status")).to_have_text("No signal. 1 tap waiting to be sent.")
    phone.goto("about:blank")
    forgive(seen, "net::ERR_")


def test_only_the_pages_and_their_assets_are_open(live):
    with httpx.Client(base_url=live.url, trust_env=False) as stranger:
        for path in ("/", "/courier", "/static/map.js", "/static/live.css"):
            policy = stranger.get(path).headers["content-security-policy"].split("; ")
            assert {"script-src 'self'", "connect-src 'self'", "frame-ancestors 'none'"} <= set(policy)
        for name in ("page.html", "nothing.js", "%2e%2e"):
            assert stranger.get(f"/static/{name}").status_code == 404
        assert stranger.get("/board/roads", params={"token": live.token}).status_code == 401
    assert live.client.get("/board/roads").json()["streets"] is None
    assert "/board/roads" not in live.client.get("/openapi.json").json()["paths"]


def test_breaks_and_what_to_take_back_are_on_both_pages(live, opened):
    breaks = {"break_after": later(10), "break_by": later(11), "break_duration": 600}
    breaks |= {"break_after_2": later(30), "break_by_2": later(31), "break_duration_2": 600}
    live.client.put("/v1/couriers/ann", json=START | breaks)
    swap = {
        "id": "swap",
        "return_size": 2,
        "return_size_kg": 5.5,
        "group": MARKUP,
        "dropoff_after": later(60),
    }
    live.client.post("/v1/orders", json=TRIP | swap | {"pickup_by": later(5)})
    phone, board = phone_of(live, opened, "ann").page, opened(f"/#token={live.token}").page
    steps = ["Break until", "Break until", "Drop off swap, take back 2 and 5.5 kg"]
    expect(phone.locator("#later li")).to_contain_text(steps)
    board.locator("#couriers").get_by_role("button", name="ann", exact=True).click()
    expect(board.locator("#panel .stop")).to_contain_text(steps)
    tap(phone, "Done")
    expect(phone.locator("#next")).to_contain_text(
        re.compile("a break from .*, and one from .*Take back: 2 and 5.5 kg")
    )
    expect(phone.locator("#next dl")).to_contain_text(MARKUP)
    expect(phone.locator("#next dl")).not_to_contain_text("return")
