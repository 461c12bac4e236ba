"""What is expected to come, from the day so far and from earlier days."""

import numpy as np
import polars as pl
import pytest
from support.days import events, street, waves

import lastleg
from lastleg.dispatch.foresight.forecast import forecast
from lastleg.model.time_cells import HOUR
from lastleg.running.history import history_for


def expected(problem, now, history=None):
    """Twenty futures of three hours."""
    today = problem.orders.take(np.flatnonzero(problem.orders.placed <= now))
    outlook = forecast(today, history_for(problem, history)[0], now, now + 3 * HOUR)
    return [outlook.sample(np.random.default_rng(number), number) for number in range(20)]


def hours(orders):
    return dict(
        zip(*(each.tolist() for each in np.unique(orders.placed / HOUR, return_counts=True)), strict=True)
    )


def test_without_history_waves_are_expected_to_go_on_in_their_rhythm():
    for future in expected(lastleg.read(*waves(1)), HOUR):
        assert hours(future) == {2: 15, 3: 15, 4: 15}
        assert (future.closes[:, 1] >= future.placed + HOUR).all()


def test_once_a_wave_has_failed_to_come_nothing_is_expected():
    assert {len(future) for future in expected(lastleg.read(*waves(1)), 4 * HOUR)} == {0}


def test_history_says_when_the_day_ends():
    for future in expected(lastleg.read(*waves(1)), HOUR, waves(2, hours=3)[0]):
        assert hours(future) == {2: 15}


def test_history_is_scaled_to_how_busy_the_day_is():
    futures = expected(lastleg.read(*waves(1, each=100)), HOUR, waves(2, each=200)[0])
    assert np.mean([len(future) for future in futures]) == pytest.approx(2 * 100, rel=0.1)


def test_a_file_of_several_days_is_several_days_and_not_one_busy_one():
    days = [waves(seed)[0].with_columns(pl.col("placed", "dropoff_by") + 86_400 * seed) for seed in range(3)]
    problem = lastleg.read(*waves(1))
    assert history_for(problem, pl.concat(days))[0].days == 3
    assert {len(future) for future in expected(problem, HOUR, pl.concat(days))} == {30}


FAR_SHOP = [{"pickup": 1500, "dropoff": 1600, "placed": 7200}]


def as_table(rows, shift=0):
    return pl.DataFrame(
        [
            {"pickup_x": row["pickup"] + shift, "dropoff_x": row["dropoff"] + shift, "placed": row["placed"]}
            for row in rows
        ]
    ).with_columns(pickup_y=0, dropoff_y=0)


@pytest.mark.parametrize(("reposition", "collected"), [(True, 7200), (False, 7200 + 1500)])
def test_with_history_an_idle_courier_is_at_the_shop_before_its_first_order(reposition, collected):
    day = lastleg.simulate(street(FAR_SHOP), history=as_table(FAR_SHOP), reposition=reposition, batch=60)
    assert events(day, "picked_up") == [(collected, "o0", "c0")]


@pytest.mark.parametrize(
    ("history", "warning"),
    [
        (as_table(FAR_SHOP).clear(), "has no orders to learn from"),
        (as_table(FAR_SHOP).drop("placed"), "does not say when any order was placed"),
        (as_table(FAR_SHOP, 500_000), "is of another town"),
        (as_table(FAR_SHOP, 40_000), "seems to be of another town"),
        (pl.DataFrame({"dropoff_lat": [45.0], "dropoff_lon": [9.0], "placed": [7200]}), "is of another town"),
    ],
)
def test_history_that_teaches_nothing_is_a_warning_and_changes_nothing(history, warning, caplog):
    with_it, without = (
        lastleg.simulate(street(FAR_SHOP), history=each, batch=60) for each in (history, None)
    )
    assert caplog.text.count(warning) == 1
    assert with_it.events.equals(without.events)


@pytest.mark.parametrize("text", ["", "id,placed,pickup_x,pickup_y\n"])
def test_an_empty_file_is_a_warning_that_names_it(tmp_path, caplog, text):
    (path := tmp_path / "monday.csv").write_text(text)
    day = lastleg.simulate(street(FAR_SHOP), history=[path, as_table(FAR_SHOP)], batch=60)
    assert "monday.csv has no orders" in caplog.text
    assert events(day, "picked_up") == [(7200, "o0", "c0")]


def test_a_bad_cell_in_history_is_an_error_that_names_it(tmp_path):
    (path := tmp_path / "monday.csv").write_text("placed,pickup_x,pickup_y\n10,1,1\nsoon,2,2\n")
    with pytest.raises(lastleg.InputError, match=r"(?s)monday\.csv.*placed.*soon"):
        lastleg.simulate(street(FAR_SHOP), history=path)


def test_a_policy_that_does_not_learn_says_so(caplog):
    lastleg.simulate(street(FAR_SHOP), history=as_table(FAR_SHOP), policy="trendsharing")
    assert "Only the policy lastleg learns" in caplog.text


@pytest.mark.parametrize(("load", "limit"), [("size", "capacity"), ("Weight (kg)", "Max weight (kg)")])
def test_history_has_the_days_loads_and_nothing_is_said_of_its_couriers(load, limit, caplog):
    orders, vans = waves(1)
    orders = orders.with_columns(pl.lit(2.5).alias(load), pl.col("placed", "dropoff_by") + 3600)
    problem = lastleg.read(orders, vans.rename({"capacity": limit}))
    caplog.clear()
    assert history_for(problem, orders)[0].orders.size.tolist() == problem.orders.size.tolist()
    assert [each.message for each in caplog.records if each.levelname == "WARNING"] == []
