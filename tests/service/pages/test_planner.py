"""The planner in a real browser."""

import io

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect
from support import roads
from support.browser import LAPTOP, MARKUP, PHONE, TABLET, barriers, drop, forgive, press

ROAD = {"highway": "secondary"}
NORTH = "id,lat,lon,Customer\n" + "".join(f"o{at},45.0{at},9.0{at % 3},Shop {at}\n" for at in range(1, 7))
FLEET = {"depot": "45,9", "columns": ["id", "capacity"], "rows": [["ann", "4"], ["bob", "4"]]}


def idle(page):
    page.wait_for_timeout(30)
    while page.evaluate("async () => (await Desk.queue, Desk.waiting > 0 || Boolean(Desk.search))"):
        page.wait_for_timeout(30)


def routes(page):
    idle(page)
    return page.evaluate("Desk.plan.routes.map(({stops}) => stops.map(({order}) => order).join(' '))")


def middle(locator, down=0.5):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + down * box["height"]


def drag(page, start, end, says=None):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    if says:
        expect(page.locator("#ghost")).to_contain_text(says)
    page.mouse.up()


def on_map(page, at):
    box, (x, y) = page.locator("#map").bounding_box(), page.evaluate("at => PlannerMap.pixel(at)", at)
    return box["x"] + x, box["y"] + y


def dot(page, order):
    return on_map(page, page.evaluate("id => Desk.orders.get(id).dropoff.at", order))


def on_timeline(page, order, after=0):
    box = page.locator("#timeline canvas").bounding_box()
    where = "id => Desk.orders.get(id).visits.flatMap(({start, route}) => [Timeline.x(start), route.index])"
    x, lane = page.evaluate(where, order)
    return box["x"] + x + 1 + after, box["y"] + 34 + 24 * lane


@pytest.fixture
def arranged(live, opened):
    """Opens the routes of a draft in which ann has o1 to o3, and bob the rest."""
    draft = live.client.post("/v1/drafts", content=NORTH).json()["id"]
    live.client.patch(f"/v1/drafts/{draft}", json={"version": 1, "fleet": FLEET}).raise_for_status()
    for version, (courier, orders) in enumerate({"ann": "o1 o2 o3", "bob": "o4 o5 o6"}.items(), 2):
        edit = {"version": version, "do": "move", "courier": courier, "orders": orders.split(), "position": 0}
        live.client.post(f"/v1/drafts/{draft}/edits", json=edit).raise_for_status()
    return lambda: opened(f"/plan?draft={draft}#token={live.token}")


