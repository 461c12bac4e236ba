"""The best allocation with every worker known, and an upper bound on it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from lastleg.crowd.knapsack import best_set, top
from lastleg.crowd.model import Crowd
from lastleg.model.units import Floats, Ints

EXACT_PAIRS = 1000  # up to here, an integer program
EXACT_SECONDS = 20
PASSES = 5  # over the workers, after rounding
ROUNDS = 60  # of column generation; the bound is valid after any of them


@dataclass(frozen=True)
class Pairs:
    """Some offers of every worker, laid end to end."""

    worker: Ints
    parcel: Ints
    utility: Floats
    seconds: Floats

    @classmethod
    def of(cls, crowd: Crowd, rows: list[Ints]) -> "Pairs":
        offers = [worker.offers.take(some) for worker, some in zip(crowd.workers, rows, strict=True)]
        return cls(
            np.repeat(np.arange(len(rows)), [len(some) for some in rows]),
            np.concatenate([o.parcel for o in offers]),
            np.concatenate([o.utility for o in offers]),
            np.concatenate([o.seconds for o in offers]),
        )

    def owners(self, crowd: Crowd, chosen: Ints) -> Ints:
        owner = np.full(crowd.parcels, -1, dtype=np.int64)
        owner[self.parcel[chosen]] = self.worker[chosen]
        return owner

    def constraints(self, crowd: Crowd) -> tuple[csr_array, Floats]:
        """A row for each parcel, then for each worker's room, then for their time as a share of budget."""
        size, workers = len(self.parcel), len(crowd.workers)
        budgets = np.array([max(worker.budget, 1e-9) for worker in crowd.workers])
        rows = np.concatenate(
            [self.parcel, crowd.parcels + self.worker, crowd.parcels + workers + self.worker]
        )
        entries = np.concatenate([np.ones(2 * size), self.seconds / budgets[self.worker]])
        limits = np.ones(crowd.parcels + 2 * workers)
        limits[crowd.parcels : crowd.parcels + workers] = [
            max(worker.capacity, 0) for worker in crowd.workers
        ]
        return csr_array((entries, (rows, np.tile(np.arange(size), 3))), shape=(len(limits), size)), limits


def solve(crowd: Crowd) -> Ints:
    """Each parcel's worker or -1: by flow, integer program or rounded LP, whichever first applies."""
    size = sum(len(worker.usable()) for worker in crowd.workers)
    if not size:
        return np.full(crowd.parcels, -1, dtype=np.int64)
    if not _budgets_bind(crowd):
        return _flow(crowd)
    _, pairs, shares = relax(crowd)
    found = [_improve(crowd, pairs.owners(crowd, np.flatnonzero(shares > 0.5 + 1e-6)))]
    if size <= EXACT_PAIRS:
        found.append(_improve(crowd, _integer_program(crowd)))
    return max(found, key=crowd.utility)


def bound(crowd: Crowd) -> float:
    return relax(crowd)[0] if any(len(worker.usable()) for worker in crowd.workers) else 0.0


def relax(crowd: Crowd) -> tuple[float, Pairs, Floats]:
    """The LP by column generation: a bound, the pairs used and the share of each."""
    prices = np.zeros(crowd.parcels)
    room, time = np.zeros((2, len(crowd.workers)))
    columns = [np.zeros(0, dtype=np.int64) for _ in crowd.workers]
    least, reached, shares = np.inf, 0.0, np.zeros(0)
    for _ in range(ROUNDS):
        # Any prices of parcels and time give a bound, once each worker takes the best at those prices.
        total, grown = prices.sum(), []
        for j, worker in enumerate(crowd.workers):
            rows = worker.usable()
            offers = worker.offers.take(rows)
            net = offers.utility - prices[offers.parcel] - time[j] * offers.seconds / max(worker.budget, 1e-9)
            best = top(net, 2 * worker.capacity + 4)
            total += time[j] + np.maximum(net[best][top(net[best], worker.capacity)], 0).sum()
            grown.append(np.union1d(columns[j], rows[best[net[best] > room[j]]]))
        least = min(least, total)
        if len(shares) and least - reached <= 1e-7 * least:
            break
        columns = grown
        pairs = Pairs.of(crowd, columns)
        matrix, limits = pairs.constraints(crowd)
        scale = pairs.utility.max()
        result = linprog(-pairs.utility / scale, A_ub=matrix, b_ub=limits)  # type: ignore[call-overload]
        if result.x is None or result.fun is None:
            raise RuntimeError(f"The allocation LP failed: {result.message}")
        reached, shares = -result.fun * scale, result.x
        duals = np.maximum(-result["ineqlin"]["marginals"], 0) * scale
        prices, (room, time) = duals[: crowd.parcels], duals[crowd.parcels :].reshape(2, -1)
    return float(least), pairs, shares


