"""routes.gpx (GPX 1.1): for each courier, a route through the stops and a track along the way."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from lastleg.travel.tracks import Tracks
from lastleg.writing.sheets.runs import Runs, Stop

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx(runs: Runs, tracks: Tracks, path: Path) -> None:
    couriers = []
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<gpx version="1.1" creator="lastleg" xmlns="http://www.topografix.com/GPX/1/1">\n')
        for run in runs:
            couriers.append(_element("name", run.courier))
            file.write(f"<rte>{couriers[-1]}\n")
            file.writelines(_route_point(stop, runs.own) for stop in run.stops)
            file.write("</rte>\n")
        # The format wants all routes before any track.
        lines = np.split(tracks.points, np.flatnonzero(np.diff(tracks.who, prepend=-1)))[1:]
        for name, line in zip(couriers, lines, strict=True):
            file.write(f"<trk>{name}<trkseg>\n")
            file.writelines(f'<trkpt lat="{lat:.6f}" lon="{lon:.6f}"/>\n' for lat, lon in line.tolist())
            file.write("</trkseg></trk>\n")
        file.write("</gpx>\n")


def _route_point(stop: Stop, columns: list[str]) -> str:
    facts = [("Time", stop.start_text), ("Window", stop.window), ("Due", stop.due)]
    facts += zip(columns, stop.own, strict=True)
    name = _element("name", f"{stop.number} {stop.action} {stop.order or ''}".rstrip())
    about = _element("desc", "\n".join(f"{label}: {value}" for label, value in facts if value is not None))
    return f'<rtept lat="{stop.lat:.6f}" lon="{stop.lon:.6f}">{name}{about}</rtept>\n'


def _element(tag: str, text: str) -> str:
    plain = escape(_NOT_IN_XML.sub("\ufffd", text), {"\r": "&#13;"})
    return f"<{tag}>{plain}</{tag}>"
