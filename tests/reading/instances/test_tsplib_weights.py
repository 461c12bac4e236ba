"""The weight types and matrix layouts of TSPLIB files."""

import math

import numpy as np
import pytest

import lastleg
from lastleg import InputError
from lastleg.model.units import NO_WAY
from lastleg.reading.foreign.instances import legs, weights


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "tour.tsp").write_text(text)
        return lastleg.read(tmp_path / "tour.tsp", **options)

    return read


def placed(kind, *nodes):
    lines = "".join(f"{at} {' '.join(map(str, node))}\n" for at, node in enumerate(nodes, 1))
    return f"TYPE: TSP\nDIMENSION: {len(nodes)}\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{lines}"


def listed(count, figures, layout="FULL_MATRIX"):
    keys = f"TYPE: ATSP\nDIMENSION: {count}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{keys}EDGE_WEIGHT_SECTION\n{figures}\nEOF\n"


def table(problem):
    """From node to node."""
    places = np.r_[problem.couriers.start[0], problem.orders.place[:, 1]]
    origin, target = (each.ravel() for each in np.meshgrid(places, places, indexing="ij"))
    times = problem.travel.times(origin, target, problem.couriers, np.zeros_like(origin))
    return np.where(times >= NO_WAY, np.inf, times / 1000).reshape(len(places), -1).tolist()


def tour(problem):
    summary = lastleg.plan(problem, iterations=50, threads=1).summary
    assert summary["served"] == len(problem.orders)
    return summary["travel"], summary["distance"]


@pytest.mark.parametrize(
    ("kind", "a", "b", "weight"),
    [
        ("EUC_2D", (0, 0), (1, 1), 1.414),
        ("EXACT_2D", (0, 0), (1, 1), 1.414),
        ("CEIL_2D", (0, 0), (1, 1), 2),
        ("CEIL_2D", (1.1, 2.2), (4.1, 6.2), 5),
        ("CEIL_2D", (0, 0), (2_000_000, 1), 2_000_001),
        ("FLOOR_2D", (0, 0), (2, 2), 2),
        ("FLOOR_2D", (0.3, 0.1), (2.3, 0.1), 2),
        ("EUC_3D", (0, 0, 0), (1, 2, 3), 4),
        ("EUC_3D", (0, 0, 0), (0, 0, 2.5), 3),
        ("MAN_2D", (0, 0), (1.3, -2.3), 4),
        ("MAN_3D", (0, 0, 0), (1, -2, 3.4), 6),
        ("MAX_2D", (0, 0), (1, -2.5), 3),
        ("MAX_3D", (0, 0, 0), (1, 2, -7.4), 7),
        ("ATT", (0, 0), (30, 10), 10),
        ("ATT", (0, 0), (30, 11), 11),
        # A degree is 111.32 km. 0.55 is 55 minutes, and does not round to a degree.
        ("GEO", (0, 0), (0, 1), 112),
        ("GEO", (-0.55, 7), (0.55, 7), 205),
        ("GEO", (60, 0), (60, 1), 56),
        ("XRAY1", (355, 0, 0), (5, 3, 4), 1000),
        ("XRAY1", (0, 0, 0), (1, 2, 3.456), 346),
        ("XRAY2", (355, 0, 0), (5, 3, 4), 800),
        ("XRAY2", (0, 0, 0), (1, 3, 1), 200),
        ("XRAY2", (0, 0, 0), (1, 1, 4.6), 400),
    ],
)
def test_each_type_of_weight(read, kind, a, b, weight):
    assert table(read(placed(kind, a, b))) == [[0, weight], [weight, 0]]


@pytest.mark.parametrize(
    ("layout", "figures"),
    [
        ("FULL_MATRIX", "9 12 13 14 12 9 23 24 13 23 9 34 14 24 34 9"),
        ("UPPER_ROW", "12 13 14 23 24 34"),
        ("LOWER_ROW", "12 13 23 14 24 34"),
        ("UPPER_DIAG_ROW", "9 12 13 14 9 23 24 9 34 9"),
        ("LOWER_DIAG_ROW", "9 12 9 13 23 9 14 24 34 9"),
        ("UPPER_COL", "12 13 23 14 24 34"),
        ("LOWER_COL", "12 13 14 23 24 34"),
        ("UPPER_DIAG_COL", "9 12 9 13 23 9 14 24 34 9"),
        ("LOWER_DIAG_COL", "9 12 13 14 9 23 24 9 34 9"),
    ],
)
def test_each_layout_however_it_is_wrapped(read, monkeypatch, layout, figures):
    monkeypatch.setattr(weights, "_BATCH", 4)
    expected = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
    for wrapped in (figures, figures.replace(" ", "\n"), figures.replace("3 ", "3\n\n# more\n\t")):
        assert table(read(listed(4, wrapped, layout))) == expected


