"""Where the drivers' sheets say to go."""

import openpyxl
import pytest
from support.roads import at

import lastleg

DEPOT = "{},{}".format(*at(0, 0))


@pytest.mark.parametrize(
    ("orders", "column"),
    [("id,Adresse\nA,1 Church Rd\n", "Adresse"), ("id,street,number\nA,Church Rd,1\n", "Go to")],
)
def test_the_sheets_show_where_a_route_starts_and_ends_as_typed(save, extract, tmp_path, orders, column):
    couriers = save("id,start_address,end_address\nann,=6 Mill Ln,Church Road\n", "couriers.csv")
    for fleet, depot, typed in (
        (couriers, None, ["=6 Mill Ln", "Church Road"]),
        (1, "6 mill lane", ["6 mill lane"] * 2),
    ):
        plan = lastleg.plan(lastleg.read(save(orders), fleet, depot=depot, roads=extract), iterations=1)
        plan.write(tmp_path / "out", report=False, sheets=True)
        book = openpyxl.load_workbook(next((tmp_path / "out").glob("*.xlsx")))
        *_, heading, start, _, end = book["1" if depot else "ann"].values
        sheet = {name: ends for name, *ends in zip(heading, start, end, strict=True)}
        assert sheet[column] == typed
        assert depot or sheet["Map pin"] == [None, "only the street is known"]
        assert typed[0] in (tmp_path / "out" / "run-sheets.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("depot", "said"), [("6 mill lane", "6 mill lane; for "), (DEPOT, "for ")])
def test_the_sheets_send_nobody_to_a_customer_to_load(save, extract, tmp_path, depot, said):
    orders = save("id,address,size\nA,1 Church Rd,1\nB,3 Church Rd,1\n")
    problem = lastleg.read(orders, 1, depot=depot, capacity=1, reload=True, roads=extract)
    lastleg.plan(problem, iterations=1).write(tmp_path / "out", report=False, sheets=True)
    rows = list(openpyxl.load_workbook(next((tmp_path / "out").glob("*.xlsx")))["1"].values)
    for action, before in (("Pick up", said), ("Drop off", "")):
        cells = {cell for row in rows if action in row for cell in row if "Church" in str(cell)}
        assert cells == {f"{before}{number} Church Rd" for number in (1, 3)}


def test_with_two_addresses_to_an_order_the_sheets_say_which_to_go_to(save, extract, tmp_path):
    orders = save("id,pickup_address,dropoff_address\nA,Church Road,2 Mill Lane\n")
    plan = lastleg.plan(lastleg.read(orders, 1, depot="6 mill lane", roads=extract), iterations=1)
    plan.write(tmp_path / "out", report=False, sheets=True)
    rows = list(openpyxl.load_workbook(next((tmp_path / "out").glob("*.xlsx")))["1"].values)[-5:]
    at = rows[0].index("Go to")
    assert [row[at : at + 3] for row in rows] == [
        ("Go to", "Map pin", "pickup_address"),
        ("6 mill lane", None, None),
        ("Church Road", "only the street is known", "Church Road"),
        ("2 Mill Lane", None, "Church Road"),
        ("6 mill lane", None, None),
    ]
