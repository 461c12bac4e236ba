import json

import numpy as np
import pytest

import lastleg
from lastleg import InputError
from lastleg.cli import main


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("instances") / "instance"


def read(path, text, **options):
    path.write_text(text)
    return lastleg.read(path, **options)


def planned(path, text, **options):
    return lastleg.plan(read(path, text, **options), iterations=50, threads=1)


LI_LIM = "2 10 1\n0 0 0 0 0 100 0 0 0\n1 3 4 -5 0 90 2 2 0\n2 3 0 5 10 20 1 0 1\n"
SOLOMON = """small

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0   0    0   0   100   0
    1      3   4    6   0    90   2
    2      3   0    6  10    20   1
"""
VRPLIB = """NAME : small
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 3 0
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""
EXPLICIT = VRPLIB.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW").replace(
    "DEMAND_SECTION", "EDGE_WEIGHT_SECTION\n7\n2 1\nDEMAND_SECTION"
)


# The places form a 3-4-5 triangle. Two loads of 6 need a round trip each.
@pytest.mark.parametrize(
    ("text", "orders", "travel"),
    [
        (LI_LIM, {"2-1"}, 3 + 4 + 5),
        (SOLOMON, {"1", "2"}, 10 + 6),
        (VRPLIB, {"2", "3"}, 10 + 6),
        (VRPLIB.replace("CAPACITY : 10", "CAPACITY : 12"), {"2", "3"}, 3 + 4 + 5),
        (VRPLIB.replace("EUC", "CEIL").replace("2 3 4", "2 4 4"), {"2", "3"}, 12 + 6),
        (EXPLICIT, {"2", "3"}, 14 + 4),
    ],
)
def test_benchmark_instances(path, text, orders, travel):
    plan = planned(path, text)
    assert set(plan.stops["order"].drop_nulls()) == orders
    assert (plan.summary["travel"], plan.summary["objective"]) == (travel, "travel")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (LI_LIM.replace("2 2 0", "2 3 0"), "line 3, pickup"),
        (LI_LIM.replace("10 20", "30 20"), "line 4, latest time"),
        (LI_LIM + "3 1\n", "line 5"),
        (SOLOMON.replace("90", "9o"), "line 11"),
        (VRPLIB.replace("3 6\n", ""), "DEMAND_SECTION"),
        (VRPLIB.replace("2 6", "2 -6"), "DEMAND of node 2"),
    ],
)
def test_faults_in_instances_are_named(path, text, named):
    with pytest.raises(InputError, match=named):
        read(path, text)


# The legs are 5.66, 4.12 and 3.
@pytest.mark.parametrize(("rounding", "travel"), [("nearest", 6 + 4 + 3), ("tenth", 12.7), ("none", 12.78)])
def test_legs_are_rounded_as_published_results_round_them(path, capsys, rounding, travel):
    path.write_text(VRPLIB.replace("CAPACITY : 10", "CAPACITY : 12").replace("2 3 4", "2 4 4"))
    out = str(path.parent / "out")
    for command in (["plan", str(path), "--iterations", "9", "--out", out], ["check", str(path), out]):
        with pytest.raises(SystemExit) as ended:
            main([*command, "--round", rounding, "--json"])
        assert ended.value.code == 0
        summary = json.loads(capsys.readouterr().out)
        assert (summary["travel"], summary["distance"]) == pytest.approx((travel, travel), abs=1e-3)


def test_rounding_leaves_a_files_own_weights_alone_and_says_so(path, caplog):
    path.write_text(EXPLICIT.replace("\n7\n", "\n7.25\n"))
    assert lastleg.plan(lastleg.read(path, round="nearest"), iterations=9).summary["travel"] == 14.5 + 4
    assert "--round has no effect" in caplog.text


def test_a_rounding_that_cannot_be_is_refused(path):
    path.write_text(VRPLIB)
    with pytest.raises(InputError, match=r"'up' is no way to round\. Write nearest, tenth or none"):
        lastleg.read(path, round="up")
    path.write_text("id,dropoff_lat,dropoff_lon\na,52.5,13.4\n")
    with pytest.raises(InputError, match="--round is for x, y places"):
        lastleg.read(path, 1, depot="52.51,13.41", round="nearest")


def test_a_li_and_lim_file_is_the_same_problem_as_its_tables(shared):
    folder = shared / "data/li-lim/lc101"
    ours, tables = (
        lastleg.read(folder / "original.txt"),
        lastleg.read(folder / "orders.csv", folder / "couriers.csv"),
    )
    for columns, expected in ((ours.orders, tables.orders), (ours.couriers, tables.couriers)):
        for name, array in expected.arrays().items():
            assert np.array_equal(columns.arrays()[name], array), name
