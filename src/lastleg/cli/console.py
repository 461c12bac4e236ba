"""What commands say: results on standard output, all else on standard error."""

import logging
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    _write(text, sys.stdout)


def note(text: str) -> None:
    _write(text, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """Users' text may hold what a terminal would obey, or cannot show."""
    plain, encoding = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text), stream.encoding or "utf-8"
    print(plain.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())
        if record.exc_info:
            note(logging.Formatter().formatException(record.exc_info))


@contextmanager
def showing_warnings() -> Iterator[None]:
    log, handler = logging.getLogger("lastleg"), _Warnings(logging.INFO)
    logging.getLogger("lastleg.columns").setLevel(logging.INFO)  # how each column was understood
    logging.getLogger("lastleg.extracts").setLevel(logging.INFO)  # a long read of a large map
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def say_figures(figures: Mapping[str, Any]) -> None:
    served, orders = figures["served"], counted(figures["orders"], "order")
    say(f"Served {served:,} of {orders} with {counted(figures['couriers_used'], 'courier')}.")
    if not served:
        return
    late = f"{figures['late_orders']:,} late, by {span(figures['tardiness'])} in all"
    wait = span(figures["latency"] / served)
    on_time = "" if figures.get("missed_promises") else "; none is late"
    say(f"An order waits {wait} on average{f'; {late}' if figures['late_orders'] else on_time}.")
    # A matrix may give times alone.
    how_far = f"{figures['distance'] / 1000:,.1f} km in" if figures["distance"] else "for"
    say(
        f"Couriers travel {how_far} {span(figures['travel'])}; "
        f"the longest route takes {span(figures['longest_route'])}."
    )
    if detours := figures.get("detours"):
        more = span(sum(each["travel"] for each in detours))
        say(f"Those who were turned on the way home drive {more} more than that.")
    if abs(figures["cost"] - figures["travel"]) > 0.01:  # or the fleet has no rates of its own
        say(f"The cost is {figures['cost']:,.2f}.")
