"""routes.gpx (GPX 1.1): for each courier, a route through the stops and a track along the way."""

from pathlib import Path

import numpy as np
import polars as pl

from lastleg.travel.tracks import Tracks, cut_at_180
from lastleg.writing.sheets.runs import EXTRAS, Runs
from lastleg.writing.sheets.text import escaped, fixed, joined, whole

_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_FURTHEST_EAST = 179.999999  # GPX has longitude -180, but not 180


def write_gpx(runs: Runs, tracks: Tracks, path: Path) -> None:
    names = _element("name", runs.couriers["courier"]).to_list()
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<gpx version="1.1" creator="lastleg" xmlns="http://www.topografix.com/GPX/1/1">\n')
        for name, points in zip(names, runs.by_courier(_route_points(runs)), strict=True):
            file.write(f"<rte>{name}\n{points}</rte>\n")
        # The format wants all routes before any track.
        tracks, starts = cut_at_180(tracks)
        firsts = np.flatnonzero(np.diff(tracks.who, prepend=-1))
        lines = zip(names, np.split(tracks.points, firsts)[1:], np.split(starts, firsts)[1:], strict=True)
        for name, line, own in lines:
            file.write(f"<trk>{name}")
            for part in np.split(np.minimum(line, _FURTHEST_EAST), np.flatnonzero(own))[1:]:
                # One format for the whole line, as along roads there may be a million points.
                points = '<trkpt lat="%.6f" lon="%.6f"/>\n' * len(part) % tuple(part.ravel().tolist())
                file.write(f"<trkseg>\n{points}</trkseg>")
            file.write("</trk>\n")
        file.write("</gpx>\n")


def _route_points(runs: Runs) -> pl.Series:
    rows = runs.rows
    titles = {"start_text": "Time", "window": "Window", "due": "Due"} | EXTRAS
    facts = [whole(f"{title}: ", rows[field]) for field, title in titles.items()]
    facts += [whole(f"{values.name}: ", values) for values in runs.own]
    name = joined(rows["number"], rows["action"], rows["order"], separator=" ").str.strip_chars_end()
    inside = _element("name", name), _element("desc", joined(*facts, separator="\n"))
    lat, lon = fixed(rows["lat"], 6), fixed(rows["lon"].clip(upper_bound=_FURTHEST_EAST), 6)
    return whole('<rtept lat="', lat, '" lon="', lon, '">', *inside, "</rtept>\n")


def _element(tag: str, texts: pl.Series) -> pl.Series:
    plain = escaped(texts.str.replace_all(_NOT_IN_XML, "\ufffd")).str.replace_all("\r", "&#13;", literal=True)
    return whole(f"<{tag}>", plain, f"</{tag}>")
