import csv
import re
import zipfile
from datetime import datetime, timedelta
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest
from support.browser import barriers
from support.files import plan_of
from support.roads import DEPOT, save_town

import lastleg
from lastleg.writing import sheets
from lastleg.writing.sheets import cells
from lastleg.writing.sheets.workbook import sheet_name

GPX = {"": "http://www.topografix.com/GPX/1/1"}
TEXTS = [
    *("</script>", "<img src=x onerror=alert(1)>", "=1+1", "@x", "{=1+1}", "'=1", "-a", "+b", "007"),
    *("<r><t>x</t></r>", "mailto:x", "a & \"b\", 'c'", "{{ 1 + 1 }}", "]]>", "送货 🚲"),
]


def drops(count=1, **columns):
    places = {"dropoff_lat": [52.5 + row / 1000 for row in range(1, count + 1)], "dropoff_lon": 13.4}
    return pl.DataFrame(places | columns)


def written(folder, orders, couriers=1, depot=(52.5, 13.4), **options):
    plan = lastleg.plan(lastleg.read(orders, couriers, depot=depot, **options), iterations=20)
    plan.write(folder, sheets=True)
    return openpyxl.load_workbook(folder / "plan.xlsx")


def rows(sheet):
    header, *others = sheet.iter_rows(min_row=2, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in others]


def test_a_stop_has_its_times_windows_notes_and_link(tmp_path):
    orders = drops(
        id="a", dropoff_window="9:00-10:00", dropoff_window_2="14:00-15:00", due="9:30", note="Ring twice"
    ).with_columns(dropoff_service=300)
    book = written(tmp_path, orders, pl.DataFrame({"id": ["van", "spare"], "capacity": [5, 0]}))
    assert book.sheetnames == ["Overview", "van"]
    assert [row[:3] for row in book["Overview"].values][-2:] == [("van", 1, 1), ("spare", 0, 0)]
    start, stop, end = rows(book["van"])
    assert (start["Action"], start["load"], end["Action"], end["load"]) == ("Start", 1, "End", 0)
    assert (stop["Time"], stop["Leave"]) == (timedelta(hours=9), timedelta(hours=9, minutes=5))
    assert (stop["Window"], stop["Due"]) == ("09:00 to 10:00, 14:00 to 15:00", "09:30")
    assert stop["note"] == "Ring twice"
    assert book["van"].cell(4, book["van"].max_column).hyperlink.target.endswith("=52.501000%2C13.400000")
    gpx = ElementTree.parse(tmp_path / "routes.gpx")
    points = [
        (point.findtext("name", None, GPX), point.get("lat")) for point in gpx.findall("rte/rtept", GPX)
    ]
    assert points == [("0 Start", "52.500000"), ("1 Drop off a", "52.501000"), ("2 End", "52.500000")]
    assert len(gpx.findall("trk/trkseg/trkpt", GPX)) == 3


def test_a_break_has_its_row(tmp_path):
    couriers = pl.DataFrame({"shift": "8:00-17:00", "break_window": "12:00-12:00", "break_duration": 1800})
    book = written(tmp_path, drops(2, dropoff_window=["9:00-10:00", "14:00-15:00"]), couriers)
    (rest,) = (row for row in rows(book["1"]) if row["Action"] == "Break")
    assert (rest["Time"], rest["Leave"], rest["Map"]) == (timedelta(hours=12), timedelta(hours=12.5), None)


@pytest.mark.parametrize(
    ("after", "zone"),
    [("2026-01-05 09:30", None), ("2026-01-05T09:30+05:00", None), ("1767601800", "Europe/Berlin")],
)
def test_dates_are_shown_as_on_the_wall(tmp_path, after, zone):
    stop = rows(written(tmp_path, drops(dropoff_after=after), timezone=zone)["1"])[1]
    assert (stop["Time"], stop["Window"]) == (datetime(2026, 1, 5, 9, 30), "from 2026-01-05 09:30")


@pytest.fixture
def awkward(tmp_path):
    """Each text is an order's id, its note and its courier's id."""
    orders = drops(len(TEXTS), id=TEXTS, courier=TEXTS, **{"=note": TEXTS})
    return orders, pl.DataFrame({"id": TEXTS}), written(tmp_path, orders, pl.DataFrame({"id": TEXTS}))


