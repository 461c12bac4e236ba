"""Draws the orders that may be placed in the next hours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.foresight.known import LONGEST_AGO, History, shifted
from lastleg.model.columns import Orders
from lastleg.model.time_cells import HOUR
from lastleg.model.units import ANYONE, NEVER, NO_GROUP, NOWHERE, Flags, Floats, Ints

RECENT, FEWEST_RECENT = HOUR, 20  # what the day so far is taken to go on like: so long, or so many orders
LONG_SILENCE = 2 * HOUR  # after which no more orders are expected, unless a longer one has ended before
USUAL_DAY, LIKELIEST_END = 5 * HOUR, 0.3  # about how long orders come for
TRUST = 30  # orders: until the day has had about so many, history says how busy it is
MOST_OF_A_DAY = 4000  # orders of history that are drawn from


class Pattern(NamedTuple):
    """One way in which the day may go on."""

    models: Ints  # rows of the pool
    placed: Ints  # when an order like each would come
    rate: float = 1  # how many would
    keeps_windows: bool = False  # whether windows are times of day, and do not follow `placed`
    like_today: bool = False  # whether the models only say when orders come, and the day's what they are like


class Forecast(NamedTuple):
    pool: Orders  # the day so far, and then some of history
    located: Flags
    today: int  # how many of the pool are the day's
    patterns: list[Pattern]

    @property
    def expects_any(self) -> bool:
        return any(len(each.models) for each in self.patterns)

    @property
    def is_from_history(self) -> bool:
        return any((each.models >= self.today).any() for each in self.patterns)

    def until(self, time: int) -> "Forecast":
        cut = [
            each._replace(models=each.models[each.placed <= time], placed=each.placed[each.placed <= time])
            for each in self.patterns
        ]
        return self._replace(patterns=cut)

    def sample(self, random: np.random.Generator, number: int) -> Orders:
        """An order has the times and size of one and the places of another, so that none comes twice."""
        if not self.patterns:
            return self.pool.take(np.zeros(0, np.int64))
        pool, pattern = self.pool, self.patterns[number % len(self.patterns)]
        copies = (pattern.rate + random.random(len(pattern.models))).astype(np.int64)
        models, placed = np.repeat(pattern.models, copies), np.repeat(pattern.placed, copies)
        if pattern.like_today:
            models = self._of_today(models, placed, pattern.keeps_windows, random)
        orders = shifted(pool.take(models), (placed - pool.placed[models]) * (not pattern.keeps_windows))
        donors = self._donors(models, random)
        drawn = replace(
            orders,
            placed=placed,
            place=pool.place[donors],
            skills=pool.skills[donors],
            at_depot=pool.at_depot[donors],
            reloads=pool.reloads[donors],
            setup=pool.setup[donors],
            courier=np.full(len(placed), ANYONE),
            group=np.full(len(placed), NO_GROUP),
            prize=np.full(len(placed), np.inf),
        )
        return drawn.take(np.flatnonzero(self.located[donors]))

    def _of_today(self, models: Ints, placed: Ints, keeps_windows: bool, random: np.random.Generator) -> Ints:
        """In place of each, one of the day's orders that could still be placed then, if there is one."""
        deadline = _deadlines(self.pool)[: self.today]
        in_turn, notice = (
            np.argsort(deadline, kind="stable"),
            (deadline - self.pool.placed[: self.today]).min(),
        )
        over = np.searchsorted(deadline[in_turn], placed + notice) * keeps_windows
        picks = random.integers(np.minimum(over, self.today - 1), self.today)
        return np.where(over < self.today, in_turn[picks], models)

    def _donors(self, models: Ints, random: np.random.Generator) -> Ints:
        """Orders with the same kinds of stop, if the day has had any such or none at all."""
        shape, donors = (self.pool.place != NOWHERE) @ np.array([1, 2]), models.copy()
        for each in np.unique(shape[models]).tolist():
            alike, own = np.flatnonzero((shape == each) & self.located), shape[models] == each
            if self.today and each not in shape[: self.today]:
                alike = np.arange(self.today)
            if len(alike):
                donors[own] = random.choice(alike, np.count_nonzero(own))
        return donors


