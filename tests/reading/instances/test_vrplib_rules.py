"""The keys and sections of VRPLIB files, each in an example small enough to work out."""

import random
import re

import numpy as np
import pytest

import lastleg
from lastleg import InputError


def section(name, *rows):
    return f"{name}_SECTION\n" + "".join(f"{at} {row}\n" for at, row in enumerate(rows, 1))


def instance(*parts, kind="CVRP", nodes=("0 0", "3 4", "3 0")):
    """Nodes 2 and 3 are 5 and 3 from the depot, and 4 apart: one route is 12 long, and two are 10 and 6."""
    keys = f"NAME : small\nTYPE : {kind}\nDIMENSION : {len(nodes)}\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    return keys + section("NODE_COORD", *nodes) + "\n".join(parts) + "\nEOF\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "small.vrp").write_bytes(text.encode())
        return lastleg.read(tmp_path / "small.vrp", **options)

    return read


def solved(problem):
    """The cost, and each courier's orders."""
    plan = lastleg.plan(problem, iterations=200, threads=1)
    routes = {}
    for courier, order, action in plan.stops.select("courier", "order", "action").rows():
        if action == "dropoff":
            routes.setdefault(courier, []).append(order)
    return plan.summary["cost"], routes


SIXES = section("DEMAND", 0, 6, 6)
LINE = ("0 0", "100 0", "10 0", "95 0")
TWO_DEPOTS = "DEPOT_SECTION\n1\n2\n-1"
TASKS = "PICKUP_AND_DELIVERY"


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (instance("VEHICLES_FIXED_COST : 7.5", "VEHICLES_UNIT_DISTANCE_COST : 1.1"), 7.5 + 13.2),
        (instance("VEHICLES_MAX_DISTANCE : 11.9"), 16),
        (instance("VEHICLES_MAX_DISTANCE : 12", "SERVICE_TIME : 50"), 12),
        (instance("VEHICLES_MAX_DURATION : 13", "SERVICE_TIME : 1"), 16),
        (instance("VEHICLES_MAX_DURATION : 14", "SERVICE_TIME : 1"), 12),
        (instance("VEHICLES_MAX_DURATION : 12", section("TIME_WINDOW", "0 999", "500 600", "500 600")), 12),
        (instance("VEHICLES_MAX_DURATION : 2147483647", section("TIME_WINDOW", *["0 1e18"] * 3)), 12),
        (instance("DISTANCE : 11"), 16),
        (instance("DISTANCE : 0"), 12),
        (instance("DISTANCE : 13", "SERVICE_TIME : 1"), 16),
        (instance("DISTANCE : 14", "SERVICE_TIME : 1"), 12),
        (instance("DISTANCE : 99", "VEHICLES_MAX_DISTANCE : 11"), 16),
        (instance("DISTANCE : 11", "VEHICLES_MAX_DISTANCE : 99"), 16),
        (instance(section("RELEASE_TIME", 0, 20, 0), section("TIME_WINDOW", "0 99", "0 99", "0 19")), 16),
        (instance(section("PRIZE", 0, 5.5, 0)), 6 + 5.5),
        (instance(section("PRIZE", 0, 6.5, 0)), 12),
        (instance(section("PRIZE", 0, 0, 1)), 10 + 1),
        (instance("CAPACITY : 9 4", section("DEMAND", "0 0", "1 2", "1 3")), 16),
        (instance("CAPACITY : 2 5", section("DEMAND", "0 0", "1 2", "1 3")), 12),
        (instance("CAPACITY : 9", section("BACKHAUL", 0, 5, 5)), 16),
        (instance("CAPACITY : 1", section("BACKHAUL", 0, 0.5, 0.5)), 12),
        (instance(kind="OVRP"), 3 + 4),
        (instance("CAPACITY : 10", SIXES, kind="OVRP"), 5 + 3),
        (instance("DEPOT_SECTION\n3\n-1", "CAPACITY : 6", section("DEMAND", 6, 6, 0)), 6 + 8),
        (instance(TWO_DEPOTS, kind="MDVRP", nodes=LINE), 20 + 10),
    ],
    ids=lambda value: str(value).partition("3 3 0\n")[2],
)
def test_the_cost_is_the_instances_objective(read, text, cost):
    assert solved(read(text))[0] == pytest.approx(cost)


