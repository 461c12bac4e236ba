"""Puts the reader's doubts to the person at the terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lastleg
from lastleg.cli import console
from lastleg.errors import InputError

if TYPE_CHECKING:
    from lastleg.reading.meaning.doubts import Answer, Doubt


def on_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def answered(
    orders: Path, couriers: Path | int | None, keywords: dict[str, Any], offer_saving: bool = True
) -> dict[str, Any]:
    """The keywords of `lastleg.read`, with the answers. One answer may settle other doubts, or raise one."""
    asked, given = set[str](), list["Answer"]()
    while True:
        with _quietly():
            reading = lastleg.inspect(orders, couriers, **keywords)
        doubt = next((each for each in reading.doubts if each.answers and each.asked not in asked), None)
        if doubt is None:
            break
        asked.add(doubt.asked)
        if answer := ask(doubt):
            given.append(answer)
            keywords = with_answer(keywords, answer)
        elif doubt.blocking:
            return keywords
    if given:
        console.note("To give these answers as options: " + " ".join(answer.line for answer in given))
    if offer_saving and any(
        flag in ("--column", "--dates") for answer in given for flag, _ in answer.options
    ):
        _offer_saving(reading.mapping, keywords["mapping"] or _free_name(orders))
    return keywords


def ask(doubt: "Doubt") -> "Answer | None":
    console.note(f"\n{doubt.asked}")
    for number, answer in enumerate(doubt.answers, 1):
        console.note(f"  {number}. {answer.label[0].upper()}{answer.label[1:]}")
    console.note("  0. Stop here" if doubt.blocking else "  0. Leave it as it is")
    choices = {str(number): answer for number, answer in enumerate((None, *doubt.answers))}
    default = "1" if doubt.blocking else "0"
    while (reply := _reply(f"Which? [{default}] ")) is not None:
        if (reply or default) in choices:
            return choices[reply or default]
        console.note(f"Type a number from 0 to {len(doubt.answers)}.")
    return None


def with_answer(keywords: dict[str, Any], answer: "Answer") -> dict[str, Any]:
    keywords = dict(keywords)
    for flag, value in answer.options:
        if flag == "--column":
            keywords["columns"] = [*(keywords["columns"] or ()), value]
        else:
            keywords[flag.removeprefix("--")] = value
    return keywords


def _reply(prompt: str) -> str | None:
    """None once the input has ended."""
    print(prompt, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    return line.strip() if line else None


def _free_name(orders: Path) -> Path:
    names = (orders.with_name(f"mapping{f'-{number}' * (number > 1)}.toml") for number in range(1, 1000))
    return next(name for name in names if not name.exists())


def _offer_saving(text: str, path: Path) -> None:
    from lastleg.writing.folder import replacing

    console.note(f"The answers can be saved as {path}, for the next file like this.")
    if (_reply("Save them? [y/N] ") or "").lower() not in ("y", "yes"):
        return
    try:
        with replacing(path.parent) as scratch:
            (scratch / path.name).write_text(text, encoding="utf-8")
        console.note(f"Next time, give --mapping {path}")
    except InputError as error:  # the answers still serve for this run
        console.note(f"Warning: {error}")


@contextmanager
def _quietly() -> Iterator[None]:
    """The files are read again after each answer, and once more for good."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
