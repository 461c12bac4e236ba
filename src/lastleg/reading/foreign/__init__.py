"""Other tools' problem files, which hold orders, couriers and perhaps travel times all in one."""

import codecs
import gzip
import logging
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.reading import limits
from lastleg.reading.files.encoding import as_utf8
from lastleg.reading.foreign import instances, vroom
from lastleg.reading.foreign.translation import Translation
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.problem import build_problem
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values.fleet_options import Fleet

MOST_BYTES = 200_000_000
_HEAD = 2**16  # enough to tell a format by

log = logging.getLogger("lastleg")


def read_foreign(
    source: object, fleet: Fleet, choice: TravelChoice, answers: Answers, day: object
) -> Problem | None:
    """The problem, or None if the source is in none of these formats."""
    if (tables := foreign_tables(source, fleet, choice, answers, day)) is None:
        return None
    found, choice = tables
    problem, _ = build_problem(found.orders, found.couriers, fleet, choice, answers.calendar)
    problem = found.finish(problem)
    return replace(problem, labels=replace(problem.labels, objective="travel", request=found.request))


def foreign_tables(
    source: object, fleet: Fleet, choice: TravelChoice, answers: Answers, day: object
) -> tuple[Translation, TravelChoice] | None:
    """With the travel options as the file changes them."""
    # A pipe can be read only once, so it is left to the table reader.
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return None
    found = _translate(Path(source), choice, answers.encoding)
    if found is None:
        return None
    for name in ("depot", "capacity", "shift", "no_return", "reload"):
        if getattr(fleet, name) is not None and getattr(fleet, name) is not False:
            raise InputError(f"{source} describes its own vehicles. Remove --{name.replace('_', '-')}.")
    if answers.said:
        raise InputError(f"{source} has no headers to explain. Remove --column or --mapping.")
    if day is not None:
        raise InputError(f"{source} has no days to choose from. Remove --day.")
    if fleet.speed is not None and "speed_kmh" in found.couriers:
        raise InputError(f"In {source} a unit of distance takes a second. Use --traffic in place of --speed.")
    if found.routed and choice.matrix is None:  # the translation has taken up the other options
        choice = TravelChoice(traffic=choice.traffic)
    if found.matrix is not None:
        for name in ("roads", "matrix", "osrm", "detour", "profile", "snap"):
            if getattr(choice, name) is not None:
                raise InputError(f"{source} has its own matrix of travel times. Remove --{name}.")
        if choice.round in ("nearest", "tenth"):  # so that one command serves a whole set of instances
            log.warning(f"{source} says how long its legs are, so --round has no effect.")
            choice = replace(choice, round="none")
        choice = replace(choice, matrix=found.matrix)
    return found, choice


def _translate(path: Path, choice: TravelChoice, encoding: str | None) -> Translation | None:
    head = _text(_bytes(path, _HEAD)).lstrip()
    reader = instances.reader_for(head)
    # A comment or a Markdown fence before the brace is an error, but one for the JSON reader to name.
    if reader is None and not re.match(r"((//|/\*|#|```).*\s+)?\{", head):
        return None
    data = _bytes(path, MOST_BYTES + 1)
    limits.require_size(str(path), len(data), MOST_BYTES, "holds")
    data = as_utf8(data, str(path), encoding) if encoding else data
    if reader is not None:
        return reader(path, _text(data))
    return vroom.translate(path, _text(data), choice)


def _bytes(path: Path, most: int) -> bytes:
    """Empty if the file cannot be read: the table reader will say why."""
    try:
        with path.open("rb") as file:
            return (
                gzip.GzipFile(fileobj=file).read(most) if file.peek(2)[:2] == b"\x1f\x8b" else file.read(most)
            )
    except (OSError, EOFError, zlib.error):
        return b""


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    return text.rstrip("\x1a")  # how DOS ended a file
