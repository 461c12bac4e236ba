"""A draft's file, its answers and its fleet."""

import io
import re

import pytest
from openpyxl import Workbook
from support.fleet import fault

from lastleg.model.declared import TABLES
from lastleg.reading.meaning.answers import Answers, meaning_said
from lastleg.service.drafting.wording import meanings, on_the_page, rounded

VAN = "id\nvan"
DAYS = """Ref,Lat,Lng,Delivery date,Stuff,Status
a,45.01,9,{0}-07,5,open
b,45.02,9,{0}-08,7,open
c,45.03,9,{0}-08,9,cancelled
"""


def became(view):
    return {each["header"]: (each["names"], each["unit"]) for each in view["reading"]["columns"]}


def test_answers_are_remembered_for_the_layout_but_not_the_day(draft):
    first = draft(DAYS.format("2030-01"), VAN)
    (doubt,) = (each for each in first.reading["doubts"] if each["blocking"])
    assert (doubt["columns"], first.reading["ready"]) == (["Delivery date"], False)
    assert first.client.get(f"{first.path}/routes").status_code == 409
    day = doubt["answers"][1]["day"]
    view = first.change(answers={"day": day, "columns": ["Stuff=orders.dropoff_service:min"]})
    assert (view["day"], view["reading"]["orders"], view["reading"]["ready"]) == ("2030-01-08", 1, True)
    assert [(each["row"], each["order"]) for each in view["reading"]["skipped"]] == [(2, "a"), (4, "c")]
    (stop,) = first.plan()["routes"][0]["stops"]
    assert stop["departure"] - stop["start"] == 7 * 60

    later = draft(DAYS.format("2030-02")).change()
    assert (later["recalled"], later["answers"]["day"], later["fleet"]["rows"]) == (True, None, [["van"]])
    assert became(later)["Stuff"] == (["dropoff_service"], "min")
    assert became(draft(DAYS.format("2030-02").replace("Ref", "Order")).view)["Stuff"] == ([], None)


@pytest.mark.parametrize("what", ["orders", "couriers"])
def test_the_menu_has_every_column_and_the_reader_takes_each(what):
    offered = meanings(what)
    for each in offered:
        (said,) = Answers.of([f"Mine={what}.{each['name']}"], None).said
        assert meaning_said(said, what).name == each["name"].partition(":")[0]
    names = " ".join(each["name"] for each in offered)
    assert [each.name for each in TABLES[what] if not re.search(rf"\b{each.name}", names)] == []
    assert len({each["label"] for each in offered}) == len(offered)


def test_a_bad_file_says_what_is_wrong_and_changes_nothing(draft, north):
    mine = draft(north(a=1, b=2), VAN).arrange(van="b a")
    for content, words in [
        (b"PK\x03\x04 cut off", "new.csv is damaged"),
        (north("size", a="1,1", b="2,heavy"), "new.csv, row 3, column size: 'heavy'"),
        (b"", "new.csv"),
    ]:
        status, _, message = fault(mine.upload("orders", content))
        assert (status, message[: len(words)]) == (422, words)
    assert fault(mine.upload("fleet", b"id,capacity\n"))[2].startswith("new.csv has no vehicles")
    assert (mine.get("")["name"], mine.routes()) == ("orders.csv", {"van": "b a"})


def test_a_new_file_keeps_the_routes_of_the_orders_that_it_still_has(draft, north):
    mine = draft(north(a=1, b=2, c=3), VAN).arrange(van="c b a")
    mine.upload("orders", north(d=4, c=3, a=1)).raise_for_status()
    assert (mine.routes(), mine.left_out()) == ({"van": "c a"}, {"d": "unplanned"})


def test_a_lock_does_not_keep_an_order_out_once_its_driver_is_gone(draft, north):
    mine = draft(north(a=1), "id\nvan\nbike").arrange(van="a")
    mine.edit("lock", "a")
    mine.set_fleet("id\nbike")
    assert (mine.routes(), mine.plan()["figures"]["served"]) == ({"bike": ""}, 1)


def test_a_renamed_driver_keeps_their_route_and_its_lock(draft, north):
    mine = draft(north(a=1, b=2), "id\nann\nbob").arrange(ann="a", bob="b")
    mine.edit("lock", courier="bob")
    mine.set_fleet("id\nann\nann")  # on the way to another name
    mine.set_fleet("id\nann\nanna\ncat")
    assert (mine.routes(), mine.get("/routes")["routes"][1]["locked"]) == (
        {"ann": "a", "anna": "b", "cat": ""},
        True,
    )


def test_orders_with_no_ids_keep_their_numbers_when_rows_come_and_go(draft):
    def sheet(*rows):
        return "lat,lon,note\n" + "".join(f"45.0{row[0]},9,{row[1:]}\n" for row in rows)

    mine = draft(sheet("1x", "2x", "2y", "3x"), VAN).arrange(van="4 3 2 1")
    mine.upload("orders", sheet("5x", "2y", "3changed", "2x")).raise_for_status()
    assert (mine.routes(), mine.left_out()) == ({"van": "4 3 2"}, {"5": "unplanned"})
    own = {
        each["id"]: (each["dropoff"]["at"][0], each["own"]["note"]) for each in mine.get("/places")["orders"]
    }
    assert own == {"5": (45.05, "x"), "3": (45.02, "y"), "4": (45.03, "changed"), "2": (45.02, "x")}


