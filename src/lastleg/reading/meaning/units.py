"""The units that a header, a cell or an answer may name."""

WAGE = "hourly_rate"  # stands for both of the rates by the hour
SECONDS_IN = {"s": 1, "min": 60, "h": 3600}
SPEED_UNITS = {"kmh": 1.0, "mph": 1.609344, "ms": 3.6}
METRES_IN = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
_HOURS_IN = {unit: seconds / 3600 for unit, seconds in SECONDS_IN.items()}
# What a rate may be for, in what its name says.
RATE_UNITS = {
    "cost_per_km": {unit: metres / 1000 for unit, metres in METRES_IN.items()},
    "cost_per_hour": _HOURS_IN,
    "cost_per_stopped_hour": _HOURS_IN,
    WAGE: _HOURS_IN,
}
# What each measures, and its size in kilograms or litres.
LOAD_UNITS = {
    "kg": ("weight", 1.0),
    "g": ("weight", 0.001),
    "t": ("weight", 1000.0),
    "q": ("weight", 100.0),
    "lb": ("weight", 0.45359237),
    "oz": ("weight", 0.028349523125),
    "l": ("volume", 1.0),
    "m3": ("volume", 1000.0),
    "ft3": ("volume", 28.316846592),
    "gal": ("volume", 3.785411784),
}
# Of a time: 930 for 9:30, and a spreadsheet's serial number.
TIME_UNITS = (*SECONDS_IN, "hhmm", "days")
UNIT_WORDS = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "m": "metres",
    "km": "kilometres",
    "mi": "miles",
    "hhmm": "clock times with no colon",
    "days": "a spreadsheet's dates and times",
}
# What a yes means in a column that marks rows.
MARK_UNITS = {"type": ("pickup", "depot"), "status": ("cancelled", "active", "payment")}


def units_for(kind: str, name: str) -> tuple[str, ...]:
    if kind == "place":
        return ("m",) if name.endswith(("_x", "_y")) else ()
    by_kind = {
        "time": TIME_UNITS,
        "duration": SECONDS_IN,
        "distance": METRES_IN,
        "speed": SPEED_UNITS,
        "load": LOAD_UNITS,
    }
    return tuple(by_kind.get(kind) or RATE_UNITS.get(name) or MARK_UNITS.get(name, ()))
