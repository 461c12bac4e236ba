"""What plain numbers count in a fleet's limit on distance."""

import numpy as np

from lastleg.model.units import Floats
from lastleg.reading.meaning.columns.amounts import as_text, take_units
from lastleg.reading.meaning.columns.distances import km_apart, places_in, sampled
from lastleg.reading.meaning.columns.time_units import ask_unit
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import METRES_IN

LEAST_METRES = 2000  # hardly any route is shorter, and hardly any has more kilometres


def read_range(orders: Sheet, couriers: Sheet, start: Floats | None) -> None:
    """Leaves metres. `start` is where the couriers set out."""
    if (column := couriers.get("max_distance")) is None:
        return
    if (column.is_ours or column.chosen) and column.text.str.contains(r"\p{L}").any():
        column.unit = column.unit or "m"
    take_units(couriers, column, METRES_IN)
    numbers = couriers.make_plain(column)
    if column.unit is None and not column.chosen and (numbers > 0).any():
        _infer(couriers, column, float(np.median(numbers[numbers > 0])), *_usual_way(orders, start))
    if column.unit not in (None, "m"):
        column.text = as_text(numbers * METRES_IN[str(column.unit)], 3).fill_null(column.text)


def _usual_way(orders: Sheet, start: Floats | None) -> tuple[float, bool]:
    """The metres to a middling stop, or 0 if there is no telling; and whether that is on a plane."""
    on_globe, on_plane = places_in(orders), places_in(orders, ("x", "y"))
    if start is None or not (on_globe or on_plane):
        return 0, False
    if not len(points := sampled((on_globe or on_plane)[0].points)):
        return 0, False
    ways = km_apart(points, start) * 1000 if on_globe else np.hypot(*(points - start).T)
    return float(np.median(ways)), not on_globe


def _infer(sheet: Sheet, column: Column, median: float, way: float, on_plane: bool) -> None:
    """Kilometres and miles cannot be told apart. Of the two, kilometres strand nobody."""
    if column.is_ours or median >= LEAST_METRES or (on_plane and median >= way):
        if median < way:
            question = "these are taken as metres, which is too short to reach most stops."
            ask_unit([(sheet, column)], question, ["km", "mi", "m"], blocking=False)
        elif not column.guess.own:
            column.unit, column.why = "m", f"its values are about {median:,.0f}"
        return
    column.unit = "km"
    ask_unit([(sheet, column)], "these have no unit, and are taken as km.", ["km", "mi", "m"], blocking=False)
