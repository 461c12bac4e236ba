"""Money, limits, breaks, returns, prizes, groups and traffic in the report, the sheets and the map file."""

import json
from dataclasses import replace

import openpyxl
import polars as pl
import pytest
from playwright.sync_api import expect
from support.browser import PHONE
from support.files import plan_of

import lastleg
from lastleg.writing.report.plan import plan_page

GROUP = "<b>=flat 3</b>"
# A metre takes a second, and twice that from 10:00. The van leaves at 8:30 to be at `a` as it opens.
ORDERS = {
    "id": ["a", "b", "poor", "far"],
    "dropoff_x": [1800, 4800, 0, 90_000],
    "dropoff_y": [0, 0, 500, 0],
    "dropoff_after": ["9:00", None, None, None],
    "dropoff_by": ["9:00", None, None, None],
    "return_size": [2, None, None, None],
    "return_size_kg": [5.5, None, None, None],
    "group": [GROUP, GROUP, None, None],
    "prize": [None, None, 0.25, None],
}
VAN = {"id": "van", "start_x": 0, "start_y": 0, "speed_kmh": 3.6, "shift_start": "8:00"}
VAN |= {"capacity": 9, "capacity_kg": 9, "max_distance": 6000, "max_travel": 9000}
VAN |= {"cost_per_hour": 0, "cost_per_km": 10, "cost_per_stopped_hour": 6}
VAN |= {"break_after": "9:00", "break_by": "9:00", "break_duration": 300}
VAN |= {"break_after_2": "9:20", "break_by_2": "9:20", "break_duration_2": 900}
TRAFFIC = {"from": ["10:00", "12:00"], "factor": [2, 1]}


@pytest.fixture(scope="module")
def problem():
    return lastleg.read(pl.DataFrame(ORDERS), pl.DataFrame([VAN]), traffic=pl.DataFrame(TRAFFIC))


@pytest.fixture(scope="module")
def out(problem, tmp_path_factory):
    lastleg.plan(problem, objective="travel", iterations=200).write(
        out := tmp_path_factory.mktemp("rules"), sheets=True
    )
    return out


def test_the_report_has_a_place_for_each_rule(out, visit):
    page = visit(out / "report.html").page
    expect(page.locator("#figures > :last-child")).to_have_text("Cost50.25with 0.25 in prizes forgone")
    expect(page.locator("#couriers tbody td").nth(4)).to_have_text("50.00")
    expect(page.locator("#reasons")).to_have_text("Not worth its prize: 1 · Too long a drive: 1")
    expect(page.locator("#unassigned")).to_contain_text("prize: 0.25")
    expect(page.locator("#charts")).to_contain_text("driving up to 100% longer")
    page.fill("#search", "flat 3")
    expect(page.locator("#found-count")).to_contain_text("2 orders")
    page.keyboard.press("Enter")
    expect(page.locator("#route-facts")).to_have_text(
        "2 orders · 4.8 km of at most 6 km · drives 1 h 30 min of at most 2 h 30 min"
        " · 08:30 to 10:20 · costs 50.00"
    )
    assert page.locator("#route td:nth-child(2)").all_text_contents() == [
        "■ Start",
        f"● Drop off agroup: {GROUP}takes back 2 and 5.5 kg",
        "Break of 5 min",
        "Break of 15 minon the way",
        f"● Drop off bgroup: {GROUP}",
    ]
    assert visit(out / "report.html", PHONE).page.evaluate("document.body.scrollWidth") == PHONE["width"]


def test_a_courier_stands_still_during_a_break_on_the_way(problem, tmp_path, visit):
    lastleg.simulate(problem, objective="travel").write(tmp_path)
    seen = visit(tmp_path / "report.html")
    seen.page.click("#couriers td button")

    def at(minutes):  # since 8:00
        seen.page.fill("#time", str(60 * minutes))
        return seen.drawn("#map canvas"), seen.page.locator("#state").inner_text().endswith("1 busy")

    views, busy = zip(*map(at, (62, 75, 81, 94, 100)), strict=True)
    assert busy == (False, True, False, False, True)
    assert views[2] == views[3] != views[0]


def test_money_is_shown_only_where_it_says_something(tmp_path, visit):
    plan_of(tmp_path).write(tmp_path / "out", sheets=True)
    assert "Cost" not in visit(tmp_path / "out" / "report.html").page.locator("main").inner_text()
    book = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")
    assert not {"Cost", "Group", "Take back"} & {
        cell for sheet in book for row in sheet.values for cell in row
    }


def test_a_summary_from_before_there_was_cost_still_shows(problem, tmp_path, visit):
    result = lastleg.plan(problem, objective="travel", iterations=200)._result
    summary = {name: value for name, value in result.summary.items() if not name.startswith("cost")}
    (tmp_path / "old.html").write_text(plan_page(replace(result, summary=summary), None), "utf-8")
    expect(visit(tmp_path / "old.html").page.locator("#figures")).to_contain_text("Cost50.25")


def test_the_workbook(out):
    book = openpyxl.load_workbook(out / "plan.xlsx")
    overview = {row[0]: row for row in book["Overview"].values}
    assert (overview["Cost"][1], overview["Courier"][5], overview["van"][5]) == (50.25, "Cost", 50)
    assert [(row[1], *row[7:10]) for row in book["van"].values][1:] == [
        ("Action", "Take back", "Group", "Remark"),
        ("Start", None, None, "No need to leave before 08:30"),
        ("Drop off", "2 and 5.5 kg", GROUP, None),
        ("Break", None, None, None),
        ("Break", None, None, "On the way"),
        ("Drop off", None, GROUP, None),
    ]


def test_the_run_sheets(out, visit):
    rows = visit(out / "run-sheets.html", ready="section").page.locator("tbody tr")
    expect(rows).to_contain_text(
        [
            "No need to leave before 08:30",
            "Take back 2 and 5.5 kg",
            "to 09:05",
            "On the way",
            f"group {GROUP}",
        ]
    )


def test_each_line_of_the_map_file_has_its_own_cost(tmp_path):
    orders = pl.DataFrame({"dropoff_lat": 45.0, "dropoff_lon": [9.01, 9.02], "courier": ["c", "a"]})
    fleet = {"id": ["a", "b", "c"], "start_lat": 45.0, "start_lon": 9.0, "fixed_cost": [7, 8, 9]}
    problem = lastleg.read(orders, pl.DataFrame(fleet | {"cost_per_hour": 0}))
    lastleg.plan(problem, iterations=10).write(tmp_path, report=False)
    lines = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    assert [(line["properties"]["courier"], line["properties"]["cost"]) for line in lines] == [
        ("a", 7),
        ("c", 9),
    ]