def _budgets_bind(crowd: Crowd) -> bool:
    for worker in crowd.workers:
        seconds = worker.offers.seconds[worker.usable()]
        if seconds[top(seconds, worker.capacity)].sum() > worker.budget:
            return True
    return False


def _flow(crowd: Crowd) -> Ints:
    from pylmcf import Graph

    # The others cannot take more than all the room there is, so a worker needs only that many offers.
    room = [min(max(worker.capacity, 0), crowd.parcels) for worker in crowd.workers]
    rows = [w.usable()[top(w.offers.utility[w.usable()], sum(room))] for w in crowd.workers]
    pairs = Pairs.of(crowd, rows)
    sink = crowd.parcels + len(room)
    # An arc for each offer, then one to the sink from each parcel, which leaves it unassigned, and worker.
    tails = np.concatenate([pairs.parcel, np.arange(sink)])
    heads = np.concatenate([crowd.parcels + pairs.worker, np.full(sink, sink)])
    limits = np.concatenate([np.ones_like(pairs.parcel), [1] * crowd.parcels + room])
    # The solver takes no negative cost, so a parcel pays for what it earns less than the best offer.
    best = 10**10
    earns = np.rint(pairs.utility / pairs.utility.max() * best).astype(np.int64)
    costs = np.concatenate([best - earns, [best] * crowd.parcels + [0] * len(room)])
    arcs = np.lexsort((heads, tails))  # as the solver needs them
    flow = Graph(sink + 1, tails[arcs], heads[arcs])
    flow.set_edge_capacities(limits[arcs])
    flow.set_edge_costs(costs[arcs])
    flow.set_node_supply(np.array([1] * crowd.parcels + [0] * len(room) + [-crowd.parcels]))
    flow.solve()
    used = arcs[flow.result() > 0]
    return pairs.owners(crowd, used[used < len(earns)])


def _integer_program(crowd: Crowd) -> Ints:
    pairs = Pairs.of(crowd, [worker.usable() for worker in crowd.workers])
    matrix, limits = pairs.constraints(crowd)
    result = milp(
        -pairs.utility,
        integrality=np.ones(len(pairs.parcel), dtype=np.int64),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, ub=limits),
        options={"time_limit": EXACT_SECONDS, "mip_rel_gap": 0},
    )
    return pairs.owners(crowd, np.flatnonzero([] if result.x is None else result.x > 0.5))


def _improve(crowd: Crowd, owner: Ints) -> Ints:
    """Each worker chooses again, paying for a taken parcel what it earns. This also mends an overrun."""
    earns = np.zeros(crowd.parcels)
    for j, worker in enumerate(crowd.workers):
        mine = np.flatnonzero(owner[worker.offers.parcel] == j)
        earns[worker.offers.parcel[mine]] = worker.offers.utility[mine]
    for _ in range(PASSES):
        before = owner.copy()
        for j, worker in enumerate(crowd.workers):
            offers = worker.offers
            mine = np.flatnonzero(owner[offers.parcel] == j)
            owner[offers.parcel[mine]], earns[offers.parcel[mine]] = -1, 0
            value = offers.utility - earns[offers.parcel]
            best = best_set(value, offers.seconds, worker.capacity, worker.budget)
            fits = len(mine) <= worker.capacity and offers.seconds[mine].sum() <= worker.budget
            if fits and value[mine].sum() >= value[best].sum():
                best = mine
            owner[offers.parcel[best]], earns[offers.parcel[best]] = j, offers.utility[best]
        if (owner == before).all():
            break
    return owner
