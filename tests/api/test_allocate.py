import json

import polars as pl
import pytest

import lastleg
from lastleg.cli import main

PARCELS = [{"id": "a"}, {"id": "007"}]
WORKER = {"id": "w", "capacity": 2, "time_budget": 100}
OFFER = {"parcel": "a", "worker": "w", "utility": 5, "seconds": 10}
TRIP = {"start_x": 0, "start_y": 0, "end_x": 100, "end_y": 0, "speed_kmh": 3.6, "pay_per_hour": 360}


def parcel(name, pickup, dropoff, fee):
    return {"id": name, "pickup_x": pickup, "pickup_y": 0, "dropoff_x": dropoff, "dropoff_y": 0, "fee": fee}


@pytest.mark.parametrize(
    ("second", "message"),
    [({"parcel": "7"}, "is no parcel's id"), ({"worker": "v"}, "is no worker's id"), ({}, "Keep one")],
)
def test_a_bad_offer_names_its_row(second, message):
    with pytest.raises(lastleg.InputError, match=rf"row \d, column .*{message}"):
        lastleg.allocate(PARCELS, [WORKER], [OFFER, OFFER | second])


@pytest.mark.parametrize("times", [("10:00", "9:30"), (10, 9), ("2026-01-06 08:00", "2026-01-05 09:00")])
def test_workers_come_in_order_of_arrival(times):
    workers = [WORKER | {"arrives": times[0]}, WORKER | {"id": "v", "arrives": times[1]}]
    found = lastleg.allocate(PARCELS, workers, [OFFER, OFFER | {"worker": "v"}], algorithm="greedy")
    assert found.allocation["worker"].to_list() == ["v"]
    assert found.unassigned.select("parcel", "reason").rows() == [("007", "no_offer")]


def test_offers_from_geography(tmp_path):
    # Going back 10 m is a detour of 20 s, which costs 2.
    parcels = [
        parcel("a", 50, 40, 5),
        parcel("b", 50, 40, 1),
        parcel("c", 90, 0, 99),
        parcel("d", None, 0, 9),
    ]
    found = lastleg.allocate(parcels, [WORKER | TRIP])
    assert found.allocation.rows() == [("a", "w", 3, 20)]
    assert found.unassigned["reason"].to_list() == ["loss", "time_budget", "no_place"]
    found.write(tmp_path)
    assert pl.read_csv(tmp_path / "worker_stops.csv")["x"].to_list() == [0, 50, 40, 100]


def test_traffic_lengthens_a_detour():
    found = lastleg.allocate([parcel("a", 50, 40, 5)], [WORKER | TRIP], traffic=2)
    assert found.allocation.rows() == [("a", "w", 1, 40)]


def test_a_set_is_cut_until_its_real_route_fits():
    # Each lies on the worker's way, but to serve both they must go back.
    sides = [parcel("a", 0, 100, 5), parcel("b", 0, 100, 4)]
    nodes = ["s", "a", "b", "e"]
    legs = [(one, other) for one in nodes for other in nodes if one != other]
    matrix = pl.DataFrame(
        [(*leg, 50 if len({"a", "b"} & set(leg)) == 1 else 100) for leg in legs],
        ["from", "to", "seconds"],
        orient="row",
    )
    parcels = [{"id": p["id"], "pickup_node": p["id"], "dropoff_node": "e", "fee": p["fee"]} for p in sides]
    worker = WORKER | {"start_node": "s", "end_node": "e", "pay_per_hour": 0, "time_budget": 99}
    assert lastleg.allocate(parcels, [worker], matrix=matrix).allocation["parcel"].to_list() == ["a"]
    assert lastleg.allocate(parcels, [worker | {"time_budget": 100}], matrix=matrix).summary["served"] == 2


def test_the_online_object_gives_a_parcel_once():
    allocator = lastleg.Allocator(arrived=3)
    assert allocator.arrive(WORKER).allocation.is_empty()
    allocator.add_parcels([parcel("a", 50, 40, 5), parcel("b", 50, 40, 1)])
    assert allocator.arrive(WORKER | TRIP).stops["parcel"].to_list() == [None, "a", "a", None]
    assert allocator.arrive(WORKER | TRIP).allocation.is_empty()
    assert allocator.arrive(WORKER, []).allocation.is_empty()
    assert allocator.arrive(WORKER, [OFFER, OFFER | {"parcel": "b"}]).allocation["parcel"].to_list() == ["b"]
    with pytest.raises(lastleg.InputError, match="added before"):
        allocator.add_parcels(PARCELS)
    assert (allocator.waiting, allocator.arrived) == ([], 8)


