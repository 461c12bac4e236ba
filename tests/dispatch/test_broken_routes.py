"""What our policy does when the routes that it is given cannot be driven as they stand."""

from dataclasses import replace

import numpy as np
import pytest
from support.street import street

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.policy import Lastleg
from lastleg.running.replaying import dispatch_settings
from lastleg.travel.table import Dense


@pytest.fixture
def situation():
    """The one courier has been given an order from place 10 to place 20, and starts work later."""
    problem = street([[10, 20]], couriers={"shift_start": 60_000})
    settings = dispatch_settings(problem, None, 15, 900, 0, True, True)
    dispatcher = Dispatcher(LiveTravel(problem.travel), Lastleg(), settings, problem.orders)
    dispatcher.sign_on(problem.couriers, 0)
    dispatcher.place(problem.orders, 0)
    dispatcher.tick(0)
    return dispatcher.situation(15_000)


def test_a_route_with_no_way_through_is_left_for_an_event_to_mend(situation):
    seconds = np.ones((101, 101)) - np.eye(101)
    seconds[10, 20] = np.inf
    cut = replace(situation.problem, travel=Dense(seconds, seconds, {"node": np.arange(101).astype(str)}))
    assert Lastleg().decide(replace(situation, problem=cut)).routes.stops.tolist() == [0, 1]


def test_a_route_that_breaks_any_other_rule_is_a_bug_that_is_told(situation):
    couriers = replace(situation.problem.couriers, capacity=np.zeros((1, 1), np.int64))
    with pytest.raises(RuntimeError, match=r"couriers \[0\] break a rule.\ncapacity"):
        Lastleg().decide(replace(situation, problem=replace(situation.problem, couriers=couriers)))
