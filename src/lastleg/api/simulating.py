"""`simulate`"""

import time

from lastleg.api.result import Plan
from lastleg.model.problem import Problem, require_problem
from lastleg.running.own_policy import OwnPolicy
from lastleg.running.replaying import dispatch_settings, run_day


def simulate(
    problem: Problem,
    *,
    objective: str | None = None,
    policy: str | OwnPolicy = "lastleg",
    batch: float = 15,
    confirm: float = 900,
    seed: int = 0,
    reassign: bool = True,
    reposition: bool = True,
    noise: float = 0,
) -> Plan:
    """Replay a day in which each order becomes known only when it is placed.

    `policy` is a name, or your own object with a method `decide(now)`. It decides every `batch` seconds, and
    an order with a hard limit is accepted or declined within `confirm` seconds. `reassign` lets an order
    change courier until it is picked up, and `reposition` lets idle couriers be moved. With `noise`, real
    legs and stops differ from the planned ones by that share (a standard deviation), drawn from `seed`.
    """
    started = time.monotonic()
    require_problem(problem)
    settings = dispatch_settings(problem, objective, batch, confirm, seed, reassign, reposition)
    return Plan._of(run_day(problem, policy, settings, noise, started))
