"""`--traffic FILE`, however the table was saved."""

import datetime as dt

import openpyxl
import polars as pl
import pytest
from support.files import plan_of

import lastleg
from lastleg.model.time_cells import HOUR
from lastleg.reading.traffic import read_traffic

RUSH = [(0, 1), (7.5, 1.5), (21, 1)]


def hours(folder, content):
    (path := folder / "traffic.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return pairs(path)


def pairs(source):
    found = read_traffic(source)
    return list(zip((found.starts / HOUR).tolist(), found.factors.tolist(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "from,factor\n0:00,1\n7:30,1.5\n21:00,1\n",
        "FROM ; Factor\r\n21:00;1\r\n00:00;1,0\r\n07:30;1,500\r\n\r\n",
        "Time\tMultiplier\n12:00 AM\t1\n7:30 AM\t1.5x\n9 pm\t1\n".encode("utf-16"),
        "Rush hours,,\n\nStart time,Travel time factor,Note\n0:00:00,1,night\n7:30:00,1.5,\n21:00:00,1,\n",
        "Uhrzeit;Faktor\n0 Uhr;1\n7.30 Uhr;1,5\n21 Uhr;1\n",
        "Heure de début;Coefficient\n0h00;1\n7h30;1,5\n21h;1\n",
        "時刻,係数\n0時,1\n7時30分,1.5\n21時,1\n",
        "from,factor\n0:00,1\n7:30,1.5\n21:00,1\n24:00,1\n",
        "from,time,factor,Day\n0:00,night,1,Mon\n7:30,day,1.5,Mon\n21:00,evening,1,Mon\n",
        "From,To,Factor\n0:00,7:29,1\n7:30,20:59,1.5\n21:00,23:59,1\n",
    ],
)
def test_one_table_saved_in_many_ways(tmp_path, content):
    assert hours(tmp_path, content) == RUSH


def test_a_workbook_with_time_cells_and_a_frame(tmp_path):
    rows = [(dt.time(0), 1), (dt.time(7, 30), 1.5), (dt.time(21), 1)]
    book = openpyxl.Workbook()
    book.active.title = "Orders"
    book.active.append(["Order", "From", "To"])
    page = book.create_sheet("Traffic")
    for row in [("From", "Factor"), *rows]:
        page.append(row)
    book.save(tmp_path / "day.xlsx")
    assert pairs(tmp_path / "day.xlsx") == RUSH
    assert pairs(pl.DataFrame(rows, {"from": pl.Time, "factor": pl.Float64}, orient="row")) == RUSH


@pytest.mark.parametrize("header", ["hour", "Hour of day", "Hora", "Stunde"])
def test_whole_hours_where_the_header_says_so(tmp_path, header):
    assert hours(tmp_path, f"{header},factor\n0,1\n7,2\n23.0,3\n") == [(0, 1), (7, 2), (23, 3)]


@pytest.mark.parametrize(
    "content", ["from,to,factor\n7:00,9:00,2\n23:00,1:00,3\n", "Time,factor\n7:00-9:00,2\n11pm to 1am,3\n"]
)
def test_hours_that_no_span_covers_have_no_traffic(tmp_path, content):
    assert hours(tmp_path, content) == [(1, 1), (7, 2), (9, 1), (23, 3)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("from,factor\n0:00,1\nsoon,2\n", "row 3, column from: 'soon' is not a time of day"),
        ("from,factor\n0:00,1\n7,2\n", "row 3, column from: '7' is not a time of day"),
        ("from,factor\n0:00,1\n,2\n", "row 3, column from: the blank cell is not a time"),
        ("Hour,factor\n0,1\n25,2\n", "row 3, column Hour: '25' is not a time of day"),
        ("Hour,factor\n0,1\n7.5,2\n", "row 3, column Hour: '7.5' is not a time of day"),
        ("from,factor\n7:00,1\n7:00,2\n", "row 3, column from: '7:00' is the time of row 2 too"),
        ("from,Multiplier\n7:00,20%\n", "row 2, column Multiplier: '20%' is not a number"),
        ("from,Factor (%)\n7:00,80\n", "percentages are not taken"),
        ("from,factor\n7:00,0\n", "row 2, column factor: '0' is below 0.01"),
        ("from,factor\n7:00,\n", "row 2, column factor: the blank cell is missing"),
        (
            "from,to,factor\n7:00,9:00,2\n8:00,10:00,3\n",
            "row 2, column to: '9:00' runs into the time of row 3",
        ),
        ("Day,from,factor\nMon,7:00,2\nSat,10:00,3\n", "row 3, column Day: 'Sat' is another day"),
        ("from,Speed factor\n7:00,0.5\n", "has no column factor"),
        ("Time,Hour,factor\n7:00,8,2\n", "both 'Time' and 'Hour' could be from"),
        ("from,factor\n", "has 0 rows"),
    ],
)
def test_a_table_that_does_not_parse(tmp_path, content, said):
    with pytest.raises(lastleg.InputError, match=f"traffic.csv.*{said}"):
        hours(tmp_path, content)


@pytest.mark.parametrize(
    ("day", "offset"), [("2026-03-28", "+01:00"), ("2026-03-29", "+02:00"), ("2026-10-25", "+01:00")]
)
def test_the_rush_hour_follows_the_clock_on_the_wall(tmp_path, day, offset):
    """On the last two days, the clocks change between the shift's start and the trip.

    Half an hour's way from 7:45 is half done by 8:00, and the other half takes twice as long.
    """
    hours(tmp_path, "from,factor\n8:00,2\n9:00,1\n")
    orders = f"pickup_x,pickup_y,dropoff_x,dropoff_y,pickup_after\n0,0,1800,0,{day} 07:45\n"
    fleet = f"start_x,start_y,speed_kmh,shift_start\n0,0,3.6,{day} 00:30\n"
    plan = plan_of(tmp_path, orders, fleet, traffic=tmp_path / "traffic.csv", timezone="Europe/Berlin")
    assert plan.stops["arrival"][-1] == f"{day}T08:30:00{offset}"
