"""Wrong shapes and ranges are refused, and odd but allowed values do no harm."""

from dataclasses import replace

import numpy as np
import pytest
from support.brute import Scheduler
from support.cases import random_problem
from support.direct import TRAVEL, instance_of, ints, random_steering, search_of, stop_lists
from support.street import street

from lastleg import kernel
from lastleg.kernel import Effort
from lastleg.model.problem import Problem
from lastleg.model.units import LONGEST, NEVER, NOWHERE, UNLIMITED

# Stops 0 to 3 and 5 exist. Order 3 has no place.
PROBLEM = street([(1, 2), (3, 4), (NOWHERE, 5), (NOWHERE, NOWHERE)], fleet=2, max_ride=60_000)
COLUMNS = [(table, name) for table in ("orders", "couriers") for name in getattr(PROBLEM, table).arrays()]


def bare_instance(problem):
    return kernel.Instance(problem.orders, problem.couriers, problem.travel.compiled, True)


def with_column(table, name, change):
    columns = getattr(PROBLEM, table)
    return replace(PROBLEM, **{table: replace(columns, **{name: change(getattr(columns, name))})})


@pytest.mark.parametrize(("table", "name"), COLUMNS)
def test_a_column_of_the_wrong_shape_or_kind_is_refused(table, name):
    for change in (lambda a: a[1:], lambda a: a[:, None, None], lambda a: ["text"] * len(a)):
        with pytest.raises(ValueError, match=r"wrong shape|one or two axes|array of numbers"):
            bare_instance(with_column(table, name, change))


