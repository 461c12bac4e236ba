"""The dispatcher mends a bad day from the board."""

import re
from io import BytesIO

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect
from support.browser import MARKUP, PHONE, START, TRIP, forgive, later, order, press
from support.fleet import listed, picture, report
from support.server import eventually


@pytest.fixture
def desk(live, opened):
    return opened(f"/#token={live.token}")


def entry(board, kind):
    return board.locator(f"#trouble li.{kind}")


def given(live, name, /, courier="ann", **more):
    live.client.post("/v1/orders", json=TRIP | {"id": name, **more}).raise_for_status()
    eventually(lambda: order(live, name)["courier"] == courier)


def test_declined_failed_and_stranded_orders_are_mended_from_the_list(live, desk):
    board, panel = desk.page, desk.page.locator("#panel")
    expect(board.locator("#trouble")).to_have_text("Nothing needs you now.")
    live.client.put("/v1/couriers/ann", json=START)
    live.client.post("/v1/orders", json=TRIP | {"id": MARKUP, "dropoff_by": later(-1), "own": 7})
    expect(entry(board, "declined")).to_contain_text(re.compile(r"window closes [^TZ]*\d\d:\d\d\."))
    assert board.title().startswith("(1)")
    press(entry(board, "declined"), "Change and retry…")
    board.get_by_label("Deliver by").fill("")
    press(panel, "Retry")
    expect(panel).to_contain_text("assigned (ann)")
    assert (order(live, MARKUP)["own"], order(live, MARKUP)["attempts"]) == (7, 2)

    for label in ("Picked up", "Failed"):  # Ann's phone is dead
        press(panel, label)
        expect(panel).to_contain_text(f"{label.lower()} (ann)")
    expect(entry(board, "failed")).to_contain_text("By phone. The parcel is still with ann.")
    press(entry(board, "failed"), "Retry")
    expect(board.locator("#orders tbody")).to_contain_text("on board")

    given(live, "second", courier="ann", pickup_by=later(60))
    report(live, "ann", "second", "pickup")
    expect(board.locator("#figures")).to_contain_text("2 on board")
    press(board.locator("#couriers"), "ann")
    press(panel, "Sign off")
    assert "2 parcels on board will be STRANDED" in desk.asked[-1]
    live.client.put("/v1/couriers/bob", json=START)
    expect(board.locator("#couriers")).to_contain_text("annsigned off")
    press(entry(board, "stranded"), "Send another courier…")
    expect(board.get_by_label("Pickup")).to_have_value("52.501, 13.401")  # where she was last seen
    board.get_by_label("Pickup").fill("52.52, 13.42")
    press(panel, "Retry")
    eventually(lambda: order(live, MARKUP)["courier"] == order(live, "second")["courier"] == "bob")
    assert order(live, "second")["pickup_lat"] == 52.52
    expect(board.locator("#trouble")).to_have_text("Nothing needs you now.")


def test_a_closed_order_is_found_by_its_text_with_its_photo_and_is_erased(live, desk):
    board, panel = desk.page, desk.page.locator("#panel")
    live.client.put("/v1/couriers/ann", json=START)
    given(live, "done", name="Zoë Brandt", phone="+49 30 5550")
    for action in ("pickup", "dropoff"):
        report(live, "ann", "done", action, received_by="<i>Kim</i>")
    live.client.put("/v1/orders/done/photo", content=picture())
    given(live, "open")
    board.get_by_label("Find an order").fill("30 555")
    expect(board.locator("#orders tbody tr")).to_contain_text(["donedeliveredZoë Brandt"])
    press(board, "done")
    expect(panel).to_contain_text("delivered (ann), received by: <i>Kim</i>")
    press(panel, "Show the photo")
    expect(panel.locator("img")).to_have_js_property("naturalWidth", 120)
    press(panel, "Erase")
    expect(panel).not_to_contain_text("Zoë")
    expect(board.locator("#orders")).to_have_text("No order matches.")


