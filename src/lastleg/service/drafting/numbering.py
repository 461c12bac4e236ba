"""In a file with no ids, an order is known by its row. When the file is replaced, it keeps that number."""

import json
from collections import deque
from collections.abc import Iterable
from itertools import count

from lastleg.model.units import ACTIONS
from lastleg.service.records import Record


def renumbered(before: list[Record], now: list[Record], used: Iterable[str]) -> dict[str, str]:
    """By the numbers of the new rows. Both lists are as the view of places has them."""

    def doors(order: Record) -> str:
        return json.dumps(
            [order[side] and (order[side].get("address") or order[side]["at"]) for side in ACTIONS]
        )

    numbers: dict[str, str] = {}
    for key in (lambda order: doors(order) + json.dumps(order["own"]), doors):
        taken, waiting = set(numbers.values()), dict[str, deque[str]]()
        for order in (each for each in before if each["id"] not in taken):
            waiting.setdefault(key(order), deque()).append(order["id"])
        for order in now:
            if order["id"] not in numbers and (alike := waiting.get(key(order))):
                numbers[order["id"]] = alike.popleft()
    known = (
        name for name in (*used, *(order["id"] for order in before)) if name.isascii() and name.isdigit()
    )
    unused = count(max((int(name[:18]) for name in known), default=0) + 1)
    return {order["id"]: numbers.get(order["id"]) or str(next(unused)) for order in now}
