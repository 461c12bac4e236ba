"""Plans a draft in the background, around its locks, and has the best routes so far to show."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lastleg.errors import InputError
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, DROPOFF, NO_GROUP, NOWHERE, PICKUP
from lastleg.planning.optimiser import optimise
from lastleg.planning.settings import Progress, Settings
from lastleg.service.drafting.arrangement import Arrangement, Roster
from lastleg.service.drafting.inserting import Inserter
from lastleg.service.drafting.intake import noting
from lastleg.service.refusal import Refusal

log = logging.getLogger("lastleg")


class Search:
    def __init__(
        self,
        roster: Roster,
        before: Arrangement,
        objective: Objective,
        seconds: float | None,
        keep: Callable[[Arrangement], None],
    ) -> None:
        """`keep` is given the outcome, in the search's own thread."""
        self.roster, self.before, self.objective, self._keep = roster, before, objective, keep
        self.problem = roster.problem.under(objective)
        self.done, self.round, self.fault = 0.0, 0, ""
        self._open = np.setdiff1d(before.working(), np.array(list(before.locked_routes), np.int64))
        if not len(self._open):
            raise Refusal(409, "Every driver is off or has a locked route. Free one, and plan again.")
        self._best: Sequences | None = None
        deadline = None if seconds is None else time.monotonic() + seconds
        self._settings = Settings(deadline, progress=self._note, on_best=self._take)
        self._thread = threading.Thread(target=self._run, name="draft", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        """Returns once the best routes are kept."""
        self._settings.stop.set()
        self._thread.join()

    @property
    def best(self) -> Arrangement | None:
        return None if self._best is None else self._whole(self._best)

    def _note(self, progress: Progress) -> None:
        self.done = progress.done

    def _take(self, best: Sequences) -> None:
        if self._best is None or best.differs_from(self._best).any():
            self._best, self.round = best, self.round + 1

    def _run(self) -> None:
        if sys.platform == "linux":  # where it holds for this thread and its own alone
            os.nice(10)  # requests and the live fleet come first
        try:
            rest = self._rest()
            with noting([]):
                found = optimise(rest, self.objective, self._settings, self._start(rest))
            plan = self._with_every_lock(self._whole(found))
            left_out = np.flatnonzero(~plan.sequences.served(len(self.problem.orders)))
            self._keep(replace(plan, tried=frozenset(left_out.tolist())))
        except (InputError, Refusal) as error:
            self.fault = str(error)
        except Exception:
            log.warning("Planning a draft failed.", exc_info=True)
            self.fault = "Planning failed, and the routes are as they were. See the server's log."

    def _rest(self) -> Problem:
        """All the orders, for the open couriers. What is not theirs to plan has no place."""
        problem, before, orders = self.problem, self.before, self.problem.orders
        owners, locked = before.owners(len(orders)), np.zeros(len(orders), bool)
        locked[list(before.locked_orders)] = True
        frozen, held = np.isin(owners, list(before.locked_routes)), locked & (owners != ANYONE)
        tied = np.isin(orders.group, orders.group[frozen]) & (orders.group != NO_GROUP) & ~held
        orders = replace(
            orders,
            place=np.where((frozen | tied | (locked & ~held))[:, None], NOWHERE, orders.place),
            courier=np.where(held, owners, orders.courier),
            priority=np.where(held, orders.priority.max() + 1, orders.priority),
            prize=np.where(held, np.inf, orders.prize),
        )
        return problem.with_orders(orders).part(np.arange(len(orders)), self._open)

    def _start(self, rest: Problem) -> Sequences | None:
        """The open routes, but for the orders that they may not have, or have the wrong way round."""
        start = self.before.sequences.of_couriers(self._open)
        turn = np.full((len(rest.orders), 2), -1)
        turn.ravel()[start.stops] = np.arange(len(start.stops))
        sound = (rest.orders.first_place != NOWHERE) & (
            (turn[:, DROPOFF] < 0) | (turn[:, PICKUP] < turn[:, DROPOFF])
        )
        start = start.where(sound[start.stops >> 1])
        return start if len(start.stops) else None

    def _whole(self, found: Sequences) -> Arrangement:
        routes = {who: tuple(found.route(at).tolist()) for at, who in enumerate(self._open.tolist())}
        return self.before.with_routes(routes)

    def _with_every_lock(self, plan: Arrangement) -> Arrangement:
        """The search drops a locked order that breaks a rule. The dispatcher's word outranks the rule."""
        count, inserter = len(self.problem.orders), Inserter(self.problem)
        had, has = self.before.owners(count), plan.owners(count)
        for row in sorted(plan.locked_orders):
            if has[row] == ANYONE and (who := int(had[row])) != ANYONE:
                plan = plan.with_routes(
                    {who: inserter.best(who, plan.routes[who], self.roster.stops[row]).route}
                )
        return plan