def test_a_value_can_be_skipped_or_read_as_another(draft, north):
    mine = draft(north("size,State", a="1,tbc,", b="2,few,", c="3,1,Annulleret"), "id,capacity\nvan,9")
    assert mine.reading["fault"]["step"] == "orders"
    mine.change(
        answers={"columns": ["size:tbc=orders.", "size:few=orders.3", "State:Annulleret=orders.skip"]}
    )
    assert mine.plan()["routes"][0]["load"] == [4]
    mine.change(answers={})


def test_an_order_that_is_skipped_today_is_not_skipped_tomorrow(draft, north):
    mine = draft(text := north("Colour", a="1,red", b="2,red"), VAN)
    mine.change(answers={"columns": ["id:a=orders.skip"]})
    assert mine.upload("orders", text).json()["reading"]["orders"] == 1
    assert draft(text).reading["orders"] == 2


def test_the_loads_that_a_capacity_was_given_for_are_remembered(draft, north):
    draft(north("Pallets", a="1,2"), "id,capacity\nvan,9")
    later = draft(north("Weight (kg)", a="1,2")).view
    assert (later["loads"], later["reading"]["loads"]) == (["Pallets"], ["Weight (kg)"])


def test_the_fleet_comes_from_a_second_sheet_or_a_file_and_its_faults_name_the_vehicle(draft):
    book = Workbook()
    for row in (["Order", "Lat", "Lon", "Weight (kg)"], ["a", 45.01, 9, 12.5], ["b", 45.02, 9, 30]):
        book.active.append(row)
    vans = book.create_sheet("Vehicles")
    for row in (["Driver", "Max weight (kg)"], ["Van 1", 40], ["Van 2", 12.5]):
        vans.append(row)
    book.save(content := io.BytesIO())
    mine = draft(content.getvalue(), name="day.xlsx")
    fleet = mine.view["fleet"] | {"depot": "45,9", "stop_minutes": 2.5}
    assert fleet["rows"] == [["Van 1", "40"], ["Van 2", "12.5"]]
    mine.change(fleet=fleet)
    stop = mine.plan()["routes"][1]["stops"][0]
    assert (mine.routes(), stop["departure"] - stop["start"]) == ({"Van 1": "b", "Van 2": "a"}, 150)

    view = mine.upload("fleet", "Driver;Shift start;Shift end\nx;8:00;9:00\ny;8:00;soon\n").json()
    assert view["fleet"]["depot"] == "45,9"
    assert view["reading"]["fault"]["step"] == "fleet"
    assert view["reading"]["fault"]["message"].startswith("The fleet, vehicle 2, column Shift end: 'soon'")


@pytest.mark.parametrize(("rows", "words"), [(10_001, "10,001 orders"), (50_001, "50,001 rows")])
def test_past_its_size_it_names_the_command(desk, north, rows, words):
    before = desk.client.get("/v1/drafts").json()
    content = north(**{f"o{number}": 1 for number in range(rows)})
    status, _, message = fault(desk.client.post("/v1/drafts", content=content))
    assert (status, words in message, "`lastleg plan`" in message) == (413, True, True)
    assert desk.client.get("/v1/drafts").json() == before


@pytest.mark.parametrize(
    ("given", "kept"), [("../../token", "token"), ("C:\\a\\b.csv", "b.csv"), ("..", "orders")]
)
def test_a_files_name_is_only_a_name(draft, north, given, kept):
    assert draft(north(a=1), name=given).view["name"] == kept


def test_another_tools_problem_is_planned_but_not_sent(draft):
    mine = draft("""{"vehicles": [{"id": 1, "start_index": 0}], "matrices": {"car": {"durations":
        [[0, 5, 9], [5, 0, 2], [9, 2, 0]]}},
        "jobs": [{"id": 7, "location_index": 2}, {"id": 8, "location_index": 1}]}""")
    assert (mine.plan()["figures"]["travel"], mine.routes(), mine.get("/places")["kind"]) == (
        7,
        {"1": "8 7"},
        None,
    )
    assert mine.client.get(f"{mine.path}/files/plan.xlsx").content.startswith(b"PK")
    assert mine.client.get(f"{mine.path}/files/routes.gpx").status_code == mine.send().status_code == 409


def test_the_page_is_told_of_no_option_and_no_millisecond(draft):
    assert "--" not in draft("name,colour\na,red\n").reading["fault"]["message"]
    said = "leaves the courier no start. Fill it in, or give --depot."
    assert on_the_page(said) == "leaves the driver no start. Fill it in, or give the fleet a depot."
    said = "courier courier-1 would finish at 17:03:20.5, 3780.2 s late; max_duration is 45 s"
    assert rounded(said) == "driver courier-1 would finish at 17:03, 1 h 3 min late; the longest day is 45 s"