def test_from_a_sheet_of_addresses_to_a_drivers_phone(live, opened, tmp_path):
    city = roads.Map()
    streets = [("High Street", "Ayton"), ("Mill Lane", "Ayton"), ("Mill Lane", "Beeton")]
    city.way(
        [city.street(name, 0, 1500 * at, "1,3,5", town) for at, (name, town) in enumerate(streets)], ROAD
    )
    seen = opened(f"/plan#token={live.token}")
    page = seen.page
    assert barriers(page, [LAPTOP]) == []
    drop(page, "photo.xlsx", "PK\x03\x04")
    expect(page.locator("#alarm")).to_contain_text("photo.xlsx is damaged")
    rows = [("a", "3 High Street", 8), (MARKUP, "1 Mill Lane", 8), ("c", "9 Nowhere Road", 8), ("d", "", 9)]
    lines = [f"{name}\t{address}\t2040-01-0{day}\t{MARKUP}" for name, address, day in rows]
    press(page, "Paste rows")
    page.get_by_label("Rows", exact=True).fill(
        "\n".join([f"Order\tAddress\tDelivery date\t{MARKUP}", *lines])
    )
    press(page, "Read these rows")
    expect(page.locator("[data-go=orders]")).to_contain_text("1 question")
    assert barriers(page, [LAPTOP]) == []
    press(page, "It is 2040-01-08")
    expect(page.locator("#skipped")).to_contain_text("It is for 2040-01-09")
    page.get_by_label(f"What {MARKUP} is").select_option("group")
    expect(page.get_by_label(f"What {MARKUP} is").locator("option").first).to_have_text(
        "Group that shares a driver"
    )

    press(page, "Next: Places")
    with page.expect_file_chooser() as chooser:
        press(page, "Use a file…")
    chooser.value.set_files(city.write(tmp_path / "towns.osm"))
    page.get_by_role("button", name="Beeton").click()
    idle(page)
    press(page, "Retype, or put a pin: 9 Nowhere Road")
    page.keyboard.press("Control+a")
    page.keyboard.type("5 High Street\n")
    page.get_by_role("button", name="Ayton").wait_for()
    assert barriers(page, [LAPTOP]) == []
    page.get_by_role("button", name="Ayton").click()
    expect(page.locator("[data-go=places]")).to_contain_text("All placed")
    page.mouse.click(*dot(page, "c"))
    drag(page, dot(page, "c"), on_map(page, moved := roads.at(40, 100)))
    idle(page)
    entry = live.client.get("/v1/addresses").json()["addresses"][0]
    assert (entry["address"], entry["lat"]) == ("9 Nowhere Road", pytest.approx(moved[0], abs=1e-4))
    assert "High Street" in entry["match"]

    press(page, "Next: Fleet")
    page.get_by_label("Depot").first.fill("1 High Street")
    page.get_by_label("Driver or vehicle, vehicle 1").fill("<i>Ann & co")
    press(page, "Add a vehicle")
    expect(page.locator("[data-go=fleet]")).to_contain_text("2 vehicles")
    assert barriers(page, [LAPTOP]) == []
    press(page, "Next: Routes")
    page.get_by_label("Effort").select_option("60")
    press(page, "Plan")
    expect(page.locator("#figures")).to_contain_text("all planned")
    press(page, "Stop, keep this")
    idle(page)
    press(page, "Next: Send")
    with page.expect_download() as download:
        press(page, "Download the workbook")
    assert download.value.suggested_filename == "2040-01-08-plan.xlsx"
    press(page, "Send to the drivers")
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.locator("#codes .code").screenshot())))
    assert barriers(page, [LAPTOP]) == []
    assert page.locator("img, i").count() == 0
    phone = opened(code.text.removeprefix(live.url), viewport=PHONE).page
    expect(phone.locator("body")).to_contain_text("3 High Street")
    for words in ("422", "ERR_"):  # the bad file, and the restart
        forgive(seen, words)


def test_stops_are_dragged_on_the_list_the_timeline_and_the_map(arranged):
    page = arranged().page
    row = lambda order: page.locator(f".visit[data-order={order}]")  # noqa: E731
    for courier in ("ann", "bob"):
        page.locator(f"[data-courier={courier}] [aria-expanded]").click()
    drag(page, middle(row("o1").locator(".grip")), middle(row("o5"), 0.8), says="Breaks no rule")
    assert (routes(page), page.locator("#picked").is_hidden()) == (["o2 o3", "o4 o5 o1 o6"], True)
    expect(page.locator("#said")).to_contain_text("Moved order o1 to bob: +")
    drag(page, on_timeline(page, "o1"), on_timeline(page, "o2", after=15))
    assert routes(page) == ["o2 o1 o3", "o4 o5 o6"]
    drag(page, dot(page, "o6"), dot(page, "o3"))
    assert routes(page) == ["o2 o1 o3 o6", "o4 o5"]

    (west, south), (east, north) = dot(page, "o4"), dot(page, "o5")
    page.keyboard.down("Shift")
    drag(page, (west - 20, south + 20), (east + 20, north - 20))
    page.keyboard.up("Shift")
    drag(
        page,
        dot(page, "o4"),
        middle(page.locator("[data-courier=ann] header")),
        says="2 over the capacity of 4",
    )
    assert routes(page)[1] == ""
    assert barriers(page, [TABLET, LAPTOP]) == []
    page.keyboard.press("Escape")
    drag(page, dot(page, "o2"), middle(page.locator(".route.out header")))
    assert "o2" not in routes(page)[0]

    press(page, "Next: Send")
    press(page, "Send to the drivers")
    expect(page.locator("dialog")).to_contain_text("ann: load is 5 at the start, 1 over the capacity of 4")
    press(page, "Cancel")
    expect(page.locator("[data-go=send]")).to_contain_text("Not sent")
    press(page, "Send to the drivers")
    press(page, "Send anyway")
    expect(page.locator("#codes .code")).to_have_count(1)


