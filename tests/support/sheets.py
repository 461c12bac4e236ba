"""People's own sheets around one depot, and what they were read as."""

import shlex
from pathlib import Path

import lastleg
from lastleg.cli.questions import with_answer
from lastleg.reading.meaning.doubts import Answer

DEPOT = "53.797,-1.548"
PLACES = ["53.8032,-1.5399", "53.7896,-1.5367", "53.8091,-1.5537", "53.7877,-1.5608", "53.8157,-1.5326"]


def sheet(headers, *rows):
    """Each row gets an id and a place in Leeds before its own cells."""
    lines = (f"A{at + 1},{PLACES[at % len(PLACES)]},{row}\n" for at, row in enumerate(rows))
    return f"Order,Lat,Lon,{headers}\n" + "".join(lines)


def arguments(folder, orders, couriers=1, **options):
    paths = []
    for name, content in (("orders.csv", orders), ("fleet.csv", couriers)):
        if isinstance(content, str | bytes):
            (path := Path(folder, name)).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        paths.append(path if isinstance(content, str | bytes) else content)
    return paths, {"depot": DEPOT} | options


def reading_of(folder, *tables, **options):
    paths, options = arguments(folder, *tables, **options)
    return lastleg.inspect(*paths, **options)


def planned(folder, *tables, **options):
    paths, options = arguments(folder, *tables, **options)
    return lastleg.plan(lastleg.read(*paths, **options), iterations=200)


def understood(folder, *tables, **options):
    """For a sheet that must be read with no doubt."""
    reading = reading_of(folder, *tables, **options)
    assert ([str(doubt) for doubt in reading.doubts], reading.error) == ([], None)
    return reading


def cells(table, *names):
    return table[names[0]].to_list() if len(names) == 1 else table.select(names).rows()


def pasted(line, **options):
    """The options, with a doubt's line as a shell would hand it over."""
    words = [
        part
        for word in shlex.split(line)
        for part in (word.split("=", 1) if word.startswith("--") else [word])
    ]
    return with_answer(
        {"columns": None} | options, Answer("", tuple(zip(words[::2], words[1::2], strict=True)))
    )
