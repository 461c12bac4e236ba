"""A draft's files, and giving it to the live fleet."""

import io

import httpx
import pytest
from openpyxl import load_workbook
from support.fleet import all_bytes, clear, drive, fault, listed, route, shown
from support.server import server

import lastleg

FILES = ("plan.xlsx", "run-sheets.html", "routes.gpx", "report.html", "stops.csv", "unassigned.csv")
TWO = "id,capacity,shift_start,shift_end\nann,3,10:00,18:00\nbob,3,10:00,18:00"


@pytest.fixture
def live(desk):
    """Nothing is left open afterwards."""
    yield desk
    clear(desk)


def orders_of(live, courier):
    return " ".join(stop["order"] for stop in route(live, courier) if stop["order"])


def test_the_files_are_those_of_the_routes_as_edited(draft, north, tmp_path):
    (tmp_path / "orders.csv").write_text(text := north("note", f1="1,=1+1", f2="2,", f3="3,"))
    mine = draft(text, TWO).arrange(bob="f2 f1")
    files = {name: mine.client.get(f"{mine.path}/files/{name}") for name in FILES}
    assert (
        files["report.html"].headers["content-disposition"] == 'attachment; filename="2030-01-07-report.html"'
    )
    book = load_workbook(io.BytesIO(files["plan.xlsx"].content))
    assert [row[2] for row in book["bob"].values][3:5] == ["f2", "f1"]
    assert list(book["Left out"].values)[1][:2] == ("f3", "unplanned")
    assert all(0 < files[name].text.index("f2") < files[name].text.index("f1") for name in FILES[1:3])
    for name in FILES[-2:]:
        (tmp_path / name).write_bytes(files[name].content)
    (tmp_path / "fleet.csv").write_text(TWO)
    verdict = lastleg.check(
        lastleg.read(tmp_path / "orders.csv", tmp_path / "fleet.csv", depot="45,9"), tmp_path
    )
    assert (verdict.faults, verdict.figures) == ([], mine.get("/routes")["figures"])


def test_every_rule_reaches_the_live_fleet(draft, live):
    orders = (
        "id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,size,size_kg,dropoff_after,dropoff_by,dropoff_after_2,"
        "dropoff_by_2,due,dropoff_service,max_ride,priority,skills,group,return_size,Phone,Cash\n"
        "r1,45.01,9,45.02,9,2,1.5,10:00,10:05,11:00,12:00,11:30,90,7200,2,cold,g,1,555 0100,49.90\n"
    )
    fleet = (
        "id,capacity,capacity_kg,shift_start,shift_end,skills,max_distance,break_after,break_by,break_duration,Phone\n"
        "rae,5,20.5,10:00,18:00,cold,90000,13:00,14:00,1800,555"
    )
    mine = draft(orders, fleet).arrange(rae="r1")
    mine.change(answers={"shown": ["Cash"]})
    mine.ask("POST", "/dispatch", timezone="America/Sao_Paulo").raise_for_status()
    order, courier = live.client.get("/v1/orders/r1").json(), listed(live, "couriers", on_duty=True)[0]
    at = "2030-01-07T{}:00Z".format  # three hours on
    expected = {"pickup_lat": 45.01, "dropoff_lat": 45.02, "size": 2, "size_kg": 1.5, "return_size": 1}
    expected |= {"dropoff_after": at("13:00"), "dropoff_by": at("13:05"), "due": at("14:30")}
    expected |= {"dropoff_after_2": at("14:00"), "dropoff_by_2": at("15:00"), "dropoff_service": 90}
    expected |= {
        "max_ride": 7200,
        "priority": 2,
        "skills": "cold",
        "group": "g",
        "Phone": "555 0100",
        "driver_Cash": "49.90",
    }
    assert {name: order.get(name) for name in expected} == expected
    expected = {"capacity": 5, "capacity_kg": 20.5, "shift_start": at("13:53"), "shift_end": at("21:00")}
    expected |= {
        "break_by": at("17:00"),
        "break_duration": 1800,
        "max_distance": 90000,
        "end_lat": 45,
        "Phone": "555",
    }
    assert {name: courier.get(name) for name in expected} == expected


def test_a_broken_rule_is_named_before_it_is_sent_and_then_gives_way(draft, north, live):
    orders = north("dropoff_by,skills", b1="1,,cold", b2="2,,", b3="3,,", b4="4,10:05,")
    mine = draft(orders, TWO.replace("18:00", "10:15")).arrange(ann="b3 b1 b4 b2")
    assert {each["rule"] for each in mine.get("/routes")["faults"]} == {
        "time_window",
        "shift",
        "capacity",
        "skills",
    }
    for answer in (mine.send(), mine.client.get(f"{mine.path}/files/plan.xlsx")):
        assert fault(answer)[:2] == (409, "anyway")
        assert "ann, b4: the drop-off starts 23 min after its window closes at 10:05" in fault(answer)[2]
    assert (
        "1 over the capacity of 3" in mine.client.get(f"{mine.path}/files/run-sheets.html?anyway=true").text
    )
    assert mine.send(anyway=True).json()["assigned"] == 4
    live.advance(30)
    assert orders_of(live, "ann") == "b3 b1 b4 b2"
    assert shown(live, "b4", "due") == ("2030-01-07T10:05:00Z",)