def test_each_vehicle_has_its_own_capacity_and_costs(read):
    fleet = (section("CAPACITY", 12, 6, 6), section("VEHICLES_UNIT_DISTANCE_COST", 5, 3, 2))
    dear, cheap = (section("VEHICLES_FIXED_COST", 0, fixed, 4) for fixed in (40, 1))
    assert solved(read(instance(SIXES, *fleet, cheap))) == (1 + 18 + 4 + 20, {"2": ["3"], "3": ["2"]})
    assert solved(read(instance(SIXES, *fleet, dear))) == (30 + 4 + 20, {"1": ["3"], "3": ["2"]})


def test_a_vehicle_keeps_its_own_depots_hours(read):
    depots = (TWO_DEPOTS, "VEHICLES : 2", section("VEHICLES_DEPOT", 2, 1))
    assert solved(read(instance(*depots, nodes=LINE))) == (30, {"1": ["4"], "2": ["3"]})
    cost, routes = solved(
        read(instance(*depots, section("TIME_WINDOW", "0 500", "50 59", "0 500", "0 500"), nodes=LINE))
    )
    assert (cost, set(routes)) == (190, {"2"})


def test_a_client_is_served_only_by_a_vehicle_that_is_allowed(read):
    nodes = ("0 0", "3 4", "3 0", "3 0", "3 0", "9 9")
    problem = read(instance(section("VEHICLES_ALLOWED_CLIENTS", "3 4 5", "5", "2 5"), nodes=nodes))
    assert len(problem.labels.skills) == 3  # for node 2, for 3 and 4, and for 6, which nobody may serve
    cost, routes = solved(problem)
    assert (cost, sorted(routes["1"]), routes["3"]) in [
        (16, ["3", "4", "5"], ["2"]),
        (16, ["3", "4"], ["2", "5"]),
    ]


# A square. Going round it, 40 long, mixes linehauls and backhauls; each diagonal is 14 if rounded.
SQUARE = ("0 0", "10 0", "10 10", "0 10")
AMOUNTS = section("LINEHAUL", 0, 1, 0, 1) + section("BACKHAUL", 0, 0, 1, 0)
LISTED = section("DEMAND", 0, 1, 1, 1) + "BACKHAUL_SECTION\n3 -1"


@pytest.mark.parametrize("loads", [AMOUNTS, LISTED])
def test_backhauls_come_last_only_if_the_type_says_so(read, loads):
    cost, routes = solved(read(instance("CAPACITY : 2", loads, kind="VRPB", nodes=SQUARE), round="nearest"))
    assert (cost, [route[-1] for route in routes.values()]) == (48, ["3"])
    assert solved(read(instance("CAPACITY : 2", loads, kind="VRPMPD", nodes=SQUARE)))[0] == 40


def test_no_route_has_only_backhauls(read):
    loads = section("DEMAND", 0, 1, 0, 0) + section("BACKHAUL", 0, 0, 2, 2)
    text = instance("CAPACITY : 2", loads, kind="VRPB", nodes=("0 0", "3 0", "3 0", "0 9"))
    cost, routes = solved(read(text))
    assert (cost, list(routes.values())) == (6, [["2", "3"]])


def test_linehauls_are_spread_out_so_that_each_backhaul_has_a_route(read):
    nodes = ["0 0", *(f"{10 + at} 0" for at in range(6)), *(f"20 {at}" for at in range(6))]
    loads = section("DEMAND", 0, *[1] * 6, *[0] * 6) + section("BACKHAUL", *[0] * 7, *[8] * 6)
    _, routes = solved(read(instance("CAPACITY : 10\nVEHICLES : 6", loads, kind="VRPB", nodes=nodes)))
    assert [len(route) for route in routes.values()] == [2] * 6


def test_backhauls_with_explicit_weights(read):
    weights = "EDGE_WEIGHT_SECTION\n0 1 3000000\n9 0 1\n1 5 0"
    text = instance(weights, section("DEMAND", 0, 0, 1), section("BACKHAUL", 0, 1, 0), kind="VRPB")
    cost, routes = solved(read(text.replace("EUC_2D", "EXPLICIT")))
    assert (cost, list(routes.values())) == (3_000_014, [["3", "2"]])


def test_pickups_and_deliveries_as_pairs_or_as_amounts(read):
    pairs = section(TASKS, "0 0 99 0 0 0", "-4 0 99 0 3 0", "4 0 99 0 0 2")
    assert solved(read(instance("CAPACITY : 4", pairs, kind="PDPTW"))) == (12, {"1": ["3-2"]})
    assert solved(read(instance("CAPACITY : 3", pairs, kind="PDPTW"))) == (0, {})
    amounts = section(TASKS, "0 0 99 0 0 0", "0 0 99 0 5 1", "0 0 99 0 1 5")
    cost, routes = solved(read(instance("CAPACITY : 6", amounts, kind="VRPSPD")))
    assert (cost, list(routes.values())) == (12, [["3", "2"]])


