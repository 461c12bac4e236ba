"""lastleg map"""

import os
import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lastleg.cli import console
from lastleg.errors import InputError

MapSource = Annotated[
    str | None,
    Option(metavar="URL", help="A map server laid out like Geofabrik's, or its index. [default: Geofabrik]"),
]


def map_(
    name: Annotated[
        str, Argument(metavar="NAME", help="A country or region, such as denmark, bayern or us/ohio.")
    ],
    *,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to save it. [default: NAME.osm.pbf]")
    ] = None,
    source: MapSource = None,
) -> None:
    """Download the OpenStreetMap extract of a region, for --roads.

    A large city, such as copenhagen, gets the region that holds it. If a download is interrupted, the same
    command goes on with it.
    """
    from lastleg.reading.maps.download import download, size_in_words
    from lastleg.reading.maps.index import GEOFABRIK, Index

    file = Path("-".join(re.findall(r"\w+", name)) + ".osm.pbf")
    target = file if out is None else out / file if os.path.isdir(out) else out
    if target.suffix.lower() != ".pbf":
        raise InputError(f"--out {out} must be a folder, or a file such as {file}.")
    index = Index(GEOFABRIK if source is None else source)
    region = index.region(name)
    is_new = download(index.client, region.url, target)
    what = f"{region.id}, {size_in_words(target.stat().st_size)}"
    console.say(f"Saved {what}, as {target}" if is_new else f"{target} is up to date: {what}.")
    console.say("The data is by OpenStreetMap's contributors, under the Open Database Licence.")
    console.say(f"To use it: lastleg plan orders.csv couriers.csv --roads {shlex.quote(str(target))}")
