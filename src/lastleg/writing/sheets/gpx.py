"""routes.gpx (GPX 1.1): for each courier, a route through the stops and a track along the way."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from lastleg.travel.tracks import Tracks, cut_at_180
from lastleg.writing.sheets.runs import Runs, Stop

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FURTHEST_EAST = 179.999999  # GPX has longitude -180, but not 180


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
        tracks, starts = cut_at_180(tracks)
        firsts = np.flatnonzero(np.diff(tracks.who, prepend=-1))
        lines = zip(couriers, np.split(tracks.points, firsts)[1:], np.split(starts, firsts)[1:], strict=True)
        for name, line, own in lines:
            file.write(f"<trk>{name}")
            for part in np.split(np.minimum(line, _FURTHEST_EAST), np.flatnonzero(own))[1:]:
                file.write("<trkseg>\n")
                file.writelines(f'<trkpt lat="{lat:.6f}" lon="{lon:.6f}"/>\n' for lat, lon in part.tolist())
                file.write("</trkseg>")
            file.write("</trk>\n")
        file.write("</gpx>\n")


def _route_point(stop: Stop, columns: list[str]) -> str:
    facts = [("Time", stop.start_text), ("Window", stop.window), ("Due", stop.due)]
    facts += [("Take back", stop.back), ("Group", stop.group), ("Remark", stop.remark)]
    facts += zip(columns, stop.own, strict=True)
    name = _element("name", f"{stop.number} {stop.action} {stop.order or ''}".rstrip())
    about = _element("desc", "\n".join(f"{label}: {value}" for label, value in facts if value is not None))
    lon = min(stop.lon or 0, _FURTHEST_EAST)
    return f'<rtept lat="{stop.lat:.6f}" lon="{lon:.6f}">{name}{about}</rtept>\n'


def _element(tag: str, text: str) -> str:
    plain = escape(_NOT_IN_XML.sub("\ufffd", text), {"\r": "&#13;"})
    return f"<{tag}>{plain}</{tag}>"