def test_text_stays_text_in_the_workbook_and_gpx(tmp_path, awkward):
    book = awkward[2]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    for text, sheet in zip(TEXTS, book.worksheets[1:], strict=True):
        assert (sheet["A1"].value, rows(sheet)[1]["Order"], rows(sheet)[1]["=note"]) == (text, text, text)
    assert [row[0] for row in book["Overview"].values][-len(TEXTS) :] == TEXTS
    assert [
        name.text for name in ElementTree.parse(tmp_path / "routes.gpx").findall("rte/name", GPX)
    ] == TEXTS


def test_text_stays_text_in_csv_and_is_read_back(tmp_path, awkward):
    problem = lastleg.read(*awkward[:2], depot=(52.5, 13.4))
    lastleg.simulate(problem).write(tmp_path / "day")
    for path in (tmp_path / "stops.csv", tmp_path / "day" / "events.csv"):
        texts = [cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row]
        assert "'=1+1" in texts
        assert not [cell for cell in texts if cell.startswith(("=", "@", "+", "-a"))]
    assert not lastleg.check(problem, tmp_path).faults


def test_long_text_and_control_characters(tmp_path):
    book = written(tmp_path, drops(note="x" * 40_000, other="a\x07b"))
    assert rows(book["1"])[1]["note"] == "x" * 32_766 + "…"
    about = ElementTree.parse(tmp_path / "routes.gpx").findall("rte/rtept/desc", GPX)[1].text
    assert about.endswith("other: a\ufffdb")


