"""The courier's page, with one thumb and a bad signal."""

import re
from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect
from support.browser import START, TRIP, forgive, order, phone_of, press, tap
from support.fleet import events, listed, picture, trouble
from support.server import eventually

DOOR = {
    "dropoff_address": "7 Quince Lane",
    "customer_name": "Kim",
    "Phone": "+49 (0)30 555-0 ext. 9",
    "note": "Ring",
}


@pytest.fixture
def phone(live, opened):
    """Ann has two parcels from her start, and a place to end at."""
    live.client.put("/v1/couriers/ann", json=START | {"end_lat": 52.4, "end_lon": 13.3})
    near = {
        "id": "near",
        "dropoff_lat": 52.51,
        "dropoff_lon": 13.4,
        "price": 4711,
        "internal_note": "rude",
        **DOOR,
    }
    far = {
        "id": "far",
        "dropoff_lat": 52.4,
        "dropoff_lon": 13.31,
        "dropoff_street": "Elm Road",
        "dropoff_number": 2,
    }
    live.client.post("/v1/orders", json=[near, far])
    eventually(lambda: order(live, "far")["courier"])
    seen = phone_of(live, opened, "ann")
    expect(seen.page.locator("#next h2")).to_have_text("Drop off near")
    yield seen
    for text in ("net::ERR_", "409"):
        forgive(seen, text)


def test_it_shows_what_a_door_needs_the_load_and_the_way_back(live, phone):
    page = phone.page
    expect(page.locator("#next")).to_contain_text(re.compile("7 Quince Lane.*Kim.*Ring"))
    expect(page.locator("body")).not_to_contain_text(re.compile("4711|rude"))
    expect(page.get_by_role("link", name="Call")).to_have_attribute("href", "tel:+49305550")
    expect(page.locator("#to-load li")).to_contain_text(["farElm Road 2", "near7 Quince Lane"])
    expect(page.locator("#later li")).to_contain_text(["Drop off farElm Road 2", "Back to your end"])
    done = page.get_by_role("button", name="Done").bounding_box()
    assert done["height"] >= 60
    assert 700 < done["y"] + done["height"] <= page.viewport_size["height"]

    page.get_by_role("button", name="Drop off far").click()
    tap(page, "Done")
    eventually(lambda: order(live, "far")["state"] == "delivered")
    tap(page, "Failed")
    tap(page, "Nobody there")
    expect(page.locator("#next h2")).to_have_text("Bring back near")
    assert order(live, "near")["reason"] == "Nobody there"
    tap(page, "Done")
    expect(page.get_by_role("link", name="Navigate back")).to_have_attribute(
        "href", re.compile("52.4%2C13.3$")
    )
    expect(page.locator("#changed")).to_be_hidden()
    press(page, "Go off duty")
    expect(page.locator("#next h2")).to_have_text("You are signed off")
    assert listed(live, "couriers", on_duty=True) == []


def test_taps_and_photos_made_offline_are_sent_later_once_and_in_order(live, phone):
    page = phone.page
    page.context.set_offline(True)
    tap(page, "Done")
    tap(page, "Undo")
    expect(page.locator("#next h2")).to_have_text("Drop off near")
    page.get_by_text("Add a photo").click()
    page.locator("#photo").set_input_files({"name": "door.png", "mimeType": "image/png", "buffer": picture()})
    page.get_by_label("Received by").fill("Kim")
    tap(page, "Done")
    expect(page.locator("#next h2")).to_have_text("Drop off far")
    tap(page, "Done")
    expect(page.locator("#status")).to_contain_text("and 1 photo waiting")
    page.goto("about:blank")

    # The first answer to each request is lost on the way back.
    lost = set()

    def lossy(route):
        answer, what = route.fetch(), (route.request.url, route.request.post_data_buffer)
        route.fulfill(response=answer) if what in lost else (lost.add(what), route.abort())

    page.route(re.compile("/stops|/photo"), lossy)
    page.context.set_offline(False)
    page.goto(f"{live.url}/courier")
    expect(page.locator("#status")).to_have_text("Connected.", timeout=40_000)
    expect(page.locator("#notices")).to_be_hidden()
    told = [(each["event"], each["order"]) for each in events(live, "delivered", "undone")]
    assert told[-2:] == [("delivered", "near"), ("delivered", "far")]
    assert told[:-2] in ([], [("delivered", "near"), ("undone", "near")])
    assert (order(live, "near")["received_by"], order(live, "far")["photo"]) == ("Kim", False)
    assert Image.open(BytesIO(live.client.get("/v1/orders/near/photo").content)).size == (120, 90)


