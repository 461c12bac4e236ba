"""The server's pages, as axe judges them and by keyboard alone."""

import pytest
from playwright.sync_api import expect
from support.browser import LAPTOP, PHONE, START, TABLET, TRIP, barriers, forgive, later, order, phone_of
from support.fleet import report
from support.server import eventually


@pytest.fixture
def day(live):
    """Ann has three orders that will be late. A fourth has failed, and a fifth is declined."""
    live.client.put("/v1/couriers/ann", json=START)
    orders = [TRIP | {"id": name, "name": "Kim", "phone": "+49 30 555", "due": later(1)} for name in "abcd"]
    live.client.post("/v1/orders", json=[*orders, TRIP | {"id": "e", "dropoff_by": later(-1)}])
    eventually(lambda: all(order(live, name)["courier"] for name in "abcd"))
    report(live, "ann", "d", "pickup", "failed")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


@pytest.mark.usefixtures("day")
def test_the_board(live, opened):
    board = opened("/").page
    panel, row = board.locator("#panel"), button(board.locator("#orders"), "a")
    assert barriers(board) == []
    board.get_by_label("Operator's token").fill(live.token)
    board.keyboard.press("Enter")
    expect(board.locator("#trouble .badge")).to_contain_text(["Late"])

    row.press("Space", delay=1300)  # the list is drawn afresh every second
    button(panel, "Customer's link").press("Enter")
    expect(board.get_by_label("Link for the customer")).to_be_visible()
    assert barriers(board, (PHONE, TABLET, LAPTOP)) == []
    button(panel, "Close").press("Enter")
    expect(row).to_be_focused()

    button(board.locator("#couriers"), "ann").press("Enter")
    button(panel, "New link").press("Enter")
    expect(panel.locator(".code")).to_be_visible()
    assert barriers(board, [LAPTOP]) == []
    button(panel, "Picked up").first.press("Enter")
    expect(panel.locator(".history")).to_be_focused()  # and not the next stop's button

    button(board, "Add order").press("Enter")
    assert barriers(board) == []
    board.get_by_label("Drop-off").fill("52.51, 13.41")
    board.keyboard.press("Enter")
    expect(button(board, "Add order")).to_be_focused()


@pytest.mark.usefixtures("day")
def test_the_couriers_page_and_the_customers(live, opened):
    assert barriers(opened("/courier").page) == []
    phone = phone_of(live, opened, "ann").page
    phone.get_by_text("Add a photo").press("Enter")
    live.client.post("/v1/orders", json=TRIP | {"id": "new"})
    expect(phone.locator("#changed")).to_be_visible()
    assert barriers(phone, (LAPTOP, PHONE)) == []

    phone.wait_for_timeout(1200)  # just after a change, a press does not count
    button(phone, "Failed").press("Enter")
    expect(phone.locator("#buttons")).to_be_focused()
    phone.keyboard.press("Tab")
    expect(button(phone, "Not ready")).to_be_focused()
    assert barriers(phone, [PHONE]) == []

    link = live.client.post("/v1/orders/a/link").json()["url"]
    assert barriers(opened(link).page) == []
    over = opened("/track/expired")
    assert barriers(over.page) == []
    forgive(over, "404")