@pytest.mark.parametrize(
    ("table", "name", "values"),
    [
        ("orders", "place", (-2, 101)),
        ("orders", "courier", (-2, 2)),
        ("orders", "count", (0, 2**31)),
        ("orders", "size", (-1, UNLIMITED + 1, UNLIMITED // 2)),
        *[("orders", name, (-NEVER - 1, NEVER + 1)) for name in ("opens", "closes", "placed", "due")],
        *[("orders", name, (-1, NEVER + 1)) for name in ("service", "setup", "max_ride", "move_cost")],
        ("orders", "return_size", (-1, UNLIMITED + 1)),
        ("orders", "prize", (-1, np.nan, 1e16)),
        ("orders", "group", (-2,)),
        ("orders", "worth", (-1, 2**31)),
        *[("couriers", name, (-1, NEVER + 1)) for name in ("max_travel", "max_distance", "rest", "worked")],
        *[("couriers", f"cost_per_{unit}", (-1, np.nan, np.inf)) for unit in ("hour", "km", "stopped_hour")],
        ("couriers", "break_every", (0, NEVER + 1)),
        ("couriers", "kind", (-1, 1)),
        ("couriers", "pace", (0, np.nan)),
        ("orders", "earlier_courier", (-2, 2**31)),
        ("couriers", "start", (-1, 101)),
        ("couriers", "end", (-2, 101)),
        ("couriers", "last_stop", (-2, 101)),
        ("couriers", "profile", (-1, 1)),
        ("couriers", "under_way", (-1, 2)),
        *[("couriers", name, (-NEVER - 1, NEVER + 1)) for name in ("break_after", "break_by")],
        *[("couriers", name, (-1, NEVER + 1)) for name in ("max_duration", "break_duration")],
        ("couriers", "speed", (0, -1, np.nan, np.inf)),
        ("couriers", "shift_start", (-NEVER - 1, NEVER + 1)),
        ("couriers", "shift_end", (-NEVER - 1, NEVER + 1)),
        *[("couriers", name, (-1, UNLIMITED + 1)) for name in ("capacity", "max_orders", "fixed_cost")],
    ],
)
def test_a_value_out_of_range_is_refused_by_name(table, name, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{name} "):
            bare_instance(with_column(table, name, lambda array, value=value: np.full_like(array, value)))


@pytest.mark.parametrize("name", ["capacity", "skills"])
def test_couriers_have_as_many_dimensions_and_skills_as_orders(name):
    with pytest.raises(ValueError, match=f"{name} has the wrong shape"):
        instance_of(with_column("couriers", name, lambda array: np.tile(array, 2)))


def test_each_stop_has_both_ends_of_each_gap_between_its_windows():
    with pytest.raises(ValueError, match="window_gaps has the wrong shape"):
        instance_of(with_column("orders", "window_gaps", lambda _: np.full((4, 2), NEVER)))


@pytest.mark.parametrize(
    ("changes", "factors"), [([0], []), ([0, 0], [1]), ([0, 5], [0.5]), ([0, 5], [1, 2]), ([0, 2**40], [1])]
)
def test_traffic_needs_rising_changes_and_a_factor_of_1_or_more_for_each_span(changes, factors):
    with pytest.raises(ValueError, match=r"changes|factors"):
        kernel.Traffic(ints(changes), np.array(factors, float))


@pytest.mark.parametrize("time", [-1, 2**31])
def test_a_table_refuses_a_time_that_it_cannot_hold(time):
    with pytest.raises(ValueError, match="times has a value out of range"):
        kernel.table(ints([[0, time], [1, 0]]), 1)


@pytest.mark.parametrize("stops", [[0], [1], [1, 0], [5, 5], [4, 5]])
def test_only_whole_orders_are_priced(stops):
    with pytest.raises(ValueError, match="whole orders"):
        instance_of(PROBLEM).price(0, ints([stops]))


@pytest.mark.parametrize(("couriers", "limits"), [([2], 1), ([-2], 1), ([0, 0], 1), ([0], 0)])
def test_offers_need_a_known_courier_and_a_limit_for_each_order(couriers, limits):
    with pytest.raises(ValueError, match="couriers"):
        search_of(PROBLEM).offers(ints([0]), ints(couriers), Effort.NEARBY, np.zeros(limits))


def test_none_is_no_travel_and_no_instance():
    with pytest.raises(TypeError):
        kernel.Instance(PROBLEM.orders, PROBLEM.couriers, None, True)
    with pytest.raises(TypeError):
        kernel.Search(None, TRAVEL, 0, TRAVEL, TRAVEL, ints([0] * 4), ints([0] * 4), 0)


@pytest.mark.parametrize(("make", "axes"), [(kernel.plane, 2), (kernel.globe, 3)])
def test_travel_refuses_bad_points_and_stretches(make, axes):
    for points in (np.zeros(axes), np.zeros((2, axes + 1)), np.zeros(()), np.full((2, axes), np.nan)):
        with pytest.raises(ValueError, match="points"):
            make(points, 1)
    for stretch in (0, -1, np.nan, np.inf):
        with pytest.raises(ValueError, match="stretch"):
            make(np.zeros((2, axes)), stretch)


@pytest.mark.parametrize(
    ("offsets", "stops"),
    [
        ([], []),
        ([0, 2], [0, 1]),
        ([1, 2, 2], [0, 1]),
        ([0, 1, 1], [0, 1]),
        ([0, 3, 2], [0, 1]),
        ([0, -1, 2], [0, 1]),
        ([0, 2, 2], [[0, 1]]),
        *[([0, 1, 1], [stop]) for stop in (-1, 4, 6, 8, 2**32)],
    ],
)
def test_malformed_routes_are_refused(offsets, stops):
    with pytest.raises(ValueError, match=r"offsets|stops"):
        instance_of(PROBLEM).time(ints(offsets), ints(stops), True)
    with pytest.raises(ValueError, match=r"offsets|stops"):
        search_of(PROBLEM).load(ints(offsets), ints(stops))


@pytest.mark.parametrize(
    ("offsets", "stops"),
    [([0, 1, 1], [0]), ([0, 1, 1], [1]), ([0, 2, 2], [1, 0]), ([0, 1, 2], [0, 1]), ([0, 1, 2], [5, 5])],
)
def test_broken_orders_can_be_timed_for_the_checker_but_not_searched(offsets, stops):
    _, start, *_ = instance_of(PROBLEM).time(ints(offsets), ints(stops), True)
    assert len(start) == len(stops)
    with pytest.raises(ValueError, match="stops has"):
        search_of(PROBLEM).load(ints(offsets), ints(stops))


@pytest.mark.parametrize(
    ("orders", "candidates"), [([4], [0]), ([-1], [0]), ([3], [0]), ([0], [2]), ([0], [[0], [1]]), ([0], 0)]
)
def test_try_alone_refuses_unknown_orders_and_couriers(orders, candidates):
    with pytest.raises(ValueError, match=r"orders|candidates"):
        instance_of(PROBLEM).try_alone(ints(orders), ints(candidates))


@pytest.mark.parametrize(
    "wrong",
    [
        {"steering": (-1, 0, 0, 0, 0)},
        {"first": (np.nan, 0, 0, 0, 0)},
        {"second": (np.inf, 0, 0, 0, 0)},
        {"steering": (1, 0)},
        {"free_span": -1},
        {"near_orders": ints([0] * 3)},
        {"near_orders": ints([4] * 4)},
        {"near_couriers": ints([2] * 4)},
        {"near_couriers": ints([-1] * 4)},
        {"seed": -1},
        {"removed": np.nan},
        {"longest_string": 0},
    ],
)
def test_a_search_refuses_bad_settings(wrong):
    near = {"near_orders": ints([0] * 4), "near_couriers": ints([0] * 4)}
    right = {"steering": TRAVEL, "free_span": 0, "first": TRAVEL, "second": TRAVEL, "seed": 0, **near}
    assert kernel.Search(instance_of(PROBLEM), **right).left_out == 3
    with pytest.raises((ValueError, TypeError)):
        kernel.Search(instance_of(PROBLEM), **(right | wrong))


def test_a_search_refuses_unknown_orders_a_second_load_and_an_empty_fleet():
    search = search_of(PROBLEM)
    for order in (-1, 4):
        with pytest.raises(ValueError, match="orders"):
            search.insert(ints([order]), Effort.NEARBY)
    search.insert(ints([0, 0, 3]), Effort.NEARBY)
    assert search.left_out == 2
    with pytest.raises(ValueError, match="only once"):
        search.load(ints([0, 2, 2]), ints([0, 1]))
    with pytest.raises(ValueError, match="needs a courier"):
        kernel.Search(instance_of(street([], fleet=0)), TRAVEL, 0, TRAVEL, TRAVEL, ints([]), ints([]), 0)


def exercised(search, orders):
    search.drop_route()
    search.insert(np.arange(orders), Effort.EVERYWHERE)
    for heat in (1, 0, -1, np.nan, np.inf):
        search.anneal(5, heat, 1)
    search.drop_route()
    search.squeeze(5)
    return stop_lists(search.best())


def test_a_search_needs_no_orders_and_no_neighbours():
    assert exercised(search_of(street([])), 0) == [[]]
    nobody = np.zeros((4, 0), np.int64)
    search = kernel.Search(instance_of(PROBLEM), TRAVEL, 0, TRAVEL, TRAVEL, nobody, nobody, 0)
    assert sorted(stop for stops in exercised(search, 4) for stop in stops) == [0, 1, 2, 3, 5]


_TIMES, _DURATIONS = (-NEVER, -LONGEST, LONGEST, NEVER), (0, LONGEST, NEVER)
_EXTREMES = {
    **dict.fromkeys(("opens", "closes", "placed", "due", "shift_end"), _TIMES),
    **dict.fromkeys(("service", "setup", "max_ride", "fixed_cost"), _DURATIONS),
    "shift_start": _TIMES[1:],
    "speed": (1e-100, 3e-6, 1e100),
    "count": (2**30,),
    "capacity": (0, UNLIMITED),
    "priority": (-(2**63), 2**63 - 1),
}


@pytest.mark.parametrize("seed", range(60))
def test_values_at_the_edge_of_their_range_still_give_routes_that_keep_the_rules(seed):
    rng = np.random.default_rng(seed)
    usual = random_problem(rng, 8, 3, globe=False)

    def pushed(table):
        arrays = table.arrays()
        for name, array in arrays.items():
            if name in _EXTREMES and rng.random() < 0.3:
                edges = rng.choice(_EXTREMES[name], array.shape)
                arrays[name] = np.where(rng.random(array.shape) < 0.4, edges, array)
        return replace(table, **arrays)

    problem = Problem(pushed(usual.orders), pushed(usual.couriers), usual.travel)
    routes = exercised(search_of(problem, *random_steering(rng), metric=seed % 3 > 0), 8)
    brute = Scheduler(problem)
    assert all(brute.schedule(courier, stops) for courier, stops in enumerate(routes))


def test_dicts_become_columns_whatever_the_order_of_their_keys():
    columns = kernel.dict_columns([{"id": "a", "x": 1}, {"x": 2.5, "id": 7}], ("id",), ("x",))
    assert (columns["id"], columns["x"].tolist()) == (["a", 7], [1, 2.5])


@pytest.mark.parametrize(
    "row",
    [
        None,
        {"id": 1},
        {"id": 1, "y": 1},
        {"id": 1, "x": 1, "y": 1},
        {"id": 1, "x": True},
        {"id": 1, "x": "1"},
    ],
)
def test_a_dict_that_is_unlike_the_others_is_refused(row):
    with pytest.raises(ValueError, match="must"):
        kernel.dict_columns([{"id": 0, "x": 1}, row], ("id",), ("x",))
