from dataclasses import replace

import polars as pl
import pytest
from support.files import problem_of

import lastleg
from lastleg.experiments.town import town


@pytest.fixture(scope="module")
def planned():
    problem = lastleg.read(*town(60, 4))
    return problem, lastleg.plan(problem, iterations=200)


def sequence(text, courier="van"):
    """+a picks a up, and -a drops it off."""
    rows = [(courier, "pickup" if stop[0] == "+" else "dropoff", stop[1:]) for stop in text.split()]
    return pl.DataFrame(rows, ["courier", "action", "order"], orient="row")


def rules(verdict):
    return [(fault.rule, fault.order) for fault in verdict.faults]


@pytest.mark.parametrize(
    "edit",
    [
        lambda stops: stops,
        lambda stops: stops.reverse(),
        lambda stops: stops.drop("start"),
        lambda stops: stops.drop("arrival", "departure"),
        lambda stops: stops.drop_nulls("order"),
        lambda stops: stops.drop_nulls("order").select("courier", "action", "order"),
        lambda stops: stops.with_columns(start=pl.when(pl.col("courier") != "van-1").then("start")),
    ],
)
def test_whatever_times_are_left_out_the_figures_are_the_plans(planned, edit):
    problem, plan = planned
    verdict = lastleg.check(problem, edit(plan.stops))
    assert verdict.faults == []
    assert verdict.figures.items() <= plan.summary.items()


def test_an_edited_sequence_is_scored(tmp_path):
    # b arrives at 400 s; then 300 m back for a, and 100 m on.
    verdict = lastleg.check(problem_of(tmp_path), sequence("+b -b +a -a"))
    assert verdict
    assert (verdict.figures["latency"], verdict.figures["travel"]) == (400 + 800, 800)


def test_a_fault_has_its_courier_order_and_amount(tmp_path):
    verdict = lastleg.check(problem_of(tmp_path), sequence("+a +b -a -b"))
    assert not verdict
    assert [(f.rule, f.courier, f.order, f.amount) for f in verdict.faults] == [("capacity", "van", "b", 1)]


@pytest.mark.parametrize(
    ("stops", "fault"),
    [
        (sequence("-a +a"), ("not_on_board", "a")),
        (sequence("-a"), ("not_on_board", "a")),
        (sequence("+a"), ("not_delivered", "a")),
        (sequence("+a -a +a -a"), ("served_twice", "a")),
        (sequence("+z -z"), ("no_such_order", "z")),
        (sequence("+a -a", "bike"), ("no_such_courier", "a")),
    ],
)
def test_senseless_sequences(tmp_path, stops, fault):
    assert fault in rules(lastleg.check(problem_of(tmp_path), stops))


def test_a_stop_that_the_order_does_not_have(tmp_path):
    problem = problem_of(tmp_path, "id,dropoff_x,dropoff_y\na,1,1\n")
    assert rules(lastleg.check(problem, sequence("+a -a"))) == [("no_such_stop", "a")]


def test_stated_times_are_judged(tmp_path):
    stops = sequence("+a -a").with_columns(start=pl.Series([100, 170]))
    (fault,) = lastleg.check(problem_of(tmp_path), stops).faults
    assert (fault.rule, fault.amount) == ("travel", 30)


def test_orders_lost_and_doubled(tmp_path):
    problem = problem_of(tmp_path)
    plan = replace(
        lastleg.plan(problem, iterations=1),
        stops=sequence("+a -a"),
        unassigned=pl.DataFrame({"order": ["a"]}),
    )
    assert rules(lastleg.check(problem, plan)) == [("lost", "b"), ("doubled", "a")]


def test_an_unreadable_plan_is_bad_input(tmp_path):
    with pytest.raises(lastleg.InputError, match="column action: 'fly' is no action"):
        lastleg.check(problem_of(tmp_path), sequence("+a").with_columns(action=pl.lit("fly")))
    with pytest.raises(lastleg.InputError, match=r"Cannot read .*stops\.csv"):
        lastleg.check(problem_of(tmp_path), tmp_path)


def test_an_order_is_listed_as_unassigned_only_once(tmp_path):
    problem = problem_of(tmp_path)
    plan = replace(lastleg.plan(problem, iterations=1), stops=sequence("+a -a"))
    for listed, faults in ((["b"], []), (["b", "b"], [("doubled", "b")])):
        edited = replace(plan, unassigned=pl.DataFrame({"order": listed}))
        assert rules(lastleg.check(problem, edited)) == faults