def test_all_of_it_by_keyboard_and_a_reload_loses_nothing(arranged):
    page = arranged().page

    def key(name, on=None):
        if on is not None:
            on.focus()
        page.keyboard.press(name)
        idle(page)

    key("Enter", page.locator("[data-courier=ann] [aria-expanded]"))
    key("Alt+ArrowDown", page.locator("[value=o1]"))
    key("Alt+ArrowDown")  # the focus has gone with it
    assert routes(page) == ["o2 o3 o1", "o4 o5 o6"]
    for name in ("Space", "ArrowUp", "Space"):
        key(name)
    key("b", page.get_by_label("Move to which driver"))
    key("f", page.get_by_label("Where in the route"))
    key("Enter", page.get_by_role("button", name="Move", exact=True))
    key("Enter", page.get_by_role("button", name="Lock", exact=True))
    assert routes(page) == ["o2", "o3 o1 o4 o5 o6"]
    page.reload()
    page.wait_for_selector("#figures .figure")
    key("Enter", page.locator("#plan"))
    assert {"o1", "o3"} <= set(routes(page)[1].split())
    expect(page.locator("#figures")).to_contain_text("All kept")
    for _ in range(3):
        key("Control+z")
    assert routes(page) == ["o2 o3 o1", "o4 o5 o6"]
    key("Control+Shift+z")
    assert routes(page) == ["o2", "o3 o1 o4 o5 o6"]


def test_two_tabs_follow_each_other_and_neither_overwrites(arranged):
    one, other = arranged(), arranged()
    other.page.evaluate("Drag.active = true")  # so that it does not look meanwhile
    press(one.page, "Lock the route of ann")
    idle(one.page)
    press(other.page, "Lock the route of bob")
    expect(other.page.locator("#alarm")).to_contain_text(
        "changed in another tab, so your last change was not made"
    )
    assert other.page.evaluate("Desk.plan.routes.map(({locked}) => locked)") == [True, False]
    press(other.page, "Unlock the route of ann")
    expect(one.page.locator("#status")).to_contain_text("changed in another tab")
    expect(one.page.get_by_label("Lock the route of ann", exact=True)).to_be_visible()
    forgive(other, "409")


def test_a_new_tab_is_signed_in_by_one_that_is(live, browser):
    with browser.new_context() as context:
        first, second = context.new_page(), context.new_page()
        first.goto(f"{live.url}/plan#token={live.token}")
        expect(first.locator("#kinds")).to_contain_text("10,000 orders")
        second.goto(f"{live.url}/plan")
        press(second, "Sign out")
        expect(first.locator("#gate")).to_be_visible()


def test_the_sample_is_one_click_away_and_plans_are_listed_by_day(live, opened):
    page = opened(f"/plan#token={live.token}").page
    press(page, "Try the sample sheet")
    expect(page.locator("#steps")).to_contain_text("120 orders")
    expect(page.locator("#steps")).to_contain_text("5 vehicles")
    page.locator("#day").fill("2040-03-05")
    page.locator("#values summary").click()
    page.locator("[name=value-0]").fill("S1001")
    press(page, "Skip those rows")
    expect(page.locator("#steps")).to_contain_text("119 orders")
    press(page, "All plans")
    expect(page.locator("#earlier")).to_contain_text("Monday 5 March")
    press(page, "Delete sample.csv")
    press(page, "Delete")
    expect(page.locator("#earlier")).to_be_hidden()
