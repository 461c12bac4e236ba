"""`simulate`"""

import time
from collections.abc import Sequence

from lastleg.api.result import Plan
from lastleg.model.problem import Problem, require_problem
from lastleg.reading.values.table import Source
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
    history: Source | Sequence[Source] | None = None,
    hindsight: bool = False,
) -> Plan:
    """Replay a day in which each order becomes known only when it is placed.

    `policy` is a name, or your own object with a method `decide(now)`. It decides every `batch` seconds, and
    an order with a hard limit is accepted or declined within `confirm` seconds. `reassign` lets an order
    change courier until it is picked up, and `reposition` lets idle couriers be moved. With `noise`, real
    legs and stops differ from the planned ones by that share (a standard deviation), drawn from `seed`.

    `history` is earlier days' orders, as one table or a list of them, from which the policy learns what is
    likely to come. With `hindsight`, the summary also has the figures of a plan that knew every order.
    """
    started = time.monotonic()
    require_problem(problem)
    settings = dispatch_settings(problem, objective, batch, confirm, seed, reassign, reposition)
    return Plan._of(
        run_day(problem, policy, settings, noise, started, history=history, in_hindsight=bool(hindsight))
    )
