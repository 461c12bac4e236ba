"""Li and Lim's instances of pickups and deliveries."""

from pathlib import Path

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.figures import NUMBER, plain, with_one_kind, worded_lines
from lastleg.reading.foreign.instances.pairs import paired_orders
from lastleg.reading.foreign.translation import Cell, Row, Translation

_KEYS = ("id", "x", "y", "demand", "after", "by", "service", "pickup", "delivery")
_NAMES = ("task", "x", "y", "demand", "earliest time", "latest time", "service time", "pickup", "delivery")


def translate(path: Path, text: str) -> Translation:
    (head_line, head), *lines = worded_lines(text)
    tasks: dict[str, Row] = {}
    for number, words in lines:
        if len(words) != len(_NAMES) or not all(map(NUMBER.fullmatch, words)):
            raise InputError(f"{path}, line {number}: give nine numbers: {', '.join(_NAMES)}.")
        if (task := plain(words[0])) in tasks:
            raise InputError(f"{path}, line {number}: task {task} is there twice. Renumber one.")
        tasks[task] = {
            key: Cell(plain(word), f"line {number}, {name}")
            for key, name, word in zip(_KEYS, _NAMES, words, strict=True)
        }
    depot = tasks.pop(next(iter(tasks)))
    if depot["id"].value != "0":
        raise InputError(f"{path}, {depot['id'].origin}: the first task must be the depot, numbered 0.")
    capacity = Cell(head[1], f"line {head_line}, capacity")
    return with_one_kind(path, paired_orders(path, tasks, "task"), depot, capacity, head[0])