@pytest.mark.parametrize("diagonal", ["0", "-1", "9999", "1e30", "inf"])
def test_a_full_matrix_runs_from_row_to_column_and_its_diagonal_is_ignored(read, diagonal):
    assert table(read(listed(2, f"{diagonal} 1\n2 {diagonal}"))) == [[0, 1], [2, 0]]


@pytest.mark.parametrize("never", ["9999999", "100000000", "2147483647", "1e+20", "inf"])
def test_a_weight_that_stands_for_never_is_no_way(read, never):
    problem = read(listed(3, f"0 {never} 1.25\n2 0 3\n4 5 0"))
    assert table(problem) == [[0, math.inf, 1.25], [2, 0, 3], [4, 5, 0]]
    assert tour(problem) == (8.25, 8.25)


def test_the_diagonals_own_huge_weight_is_no_way_too(read):
    assert table(read(listed(2, "7654321 7654321 5 7654321"))) == [[0, math.inf], [5, 0]]


def test_long_legs_are_exact(read):
    text = listed(3, "0 10000000 400000001\n400000001 0 9000001\n3 400000001 0")
    assert table(read(text))[0] == [0, 10_000_000, 400_000_001]
    assert tour(read(text)) == (19_000_004, 19_000_004)
    assert tour(read(text, traffic=2)) == (38_000_008, 19_000_004)
    assert tour(read(placed("CEIL_2D", (0, 0), (5_000_000, 1)))) == (10_000_002, 10_000_002)


@pytest.mark.parametrize("kind", ["CEIL_2D", "FLOOR_2D", "ATT"])
def test_too_many_nodes_for_a_matrix_have_the_same_weights(read, monkeypatch, caplog, kind):
    # Points on a small grid, so that many lengths are whole before they are rounded.
    text = placed(kind, *((x * 3, y) for x in range(7) for y in (0, 1, 4, 6, 8)))
    matrix = read(text)
    monkeypatch.setattr(legs, "MOST_PLACES", 10)
    lines = read(text, round="nearest")
    assert "--round has no effect" in caplog.text
    assert set(lines.travel.describe(np.arange(1))) == {"x", "y"}
    assert table(lines) == table(matrix)
    plan = lastleg.plan(lines, iterations=20, threads=1)
    nodes = [0, *(int(node) - 1 for node in plan.stops["order"].drop_nulls()), 0]
    length = np.array(table(matrix))[nodes[:-1], nodes[1:]].sum()
    assert (plan.summary["travel"], plan.summary["distance"]) == pytest.approx((length, length))


def test_exact_weights_are_never_rounded(read, caplog):
    assert table(read(placed("EXACT_2D", (0, 0), (1, 1)), round="nearest"))[0][1] == 1.414
    assert "--round has no effect" in caplog.text


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (placed("SPECIAL", (0, 0), (1, 1)), "line 3, EDGE_WEIGHT_TYPE: SPECIAL is not supported"),
        (placed("EUC_3D", (0, 0), (1, 1)), "line 5, NODE_COORD_SECTION: give 3 figures"),
        (placed("EUC_2D", (0, 0, 0), (1, 1, 1)), "give 2 figures"),
        (placed("EXPLICIT", (0, 0), (1, 1)), "no EDGE_WEIGHT_SECTION"),
        (placed("MAN_2D", (0, 0), (1e9, 0)), "a leg of 1,000,000,000, and the limit is 549,755,813"),
        (placed("GEO", *[(0, 0)] * 5001), "5,001 nodes are over 5,000"),
        (listed(2, "0 1 1 0").replace("EXPLICIT", "EUC_2D"), "the weights are EUC_2D already"),
        (listed(2, "0 1 1 0", "FUNCTION"), "FUNCTION is no layout"),
        (listed(2, "0 1 1"), "it has 3 weights, and FULL_MATRIX has 4"),
        (listed(3, "0 1 0 2 3 0", "LOWER_ROW"), "it has 6 weights, and LOWER_ROW has 3"),
        (listed(2, "0 1\n-4 0"), "from node 2 to node 1 is -4"),
        (listed(2, "0 nan\n4 0"), "from node 1 to node 2 is nan"),
        (listed(2, "0 1\n4,5 0"), "line 7, EDGE_WEIGHT_SECTION: 4,5 is not a number"),
        (listed(2, "0 3000000 0.125 0"), "no weight can be finer than 0.01"),
    ],
    ids=lambda value: value[-30:],
)
def test_faults_in_weights_are_named(read, text, named):
    with pytest.raises(InputError, match=named):
        read(text)
