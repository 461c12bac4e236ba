"""When to start the steps of a given route, if its windows may be missed."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from lastleg.model.units import Floats

Window = tuple[float, float]
Gap = tuple[int, int, float]  # two steps, and the least time from the start of one to that of the other

_TOLERANCE = 1e-5  # seconds, by which a later aim may spoil an earlier one


def least_violating(
    windows: Sequence[Sequence[Window]], forced: Sequence[Window], gaps: Sequence[Gap]
) -> tuple[Floats, list[Window]] | None:
    """Each step's start, and the window that it is held to. None if the `forced` spans cannot be kept.

    The seconds outside windows are least in sum; then the route is shortest; then each step is earliest.
    """
    earliest = np.array([span[0] for span in forced], np.float64)
    for one, other, least in sorted(gaps, key=lambda gap: gap[1]):
        earliest[other] = max(earliest[other], earliest[one] + least)
    if (earliest > np.array([span[1] for span in forced]) + _TOLERANCE).any():
        return None
    # The solver is given small numbers. No step need start after the last opening and all the work.
    openings = [opens for each in (*windows, forced) for opens, _ in each if 0 < opens < math.inf]
    zero, work = min(openings, default=0), sum(gap[2] for gap in gaps)
    last = max(openings, default=0) + work
    spans = [(opens - zero, min(closes, last) - zero) for opens, closes in forced]
    near = [[(opens - zero, min(closes, last) - zero) for opens, closes in each] for each in windows]
    chosen = [0] * len(windows)
    if any(len(each) > 1 for each in windows):
        chosen = _solved(near, spans, gaps)[1]
    # Once the windows are chosen, no tolerance on whole numbers can blur the times.
    starts = _solved([[each[at]] for each, at in zip(near, chosen, strict=True)], spans, gaps)[0]
    return starts + zero, [each[at] for each, at in zip(windows, chosen, strict=True)]


def _solved(
    windows: Sequence[Sequence[Window]], spans: Sequence[Window], gaps: Sequence[Gap]
) -> tuple[Floats, list[int]]:
    """The unknowns are each step's start, then its violation, then whether it takes each later window."""
    count = len(windows)
    choices = (2 * count + np.cumsum([0, *(len(each) - 1 for each in windows)])).tolist()
    rows: list[tuple[dict[int, float], float]] = [({b: 1, a: -1}, least) for a, b, least in gaps]  # at least
    for step, ((opens, closes), *later) in enumerate(windows):
        others = list(enumerate(later, choices[step]))
        rows.append(({step: 1, count + step: 1} | {at: opens - each[0] for at, each in others}, opens))
        rows.append(({step: -1, count + step: 1} | {at: each[1] - closes for at, each in others}, -closes))
        if others:
            rows.append(({at: -1 for at, _ in others}, -1))
    lower, upper = np.zeros(choices[-1]), np.ones(choices[-1])
    (lower[:count], upper[:count]), upper[count : 2 * count] = np.array(spans).T, np.inf
    whole = (np.arange(choices[-1]) >= 2 * count).astype(np.int64)

    cells = [(row, at, factor) for row, (terms, _) in enumerate(rows) for at, factor in terms.items()]
    row, column, factors = zip(*cells, strict=True)
    matrix = coo_array((factors, (row, column)), (len(rows), choices[-1]))
    rules = [LinearConstraint(matrix.tocsr(), [least for _, least in rows])]
    aims = np.zeros((3, choices[-1]))
    aims[0, count : 2 * count], aims[1, [0, count - 1]], aims[2, :count] = 1, (-1, 1), 1
    found = None
    for aim in aims:
        outcome = milp(
            aim, integrality=whole, bounds=Bounds(lower, upper), constraints=rules, options={"mip_rel_gap": 0}
        )
        if outcome.x is None:  # rounding can put the last aim's best out of reach, and then that stands
            break
        found = outcome.x
        rules.append(LinearConstraint(aim, ub=aim @ found + _TOLERANCE))
    if found is None:
        raise RuntimeError(f"A bug in lastleg: a route could not be timed ({outcome.message}).")
    taken = (np.append(0.5, found[first:last]) for first, last in pairwise(choices))
    return found[:count], [int(each.argmax()) for each in taken]
