"""What follows from a column's declaration."""

import json
import subprocess
import sys
from dataclasses import fields

import pytest

from lastleg.model.columns import Couriers, Orders
from lastleg.model.declared import ARRAYS

# The first step of adding a rule, in a process of its own, and then what each part makes of the column.
WITH_A_NEW_COLUMN = """
import json
from dataclasses import make_dataclass
from datetime import UTC

import numpy as np
import polars as pl

from lastleg.model import columns, declared
from lastleg.model.units import NEVER

new = declared.Declared("max_waiting", "duration", "most time spent waiting", "no limit", NEVER)
declared.TABLES["couriers"] += (new,)
declared.BY_KEY["couriers"][new.name], declared.ARRAYS["couriers"][new.name] = new, [new]
columns.Couriers = make_dataclass("Couriers", [new.name], bases=(columns.Couriers,), frozen=True)

import lastleg
from lastleg.service.engine.columns import Layout
from lastleg.service.http.bodies import Courier
from lastleg.service.store.export import _table


def refusal(attempt):
    try:
        attempt()
    except ValueError as error:
        return str(error)


orders = pl.DataFrame({"pickup_x": [1], "pickup_y": [1], "dropoff_x": [2], "dropoff_y": [2]})
couriers = pl.DataFrame({"start_x": [0, 0], "start_y": [0, 0], new.name: ["5 min", None]})
problem = lastleg.read(orders, couriers)
algorithms = ("fesi", "tac", "kmlp-fast", "exact")
records = [Courier(start_node="a", max_waiting=300).record(), Courier(start_node="a").record()]
live = Layout.of([], records).couriers(records, [0, 0], lambda places: np.zeros(2, int), [0, 0])
found = {
    "file": problem.couriers.max_waiting.tolist(),
    "dispatcher": live.max_waiting.tolist(),
    "openapi": Courier.model_json_schema()["properties"][new.name]["description"],
    "bad body": refusal(lambda: Courier(start_node="a", max_waiting=-1)),
    "export": _table(records, "couriers", UTC).to_dict(as_series=False)[new.name],
    "papers": [refusal(lambda: lastleg.plan(problem, algorithm=name)) for name in algorithms]
    + [refusal(lambda: lastleg.simulate(problem, policy=name)) for name in ("trendsharing", "gdp", "sidf")],
}
print(json.dumps(found))
"""


def test_a_new_column_reaches_files_requests_the_dispatcher_the_export_and_the_papers():
    found = json.loads(subprocess.check_output([sys.executable, "-c", WITH_A_NEW_COLUMN]))
    assert found["file"] == found["dispatcher"] == [300_000, 2**50]
    assert found["openapi"] == "most time spent waiting, in seconds"
    assert "greater than or equal to 0" in found["bad body"]
    assert found["export"] == ["300", None]
    assert ["cannot honour max_waiting." in refusal for refusal in found["papers"]] == [True] * 7


@pytest.mark.parametrize(
    ("what", "model", "internal"),
    [
        (
            "orders",
            Orders,
            {"window_gaps", "at_depot", "reloads", "count", "earlier_courier", "move_cost"}
            | {"worth", "typed_service", "typed_setup"},
        ),
        (
            "couriers",
            Couriers,
            {"rest", "depot", "last_stop", "under_way", "rested", "worked", "empties"}
            | {
                "pace",
                "kind",
                "max_stops",
                "cost_per_task_hour",
                "takes_every_break",
                "break_gaps",
                "break_load",
            },
        ),
    ],
)
def test_each_array_of_the_model_is_declared_or_internal(what, model, internal):
    assert {field.name for field in fields(model)} == {*ARRAYS[what], *internal}