@pytest.mark.parametrize("algorithm", ["lastleg", "greedy", "primal-dual", "random-class", "offline"])
def test_a_generated_day(tmp_path, algorithm):
    files = [tmp_path / "parcels.csv", tmp_path / "workers.csv", "--offers", tmp_path / "offers.csv"]
    for command in (
        ["generate", "crowd", "--orders", 20, "--couriers", 5, "--out", tmp_path],
        ["allocate", *files, "--algorithm", algorithm, "--earlier", tmp_path, "--out", tmp_path / "out"],
    ):
        with pytest.raises(SystemExit, match="0"):
            main(list(map(str, command)))
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert 0 < summary["utility"] <= summary["upper_bound"]
    assert summary["served"] + len(pl.read_csv(tmp_path / "out/unassigned.csv")) == 20


@pytest.mark.parametrize("foresight", ["--expected-workers 12", "--earlier ."])
def test_knowing_what_is_to_come_gains_utility(tmp_path, monkeypatch, foresight):
    def run(command):
        with pytest.raises(SystemExit, match="0"):
            main(command.split())

    def utility(options=""):
        run(f"allocate parcels.csv workers.csv --offers offers.csv --out out --no-report {options}")
        return json.loads((tmp_path / "out/summary.json").read_text())["utility"]

    monkeypatch.chdir(tmp_path)
    run("generate crowd --orders 40 --couriers 12 --out .")
    assert utility(foresight) > utility()


def test_a_file_of_one_line_is_not_taken_for_no_offers(tmp_path):
    (tmp_path / "offers.csv").write_text("a,w,5,10\n")
    with pytest.raises(lastleg.InputError, match="has no column parcel"):
        lastleg.allocate(PARCELS, [WORKER], tmp_path / "offers.csv")


OWN_PARCELS = """\
Sendung;Abholung Breite;Abholung Länge;Ziel Breite;Ziel Länge;Vergütung;Status;Notiz
a;52,520;13,405;52,531;13,384;6,5;offen;Hof
b;52,507;13,390;52,515;13,454;0,1;offen;Glas
c;52,507;13,390;52,515;13,454;9;storniert;
"""
OWN_WORKERS = """\
Driver,Home,Destination,Max parcels,Time available (min),Hourly rate,Notiz
w,"52.52, 13.40","52.53, 13.39",2,60,12,Rad
"""


def test_crowd_tables_in_peoples_own_words(tmp_path):
    for name, text in (("parcels", OWN_PARCELS), ("workers", OWN_WORKERS)):
        (tmp_path / name).write_text(text, encoding="cp1252")
    found = lastleg.allocate(tmp_path / "parcels", tmp_path / "workers")
    assert found.allocation.select("parcel", "worker", "Notiz", "worker_Notiz").rows() == [
        ("a", "w", "Hof", "Rad")
    ]
    assert found.unassigned.select("parcel", "reason", "Notiz").rows() == [("b", "loss", "Glas")]
    assert found.stops["Notiz"].to_list() == [None, "Hof", "Hof", None]
    assert found.workers.select("time_budget", "Notiz").rows() == [(3600, "Rad")]
    found.write(tmp_path / "out")
    assert (tmp_path / "out/skipped.csv").read_text() == "row,parcel,why\n4,c,Status is storniert\n"


def test_an_offer_for_a_cancelled_parcel_is_passed_over():
    parcels = [{"Parcel ID": "a", "Status": "New"}, {"Parcel ID": "b", "Status": "Cancelled"}]
    offers = [{"Parcel": name, "Driver": "w", "Gain": 5, "Minutes": 10} for name in "ab"]
    found = lastleg.allocate(
        parcels, [{"id": "w", "capacity": 2, "Frei": 1}], offers, columns={"Frei": "time_budget:h"}
    )
    assert found.allocation.select("parcel", "seconds").rows() == [("a", 600)]


def test_time_at_the_stops_is_paid_for_and_counts_against_the_budget():
    """The parcel lies on the worker's way, so it takes only its 10 + 20 s, which cost 3 of the fee of 5."""
    parcels = [parcel("a", 20, 80, 5) | {"pickup_service": 10, "dropoff_service": 20}]
    assert lastleg.allocate(parcels, [WORKER | TRIP]).allocation.rows() == [("a", "w", 2, 30)]
    hurried = lastleg.allocate(parcels, [WORKER | TRIP | {"time_budget": 29}])
    assert hurried.unassigned["reason"].to_list() == ["time_budget"]


@pytest.mark.parametrize(("budget", "served"), [(119, 1), (120, 2)])
def test_a_sets_real_route_includes_the_time_at_its_stops(budget, served):
    """Alone, each takes only its 10 s at the door. Together they also add the 100 s from a to b."""
    legs = [("s", "a", 50), ("s", "b", 50), ("a", "e", 50), ("b", "e", 50), ("s", "e", 100)]
    matrix = pl.DataFrame([*legs, ("a", "b", 100), ("b", "a", 100)], ["from", "to", "seconds"], orient="row")
    parcels = [
        {"id": node, "pickup_node": node, "dropoff_node": "e", "fee": 5, "dropoff_service": 10}
        for node in "ab"
    ]
    worker = WORKER | {"start_node": "s", "end_node": "e", "pay_per_hour": 0, "time_budget": budget}
    assert lastleg.allocate(parcels, [worker], matrix=matrix).summary["served"] == served
