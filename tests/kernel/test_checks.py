"""The checked build's assertions fire: insertion is given wrong legs, in a process that must abort."""

import os
import signal
import subprocess
import sys

import pytest
from support.direct import TRAVEL, ints
from support.street import street

from lastleg import kernel
from lastleg.model.units import NEVER, SECOND

pytestmark = pytest.mark.skipif(not hasattr(kernel, "_skewed"), reason="needs the build of scripts/sanitize")


def insert_one(skew, closes, max_ride):
    """The pickup is 10 s away, but insertion takes it to be `skew` further."""
    problem = street([(10, 20)], closes=[(closes, NEVER)], max_ride=max_ride)
    travel = kernel._skewed(problem.travel.compiled, skew)
    instance = kernel.Instance(problem.orders, problem.couriers, travel, True)
    search = kernel.Search(instance, TRAVEL, 0, TRAVEL, TRAVEL, ints([0]), ints([0]), 0)
    search.insert(ints([0]), kernel.Effort.EVERYWHERE)
    return search.left_out


@pytest.mark.parametrize("max_ride", [NEVER, 60 * SECOND], ids=["plain", "spanning"])
@pytest.mark.parametrize(
    ("skew", "closes", "invariant"),
    [
        (-1, NEVER, "insertion's price is the scheduler's"),
        (-1, 10 * SECOND - 1, "a position that insertion prices keeps the rules"),
        (1, 10 * SECOND, "insertion skips no cheaper position"),
    ],
    ids=["price", "feasibility", "skipped"],
)
def test_a_leg_that_is_a_millisecond_off_ends_the_process(skew, closes, invariant, max_ride):
    assert insert_one(0, closes, max_ride) == (closes < 10 * SECOND)
    # -S and this path give the child the same kernel, not that of the editable install.
    child = subprocess.run(
        [sys.executable, "-S", __file__, str(skew), str(closes), str(max_ride)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
    )
    assert child.returncode == -signal.SIGABRT, child.stderr
    assert invariant in child.stderr


if __name__ == "__main__":
    insert_one(*map(int, sys.argv[1:]))
