"""Every algorithm on days with nothing in them, or nothing to tell apart."""

import numpy as np
import polars as pl
import pytest
from support.crowds import allowed, day, worker

import lastleg
from lastleg.crowd.model import Crowd
from lastleg.crowd.online import ALGORITHMS, ONLINE, allocate, upper_bound

# Each with its optimum, which leaves no algorithm a choice that matters.
CROWDS = {
    "nothing": (Crowd(0, []), 0),
    "no parcels": (Crowd(0, [worker(2, [])] * 3), 0),
    "no workers": (Crowd(3, []), 0),
    "no offers": (Crowd(3, [worker(2, [])] * 3), 0),
    "no room": (Crowd(2, [worker(0, [1, 2])] * 3), 0),
    "no gain": (Crowd(2, [worker(2, [0, -1])] * 3), 0),
    "no budget": (Crowd(2, [worker(2, [1, 2], budget=0)] * 3), 0),
    "no time taken": (Crowd(2, [worker(2, [1, 2], [0, 0])] * 3), 3),
    "no time at all": (Crowd(2, [worker(2, [1, 2], [0, 0], budget=0)] * 3), 3),
    "no limits": (Crowd(2, [worker(2**62, [1, 2], budget=np.inf)] * 3), 3),
    "one pair": (Crowd(2, [worker(2, []), worker(0, [1]), worker(2, [0, 3], [0, 0])]), 3),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", CROWDS)
def test_an_awkward_crowd(name, algorithm):
    crowd, best = CROWDS[name]
    assert upper_bound(crowd) == pytest.approx(best)
    for expected in (None, 3):
        assert crowd.utility(allocate(crowd, algorithm, 0, expected)) == pytest.approx(best)
    assert allowed(crowd, allocate(crowd, algorithm, 0, 50, day(0, 3, 8)))
    assert allowed(day(0, 3, 8), allocate(day(0, 3, 8), algorithm, 0, 5, crowd))


WORKERS = [{"id": name, "capacity": 2, "time_budget": 60} for name in "vw"]
PARCELS = [{"id": "a"}, {"id": "b"}]
NO_OFFERS = pl.DataFrame(schema=["parcel", "worker", "utility", "seconds"])


def at(places, **values):
    return {f"{place}_{axis}": value for place in places.split() for axis, value in values.items()}


def on_one_spot(budget, **spot):
    return (
        [parcel | at("pickup dropoff", **spot) | {"fee": 1} for parcel in PARCELS],
        [w | at("start end", **spot) | {"pay_per_hour": 9, "time_budget": budget} for w in WORKERS],
    )


def with_legs(*legs):
    """Parcels wait at a and b, and everything goes from s to e."""
    parcels = [p | {"pickup_node": p["id"], "dropoff_node": "e", "fee": 1} for p in PARCELS]
    workers = [w | {"start_node": "s", "end_node": "e", "pay_per_hour": 0} for w in WORKERS]
    rows = [(*leg, 0) for leg in (*legs, "aa", "bb", "ss", "ee")]
    return parcels, workers, None, {"matrix": pl.DataFrame(rows, ["from", "to", "seconds"], orient="row")}


ONE_OFFER = pl.DataFrame([{"parcel": "b", "worker": "w", "utility": 1, "seconds": 0}])
DAYS = {
    "no offers": (PARCELS, WORKERS, NO_OFFERS, {}, 0),
    "one pair": (PARCELS, WORKERS, ONE_OFFER, {}, 1),
    "one spot on a plane": (*on_one_spot(60, x=0, y=0), None, {}, 2),
    "one spot and no budget": (*on_one_spot(0, lat=52.5, lon=13.4), None, {}, 2),
    "no legs": (*with_legs(), 0),
    "no way to b": (*with_legs("sa", "ae", "be", "se"), 1),
    "no direct way": (*with_legs("sa", "ae"), 1),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", DAYS)
def test_an_awkward_day_is_allocated_and_written(name, algorithm, tmp_path):
    *tables, travel, served = DAYS[name]
    found = lastleg.allocate(*tables, algorithm=algorithm, expected_workers=2, **travel)
    found.write(tmp_path)
    assert (len(found.allocation), len(found.unassigned)) == (served, 2 - served)


@pytest.mark.parametrize("algorithm", ONLINE)
@pytest.mark.parametrize("name", DAYS)
def test_an_awkward_day_as_it_happens(name, algorithm):
    parcels, workers, offers, travel, served = DAYS[name]
    allocator = lastleg.Allocator(algorithm, expected_workers=4, **travel)
    allocator.add_parcels([])
    assert allocator.arrive(workers[0]).allocation.is_empty()
    allocator.add_parcels(parcels)
    for each in [*workers, workers[0]]:
        mine = None if offers is None else offers.filter(pl.col("worker").cast(pl.String) == each["id"])
        allocator.arrive(each, mine)
    assert len(allocator.waiting) == 2 - served


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("missing", ["parcels", "workers"])
def test_an_empty_table_is_refused_by_name(missing, algorithm):
    tables = {"parcels": PARCELS, "workers": WORKERS}
    tables[missing] = pl.DataFrame(tables[missing]).clear()
    with pytest.raises(lastleg.InputError, match=f"has no {missing}"):
        lastleg.allocate(**tables, offers=NO_OFFERS, algorithm=algorithm)
