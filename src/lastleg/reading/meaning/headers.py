"""What a header may mean: it is taken apart into words, and their ideas are tried against the grammar."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice, product

from lastleg.model.declared import BY_KEY, TABLES, declared
from lastleg.reading.meaning.grammar import Pattern, patterns_for
from lastleg.reading.meaning.units import LOAD_UNITS, SECONDS_IN, WAGE, units_for
from lastleg.reading.values.table import column_key
from lastleg.reading.words import Word, nearest, squeezed, words_of

OWN_PREFIX = "own_"  # a column named so is only ever carried along

_NUMBERED = re.compile(r"(pickup|dropoff|break)_(after|by|window)|break_duration")
_BRACKET = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
# A dollar sign counts only apart from a name, as programs put one before theirs.
_CURRENCY = re.compile(r"[€£¥￥]|(?:\b[A-Z]{1,2})?\$(?<![a-z]\$)(?=[\s/)\]]|$)")
_ORDINALS = {frozenset({"first"}): Word("1"), frozenset({"second"}): Word("2")}
_HOLDS = {"load": "amount", "time": "moment", "duration": "duration", "speed": "amount", "money": "number"}


@dataclass(frozen=True)
class Guess:
    name: str
    holds: str = "any"
    firm: bool = False  # as for a Rule
    sure: bool = True  # every word of the header is accounted for, and they are enough
    own: bool = False  # the header is the name, however spelt
    lone: bool = False
    rank: tuple[int, int] = (0, 0)
    unit: str | None = None
    rest: str = ""  # the words that are not accounted for
    number: int = 0


def parts(name: str) -> list[str]:
    """The columns that this one stands for."""
    if name == "shift":
        return ["shift_start", "shift_end"]
    if name == WAGE:
        return ["cost_per_hour", "cost_per_stopped_hour"]
    if found := re.fullmatch(r"(pickup|dropoff|start|end)_(lat|lon)_(lon|lat)", name):
        return [f"{found[1]}_{found[2]}", f"{found[1]}_{found[3]}"]
    if found := re.fullmatch(r"(pickup|dropoff|break)_window(_\d+)?", name):
        return [f"{found[1]}_{end}{found[2] or ''}" for end in ("after", "by")]
    return [name]


def kind_of_name(what: str, name: str) -> str:
    found = declared(what, parts(name)[0])
    return found.kind if found else "text"


@cache
def _own_names(what: str) -> dict[str, str]:
    places = [each.name for each in TABLES[what] if each.kind == "place"]
    pairs = [f"{place}_{axes}" for place in places for axes in ("lat_lon", "lon_lat")]
    spans = [
        name
        for name in ("pickup_window", "dropoff_window", "break_window", "shift")
        if parts(name)[0] in BY_KEY[what]
    ]
    return {squeezed(name): name for name in (*BY_KEY[what], *pairs, *spans)}


def own_name(header: str, what: str) -> str | None:
    """The column that the header spells."""
    names, text = _own_names(what), squeezed(header)
    if text in names:
        return names[text]
    if (numbered := re.fullmatch(r"(\D+)([2-9]|[1-9]\d)", text)) and _NUMBERED.fullmatch(
        names.get(numbered[1], "")
    ):
        return f"{names[numbered[1]]}_{numbered[2]}"
    if re.fullmatch(
        r"(size|capacity|return[\s_-]*size)[\s_-]+[^\s_(\[-].*",
        unicodedata.normalize("NFKC", header).strip().lower(),
        re.DOTALL,
    ):
        key = re.sub("^returnsize", "return_size", column_key(header.strip()))
        return key if declared(what, key) else None
    return None


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[Word, ...]:
    found = words_of(_CURRENCY.sub(" currency ", header))
    words = [near for word in found for near in ((word,) if word.ideas else nearest(word))]
    words = [_as_number(word, after) for word, after in zip(words, [*words[1:], Word("")], strict=False)]
    last = max(
        (at for at, word in enumerate(words) if not _is_unit(word) and not word.text.isdigit()), default=0
    )
    return tuple(replace(word, ideas=_widened(word, at == 0, at >= last)) for at, word in enumerate(words))


def _as_number(word: Word, after: Word) -> Word:
    """`Second` is a number in `Second break`, and a unit in `Break in seconds`."""
    ordinals = {idea for idea in word.ideas if idea.startswith("ordinal")}
    if ordinals and "break" in after.ideas and not word.plural:
        return Word(min(ordinals).removeprefix("ordinal"))
    return _ORDINALS.get(word.ideas, replace(word, ideas=word.ideas - ordinals))


def _is_unit(word: Word) -> bool:
    return any(idea.startswith("unit:") for idea in word.ideas)


def _widened(word: Word, first: bool, last: bool) -> frozenset[str]:
    """With the families that its ideas belong to."""
    ideas = set(word.ideas)
    if "filler" in ideas and not last:  # `de` and `a` are bounds only where nothing follows
        ideas -= {"from", "to"}
    if "filler" in ideas and not first:  # and `del` is a delivery only where nothing comes before
        ideas -= {"dropoff"}
    for family, _, key in (idea.partition(":") for idea in word.ideas):
        if key and family != "unit":
            ideas.add("measure" if family == "load" else family)
        elif key in SECONDS_IN or key in LOAD_UNITS:
            ideas.add("time_unit" if key in SECONDS_IN else "load_unit")
        elif key in ("km", "mi"):
            ideas.add("length_unit")
    if word.plural and ideas & {"vehicle", "driver", "courier"}:
        ideas.add("vehicles")
    return frozenset(ideas)


def header_ideas(header: str) -> frozenset[str]:
    return frozenset().union(*(word.ideas for word in header_words(header)))


def header_keys(header: str, family: str) -> list[str]:
    """The loads, skills or units that the header names, in turn."""
    ideas = (idea.partition(":") for word in header_words(header) for idea in sorted(word.ideas))
    return [key for own, _, key in ideas if key and own == family]


@lru_cache(maxsize=4096)
def guesses_for(header: str, what: str) -> tuple[Guess, ...]:
    """The likeliest first."""
    if (name := own_name(header, what)) and (kind := kind_of_name(what, name)) != "mark" and name != "count":
        pair = "any" if len(parts(name)) == 1 else "point" if kind == "place" else "range"
        return (Guess(name, _HOLDS.get(kind, "any") if pair == "any" else pair, firm=True, own=True),)
    found, head = _by_grammar(header, what), without_bracket(header)
    aside = header_words(header.removeprefix(head))
    if aside and own_name(head, what) and all("filler" in word.ideas for word in aside):
        return guesses_for(head, what)  # as in `id (optional)`
    if aside and not any(guess.sure for guess in found):
        # A load may be counted in any unit, as in `Weight (cwt)`.
        loads = [each for each in _by_grammar(head, what) if each.sure and each.name in ("size", "capacity")]
        if loads and header_ideas(header).isdisjoint({"money", "other", "distance"}):
            return (replace(loads[0], firm=False),)
    return found


def _by_grammar(header: str, what: str) -> tuple[Guess, ...]:
    words, ideas = header_words(header), header_ideas(header)
    found = [
        guess
        for at, pattern in enumerate(patterns_for(what))
        if len(words) <= 12 and all(need & ideas for need in pattern.needs)
        for guess in islice(_matches(pattern, at, words, what), 1)
    ]
    if "/" in header or ideas & {"per", "currency", "hourly"}:  # `Fixed cost per hour` is no number of hours
        found = [guess for guess in found if not (guess.name == "fixed_cost" and guess.unit)]
    return tuple(sorted(found, key=lambda guess: (not guess.sure, bool(guess.rest))))


def _matches(pattern: Pattern, at: int, words: tuple[Word, ...], what: str) -> Iterator[Guess]:
    units = {f"unit:{unit}" for unit in units_for(kind_of_name(what, pattern.name), pattern.name)}
    options = ([n for n, word in enumerate(words) if word.ideas & need] for need in pattern.needs)
    for taken in product(*options):
        others = [word for n, word in enumerate(words) if n not in taken]
        if len(set(taken)) < len(taken) or any(_bars(word, pattern, units) for word in others):
            continue
        # `min` may be a bound, and the Japanese for `time` is also that for `hours`.
        measures = others + [
            words[n] for n, need in zip(taken, pattern.needs, strict=True) if "min" not in need
        ]
        unit = next(
            (min(both)[5:] for w in measures if (both := w.ideas & units) and "time" not in w.ideas), None
        )
        unknown = [word.text for word in others if not word.ideas and not word.text.isdigit()]
        unknown += [word.text for word in others if word.ideas and not word.ideas & (pattern.allows | units)]
        number = next((int(word.text[:9]) for word in others if word.text.isdecimal()), 0)
        name = pattern.name
        bare = name == "count" or (name == "size" and pattern.holds == "whole")  # no word says how many
        if (bare and unknown) or (name in ("size", "capacity") and _names_one(words, taken[-1])):
            continue
        if name == "capacity" and _is_vehicles_weight(words):
            unknown.append("own")
        if name.endswith("_lat_lon") and pattern.needs[-1] == {"lon"} and taken[-1] < taken[-2]:
            name = name.replace("lat_lon", "lon_lat")
        # In `Break 30`, the number is more likely its length.
        if _NUMBERED.fullmatch(name) and number < (10 if name.startswith("break") else 100):
            name += f"_{number}" if number > 1 else ""
        elif number and not _takes_number(name, number, others, what):
            unknown.append(str(number))
        if unknown and (pattern.holds == "money" or name == "group"):  # `Cents per km`, `Customer group`
            continue
        weak = pattern.weak or (_is_faint(words) and name != "id" and kind_of_name(what, name) != "place")
        sure = not (unknown or weak) and all(word.exact for word in words)
        rank = (at, words[taken[0]].rank)
        yield Guess(
            name,
            pattern.holds,
            pattern.firm and sure,
            sure,
            False,
            pattern.lone,
            rank,
            pattern.unit or unit,
            " ".join(unknown),
            number,
        )


def _takes_number(name: str, number: int, others: list[Word], what: str) -> bool:
    """As `Load 2`, `Priority (1 = highest)` and `Cost per 1 km` do."""
    ranked = name == "priority" and len(others) > 1
    return kind_of_name(what, name) == "load" or ranked or (name == "cost_per_km" and number == 1)


def _is_faint(words: tuple[Word, ...]) -> bool:
    return ["faint" in word.ideas for word in words if "filler" not in word.ideas] == [True]


def _is_vehicles_weight(words: tuple[Word, ...]) -> bool:
    ideas = frozenset().union(*(word.ideas for word in words))
    return (
        "load:weight" in ideas
        and bool(ideas & {"vehicle", "total"})
        and not ideas & {"max", "capacity", "load"}
    )


def _names_one(words: tuple[Word, ...], thing: int) -> bool:
    """`Box no` and `Unit` say which, where `No of boxes` and `Units` say how many."""
    word = words[thing]
    if len(words) == 1:
        return word.english and not word.plural and not word.ideas.isdisjoint({"unit", "item", "parcel"})
    names = (at for at, each in enumerate(words) if "id" in each.ideas)
    return any(at > thing or words[at].text in ("id", "code") for at in names)


def _bars(word: Word, pattern: Pattern, units: set[str]) -> bool:
    """A known word that has no place in the rule. A name of a thing, as in `Van opens`, only weakens it."""
    things = {"site", "customer", "skill", "measure", "average", "total", "group"}
    return bool(word.ideas) and not word.ideas & (pattern.allows | units | things)


def without_bracket(header: str) -> str:
    return _BRACKET.sub("", header)


def last_unit(header: str) -> tuple[frozenset[str], bool]:
    """The units that its last word could be, and whether that is in brackets."""
    ideas = next((word.ideas for word in header_words(header)[-1:]), frozenset())
    return frozenset(idea[5:] for idea in ideas if idea.startswith("unit:")), bool(_BRACKET.search(header))


def is_known(header: str, what: str) -> bool:
    return any(guess.sure for guess in guesses_for(header.strip(), what))


def names_a_rule(header: str, what: str) -> bool:
    """Whether the header needs no evidence from its values, as `deadline` and `weight` do not."""
    weighed = set(header_keys(header, "load")) <= {"weight", "volume"}
    sure = (guess for guess in guesses_for(header.strip(), what) if guess.sure)
    return any(guess.firm or (weighed and kind_of_name(what, guess.name) == "load") for guess in sure)