def test_however_the_keys_and_sections_are_written(read, caplog):
    text = (
        "NAME:small\rCOMMENT : one: with DEPOT_SECTION and EOF in it\rCOMMENT " + "long " * 1000 + "\r"
        "  type :  cvrp (by somebody)\rDIMENSION 3\rCAPACITY\t:\t1e1\t\rEDGE_WEIGHT_TYPE EUC_2D\r"
        "EDGE_WEIGHT_FORMAT: FUNCTION \rDEPOT_SECTION : 1 -1\r# by node\r"
        "DEMAND_SECTION:\r3 4\r1 0\r2 7\r-1\r\r"
        "NODE_COORD_SECTION\r 03 +3.0e+00 0.\r1 0 0\r2 3 4\rDISPLAY_DATA_SECTION\r1 5 5\rVEHICLES : 2"
    )
    problem = read(text)
    assert problem.orders.size.ravel().tolist() == [7, 4]
    assert (solved(problem)[0], len(problem.couriers), caplog.text) == (16, 2, "")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (instance(section("DEMAND", 1, 1, 1)), "node 1 is a depot, so its DEMAND has no effect"),
        (instance(section("SERVICE_TIME", 1, 1, 1)), "its SERVICE_TIME has no effect"),
        (instance("VEHICLES : 2", kind="TSP"), "VEHICLES has no effect"),
        (instance("CAPACITY : 1", kind="TSP"), "CAPACITY has no effect"),
        (instance() + SIXES, "the sections after EOF"),
    ],
)
def test_what_has_no_effect_is_said(read, caplog, text, said):
    read(text)
    assert said in caplog.text


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (instance("FIXED_EDGES_SECTION\n1 2\n-1"), "line 9: FIXED_EDGES_SECTION is not supported"),
        (instance(section("VEHICLES_RELOAD_DEPOT", 1), "SCALE : 9"), "RELOAD_DEPOT_SECTION, SCALE are not"),
        (instance(section("MUTUALLY_EXCLUSIVE_GROUP", "2 3")), "MUTUALLY_EXCLUSIVE_GROUP_SECTION is not"),
        (instance("PRIZE : 5"), "PRIZE is not supported"),
        (instance(kind="SOP"), "line 2, TYPE: SOP is not supported"),
        (instance(kind="HCP"), "HCP is not supported"),
        (instance(kind="SDVRP"), "SDVRP needs a VEHICLES_ALLOWED_CLIENTS_SECTION"),
        (instance("CAPACITY : 9"), "no DEMAND_SECTION"),
        (instance("CAPACITY :", SIXES), "line 9, CAPACITY: give one figure, not 0"),
        (instance("CAPACITY : 9", section("DEMAND", "0 0", "1 2", "1 3")), "CAPACITY: give 2 figures"),
        (instance("CAPACITY : 9", "CAPACITY : 8", SIXES), "line 10, CAPACITY: line 9 has CAPACITY already"),
        (instance("CAPACITY : 9", "2 6", SIXES), "line 10: 2 6 is in no section"),
        (instance(SIXES, section("LINEHAUL", 0, 1, 1)), "LINEHAUL_SECTION: the DEMAND_SECTION gives"),
        (instance(SIXES.replace("3 6", "2 6")), "line 12, DEMAND_SECTION: node 2 is in line 11 too"),
        (instance(SIXES.replace("3 6", "4 6")), "there is no node 4"),
        (instance(SIXES.replace("1 0", "0 0")), "there is no node 0"),
        (instance(SIXES.replace("3 6", "3 6 6")), "give one figure after the number of node 3, not 2"),
        (instance(section("TIME_WINDOW", "0 99", "0 9:30", "0 9")), "9:30 is not a number"),
        (instance("VEHICLES : 3", SIXES, section("CAPACITY", 9, 9)), "vehicle 3 is missing"),
        (instance("VEHICLES : 0"), "has 0 vehicles"),
        (instance("VEHICLES : 2", TWO_DEPOTS), "Add a VEHICLES_DEPOT_SECTION"),
        (instance(section("VEHICLES_DEPOT", 1, 2)), "VEHICLES_DEPOT of vehicle 2: node 2 is no depot"),
        (instance(section("TIME_WINDOWS", *["1 9"] * 3)), "If TIME_WINDOW_SECTION is meant"),
        (instance("DEPOT_SECTION\n-1"), "it names no node"),
        (instance("DEPOT_SECTION\n1 2 3"), "has only a depot"),
        (instance(section("VEHICLES_ALLOWED_CLIENTS", "2 7")), "there is no node 7"),
        (instance("VEHICLES_UNIT_DISTANCE_COST : -2"), "line 9, VEHICLES_UNIT_DISTANCE_COST: -2 is below 0"),
        (instance(section("PRIZE", 0, -1, 1)), "line 11, PRIZE of node 2: -1 is below 0"),
        (instance(SIXES, section("BACKHAUL", 0, 0, 1), kind="VRPB"), "node 3 is both"),
        (instance(section(TASKS, *["0 0 9 0 0 0"] * 3)), "its meaning depends on the TYPE"),
        (instance(SIXES, section(TASKS, *["0 0 9 0 0 0"] * 3), kind="PDP"), "DEMAND_SECTION: it is not"),
        (instance(section(TASKS, *["0 0 9 0 0 0"] * 3), kind="PDP"), "node 0 is not the delivery of node 2"),
        (instance("DISTANCE: 9", "SERVICE_TIME: 1", section("TIME_WINDOW", *["1 9"] * 3)), "count waiting"),
        (instance().replace("DIMENSION : 3", "DIMENSION : 999999999"), "node 4 is missing"),
        (instance().replace("DIMENSION : 3", "DIMENSION : three"), "THREE is no number of nodes"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_not_honoured_or_makes_no_sense_is_named(read, text, named):
    with pytest.raises(InputError, match=named):
        read(text)


def test_any_word_anywhere_gives_a_plan_or_an_input_error(read):
    fleet = ("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_DEPOT", "CAPACITY")
    rules = (
        *(section(name, 1, 1) for name in fleet),
        section("VEHICLES_ALLOWED_CLIENTS", "2 3", "3 4"),
        section("PRIZE", 0, 0, 50, 0),
        "DISTANCE : 99\nSERVICE_TIME : 1\nDEPOT_SECTION\n1\n-1",
    )
    texts = (
        instance(AMOUNTS, *rules, kind="VRPB", nodes=SQUARE),
        instance(LISTED, kind="VRPB", nodes=SQUARE).replace("EUC_2D", "GEO"),
        instance(section(TASKS, "0 0 99 0 0 0", "-4 0 99 0 3 0", "4 0 99 0 0 2"), kind="PDPTW"),
        instance("EDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0").replace("EUC_2D", "EXPLICIT"),
    )
    junk = ("", "\n", "0", "-1", "2", "0.5", "1e99", "-1e99", "9" * 400, "nan", "x", "²", "EOF", "5e8")
    choose, errors = random.Random(1).choice, []
    for _ in range(250):
        word = choose(list(re.finditer(r"\S+", text := choose(texts))))
        try:
            problem = read(text[: word.start()] + choose(junk) + text[word.end() :])
        except InputError as error:
            errors.append(str(error))
        else:
            assert lastleg.plan(problem, iterations=2, threads=1).summary["cost"] >= 0
    assert [error[:300] for error in errors if "small.vrp" not in error or len(error) > 600] == []


@pytest.mark.parametrize(
    ("name", "ours", "theirs", "scale"),
    [
        ("hfvrp/X148-HVRP", "none", "exact", 1000),
        ("mdvrptw/PR17B", "none", "exact", 1000),
        ("sdvrptw/PR06", "none", "exact", 1000),
        ("pcvrptw/C1_10_4", "tenth", "dimacs", 10),
    ],
)
def test_pyvrp_finds_no_fault_and_the_same_cost(shared, tmp_path, name, ours, theirs, scale):
    pyvrp = pytest.importorskip("pyvrp")
    file = shared / f"data/records/{name}.vrp"
    cost, routes = solved(lastleg.read(file, round=ours))
    visits = (np.array(routes.get(str(n + 1), []), int) - 1 for n in range(max(map(int, routes))))
    lines = (f"Route #{n}: {' '.join(map(str, nodes))}\n" for n, nodes in enumerate(visits, 1))
    (tmp_path / "plan.sol").write_text("".join(lines))
    plan = pyvrp.read_solution(tmp_path / "plan.sol", pyvrp.read(file, theirs))
    assert (plan.time_warp(), plan.has_excess_load()) == (0, False)
    assert plan.distance_cost() + plan.fixed_vehicle_cost() + plan.uncollected_prizes() == round(cost * scale)