def test_a_sent_tap_is_taken_back_without_a_signal_and_a_refused_one_reaches_the_board(live, phone):
    page = phone.page
    tap(page, "Done")
    expect(page.locator("#status")).to_have_text("Connected.")
    eventually(lambda: order(live, "near")["state"] == "delivered")
    page.context.set_offline(True)
    tap(page, "Undo")
    expect(page.locator("#next h2")).to_have_text("Drop off near")
    live.client.delete("/v1/orders/far")
    page.get_by_role("button", name="Drop off far").click()
    tap(page, "Done")
    page.context.set_offline(False)
    expect(page.locator("#notices")).to_contain_text("Your dispatcher has been told")
    assert (order(live, "near")["state"], trouble(live)) == ("assigned", [("refused", "far")])


@pytest.mark.parametrize("signal", ["throughout", "until the undo", "none"])
def test_one_undo_takes_back_all_that_one_tap_picked_up(live, opened, signal):
    def states():
        return [each["state"] for each in listed(live, "orders")]

    live.client.put("/v1/couriers/ann", json=START)
    live.client.post("/v1/orders", json=[TRIP | {"id": name} for name in "abc"])
    eventually(lambda: states() == ["assigned"] * 3)
    phone = phone_of(live, opened, "ann")
    page, first = phone.page, phone.page.locator("#next h2")
    expect(first).to_contain_text("Pick up")
    before = first.inner_text()
    page.context.set_offline(signal == "none")
    tap(page, "All 3 picked up here")
    expect(page.locator("#undo")).to_contain_text("All 3 picked up")
    if signal != "none":
        eventually(lambda: states() == ["picked_up"] * 3)
        expect(page.locator("#status")).to_have_text("Connected.")
    page.context.set_offline(signal != "throughout")
    tap(page, "Undo")
    expect(page.get_by_role("button", name="All 3 picked up here")).to_be_visible()
    if signal != "throughout":
        expect(first).to_have_text(before)
    page.context.set_offline(False)
    expect(page.locator("#status")).to_have_text("Connected.")
    assert states() == ["assigned"] * 3
    expect(page.locator("#notices")).to_be_hidden()
    forgive(phone, "net::ERR_")


def test_a_change_of_route_draws_the_eye(live, phone):
    live.client.post("/v1/orders", json=TRIP | {"id": "extra"})
    expect(phone.page.locator("#changed")).to_contain_text("Your route has changed. New: extra.")
    press(phone.page, "Seen")
    expect(phone.page.locator("#changed")).to_be_hidden()


def test_a_phone_that_stands_still_goes_on_saying_so(live, phone):
    page, sent = phone.page, []
    page.on(
        "request", lambda request: request.url.endswith("/position") and sent.append(request.post_data_json)
    )
    page.context.grant_permissions(["geolocation"])
    page.context.set_geolocation({"latitude": 52.502, "longitude": 13.403})
    page.evaluate("Sharing.EVERY = 100")
    page.get_by_label("Share my position").check()
    eventually(lambda: page.wait_for_timeout(50) or len(sent) > 1)
    page.evaluate("""Object.defineProperty(document, "hidden", {value: true});
        document.dispatchEvent(new Event("visibilitychange"))""")
    eventually(lambda: page.wait_for_timeout(50) or sent[-1]["pause"] > 60)  # until the next stop is due
    page.get_by_label("Share my position").uncheck()
    eventually(lambda: page.wait_for_timeout(50) or any(each.get("by_hand") for each in sent))