def test_a_start_that_has_passed_is_warned_of(draft, north, live):
    mine = draft(north(p1=1), TWO.replace("10:00", "6:00")).arrange(ann="p1")
    assert fault(mine.send())[2].startswith("The first driver should have left 3 h")
    mine.change(day="2030-01-08")
    assert mine.send(trial=True).json() == {"cautions": {}}
    mine.send().raise_for_status()
    assert route(live, "ann")[0]["arrival"].startswith("2030-01-08T06:03")


def test_sending_again_follows_the_changes_and_keeps_the_links(draft, north, live):
    mine = draft(north(s1=1, s2=2, s3=3, s4=4), TWO).arrange(ann="s2 s1 s4", bob="s3")
    mine.send().raise_for_status()
    links = mine.get("/dispatch")["links"]
    phone = {"Authorization": "Bearer " + links[0]["url"].partition("token=")[2]}
    stops = httpx.get(f"{live.url}/v1/couriers/ann/route", headers=phone, trust_env=False).json()["stops"]
    assert [stop["order"] for stop in stops] == ["s2", "s1", "s4"]
    assert phone["Authorization"][7:].encode() not in all_bytes(live.folder)

    mine.edit("take_off", courier="bob")
    mine.edit("leave_out", "s1")
    mine.edit("move", "s3", courier="ann", position=0)
    assert mine.send().json()["unmoved"] == []
    live.advance(30)
    assert (orders_of(live, "ann"), shown(live, "s1", "state")) == ("s3 s2 s4", ("declined",))
    assert [each["id"] for each in listed(live, "couriers", on_duty=True)] == ["ann"]
    assert mine.get("/dispatch")["links"] == links[:1]

    mine.edit("leave_out", "s4")
    mine.edit("move", "s1", courier="ann", position=0)
    mine.send().raise_for_status()
    assert orders_of(live, "ann") == "s1 s3 s2"
    live.client.delete("/v1/couriers/ann/token")
    assert mine.get("/dispatch")["links"] == [{"courier": "ann", "url": None}]
    mine.client.post(f"{mine.path}/links", json={"courier": "ann"}).raise_for_status()
    assert mine.get("/dispatch")["links"][0]["url"] not in (None, links[0]["url"])


def test_ids_may_come_again_the_next_day_but_no_order_is_doubled(draft, north, live):
    today, fleet = north(n1=1, n2=2), "id\nann"
    for _ in range(2):  # two drafts of one file
        assert draft(today, fleet).arrange(ann="n1 n2").send().json()["renamed"] == 0
    assert drive(live, "ann") == [("dropoff", "n1"), ("dropoff", "n2")]
    assert (draft(today, fleet).arrange(ann="n1 n2").send().json()["assigned"], orders_of(live, "ann")) == (
        0,
        "",
    )
    tomorrow = draft(today, "id,shift_start\nann,8:00").arrange(ann="n2 n1")
    tomorrow.change(day="2030-01-08")
    assert tomorrow.send().json()["renamed"] == 2
    assert orders_of(live, "ann") == "n2@2030-01-08 n1@2030-01-08"


def test_erasing_an_order_leaves_nothing_of_it_in_a_draft(draft, north, live):
    text = north("name", e1="1.234,Zebedee Quux")
    mine, twin, other = draft(text, "id\nann").arrange(ann="e1"), draft(text), draft(north(e1=1))
    live.client.put("/v1/addresses", json={"address": "7 Quux Close", "at": [45.0123, 9]}).raise_for_status()
    mine.send().raise_for_status()
    drive(live, "ann")
    live.client.delete(mine.path)
    assert b"Quux" in all_bytes(live.folder)
    live.client.post("/v1/orders/e1/erase").raise_for_status()
    assert b"Quux" not in all_bytes(live.folder)
    assert [live.client.get(each.path).status_code for each in (mine, twin, other)] == [404, 404, 200]


def test_keep_days_deletes_old_drafts_and_reload_holds_for_a_draft(draft, north, tmp_path):
    with server(tmp_path, "--keep-days", 1, "--reload", manual_clock=True, env={"TZ": "UTC"}) as served:
        old, coming = (draft(north(k1=1, k2=2), "id,capacity\nann,1", on=served) for _ in range(2))
        coming.change(day="2030-01-20")
        assert old.plan()["figures"]["served"] == 2
        old.send().raise_for_status()
        served.advance(30)
        assert orders_of(served, "ann") == old.routes()["ann"]
        served.advance(2 * 86400)
        assert [each["id"] for each in served.client.get("/v1/drafts").json()["drafts"]] == [
            coming.view["id"]
        ]
