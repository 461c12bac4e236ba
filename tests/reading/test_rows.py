"""Rows that are not one order each."""

import tempfile
from collections import Counter

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sheets import DEPOT, PLACES, cells, pasted, planned, reading_of, sheet, understood

import lastleg


def skipped(reading):
    return cells(reading.skipped, "order")


@pytest.mark.parametrize(
    "orders",
    [
        f"id,Name,lat,lon,Demand\n0,Yard,{DEPOT},0\n1,Kiosk,{PLACES[0]},2\n",
        f"id,Name,lat,lon\n7,Kiosk,{PLACES[0]}\n0,Main depot,{DEPOT}\n",
        f"id,Is depot,lat,lon\n7,no,{PLACES[0]}\n0,yes,{DEPOT}\n",
        f"id,Kind,lat,lon\n7,Pharmacy,{PLACES[0]}\n0,Warehouse,{DEPOT}\n",
    ],
)
@pytest.mark.parametrize("depot", [None, DEPOT])
def test_a_depot_row(tmp_path, orders, depot):
    reading = understood(tmp_path, orders, depot=depot, capacity=9 if "Demand" in orders else None)
    assert skipped(reading) == ["0"]
    assert cells(reading.couriers, "start_lat", "end_lon") == [("53.797", "-1.548")]


@pytest.mark.parametrize("name", ["Home Depot", "Total", "Total Station Road"])
def test_customers_with_misleading_names_are_visited(tmp_path, name):
    orders = f"Name,lat,lon\n{name},{PLACES[0]}\nKiosk,{PLACES[1]}\n{name},{PLACES[2]}\n"
    assert skipped(understood(tmp_path, orders)) == []


def test_the_depots_hours_are_the_shift(tmp_path):
    orders = sheet("Type,Opens,Closes", "depot,7:00,15:00", "customer,9:00,10:00")
    assert cells(understood(tmp_path, orders, depot=None).couriers, "shift_start", "shift_end") == [
        ("7:00", "15:00")
    ]


def test_several_depots(tmp_path):
    orders = sheet("Type", "depot", "depot", "customer")
    (doubt,) = reading_of(tmp_path, orders, depot=None).doubts
    assert [answer.line for answer in doubt.answers] == [f"--depot {place}" for place in PLACES[:2]]
    couriers = understood(tmp_path, orders, "Van,Depot\nv,A2\nw,A1\n", depot=None).couriers
    assert cells(couriers, "start_lat", "end_lat") == [("53.7896",) * 2, ("53.8032",) * 2]


@pytest.mark.parametrize(
    "line",
    [
        "Total,,,12",
        ",,Sum,12",
        ",,,12",
        "Total (2 orders),,,",
        "TOTAL,107.5928,-3.0766,12",
        "Order,Lat,Lon,Weight",
        "Printed from the shop system on Monday,,,",
    ],
)
def test_lines_that_are_no_orders(tmp_path, line):
    reading = understood(tmp_path, sheet("Weight", "5", "7") + f"{line}\n", capacity=20)
    assert (cells(reading.orders, "id"), cells(reading.skipped, "row")) == (["A1", "A2"], [4])


@pytest.mark.parametrize(
    ("header", "written", "gone"),
    [
        ("Status", ["New", "Cancelled by customer", "wc-cancelled", "Not cancelled"], ["A2", "A3"]),
        ("Status", ["Pending", "Delivered", "Delivered", "Out for delivery"], ["A2", "A3"]),
        ("Status", ["Delivered", "Delivered", "Cancelled"], ["A3"]),
        ("Payment status", ["Completed", "Pending", "Refunded", "Partially refunded"], ["A3"]),
        ("Cancelled at", ["", "2026-03-01 10:00"], ["A2"]),
        ("Cancelled", ["no", "yes"], ["A2"]),
        ("Active", ["TRUE", "FALSE"], ["A2"]),
        ("Visits", ["1", "0"], ["A2"]),
        ("Deliver today?", ["yes", "no"], ["A2"]),
        ("Date,Time window", ["2026-03-19,9:00-11:00", ","], ["A2"]),
    ],
)
def test_orders_that_are_not_to_go(tmp_path, header, written, gone):
    assert skipped(understood(tmp_path, sheet(header, *written))) == gone