def test_orders_and_couriers_are_entered_in_full_and_changed(live, desk):
    board, panel = desk.page, desk.page.locator("#panel")

    def send(button, **fields):
        for label, value in fields.items():
            panel.get_by_label(label.replace("_", " "), exact=True).fill(value)
        press(panel, button)

    press(board, "Add courier")
    send(
        "Sign on",
        Id="ann",
        Start="52.5, 13.4",
        End="52.4, 13.3",
        Skills="cold, van",
        Shift_until="2099-01-01T17:00",
    )
    press(panel, "Change…")
    send("Save", Capacity="3")
    expect(panel).to_contain_text("capacity3")
    press(panel, "Sign off")
    press(panel, "Sign on…")
    send("Sign on")
    (ann,) = eventually(lambda: listed(live, "couriers", on_duty=True))
    assert (ann["skills"], ann["end_lat"], ann["capacity"], ann["shift_end"][:4]) == (
        "cold|van",
        52.4,
        3,
        "2099",
    )

    press(board, "Add order")
    send(
        "Place order",
        Id="box",
        Skills="cold",
        Minutes_to_deliver="2.5",
        Deliver_by="2098-01-01T12:00",
        **{"Drop-off": "1 High St"},
    )
    expect(panel.get_by_role("alert")).to_contain_text("nowhere to look up addresses")
    send("Place order", **{"Drop-off": "52.51, 13.41"})
    expect(board.locator("#orders tbody")).to_contain_text("boxon board")  # it went out with her
    press(board, "box")
    press(panel, "Change…")
    send("Save", Note="Side door")
    expect(panel).to_contain_text("noteSide door")
    expect(panel.get_by_role("button", name="Reassign")).to_have_count(0)
    assert order(live, "box")["dropoff_service"] == 150


def test_a_pickup_at_risk_a_refused_reassignment_and_marks_at_one_place(live, desk):
    board, panel = desk.page, desk.page.locator("#panel")
    for name, more in (("ann", {"skills": "cold"}), ("bob", {})):
        live.client.put(f"/v1/couriers/{name}", json=START | more)
    expect(board.locator("#couriers tbody tr")).to_have_count(2)
    board.locator("#map").click()
    expect(panel.locator(".choices button")).to_have_text(["Courier bob", "Courier ann"])
    given(live, "ice", skills="cold", pickup_by=later(3), dropoff_by=later(200))
    expect(board.locator("#orders tbody")).to_contain_text("at risk")
    press(board, "ice")
    board.get_by_label("Give to").select_option("bob")
    press(panel, "Reassign")
    expect(panel.get_by_role("alert")).to_contain_text("they lack the skill cold")
    forgive(desk, "409")


@pytest.mark.parametrize("live", [("--silent", 1)], indirect=True)
def test_a_silent_courier_and_one_past_their_shift_stand_out(live, desk):
    board = desk.page
    live.client.put("/v1/couriers/ann", json=START)
    live.client.put("/v1/couriers/bob", json=START | {"shift_start": later(-60), "shift_end": later(-1)})
    live.client.post("/v1/couriers/ann/position", json={"lat": 52.5, "lon": 13.4})
    expect(board.locator("#couriers .warn")).to_have_text(["silent", "shift over"])
    press(entry(board, "silent"), "Is in touch")
    expect(board.locator("#couriers .warn")).to_have_text(["shift over"])


def test_a_courier_signs_in_by_the_code_and_a_customer_follows_the_link(live, desk, opened):
    board, panel = desk.page, desk.page.locator("#panel")
    live.client.put("/v1/couriers/zoë", json=START)
    given(live, MARKUP, "zoë")
    press(board.locator("#couriers"), "zoë")
    press(panel, "New link")
    (code,) = zxingcpp.read_barcodes(Image.open(BytesIO(panel.locator(".code").screenshot())))
    phone = opened(code.text.removeprefix(live.url), viewport=PHONE).page
    expect(phone.locator("#next h2")).to_have_text(f"Pick up {MARKUP}")
    press(phone, "Done")
    live.client.post("/v1/couriers/zoë/position", json={"lat": 52.505, "lon": 13.405})
    eventually(lambda: order(live, MARKUP)["state"] == "picked_up")

    press(board.locator("#orders"), MARKUP)
    press(panel, "Customer's link")
    customer = opened(
        board.get_by_label("Link for the customer").input_value().removeprefix(live.url), viewport=PHONE
    ).page
    expect(customer.locator("h1")).to_have_text(f"Order {MARKUP}")
    expect(customer.locator("main")).to_contain_text("You are next")
    expect(customer.locator("#key")).to_contain_text("your courier")


def test_places_on_a_plane_are_drawn_and_typed(live, desk):
    board = desk.page
    live.client.put("/v1/couriers/ann", json={"start_x": 5000, "start_y": 7000})
    expect(board.locator("#couriers")).to_contain_text("ann")
    press(board, "Add order")
    board.get_by_label("Id", exact=True).fill("flat")
    board.locator("#map").click()
    press(board, "Place order")
    (flat,) = eventually(lambda: listed(live, "orders"))
    assert (flat["pickup_x"], flat["pickup_y"]) == pytest.approx((5000, 7000), abs=3)
