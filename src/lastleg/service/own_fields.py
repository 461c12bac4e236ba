"""A user's own fields that have the name of a rule which came after the first release.

A record holds such a field under a marked key, so that nothing takes it for the rule. Users never see a mark.
"""

import json
import re

from lastleg.model.columns import BREAK_ARRAYS
from lastleg.model.declared import TABLES
from lastleg.reading.meaning.headers import guesses_for
from lastleg.service.records import Record

FORMER = "\x01"  # it was stored before the rule came, and stays the user's own whatever it is changed to
MISFIT = "\x02"  # its value is of another kind than the rule's

_NEWER = {
    what: re.compile(
        "|".join(
            [
                *(each.name + "(_.*)?" * each.further for each in TABLES[what] if each.newer),
                *(f"{each.name}_[0-9]+" for each in TABLES[what] if each.name in BREAK_ARRAYS),
            ]
        ),
        re.DOTALL,
    )
    for what in ("orders", "couriers")
}


def is_newer(what: str, name: str) -> bool:
    return _NEWER[what].fullmatch(name) is not None


def means_newer(what: str, header: str) -> bool:
    """Also by a synonym, as a background plan reads it."""
    return any(is_newer(what, guess.name) for guess in guesses_for(header.strip(), what) if guess.sure)


def is_marked(key: str) -> bool:
    return key.startswith((FORMER, MISFIT)) and any(is_newer(what, key[1:]) for what in _NEWER)


def given_name(key: str) -> str:
    return key[1:] if is_marked(key) else key


def unmarked_names(keys: list[str]) -> dict[str, str]:
    """For a table's columns. Where other rows have the rule, the user's own is `own_NAME`."""
    names, taken = {key: key for key in keys}, set(keys)
    for key in filter(is_marked, keys):
        name = key[1:]
        while name in taken:
            name = f"own_{name}"
        taken.add(name)
        names[key] = name
    return names


def as_given(record: Record) -> Record:
    return {given_name(key): value for key, value in record.items()}


def body_as_given(body: str) -> str:
    return json.dumps(as_given(json.loads(body)))