def test_an_order_on_hold_is_planned_with_a_question(tmp_path):
    orders = sheet("Status", "Processing", "On hold")
    (doubt,) = reading_of(tmp_path, orders).doubts
    assert (doubt.blocking, doubt.values) == (False, ("On hold",))
    assert skipped(understood(tmp_path, orders, **pasted(doubt.answers[0].line))) == ["A2"]
    assert skipped(understood(tmp_path, orders, **pasted(doubt.answers[1].line))) == []


def test_a_sheet_with_nothing_left_says_so(tmp_path):
    with pytest.raises(lastleg.InputError, match=r"every row is skipped \(row 2: Status is Cancelled"):
        planned(tmp_path, sheet("Status", "Cancelled"))


@pytest.mark.parametrize(
    ("written", "day"),
    [
        (["2026-03-16", "2026-03-17"], "2026-03-17"),
        (["16/03/2026", "17/03/2026"], "17 March 2026"),
        (["03/04/2026", "03/05/2026"], "2026-03-05"),
        (["16 Mar 2026", "17 Mar 2026"], "17.3.2026"),
        (["46097", "46098"], "2026-03-17"),
        (["Monday", "Tuesday"], "2026-03-17"),
        (["lundi", "mardi"], "Tue"),
    ],
)
def test_one_day_of_several(tmp_path, written, day):
    orders = sheet("Delivery date", *written)
    assert any(doubt.blocking for doubt in reading_of(tmp_path, orders).doubts)
    assert skipped(understood(tmp_path, orders, day=day)) == ["A1"]


def test_a_day_that_no_row_has(tmp_path):
    with pytest.raises(
        lastleg.InputError, match=r"no row is for --day 2026-03-20.*2026-03-16 \(2\), 2026-03-17 \(1\)"
    ):
        planned(tmp_path, sheet("Date", "2026-03-16", "2026-03-17", "2026-03-16"), day="2026-03-20")


def test_whole_dates_and_times_are_planned_together_unless_a_day_is_asked_for(tmp_path):
    orders = sheet("Earliest", "2026-03-16 9:00", "2026-03-17 9:00")
    assert planned(tmp_path, orders).summary["served"] == 2
    assert skipped(planned(tmp_path, orders, day="2026-03-16")) == ["A2"]


def test_a_roster_follows_the_day(tmp_path):
    fleet = "Driver,Date\nEarly,2026-03-16\nLate,2026-03-17\n"
    assert cells(understood(tmp_path, sheet("Date", "2026-03-17"), fleet).couriers, "id") == ["Late"]


def test_orders_placed_over_days_go_out_on_their_delivery_date(tmp_path):
    orders = sheet("Created at,Delivery date", "2026-03-14 07:41,2026-03-19", "2026-03-17 21:03,2026-03-19")
    assert planned(tmp_path, orders).stops["start"][0] == "2026-03-19T08:00:00"
    undated = planned(
        tmp_path, sheet("Created at", "2026-03-14 07:41", "2026-03-17 21:03"), shift="9:00-17:00"
    )
    assert (undated.summary["served"], undated.stops["start"][0]) == (2, "2026-03-18T09:00:00")


def test_an_id_may_repeat(tmp_path):
    orders = "Customer ID,Lat,Lon,Slot\n" + "".join(f"C7,{PLACES[0]},{h}:00-{h}:30\n" for h in (9, 12, 15))
    stops = planned(tmp_path, orders).stops.drop_nulls("order")
    assert cells(stops, "order", "Customer ID") == [("C7", "C7"), ("C7 (2)", "C7"), ("C7 (3)", "C7")]