def forecast(today: Orders, history: History | None, now: int, until: int) -> Forecast:
    """Each day of history is a pattern, as it was and with the day's kind of orders.

    Without history, the day goes on as it has of late.
    """
    pool, located, patterns = today, np.ones(len(today), bool), []
    if history is not None:
        rows, by = history.between(now, until)
        kept = np.arange(0, len(rows), len(rows) // (MOST_OF_A_DAY * history.days) + 1)
        rate, rows, by = history.thinned * len(rows) / max(len(kept), 1), rows[kept], by[kept]
        pool = today.join(shifted(history.orders.take(rows), by))
        located = np.append(located, history.located[rows])
        for day, busier in enumerate(busier_than(today, history, now).tolist()):
            models = len(today) + np.flatnonzero(history.day[rows] == day)
            patterns.append(Pattern(models, pool.placed[models], rate * busier))
        if len(today) >= TRUST:
            keeps = _keeps_windows(today)
            patterns += [each._replace(keeps_windows=keeps, like_today=True) for each in patterns]
    if not any(len(each.models) for each in patterns) and (history is None or _outlasts(today, history, now)):
        patterns = _going_on(today, now, until)
    return Forecast(pool, located, len(today), patterns)


def busier_than(today: Orders, history: History, now: int) -> Floats:
    """For each day of history: the orders of late, as a multiple of that day's at the same hours."""
    since = max(now - 2 * RECENT, int(today.placed[0]) - 1) if len(today) else now - 2 * RECENT
    then = history.thinned * np.bincount(history.day[history.between(since, now)[0]], minlength=history.days)
    return np.clip((np.count_nonzero(today.placed > since) + TRUST) / (then + TRUST), 0, 1 + (then > 0))


def _outlasts(today: Orders, history: History, now: int) -> bool:
    """Whether orders keep coming at hours when none did before, so that history has nothing to say."""
    return (
        len(today) > 0
        and len(history.between(max(int(today.placed[-1]) - RECENT, now - LONGEST_AGO), now)[0]) == 0
    )


def is_over(today: Orders, now: int) -> bool:
    """Whether orders seem to have stopped coming."""
    return len(today) == 0 or now - today.placed[-1] >= np.diff(today.placed).max(initial=LONG_SILENCE)


def chance_of_ending(today: Orders, now: int, until: int) -> float:
    """That no more orders come, when there is no history to say. It grows as the day wears on."""
    return min((until - now) * (now - int(today.placed[0])) / USUAL_DAY**2, LIKELIEST_END)


def _going_on(today: Orders, now: int, until: int) -> list[Pattern]:
    """The recent orders, over and over. That keeps the rhythm of orders that come in waves."""
    if is_over(today, now):
        return []
    placed, last = today.placed, int(today.placed[-1])
    gaps = np.diff(np.unique(placed))
    if len(gaps) > 1 and now - last >= gaps.max():  # a wave has not come
        return []
    first = int(np.searchsorted(placed, min(last - RECENT + 1, placed[-FEWEST_RECENT:][0])))
    if first > 0:
        period = last - int(placed[first - 1])
    else:
        period = max(last - int(placed[0]) + int(gaps.mean() if len(gaps) else RECENT), now - int(placed[0]))
    rounds = np.arange(
        1, min((until - int(placed[first])) // period, MOST_OF_A_DAY // (len(placed) - first) + 1) + 1
    )
    times = (placed[first:] + period * rounds[:, None]).ravel()
    models, coming = np.tile(np.arange(first, len(placed)), len(rounds)), (times > now) & (times <= until)
    return [Pattern(models[coming], times[coming], 1, _keeps_windows(today))]


def _deadlines(orders: Orders) -> Ints:
    deadline: Ints = np.minimum(orders.closes.min(axis=1), orders.due)
    return deadline


def _keeps_windows(today: Orders) -> bool:
    """Whether the later orders' deadlines are more like the earlier ones' as they were, or moved along."""
    deadline = _deadlines(today)
    placed, deadline = today.placed[deadline < NEVER], deadline[deadline < NEVER]
    if len(placed) == 0 or placed[0] == placed[-1]:
        return bool(len(placed) and np.ptp(deadline) > RECENT)
    late = placed >= max(placed[len(placed) // 2], placed[0] + 1)
    # Orders that could no longer be served would not have been placed.
    possible = deadline[~late][deadline[~late] >= deadline[late].min()]
    moved = (deadline - placed)[~late].mean() + placed[late].mean()
    return len(possible) > len(placed) / 20 and bool(
        abs(possible.mean() - deadline[late].mean()) < abs(moved - deadline[late].mean())
    )
