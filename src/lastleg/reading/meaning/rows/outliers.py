"""Single places that lie far from all the others. Nobody is sent to another continent without a word."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from lastleg.model.problem import Reason
from lastleg.model.units import Flags, Floats
from lastleg.reading.meaning.columns.distances import (
    ABSURD,
    BESIDE,
    Place,
    km_apart,
    middle,
    on_globe,
    places_in,
    sampled,
)
from lastleg.reading.meaning.sheet import Sheet

_TIMES_FARTHER = 20  # than the usual stop, for one to be out of place
_FAR = 150  # km; a nearer one is never asked about
_KM_A_DEGREE = 112  # at most


def mind_outliers(sheets: Sequence[Sheet], depot: Floats | None) -> None:
    """A swapped place is mended, and an absurd stop is left out."""
    places = [place for sheet in sheets for place in places_in(sheet)]
    stops = [place for place in places if place.name in ("pickup", "dropoff")]
    if not stops or any(doubt.blocking for sheet in sheets for doubt in sheet.doubts):
        return
    fleet = [place for place in places if place not in stops]
    bases = _valid(
        [*([] if depot is None else [depot[None]]), *(sampled(each.points, 100) for each in fleet)]
    )
    visited = _valid([sampled(each.points) for each in stops])
    # Where there are few stops, the depot has the casting vote.
    if (centre := middle(usual := np.concatenate([bases[:1], visited]))) is None:
        return
    typical = np.quantile(km_apart(usual, centre), 0.5 if len(usual) < 10 else 0.75, method="lower")
    reach = max(_FAR, _TIMES_FARTHER * float(typical))
    for place in places:
        far = _far(place, centre, reach, bases if place in stops else visited[:200])
        swapped = (far > BESIDE) & (np.abs(place.points[:, 1]) <= 90)
        swapped[swapped] = km_apart(place.points[swapped, ::-1], centre) < min(reach, BESIDE)
        if swapped.any():
            _tell(
                place,
                swapped,
                far,
                "Its latitude and longitude seem swapped, and are read the other way round.",
            )
            mask, first, second = pl.Series(swapped), place.first.text, place.second.text
            place.first.text, place.second.text = second.zip_with(mask, first), first.zip_with(mask, second)
        # One that is not on the globe is a bad cell, and is refused as such.
        far[swapped | ~on_globe(place.points)] = 0
        absurd = (far > ABSURD) & (place in stops)
        _set_aside(place, absurd, far)
        _tell(place, absurd, far, "Nobody is sent there. Correct the coordinates.")
        _tell(place, (far > 0) & ~absurd, far, "It is planned as it stands. Check the coordinates.")


def _valid(groups: list[Floats]) -> Floats:
    points: Floats = np.concatenate([np.zeros((0, 2)), *groups])
    return points[on_globe(points)]


def _far(place: Place, centre: Floats, reach: float, others: Floats) -> Floats:
    """Kilometres to the centre or the nearest of `others`, where that is out of reach; else 0."""
    points, far = place.points, np.zeros(len(place.sheet))
    # A cheap test first, which all but a stray pass.
    suspect = (np.abs(points - centre).sum(axis=1) * _KM_A_DEGREE > reach) & points.any(axis=1)
    if (suspect := suspect & ~place.sheet.is_kept()).any():
        away = km_apart(points[suspect], centre)
        for other in others:
            away = np.minimum(away, km_apart(points[suspect], other))
        far[suspect] = np.where(away > reach, away, 0)
    return far


def _set_aside(place: Place, rows: Flags, far: Floats) -> None:
    stop = place.name.replace("dropoff", "drop-off")
    for row, km in zip(place.sheet.rows[rows].tolist(), far[rows], strict=True):
        detail = f"its {stop} is {km:,.0f} km from the other places, so its coordinates seem to be wrong"
        place.sheet.set_aside[row] = Reason("no_place", detail)


def _tell(place: Place, rows: Flags, far: Floats, outcome: str) -> None:
    if not rows.any():
        return
    sheet, at, named = place.sheet, int(rows.argmax()), place.sheet.get("id")
    telling = named and named.given[rows].all() and named.text.is_unique().to_numpy()[rows].all()
    column = named if named and telling else place.first.whole or place.first
    more = f", as are {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
    question = f"row {sheet.rows[at]} ({sheet.ids()[at]}) is {far[at]:,.0f} km from the other places{more}."
    answers = sheet.skip_or_keep(column, rows, "it is to be left out", "it really is there")
    sheet.doubt(place.columns, f"{question} {outcome}", *answers, rows=rows)