def test_a_plan_that_numbered_its_orders_still_opens(tmp_path):
    """0.1.0 did not take these headers for ids."""
    plan = planned(tmp_path, f"Customer ID,Lat,Lon\nC7,{PLACES[0]}\n", "Van\nblue\n")
    old = pl.DataFrame({"courier": ["1"], "action": ["dropoff"], "order": ["1"]})
    assert lastleg.check(plan._result.problem, old).figures["served"] == 1


def test_rows_that_make_one_job(tmp_path):
    rows = [
        ("J1", "Pickup", 5, 9),
        ("J1", "Delivery", 2, 3),
        ("J1", "Delivery", 3, 4),
        ("J2", "Pickup", 1, 2),
    ]
    orders = "Job,Type,Boxes,Duration,Address,Lat,Lon\n" + "".join(
        f"{','.join(map(str, row))},Street {at},{PLACES[at]}\n" for at, row in enumerate(rows)
    )
    found = understood(tmp_path, orders, capacity=9).orders
    assert cells(found, "id", "size", "pickup_lat", "dropoff_lat", "pickup_service", "Pickup Address") == [
        ("J1", "2", "53.8032", "53.7896", "9 min", "Street 0"),
        ("J1 (2)", "3", "53.8032", "53.8091", None, "Street 0"),
        ("J2", "1", "53.7877", None, "2 min", None),
    ]


def test_half_a_job_does_not_pass_for_an_order(tmp_path):
    orders = f"Job,Type,Status,Lat,Lon\nJ1,Pickup,{{}}\nJ1,Delivery,New,{PLACES[1]}\n"
    left = planned(tmp_path, orders.format("New,,")).unassigned
    assert left.rows() == [("J1", "no_place", "its pickup in row 2 has no place")]
    (doubt,) = reading_of(tmp_path, orders.format(f"Cancelled,{PLACES[0]}")).doubts
    assert doubt.answers[0].line == '--column "Job:J1=skip"'


def test_a_fault_in_a_joined_row_names_that_row(tmp_path):
    orders = f"Job,Type,Lat,Lon,Latest\nJ,Pickup,{PLACES[0]},9:75\nJ,Delivery,{PLACES[1]},11:00\n"
    assert "row 2, column Latest: '9:75'" in reading_of(tmp_path, orders).error


def test_a_delivery_and_a_collection_at_one_door_are_two_orders(tmp_path):
    orders = f"Customer no,Type,Lat,Lon\n7,Delivery,{PLACES[0]}\n7,Collection,{PLACES[0]}\n"
    assert cells(understood(tmp_path, orders).orders, "pickup_lat") == [None, "53.8032"]


def test_signed_loads_make_a_job(tmp_path):
    orders = f"id,Lat,Lon,Demand\nj,{PLACES[0]},2\nj,{PLACES[1]},-2\n"
    assert cells(understood(tmp_path, orders, capacity=3).orders, "pickup_lat", "size") == [("53.8032", "2")]


