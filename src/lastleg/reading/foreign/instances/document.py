"""The keys and sections of a VRPLIB or TSPLIB file, apart from what they mean."""

import logging
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.figures import NUMBER, plain, worded_lines
from lastleg.reading.foreign.translation import Cell
from lastleg.reading.values.table import shorten

_HEADING = re.compile(
    r"^[^\S\n]*(?!(?:inf|infinity|nan)\b)([A-Z]\w*)[^\S\n]*:?(.*)", re.MULTILINE | re.IGNORECASE
)
_REMARKS = ("NAME", "COMMENT")

log = logging.getLogger("lastleg")


class Entry(NamedTuple):
    title: str  # as in the file: a key, or a section with its _SECTION
    line: int
    text: str  # a key's value, or all of a section from the rest of its first line on

    @property
    def is_section(self) -> bool:
        return self.title.endswith("_SECTION")


class Document:
    """Entries go by their title without _SECTION, since many may be either one value or a section."""

    def __init__(self, path: Path, text: str, titles: Collection[str]) -> None:
        self.path = path
        self.entries: dict[str, Entry] = {}
        found = list(self._split(text.replace("\r\n", "\n").replace("\r", "\n")))
        if unknown := dict.fromkeys(shorten(each.title) for each, _ in found if each.title not in titles):
            names, line = list(unknown)[:20], next(e.line for e, _ in found if e.title not in titles)
            verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
            near = get_close_matches(names[0], titles, 1, 0.9)
            raise InputError(
                f"{path}, line {line}: {', '.join(names)} {verb} not supported. "
                + (f"If {near[0]} is meant, write that. Else remove" if near else "Remove")
                + f" {them} to plan without {them}."
            )
        for entry, below in found:
            self._require_blank(below, entry.line)
            name = entry.title.removesuffix("_SECTION")
            earlier = self.entries.setdefault(name, entry)
            if name not in _REMARKS and earlier is not entry and earlier.text.split() != entry.text.split():
                raise self.fault(entry, f"line {earlier.line} has {earlier.title} already. Keep one of them.")

    def _split(self, text: str) -> Iterator[tuple[Entry, str]]:
        """Each entry and, if it is a key, what stands between it and the next."""
        headings = list(_HEADING.finditer(text))
        starts = [heading.start() for heading in headings] + [len(text)]
        self._require_blank(text[: starts[0]], 1)
        line = 1 + text.count("\n", 0, starts[0])
        for heading, end in zip(headings, starts[1:], strict=True):
            if (title := heading[1].upper()) == "EOF":
                if "_SECTION" in text[end:]:
                    log.warning(f"{self.path}: the sections after EOF, in line {line}, are not read.")
                return
            if title.endswith("_SECTION"):
                yield Entry(title, line, text[heading.start(2) : end]), ""
            else:
                yield Entry(title, line, heading[2].strip()), text[heading.end() : end]
            line += text.count("\n", heading.start(), end)

    def _require_blank(self, text: str, first: int) -> None:
        for line, words in worded_lines(text, first):
            raise InputError(
                f"{self.path}, line {line}: {shorten(' '.join(words))} is in no section. "
                "Put its section's name above it, or remove it."
            )

    def __contains__(self, name: str) -> bool:
        return name in self.entries

    def fault(self, about: Entry | str, why: str, line: int | None = None) -> InputError:
        entry = self.entries[about] if isinstance(about, str) else about
        return InputError(f"{self.path}, line {line or entry.line}, {entry.title}: {why}")

    def word(self, name: str, default: str = "") -> str:
        """A key's value, without a remark in brackets after it."""
        return self.entries[name].text.partition("(")[0].strip(' \t"').upper() if name in self else default

    def lines(self, name: str) -> list[tuple[int, list[str]]]:
        """Each line's number in the file, and its figures."""
        entry = self.entries[name]
        lines = worded_lines(entry.text, entry.line)
        for line, words in lines:
            for at, word in enumerate(words):
                if not NUMBER.fullmatch(word):
                    raise self.fault(entry, f"{shorten(word)} is not a number. Write one like 12.5.", line)
                words[at] = plain(word)
        return lines

    def number(self, name: str, word: str, count: int, noun: str, line: int | None = None) -> int:
        """From 0, of a node or a vehicle that the file numbers from 1."""
        if not (word.isdigit() and len(word) < 20 and 1 <= int(word) <= count):
            why = f"there is no {noun} {shorten(word)}. Number the {noun}s from 1 to {count:,}."
            raise self.fault(name, why, line)
        return int(word) - 1

    def nodes(self, name: str, count: int) -> list[int]:
        """A list that may end in -1."""
        words = [(line, word) for line, words in self.lines(name) for word in words]
        if words and words[-1][1] == "-1":
            words.pop()
        return list(dict.fromkeys(self.number(name, word, count, "node", line) for line, word in words))

    def rows(self, name: str, count: int, noun: str) -> list[tuple[int, list[str]]]:
        """The line and the figures of each node or vehicle in turn. A key's value holds for them all."""
        lines = self.lines(name)
        if not self.entries[name].is_section:
            return (lines or [(self.entries[name].line, [])]) * count
        if lines and lines[-1][1] == ["-1"]:
            lines.pop()
        rows: dict[int, tuple[int, list[str]]] = {}
        for line, (first, *figures) in lines:
            if (at := self.number(name, first, count, noun, line)) in rows:
                raise self.fault(name, f"{noun} {first} is in line {rows[at][0]} too. Keep one.", line)
            rows[at] = line, figures
        if len(rows) < count:
            lacking = next(at for at in range(count) if at not in rows) + 1
            raise self.fault(name, f"{noun} {lacking} is missing. Give a line to each of the {count:,}.")
        return [rows[at] for at in range(count)]

    def cells(self, name: str, count: int, noun: str, width: int | None = 1) -> list[list[Cell]]:
        """`rows`, each with so many figures or, with no `width`, as many as the first."""
        rows = self.rows(name, count, noun)
        width = width or len(rows[0][1]) or 1
        section = self.entries[name].is_section
        cells = []
        for at, (line, figures) in enumerate(rows, 1):
            if len(figures) != width:
                wanted = "one figure" if width == 1 else f"{width} figures"
                whose = f" after the number of {noun} {at}" if section else ""
                raise self.fault(name, f"give {wanted}{whose}, not {len(figures)}.", line)
            origin = f"line {line}, {name} of {noun} {at}" if section else f"line {line}, {name}"
            cells.append([Cell(figure, origin) for figure in figures])
        return cells
