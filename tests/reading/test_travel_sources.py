"""Matrices, road graphs, and options that do not go together."""

import numpy as np
import polars as pl
import pytest
from support.files import ORDERS, plan_of, problem_of
from support.roads import DEPOT, drops

import lastleg
from lastleg import InputError
from lastleg.reading.graph import read_graph

NODE_ORDERS = "id,pickup_node,dropoff_node\no,A,a\n"
NODE_COURIERS = "id,start_node,end_node\nvan,007,007\n"
# Round the triangle one way takes 10 + 20 + 30 s.
PAIRS = "from,to,seconds,metres\n007,A,10,100\nA,a,20,200\na,007,30,300\nA,007,99,1\nspare,a,1,1\n"
SQUARE = ",a,007,A\n007,inf,0,10\nA,20,99,0\na,5,30,2147483647\n"
NODES = "id,lat,lon\n007,45,9\nA,45,9.001\na,45.001,9\n"
EDGES = "from,to,metres\n007,A,100\nA,007,120\nA,a,250\nA,a,200\na,a,1\na,007,300\n"


def matrix(folder, text):
    (folder / "matrix.csv").write_text(text)
    return folder / "matrix.csv"


def graph(folder, nodes=NODES, edges=EDGES):
    (folder / "nodes.csv").write_text(nodes)
    (folder / "edges.csv").write_text(edges)
    return folder


@pytest.mark.parametrize(("text", "distance"), [(PAIRS, 600), (SQUARE, 0)])
def test_both_forms_of_matrix_give_the_same_route(tmp_path, text, distance):
    plan = plan_of(tmp_path, NODE_ORDERS, NODE_COURIERS, matrix=matrix(tmp_path, text), traffic=1.5)
    assert plan.stops.select("node", "arrival").rows() == [("007", 0), ("A", 15), ("a", 45), ("007", 90)]
    assert plan.summary["distance"] == distance


def test_frames_and_a_depot_may_give_nodes_as_numbers():
    times = pl.DataFrame({"from": [0, 1], "to": [1, 0], "seconds": [5, 7]})
    problem = lastleg.read(pl.DataFrame({"dropoff_node": [1.0]}), 1, depot=0, matrix=times)
    assert lastleg.plan(problem, iterations=10).summary["travel"] == 12


@pytest.mark.parametrize("row", ["", "A,a,,\n", "A,a,inf,\n", "A,a,2147483647,0\n"])
def test_no_way_leaves_the_order_unreachable(tmp_path, row):
    path = matrix(tmp_path, PAIRS.replace("A,a,20,200\n", row))
    plan = plan_of(tmp_path, NODE_ORDERS, NODE_COURIERS, matrix=path)
    assert plan.unassigned["reason"].to_list() == ["unreachable"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.replace(",20,", ",-20,"), "row 3, column seconds: '-20' is not a number from 0"),
        (PAIRS.replace(",20,", ",nan,"), "row 3, column seconds: 'nan'"),
        (PAIRS.replace(",200", ","), "row 3, column metres"),
        (PAIRS + "A,a,21,200\n", "row 7, column to: 'a' repeats the pair of row 3"),
        (PAIRS.replace("seconds", "minutes"), "no column seconds"),
        (PAIRS.replace("metres", "meters"), "Rename meters to metres"),
        (SQUARE.replace("\nA,", "\nB,"), "row 3.*'B' has no column"),
        (SQUARE.replace("99", "soon"), "row 3, column 007: 'soon'"),
        (SQUARE + "b,1,1,1\n", "Nor is it a square"),
        (PAIRS.replace("A", "B"), "row 2, column pickup_node: 'A' is no known node.*matrix.csv"),
    ],
)
def test_a_bad_matrix_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        problem_of(tmp_path, NODE_ORDERS, NODE_COURIERS, matrix=matrix(tmp_path, text))


def test_an_accent_matches_however_it_is_encoded(tmp_path):
    path = matrix(tmp_path, "from,to,seconds\n0,caf\u00e9,5\ncafe\u0301,0,7\n")
    problem = lastleg.read(pl.DataFrame({"dropoff_node": ["cafe\u0301"]}), 1, depot=0, matrix=path)
    assert lastleg.plan(problem, iterations=10).summary["travel"] == 12