def test_excel_reads_back_text_that_looks_like_its_codes(tmp_path):
    notes = ["_x0041_", "_x0041_x0042_", "_x0041\x07", "a\r\nb", "\x00\uffff", "a" + "🚲" * 20_000]
    written(tmp_path, drops(len(notes), note=notes))
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as book:  # openpyxl does not decode as Excel does
        stored = [each.text for each in ElementTree.parse(book.open("xl/sharedStrings.xml")).findall("*/*")]
    read = {re.sub("_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), text) for text in stored}
    assert {*notes[:-1], "a" + "🚲" * 16_382 + "…"} <= read


def test_a_number_too_long_for_excel_is_text():
    column = cells.column_of("node", pl.Series([999_999_999_999_999, 10**15 + 1]))
    assert (column.number.to_list(), column.text[1]) == ([999_999_999_999_999, None], "1000000000000001")


def test_a_time_before_zero_is_text(tmp_path):
    book = written(tmp_path, drops(dropoff_service=600), pl.DataFrame({"shift_start": [-60]}))
    start, stop, _ = rows(book["1"])
    assert (start["Time"], type(stop["Leave"])) == ("-00:01:00", timedelta)


def test_each_sheet_is_laid_out_for_its_own_rows(tmp_path):
    couriers = ["it's <A&B>", "b"]
    wide = {f"own_{at}": at for at in range(30)}
    orders = drops(3, courier=[*couriers, "b"], note=["n" * 20, "n", "n" * 99], **wide)
    book = written(tmp_path, orders, pl.DataFrame({"id": couriers}))
    for sheet, width, height in zip(book.worksheets[1:], (22, 60), (5, 6), strict=True):
        assert (sheet["H2"].value, int(sheet.column_dimensions["H"].width)) == ("note", width)
        assert (sheet.max_row, sheet["AL2"].value, sheet["AL4"].value) == (height, "own_29", "29")
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("A3", "$1:$2")
        assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
        assert (sheet["A1"].font.sz, sheet["A2"].fill.fgColor.rgb) == (14, "FF1F3A5F")
        assert (sheet["A3"].number_format, sheet["B3"].number_format) == ("General", "@")
    links = [cell.hyperlink.location for cell in book["Overview"]["A"][-2:]]
    assert links == ["'it''s <A&B>'!A1", "'b'!A1"]


def test_rows_past_excels_limit_have_no_link(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MOST_LINKS", 4)
    sheet = written(tmp_path, drops(2))["1"]
    *_, column = sheet.iter_cols(min_row=3)
    assert {cell.value for cell in column} == {"Navigate"}
    assert [(bool(cell.hyperlink), bool(cell.font.u)) for cell in column] == [
        *[(True, True)] * 2,
        *[(False, False)] * 2,
    ]


def test_sheet_names_keep_excels_rules():
    taken = {"overview"}
    ids = ["a/b", "A:B", "OVERVIEW", "'x'", "'", "n" * 40, "n" * 41, "🚲" * 20]
    names = ["a_b", "A_B (2)", "OVERVIEW (2)", "x", "Courier", "n" * 31, "n" * 27 + " (2)", "🚲" * 15]
    assert [sheet_name(courier, taken) for courier in ids] == names
    assert [sheet_name(courier, taken) for courier in ("_x0041_", "/x0042/")] == ["__0041_", "__0042_"]


def test_the_gpx_track_passes_through_the_stops(tmp_path):
    written(tmp_path, pl.DataFrame({"dropoff_lat": [52.51], "dropoff_lon": 13.42}), depot=(52.5, 13.4))
    gpx = ElementTree.parse(tmp_path / "routes.gpx")
    for path in ("rte/rtept", "trk/trkseg/trkpt"):
        points = [(float(point.get("lat")), float(point.get("lon"))) for point in gpx.findall(path, GPX)]
        assert points == [(52.5, 13.4), (52.51, 13.42), (52.5, 13.4)]


@pytest.mark.parametrize(("on_roads", "blank"), [(True, "&travelmode=walking"), (False, "")])
def test_a_link_goes_by_the_couriers_profile(tmp_path, on_roads, blank):
    orders = pl.DataFrame({"dropoff_lat": 45.0, "dropoff_lon": [9.005, 9.006], "courier": ["one", "two"]})
    couriers = pl.DataFrame({"id": ["one", "two"], "profile": ["Bike", None]})
    travel = {"roads": save_town(tmp_path), "profile": "foot"} if on_roads else {}
    problem = lastleg.read(orders, couriers, depot=DEPOT, **travel)
    lastleg.plan(problem, iterations=10).write(tmp_path / "out", report=False, sheets=True)
    book = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")
    for courier, mode in (("one", "&travelmode=bicycling"), ("two", blank)):
        link = book[courier].cell(4, book[courier].max_column).hyperlink.target
        assert f"?api=1{mode}&destination=" in link
        assert link.replace("&", "&amp;") in (tmp_path / "out" / "run-sheets.html").read_text("utf-8")


def test_a_plane_has_no_links_and_no_gpx(tmp_path):
    written(tmp_path, drops())
    book = written(tmp_path, pl.DataFrame({"dropoff_x": [70], "dropoff_y": 0, "lat": "mine"}), depot=(0, 0))
    stop = rows(book["1"])[1]
    assert (stop["x"], stop["lat"], "Map" in stop) == (70, "mine", False)
    assert "Navigate" not in (tmp_path / "run-sheets.html").read_text("utf-8")
    assert not (tmp_path / "routes.gpx").exists()


def test_a_plan_that_serves_nothing(tmp_path):
    book = written(tmp_path, drops(id="big", size=9), capacity=1)
    assert book.sheetnames == ["Overview", "Left out"]
    assert list(book["Left out"].values)[1][:2] == ("big", "capacity")
    assert not ElementTree.parse(tmp_path / "routes.gpx").findall("rte", GPX)


def test_stale_sheets_go_but_the_users_own_files_stay(tmp_path):
    plan = lastleg.plan(lastleg.read(drops(), 1, depot=(52.5, 13.4)), iterations=1)
    plan.write(tmp_path, sheets=True)
    plan.write(tmp_path)
    assert not any((tmp_path / name).exists() for name in sheets.SHEETS)
    openpyxl.Workbook().save(tmp_path / "plan.xlsx")
    (tmp_path / "routes.gpx").write_text("<gpx/>")
    plan.write(tmp_path)
    assert (tmp_path / "plan.xlsx").exists()
    assert (tmp_path / "routes.gpx").exists()


def test_too_many_stops_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_STOPS", 2)
    with pytest.raises(lastleg.InputError, match="3 stops, and --sheets takes at most 2"):
        written(tmp_path, drops(3))
    assert not list(tmp_path.iterdir())


def test_the_nodes_of_a_road_graph_have_links(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,lat,lon\nhub,52.5,13.4\nbend,52.5,13.41\ndoor,52.51,13.41\n")
    (tmp_path / "edges.csv").write_text(
        "from,to,metres\nhub,bend,700\nbend,hub,700\nbend,door,1100\ndoor,bend,1100\n"
    )
    sheet = written(tmp_path, pl.DataFrame({"dropoff_node": ["door"]}), depot="hub", roads=tmp_path)["1"]
    assert rows(sheet)[1]["node"] == "door"
    assert sheet.cell(4, sheet.max_column).hyperlink.target.endswith("=52.510000%2C13.410000")
    assert len(ElementTree.parse(tmp_path / "routes.gpx").findall("trk/trkseg/trkpt", GPX)) == 5


def test_text_stays_text_on_the_run_sheets(tmp_path, awkward, visit):
    page = visit(tmp_path / "run-sheets.html", ready="section").page
    for selector in ("h1", "nav a", "tr:not(.aside) .stop b", ".details span"):
        assert page.locator(selector).all_text_contents() == TEXTS
    assert page.locator("img, script").count() == 0
    assert page.locator(".details a").nth(1).get_attribute("href").endswith("=52.501000%2C13.400000")


def test_headers_groups_units_and_nodes_stay_text_on_the_run_sheets(tmp_path, visit):
    (tmp_path / "matrix.csv").write_text("from,to,seconds\nhub,<i>door,60\n<i>door,hub,60\n")
    columns = {"dropoff_node": ["<i>door"], "group": "<i>g", "<i>header": "x", "size_<i>": 1}
    orders = pl.DataFrame(columns | {"return_size_<i>": 1})
    written(tmp_path, orders, depot="hub", matrix=tmp_path / "matrix.csv")
    page = visit(tmp_path / "run-sheets.html", ready="section").page
    assert page.locator("i").count() == 0
    assert all(text in page.locator("table").text_content() for text in ("<i>door", "<i>g", "<i>header"))


@pytest.mark.parametrize("size", [1, 9], ids=["served", "left out"])
def test_the_run_sheets_are_accessible(tmp_path, visit, size):
    couriers = pl.DataFrame({"id": ["a", "b"], "capacity": 2, "shift": "8:00-17:00"}).with_columns(
        break_window=pl.lit("9:00-12:00"), break_duration=600
    )
    orders = drops(4, size=size, dropoff_window="10:00-15:00", due="14:00", dropoff_service=300, note="Ring")
    written(tmp_path, orders, couriers)
    assert barriers(visit(tmp_path / "run-sheets.html", ready="section").page) == []


def test_each_courier_is_printed_on_a_page_of_their_own(tmp_path, awkward, visit):
    printed = visit(tmp_path / "run-sheets.html", ready="section").page.pdf()
    assert printed.count(b"/Type /Page\n") == len(TEXTS)


def sheet_of(folder, *windows):
    orders = "dropoff_x,dropoff_y,dropoff_after,dropoff_by\n" + "".join(f"1,0,{each}\n" for each in windows)
    plan_of(folder, orders).write(folder / "out", sheets=True, report=False)
    return (folder / "out/run-sheets.html").read_text(encoding="utf-8")


def test_each_time_is_at_the_offset_that_its_order_gave(tmp_path):
    page = sheet_of(
        tmp_path, "2026-03-28T09:00+01:00,2026-03-28T09:00+01:00", *["2026-03-29T09:00+02:00,"] * 2
    )
    assert "<b>2026-03-28 09:00 UTC+01:00</b>" in page
    assert "<b>2026-03-29 09:00 UTC+02:00</b>" in page
    first = openpyxl.load_workbook(tmp_path / "out/plan.xlsx")["van"]["D4"]
    assert (first.value.hour, first.number_format) == (9, 'yyyy-mm-dd hh:mm "UTC+01:00"')


def test_a_window_across_a_clock_change_has_both_offsets(tmp_path):
    page = sheet_of(tmp_path, "2026-03-29T01:00+01:00,2026-03-29T05:00+02:00")
    assert "2026-03-29 01:00 UTC+01:00 to 2026-03-29 05:00 UTC+02:00" in page


@pytest.mark.parametrize(("offset", "named"), [("Z", "(UTC)"), ("-05:00", "(UTC-05:00)")])
def test_one_offset_is_named_once(tmp_path, offset, named):
    page = sheet_of(tmp_path, f"2026-01-05T07:00{offset},")
    assert ("<b>2026-01-05 07:00</b>" in page, page.count("UTC"), named in page) == (True, 1, True)
    assert "UTC" not in sheet_of(tmp_path, "2026-01-05 07:00,")