def test_a_shops_local_pickup_is_no_stop_for_a_courier(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Shipping method", "Delivery", "Pickup")).doubts
    assert doubt.answers[0].line == '--column "Shipping method:Pickup=skip"'


SHOP = f"""\
Name,Financial Status,Fulfillment Status,Total,Created at,Lineitem quantity,Lineitem name,\
Cancelled at,Id,Latitude,Longitude
#1001,paid,unfulfilled,30.00,2026-03-18 09:12:00 +0000,2,Tea,,51,{PLACES[0]}
#1001,,,,2026-03-18 09:12:00 +0000,3,Jam,,,,
#1002,refunded,unfulfilled,9.00,2026-03-18 10:00:00 +0000,1,Tea,2026-03-18 11:00:00 +0000,52,{PLACES[1]}
#1002,,,,2026-03-18 10:00:00 +0000,1,Jam,,,,
#1003,paid,fulfilled,9.00,2026-03-18 10:30:00 +0000,1,Tea,,53,{PLACES[2]}
"""
ITEMS = f"""\
Order Number,Order Status,Order Date,Item #,Item Name,Quantity (- Refund),Item Cost,\
Latitude (Shipping),Longitude (Shipping)
51,Processing,2026-03-18 09:12,1,Tea,2,3.00,{PLACES[0]}
51,Processing,2026-03-18 09:12,2,Jam,3,8.00,{PLACES[0]}
52,Cancelled,2026-03-18 10:00,1,Tea,1,3.00,{PLACES[1]}
52,Cancelled,2026-03-18 10:00,2,Jam,1,8.00,{PLACES[1]}
53,Completed,2026-03-17 10:30,1,Tea,1,3.00,{PLACES[2]}
"""


@pytest.mark.parametrize("orders", [SHOP, ITEMS])
def test_a_row_for_each_item(tmp_path, orders):
    reading = understood(tmp_path, orders, capacity=9)
    assert cells(reading.orders, "id", "size") == [("51", "5")]
    assert "Tea; Jam" in reading.orders.row(0)
    assert cells(reading.skipped, "row") == [3, 4, 5, 6]


def test_a_fleet_of_kinds(tmp_path):
    fleet = "Vehicle type,Count,Status\nvan,2,\nbike,,\ntruck,0,\ncar,1,In maintenance\n"
    assert cells(understood(tmp_path, sheet("Note", "x"), fleet).couriers, "id") == ["van-1", "van-2", "bike"]
    assert (
        "limit of 1,000,000" in reading_of(tmp_path, sheet("Note", "x"), "id,count\nvan,99999999999\n").error
    )


ROW = st.fixed_dictionaries(
    {
        "Order": st.sampled_from(["a", "b", "c", "d", "", "Total"]),
        "Type": st.sampled_from(["Delivery", "Delivery", "Pickup", "Depot", ""]),
        "Status": st.sampled_from(["New", "New", "New", "Cancelled", "Delivered", ""]),
        "Date": st.sampled_from(["2026-03-16", "2026-03-16", "2026-03-17", ""]),
        "Weight": st.sampled_from(["1", "2", "50", "0", ""]),
        "Lat,Lon": st.sampled_from([*PLACES, ",", "0,0", "-1.5608,53.7877", "40.7128,-74.006"]),
    }
)


@pytest.mark.slow
@settings(max_examples=120)
@given(st.lists(ROW, max_size=9))
def test_every_row_ends_in_exactly_one_file(rows):
    """Each row has its number in a column of its own, by which it is found again."""
    sure = {
        "Order": "z",
        "Type": "Delivery",
        "Status": "New",
        "Date": "2026-03-16",
        "Weight": "1",
        "Lat,Lon": PLACES[0],
    }
    rows = [*rows, sure, sure | {"Order": "y"}]
    text = f"{','.join(sure)},Note\n" + "".join(
        f"{','.join(map(row.get, sure))},{at}\n" for at, row in enumerate(rows, 2)
    )
    with tempfile.TemporaryDirectory() as folder:
        options = {"capacity": 10, "day": "2026-03-16"}
        reading = reading_of(folder, text, **options)
        if any(doubt.blocking for doubt in reading.doubts):
            return
        planned(folder, text, **options).write(folder + "/out", report=False)
        stops, left, gone = (
            pl.read_csv(f"{folder}/out/{name}.csv", infer_schema=False)
            for name in ("stops", "unassigned", "skipped")
        )
    notes = [name for name in reading.orders.columns if name.endswith("Note")]
    rows_of = {name: set(filter(None, own)) for name, *own in reading.orders.select("id", *notes).rows()}
    served = set(stops["order"].drop_nulls())
    assert Counter([*served, *left["order"]]) == Counter(list(rows_of))
    planned_rows = set().union(*rows_of.values())
    assert sorted(map(int, [*planned_rows, *gone["row"]])) == list(range(2, len(rows) + 2))