def test_too_many_places_are_refused():
    nodes = np.arange(5001)
    times = pl.DataFrame({"from": nodes, "to": 0, "seconds": 1})
    with pytest.raises(InputError, match="5,001 different places"):
        lastleg.read(pl.DataFrame({"dropoff_node": nodes}), 1, depot=0, matrix=times)


def test_edges_pair_up_and_the_best_parallel_one_counts(tmp_path):
    streets, ids = read_graph(graph(tmp_path))
    assert ids.to_list() == ["007", "A", "a"]
    assert streets.ends.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert streets.effort.tolist() == [[100, 120], [np.inf, 300], [200, np.inf]]
    assert not streets.timed


@pytest.mark.parametrize(
    ("edges", "travel", "distance"),
    [
        (EDGES, 600, 600),  # at a metre a second
        ("from,to,metres,seconds\n007,A,100,1\nA,a,250,2\nA,a,200,9\na,007,300,4\n", 7, 650),
    ],
)
def test_a_graph_is_driven_by_its_seconds_or_else_at_the_speed(tmp_path, edges, travel, distance):
    plan = plan_of(tmp_path, NODE_ORDERS, NODE_COURIERS, roads=graph(tmp_path, edges=edges), speed=3.6)
    assert plan.stops["node"].to_list() == ["007", "A", "a", "007"]
    assert (plan.summary["travel"], plan.summary["distance"]) == pytest.approx((travel, distance))


def test_coordinates_snap_to_a_graph(tmp_path):
    problem = lastleg.read(drops(half=(45, 9.0005)), 1, depot=(45, 9), roads=graph(tmp_path))
    assert lastleg.plan(problem, iterations=10).summary["distance"] == pytest.approx(50 + 60, abs=0.1)


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        (NODES, EDGES + "A,Z,1\n", "edges.csv, row 8, column to: 'Z' is no id in nodes.csv"),
        (NODES, EDGES + "A,a,\n", "row 8, column metres: the blank cell"),
        (NODES + "A,45,9\n", EDGES, "nodes.csv, row 5, column id: 'A' repeats"),
        (NODES + "B,95,9\n", EDGES, "row 5, column lat"),
        (NODES, "from,to,metres,seconds\nA,a,1,1\na,A,1,\n", "every edge, or for none"),
        (NODES, "from,to,metres\n", "has no edge"),
    ],
)
def test_a_bad_graph_is_explained(tmp_path, nodes, edges, message):
    with pytest.raises(InputError, match=message):
        read_graph(graph(tmp_path, nodes, edges))


@pytest.mark.parametrize(
    ("orders", "options", "message"),
    [
        (NODE_ORDERS, {}, "needs --matrix FILE or --roads DIR"),
        (NODE_ORDERS, {"matrix": "matrix.csv", "roads": "."}, "--roads and --matrix each"),
        (NODE_ORDERS, {"roads": "orders.csv"}, "OpenStreetMap file cannot use places given as node"),
        (NODE_ORDERS, {"roads": "absent"}, "no such file or folder"),
        (NODE_ORDERS, {"roads": "."}, "has no nodes.csv"),
        (NODE_ORDERS, {"matrix": "matrix.csv", "detour": 1.2}, "--detour is for straight lines"),
        (NODE_ORDERS, {"matrix": "matrix.csv", "profile": "bike"}, "--profile is for --roads"),
        (NODE_ORDERS, {"matrix": "matrix.csv", "snap": 10}, "--snap is for"),
        (NODE_ORDERS, {"matrix": "matrix.csv", "depot": DEPOT}, "--depot .* is no known node"),
        (ORDERS, {"matrix": "matrix.csv"}, "cannot use places given as x, y"),
    ],
)
def test_options_that_do_not_go_together(tmp_path, monkeypatch, orders, options, message):
    monkeypatch.chdir(matrix(tmp_path, PAIRS).parent)
    with pytest.raises(InputError, match=message):
        problem_of(tmp_path, orders, NODE_COURIERS, **options)
