"""The kernel's lean search: a quicker one, where only cost counts and the rules are common."""

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.refusals import rules_in
from lastleg.model.routes import Sequences
from lastleg.model.units import Floats, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.search.drafts import Cooling, Draft, Totals
from lastleg.planning.timing import compiled

# A problem with any other rule goes to the general search. So does one whose mix of these the kernel refuses.
HONOURED = (
    *("one_place", "placed", "opens", "closes", "service", "setup", "priority", "skills", "courier"),
    *("return_size", "prize", "group", "at_depot", "end", "shift_start", "shift_end", "speed", "profile"),
    *("max_orders", "max_distance", "max_travel", "max_duration", "break_by", "break_every", "traffic"),
)


def suits_lean(problem: Problem, objective: Objective) -> bool:
    timely = any(
        each.latency or each.tardiness or each.makespan or each.squares
        for each in (objective.first, objective.second)
    )
    return not timely and set(rules_in(problem)) <= set(HONOURED)


class LeanEngine:
    """What the searches of one problem share. They move the orders that a plan serves, and add no other."""

    def __init__(self, layout: kernel.Layout, fewest_couriers: bool, most_couriers: int) -> None:
        self.layout, self.fewest_couriers, self.most_couriers = layout, fewest_couriers, most_couriers

    @staticmethod
    def of(problem: Problem, objective: Objective, plan: Draft) -> "LeanEngine | None":
        layout = kernel.Layout.of(compiled(problem), kinds(problem.couriers)[1])
        fewest = objective.first.couriers > 0
        most = int(np.count_nonzero(plan.sequences.lengths)) if fewest else len(problem.couriers)
        return None if layout is None else LeanEngine(layout, fewest, most)

    def start(self, plan: Draft, seed: int) -> "LeanSearch":
        routes = plan.sequences
        prices = np.zeros((len(routes.lengths), 2)) if plan.prices is None else plan.prices
        search = self.layout.search(self.fewest_couriers, seed)
        broken = search.load(routes.offsets, routes.stops, prices, self.most_couriers)
        return LeanSearch(search, routes.of_couriers(broken).stops >> 1)


class LeanSearch:
    def __init__(self, search: kernel.LeanSearch, dropped: Ints) -> None:
        self.search, self.dropped = search, dropped

    def anneal(self, steps: int, cooling: Cooling, seconds: float) -> int:
        return self.search.anneal(steps, *cooling, seconds)

    def squeeze(self, steps: int, seconds: float) -> int:
        return self.search.squeeze(steps, seconds)

    def tolerate(self, share: float) -> None:
        self.search.tolerate(share)

    def insert(self, orders: Ints) -> bool:
        return self.search.insert(np.union1d(orders, self.dropped))

    def focus(self, orders: Ints) -> None:
        self.search.focus(orders)

    def current(self) -> Draft:
        return _draft(self.search.current(), self.search.prices().reshape(-1, 2))

    def best(self) -> Draft:
        return _draft(self.search.best(), None)

    @property
    def tally(self) -> tuple[int, int]:
        return self.search.tally


def _draft(plan: tuple[Ints, Ints, tuple[float, ...], bool], prices: Floats | None) -> Draft:
    offsets, stops, totals, sound = plan
    return Draft(Sequences(offsets, stops), Totals(*totals), sound, prices)
