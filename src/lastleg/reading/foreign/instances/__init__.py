"""Benchmark instances of Li and Lim, Solomon, VRPLIB and TSPLIB. A unit is a metre, and takes a second."""

import re
from collections.abc import Callable
from pathlib import Path

from lastleg.reading.foreign.instances import li_lim, solomon, vrplib
from lastleg.reading.foreign.instances.figures import NUMBER, worded_lines
from lastleg.reading.foreign.translation import Translation

_TELLING_KEY = re.compile(
    r"(^|[\r\n])[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE)\s*:|DIMENSION[ \t]+\d+[ \t]*[\r\n])"
)


def reader_for(head: str) -> Callable[[Path, str], Translation] | None:
    """By how the file begins."""
    lines = [words for _, words in worded_lines(head)][:3]
    if [len(words) for words in lines[:2]] == [3, 9] and all(map(NUMBER.fullmatch, lines[0])):
        return li_lim.translate
    if len(lines) == 3 and lines[1] == ["VEHICLE"] and "CAPACITY" in lines[2]:
        return solomon.translate
    # After a first line like this, the comments may be of any length and the keys in either case.
    keyed = re.match(r"(NAME|COMMENT|TYPE) *:", head, re.IGNORECASE)
    return vrplib.translate if _TELLING_KEY.search(head.upper() if keyed else head[:4096]) else None
