"""Which of the orders' loads each of the fleet's limits is for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lastleg.reading.meaning.answers import IGNORE
from lastleg.reading.meaning.columns.amounts import (
    add_up,
    convert_load,
    is_labelled,
    is_return,
    kind_words,
    label_of,
    measure_of,
    stated_suffix,
)
from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.headers import Guess, header_words, without_bracket
from lastleg.reading.meaning.quantities.returns import match_returns
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import LOAD_UNITS
from lastleg.reading.values.table import column_key
from lastleg.reading.words import squeezed


def _own_suffix(column: Column) -> str:
    words = measure_of(column) or column_key(label_of(column) if column.guess.rest else "")
    return "_" + (re.sub(r"\W+", "_", words).strip("_") or str(_number(column)))


def _number(column: Column) -> int:
    """Of `Load 2` and `Capacity 2`."""
    stated = re.fullmatch(r"_#?(\d{1,3})", stated_suffix(column) or "")
    return int(stated[1]) if stated else max(column.guess.number, 1)


def _is_bare(column: Column) -> bool:
    """It does not say what it is a load of."""
    return not (
        measure_of(column) or kind_words(column) or re.search(r"[^_#\d]", stated_suffix(column) or "")
    )


def _is_usual(column: Column) -> bool:
    """What a bare capacity most often limits."""
    usual = _is_bare(column) or measure_of(column) == "weight"
    return usual and column.guess.sure and _number(column) == 1 and not is_labelled(column)


def _is_plain(column: Column) -> bool:
    """Called just `Weight`, `Demand` or `Qty`, with or without a unit."""
    words = header_words(without_bracket(column.header))
    named = any(word.ideas & {"load", "quantity", "load:weight"} for word in words[:1])
    return named and column.guess.sure and all("load_unit" in word.ideas for word in words[1:])


def _have_one_bracket(load: Column, limit: Column) -> bool:
    """As `Weight (cwt)` and `Capacity (cwt)` have."""
    one, other = (squeezed(each.header.removeprefix(without_bracket(each.header))) for each in (load, limit))
    return bool(one) and one == other and limit.guess.sure and measure_of(limit) in ("", measure_of(load))


def _have_one_name(load: Column, limit: Column) -> bool:
    return stated_suffix(load) is not None and stated_suffix(load) == stated_suffix(limit)


def _have_one_word(load: Column, limit: Column) -> bool:
    return bool(kind_words(load)) and (kind_words(load), measure_of(load)) == (
        kind_words(limit),
        measure_of(limit),
    )


def _have_one_measure(load: Column, limit: Column) -> bool:
    alike = bool(measure_of(load)) and measure_of(load) == measure_of(limit)
    return (
        alike
        and _number(load) == _number(limit)
        and not (stated_suffix(load) and stated_suffix(limit) and kind_words(load) and kind_words(limit))
    )


def _have_one_number(load: Column, limit: Column) -> bool:
    return _is_bare(load) and _is_bare(limit) and _number(load) == _number(limit)


@dataclass
class Matching:
    orders: Sheet
    couriers: Sheet | None
    loads: list[Column]  # those that are still to be matched
    limits: list[Column]
    taken: set[str] = field(default_factory=set)  # suffixes

    def pair_all(self, alike: Callable[[Column, Column], bool]) -> None:
        for limit in list(self.limits):
            found = [load for load in self.loads if alike(load, limit)]
            if found and limit in self.limits and self.couriers:
                rivals = [other for other in self.limits if alike(found[0], other)]
                self.pair(_best(self.orders, found, self.loads), _best(self.couriers, rivals, self.limits))

    def pair(self, load: Column, limit: Column | None, suffix: str | None = None) -> None:
        """With no `limit`, that of --capacity or none."""
        stated = [
            each
            for each in (suffix, stated_suffix(load), limit and stated_suffix(limit))
            if isinstance(each, str)
        ]
        only = _is_plain(load) and len(self.loads) == 1
        usual = not limit or only or _is_usual(load) or (_is_bare(limit) and _number(limit) == 1)
        choices = [*stated, *([""] if usual else []), _own_suffix(load)]
        suffix = next((each for each in choices if each not in self.taken), f"_{len(self.taken) + 1}")
        self.taken.add(suffix)
        load.use(f"size{suffix}")
        self.loads.remove(load)
        if limit and self.couriers:
            limit.use(f"capacity{suffix}")
            self.limits.remove(limit)
            _mind_thousands(self.orders, load, self.couriers, limit)
            convert_load(self.couriers, limit, load.unit, up=False)

    def naming(self, load: Column, limit: Column) -> Answer:
        suffix, couriers = stated_suffix(limit) or _own_suffix(limit), self.couriers or self.orders
        options = self.orders.options((load, f"size{suffix}")) + couriers.options(
            (limit, f"capacity{suffix}")
        )
        return Answer(f"{limit.header} limits {load.header}", options)


def _best(sheet: Sheet, rivals: list[Column], pool: list[Column]) -> Column:
    """Columns that the user gave one name are added up. Of other equals, only the user knows."""

    def standing(column: Column) -> tuple[bool, ...]:
        vague = not column.guess.sure, column.ideas.isdisjoint({"total", "max", "capacity"})
        return not column.chosen, not column.guess.own, not column.values.sample, *vague

    best, *rest = sorted(rivals, key=standing)
    equals = [other for other in rest if standing(other) == standing(best)]
    if equals and best.chosen:
        add_up(sheet, best, equals)
    elif differing := [other for other in equals if not other.text.equals(best.text)]:
        name = best.guess.name.partition("_")[0] + (
            "" if measure_of(best) in ("", "weight") else _own_suffix(best)
        )
        summed = [sheet.answer("they add up to one load", *((each, name) for each in (best, *differing)))]
        single = _one_of(sheet, [best, *differing], name)
        answers = summed + single if sheet.what == "orders" and not best.guess.sure else single + summed
        sheet.doubt(
            [best, *differing], "these seem to measure the same thing. Which counts?", *answers, blocking=True
        )
    for other in rest:
        if other in equals or not other.guess.own:
            pool.remove(other)
            if (
                not (other in equals or other.text.equals(best.text))
                and other.guess.sure
                and other.values.sample
            ):
                sheet.passed_over(other, best, best.guess.name)
    return best


def _one_of(sheet: Sheet, columns: list[Column], name: str) -> list[Answer]:
    return [
        sheet.answer(f"it is {one.header}", *((each, name if each is one else IGNORE) for each in columns))
        for one in columns
    ]


def _mind_thousands(orders: Sheet, load: Column, couriers: Sheet, limit: Column) -> None:
    """Beside tonnes or grams, numbers with no unit are kilograms if they are a thousand times off."""
    stated, bare = (load, limit) if load.unit else (limit, load)
    if stated.unit not in ("t", "q", "g") or bare.unit or bare.chosen:
        return
    sizes, limits = orders.make_plain(load), couriers.make_plain(limit)
    if stated.unit == "g":
        off = stated is load and np.nanmax([0, *sizes]) > 10 * np.nanmax([0, *limits])
    else:  # no lorry takes 100 tonnes
        off = np.nanmax([0, *bare.numbers]) * LOAD_UNITS[stated.unit][1] > 100_000
    if off:
        bare.unit, bare.why = "kg", f"its numbers are no {stated.unit}"


def match_loads(orders: Sheet, couriers: Sheet | None, capacity: float | None, fleet_known: bool) -> None:
    """`capacity` is that of --capacity. With no fleet at all, each load is read for a fleet to come."""
    limits = [each for each in (couriers.loads if couriers else ()) if each.values.sample or each.guess.own]
    if capacity is not None:  # it is the limit, and not some `Load` or `Size`
        limits = [each for each in limits if each.guess.sure or not _is_bare(each)]
    _find_by_limits(orders, limits)
    loads = [each for each in orders.loads if not is_return(each) and _is_load(orders, each)]
    left = Matching(orders, couriers, loads, limits)
    for alike in (_have_one_name, _have_one_word, _have_one_measure, _have_one_bracket):
        left.pair_all(alike)
    if max(map(_number, left.loads + left.limits), default=1) > 1:
        left.pair_all(_have_one_number)
    bare = min(
        filter(_is_bare, left.limits),
        key=lambda each: (not each.guess.own, not each.guess.sure),
        default=None,
    )
    if bare or (capacity is not None and "" not in left.taken):
        most = np.nanmax([capacity or 0, *(couriers.make_plain(bare) if couriers and bare else ())])
        _meet_bare_limit(left, bare, float(most))
        if "" not in left.taken and most >= len(orders) and not orders.is_ours():
            _meet_unknown_load(left, bare, float(most))
    _meet_bare_load(left)
    counting = "" not in left.taken and (capacity is not None or any(map(_is_bare, left.limits)))
    spare = [each for each in left.loads if each.guess.sure and each.values.hold("amount")]
    _name_the_rest(left, spare, counting, fleet_known)
    match_returns(orders, couriers, left.limits, capacity is not None, fleet_known)
    if fleet_known:
        _ask_of_loads(left, spare, counting)
        _ask_of_limits(left, counting and not spare)


def _find_by_limits(orders: Sheet, limits: list[Column]) -> None:
    """`Urns` is a load if the fleet has `Max urns`."""
    limited = {kind_words(limit) for limit in limits} - {""}
    for column in orders.free() if limited else ():
        if not column.guess.name and kind_words(column) in limited and column.values.hold("number"):
            column.guess = Guess("size", "amount", sure=False, rest=column.header)
            orders.loads.append(column)


def _is_load(orders: Sheet, column: Column) -> bool:
    """Not what is collected, in a column beside what is delivered, nor numbers that are all below 0."""
    if stated_suffix(column) is None and (column.numbers < 0).any() and not (column.numbers > 0).any():
        orders.doubt(
            [column], "this is not read as a load, as its numbers are below 0.", orders.ignoring(column)
        )
        return False
    identical_rows = (each for each in orders.loads if each.guess.unit != "pickup" and not is_return(each))
    return column.guess.unit != "pickup" or all(
        measure_of(each) != measure_of(column) for each in identical_rows
    )


def _meet_bare_limit(left: Matching, limit: Column | None, most: float) -> None:
    """It is for the one load that it could be for."""
    orders = left.orders
    unnamed = [each for each in left.loads if not stated_suffix(each)]
    named, sure = (
        [each for each in unnamed if stated_suffix(each) == ""],
        [each for each in unnamed if each.guess.sure],
    )
    if named:
        left.pair(_best(orders, named, left.loads), limit)
        return
    # A word such as `Net` weakens a header, which counts only if no other column claims to be the load.
    vague = [each for each in unnamed if measure_of(each) or not each.ideas.isdisjoint({"load", "quantity"})]
    open_ = (
        [each for each in sure if each.values.sample]
        or [each for each in vague if each.values.sample]
        or sure[:1]
    )
    over = {each: (orders.make_plain(each) > most).sum() / max(len(orders), 1) for each in open_}
    plain = [each for each in open_ if _is_plain(each)]
    fitting = [each for each in open_ if over[each] < (0.9 if each in plain else 0.5)]
    fitting = fitting or [each for each in open_ if each in plain or (each.guess.sure and over[each] < 1)]
    # A limit that the plain load could never reach may well be for another.
    binding = [each for each in fitting if np.nansum(each.numbers) > most] or fitting
    one_measure = len(set(map(measure_of, fitting))) == 1
    totals = [each for each in fitting if "total" in each.ideas and one_measure]
    first = [each for each in plain if each in binding]
    if best := next(
        (some for some in (fitting, totals, first, list(filter(_is_usual, fitting))) if len(some) == 1), None
    ):
        left.pair(best[0], limit)
    elif fitting:
        in_turn = sorted(fitting, key=lambda each: (not _is_usual(each), -np.nansum(each.numbers)))
        question = f"which of these does {limit.header if limit else '--capacity'} limit?"
        orders.doubt(in_turn, question, *_one_of(orders, in_turn, "size"), blocking=True)
        left.loads = [each for each in left.loads if each not in fitting]
        left.taken.add("")
        if limit:
            limit.use("capacity")
            left.limits.remove(limit)


def _meet_unknown_load(left: Matching, limit: Column | None, most: float) -> None:
    """A capacity too large to count these orders is for the one column that it could limit."""
    orders = left.orders
    found = [each for each in orders.free() if _could_be_load(orders, each) and "dropoff" not in each.ideas]
    if len(found) == 1 and 2 * (found[0].numbers > most).sum() < len(orders) and not left.limits[1:]:
        (load,) = found
        load.guess, load.why = Guess("size", "amount", sure=False), "the capacity is for no other column"
        left.loads = [*(each for each in left.loads if each is not load), load]
        left.pair(load, limit, "")
        answers = orders.answer("that is right", (load, "size")), orders.ignoring(load)
        orders.doubt([load], "this is taken as the load that the capacity limits.", *answers)


def _meet_bare_load(left: Matching) -> None:
    loads = [each for each in left.loads if _is_bare(each) and each.guess.sure and each.values.sample]
    if len(loads) != 1:
        return
    limits = [
        each
        for each in left.limits
        if each.guess.sure and None in (stated_suffix(each), stated_suffix(loads[0]))
    ]
    if limits := sorted(limits, key=lambda each: not _is_usual(each)):
        left.pair(loads[0], limits[0])
    if limits[1:]:
        question = f"this is taken to be limited by {limits[0].header}."
        answers = (left.naming(loads[0], each) for each in limits)
        left.orders.doubt(loads, question, *answers, blocking=not _is_usual(limits[0]))


def _name_the_rest(left: Matching, spare: list[Column], counting: bool, fleet_known: bool) -> None:
    """A load with no limit still shows in the plan, unless that would put it under a limit not its own."""
    for load in sorted(left.loads, key=lambda each: (stated_suffix(each) is None, not _is_usual(each))):
        if not (load.chosen or load in spare or (load.guess.sure and not load.values.sample)):
            continue
        plain = _is_usual(load) or (not fleet_known and len(spare) == 1)
        if (suffix := stated_suffix(load)) is None:
            named = _own_suffix(load) if measure_of(load) == "volume" or not fleet_known else None
            suffix = "" if plain and "" not in left.taken and not counting else named
        if suffix is not None and suffix not in left.taken and load in left.loads:
            alike = [each for each in left.loads if _have_one_name(each, load)] or [load]
            left.pair(_best(left.orders, alike, left.loads), None, suffix)
    for limit in left.limits:
        suffix = (
            ""
            if stated_suffix(limit) is None and _is_bare(limit) and limit.guess.sure
            else stated_suffix(limit)
        )
        if suffix is not None and left.couriers and not left.couriers.get(f"capacity{suffix}"):
            limit.use(f"capacity{suffix}")


def _ask_of_loads(left: Matching, spare: list[Column], counting: bool) -> None:
    orders = left.orders
    for load in (each for each in spare if not (each.chosen or each.why) and (each.numbers > 0).any()):
        answers = [left.naming(load, limit) for limit in left.limits if _is_bare(limit)]
        if counting and not answers:
            answers = [orders.answer("--capacity limits it", (load, "size"))]
        if load.name != "size":
            answers.append(orders.ignoring(load, label="it needs none"))
        else:
            answers.append(orders.answer("it needs none", (load, "size")))
        alone = load.name == "size" or not (left.taken or counting)
        cure = "To limit it, give " + ("--capacity N" if alone else "the couriers a column for it")
        orders.doubt(
            [load], f"this load has no limit, so a courier may be given any amount. {cure}.", *answers
        )


def _ask_of_limits(left: Matching, counting: bool) -> None:
    orders, couriers = left.orders, left.couriers
    unexplained = [each for each in orders.free() if _could_be_load(orders, each)][:3]
    for limit in left.limits:
        stated = limit.guess.sure or not limit.ideas.isdisjoint({"capacity", "quantity", "load"})
        named = couriers.get("id") if couriers and not couriers.get("count") else None
        bare_units = measure_of(limit) == "pieces" and len(header_words(limit.header)) == 1
        if named and "type" in named.ideas and bare_units and limit.values.hold("whole"):
            limit.use("count", "each row is a type of vehicle")
        elif couriers and stated and limit.values.sample and not limit.chosen and limit.name != "capacity":
            answers = [left.naming(each, limit) for each in unexplained]
            if measure_of(limit) not in ("weight", "volume"):
                answers.append(couriers.answer("each order is one of them", (limit, "max_orders")))
            if bare_units:
                answers.append(couriers.answer("it counts vehicles", (limit, "count")))
            question = "this limits nothing, as the orders have no such load."
            couriers.doubt([limit], question, couriers.ignoring(limit, label="that is right"), *answers)
    if counting and unexplained:
        answers = [orders.answer(f"{each.header} is the load", (each, "size")) for each in unexplained]
        question = "the capacity counts orders, as no column is known to be their load."
        orders.doubt(unexplained, question, *answers, orders.ignoring(*unexplained, label="that is right"))


def _could_be_load(orders: Sheet, column: Column) -> bool:
    """Small numbers, under a name that no list has, that do not just count the rows."""
    if is_return(column) or (column not in orders.loads and column.ideas - {"count", "total", "filler"}):
        return False
    numbers = column.numbers[column.given]
    counts_rows = len(numbers) > 2 and (np.diff(numbers) == 1).all()
    return bool(((numbers >= 0) & (numbers < 100_000)).all() and not counts_rows)
