"""Which ideas make which column. The ideas are the keys of the word lists, so this suits any language."""

from functools import cache
from typing import NamedTuple

from lastleg.reading.meaning.units import WAGE

LOWER, UPPER = "from|start|earliest|open", "to|end|latest"
_WHO = "courier|vehicle|driver"
_SPOT = "point|geometry|address"
_CONTAINERS = ("pallets", "boxes", "crates", "bags", "bottles", "kegs", "cages", "bins", "cylinders")


class Pattern(NamedTuple):
    name: str
    holds: str  # the kind of values that it must have; see `evidence`
    needs: tuple[frozenset[str], ...]  # a word for each of these sets of ideas
    allows: frozenset[str]  # and any more words with these
    firm: bool = False  # the header can mean nothing else, so a value that does not fit is a fault
    weak: bool = False  # the header is too little, unless something else speaks for it
    lone: bool = False  # it does not say which stop it is about
    unit: str | None = None


def _pattern(
    name: str, holds: str, needs: str, allows: str = "", how: str = "", unit: str | None = None
) -> Pattern:
    groups = tuple(frozenset(group.split("|")) for group in needs.split())
    more = frozenset(allows.replace("|", " ").split()) | {"filler"}
    return Pattern(name, holds, groups, more, "firm" in how, "weak" in how, "lone" in how, unit)


def _places(place: str, side: str, allows: str, how: str = "") -> list[Pattern]:
    allows += f" {side} {_SPOT} arrival value"
    alone = [_pattern(f"{place}_lat_lon", "point", side, allows, how)] if side else []
    return [
        _pattern(f"{place}_lat_lon", "point", f"{side} lat lon", allows, how),
        *(_pattern(f"{place}_{a}", "degrees", f"{side} {a}", allows, f"firm {how}") for a in ("lat", "lon")),
        *(_pattern(f"{place}_{a}", "number", f"{side} {a}", allows, f"firm {how}") for a in "xy"),
        _pattern(f"{place}_node", "any", f"{side} node", f"{allows} id", f"firm {how}"),
        _pattern(f"{place}_lat_lon", "point", f"{side} point", allows, how),
        _pattern(f"{place}_lat_lon", "point", f"{side} geometry|address", allows, f"weak {how}"),
        *alone,
    ]


def _span(names: tuple[str, str, str], topic: str, allows: str, how: str = "") -> list[Pattern]:
    """The two ends of a span of time, and both in one cell."""
    allows += f" {topic} time window arrival open appointment ready"
    unserved = allows.replace("service", "")  # in `Service time (min)`, `min` is no bound
    patterns = [_pattern(names[2], "range", f"{topic} window", f"{allows} date", f"firm {how}")]
    for name, bound, plain, extreme in zip(
        names, (LOWER, UPPER), ("earliest|open", "latest"), ("min", "max"), strict=False
    ):
        more = f"{allows} {bound}"
        patterns += [
            _pattern(name, "moment", f"{topic} {bound} window", f"{more} date", f"firm {how}"),
            _pattern(name, "moment", f"{topic} {plain}", f"{more} date", how),
            _pattern(name, "moment", f"{topic} {bound} time|arrival|open|time_unit", more, how),
            _pattern(name, "clock", f"{topic} {bound}", f"{more} date", how),
            _pattern(name, "moment", f"{topic} {bound}", more, how if topic else f"weak {how}"),
            _pattern(name, "clock", f"{topic} {extreme} time|window|arrival", unserved, how),
            _pattern(name, "number", f"{topic} {extreme} window", allows, how),
        ]
    return [
        *patterns,
        _pattern(names[2], "clock_range", f"{topic} time|time_unit|open", f"{allows} {LOWER} {UPPER}", how),
    ]


def _stop(action: str, side: str, allows: str, how: str = "") -> list[Pattern]:
    lasting, allows = "time|duration|time_unit", f"{allows} order job"
    service, spent = f"{action}_service", f"{allows} time duration service average site count"
    return [
        *_span((f"{action}_after", f"{action}_by", f"{action}_window"), side, f"{allows} service", how),
        _pattern(f"{action}_setup", "duration", f"{side} setup", spent, f"firm {how}"),
        _pattern(service, "duration", f"{side} service {lasting}", spent, f"firm {how}"),
        _pattern(service, "duration", f"{side} service", spent, how),
        _pattern(service, "duration", f"{side} job|site|customer {lasting}", spent, how),
        _pattern(service, "duration", f"{side} duration", f"{allows} time", how),
        _pattern(service, "duration", f"{side} {lasting}", spent, f"weak {how}"),
    ]


def _stop_places() -> list[Pattern]:
    about = "order job parcel site"
    return [
        *_places("pickup", "pickup|from|start", f"{about} depot"),
        *_places("dropoff", "dropoff|to|end", f"{about} customer"),
        *_places("dropoff", "customer", about, "lone"),
        *_places("dropoff", "", "order job parcel", "lone"),
        *_places("dropoff", "site", about, "lone weak"),
        *_places("pickup", "depot", about, "weak"),
    ]


def _own_places() -> list[Pattern]:
    return [
        *_places("end", "end|to|dropoff|arrival", f"{_WHO} depot site route"),
        *_places("start", "start|from|depot|pickup", f"{_WHO} site route"),
        *_places("start", "", f"{_WHO} site", "lone"),
    ]


def _marks(about: str) -> list[Pattern]:
    return [
        _pattern("status", "text", "status", about),
        _pattern("status", "text", "status money", about, unit="payment"),
        _pattern("status", "flag", "cancelled", about, unit="cancelled"),
        _pattern("status", "sometimes_dated", "cancelled", f"{about} date time", unit="cancelled"),
        _pattern("status", "flag", "closed", f"{about} active open", unit="cancelled"),
        _pattern("status", "flag", "active", about, unit="active"),
        _pattern("status", "flag", "done", about),
    ]


def _order_ids() -> list[Pattern]:
    return [
        _pattern("id", "any", "order id"),
        _pattern("id", "varied", "order"),
        _pattern("id", "any", "order reference", "id"),
        *(
            _pattern("id", "any", f"{thing} id|reference", "id reference")
            for thing in ("job", "dropoff", "parcel")
        ),
        _pattern("id", "any", "reference", "id"),
        _pattern("id", "codes", "job|parcel"),
        _pattern("id", "names", "job|parcel"),
        _pattern("id", "any", "customer|site id|reference", "id dropoff"),
        _pattern("id", "distinct", "id"),
        _pattern("id", "labels", "name|customer|site", "name"),
    ]


def _courier_ids() -> list[Pattern]:
    kinds = ("courier", "vehicle", "driver")
    return [
        *(_pattern("id", "any", f"{kind} id") for kind in kinds),
        *(_pattern("id", "any", kind) for kind in kinds),
        _pattern("id", "any", "driver name"),
        _pattern("id", "any", "name"),
        _pattern("id", "any", f"{_WHO}|route name|reference", "id"),
        _pattern("id", "any", "plate", f"{_WHO} id"),
        _pattern("id", "distinct", "id|reference|route", "id"),
        _pattern("id", "names", "type|unit", f"{_WHO} name id"),
    ]


def _returns() -> list[Pattern]:
    about = "returns returned empty total count quantity load measure load_unit customer order dropoff pickup"
    held = "|".join(f"load:{each}" for each in _CONTAINERS)  # an empty weight is something else
    return [
        _pattern(
            "return_size", "amount", "returned measure|load_unit|load|quantity", f"{about} unit item parcel"
        ),
        _pattern("return_size", "amount", f"empty {held}", about),
        _pattern("return_size", "amount", "returns", f"{about} id to"),
    ]


def _prizes_and_groups() -> list[Pattern]:
    paid, joined = (
        "penalty prize cost currency order job",
        f"grouping together same id name dropoff route {_WHO}",
    )
    return [
        _pattern("prize", "money", "unserved penalty|cost|fee", f"{paid} dropoff parcel"),
        _pattern("prize", "money", "penalty|prize", paid, "weak"),
        _pattern("group", "any", f"same {_WHO}|route", joined),
        _pattern("group", "any", "together", f"{joined} order"),
        _pattern("group", "any", "grouping", f"id dropoff route order {_WHO}", "weak"),
    ]


def _limits_on_driving() -> list[Pattern]:
    most, day = "max|capacity", f"{_WHO} shift route date total max"
    far, long = f"{day} distance travel range battery", f"{day} time duration travel"
    return [
        _pattern("max_distance", "length", f"{most} distance", far, "firm"),
        _pattern("max_distance", "length", "range", far),
        _pattern("max_distance", "length", "distance", far, "weak"),
        _pattern("break_every", "hours", "nonstop max|travel|shift", f"{long} nonstop"),
        _pattern("break_every", "hours", "break every", long),
        _pattern("break_every", "hours", "break past time_unit|travel|shift", long),
        _pattern("max_travel", "hours", f"{most} travel", long, "firm"),
        _pattern("max_travel", "hours", "driving", long),
        _pattern("max_travel", "hours", "travel time|duration|time_unit", long, "weak"),
    ]


def _rates() -> list[Pattern]:
    cost, hour = "cost|currency", "time_unit|hourly"
    paid, about = f"{cost}|pay", f"cost currency pay {_WHO} average total"
    timed = f"{about} time hourly"
    return [
        _pattern("fixed_cost", "duration", "fixed money time_unit", "", "firm"),
        _pattern("fixed_cost", "money", f"fixed {paid}|fee", f"{about} route date shift"),
        _pattern("fixed_cost", "money", f"{paid} date|route", f"{about} date"),
        _pattern("cost_per_km", "money", f"{paid} length_unit", f"{about} travel distance"),
        _pattern("cost_per_km", "money", f"{paid} distance", f"{about} travel other", "weak"),
        _pattern("cost_per_stopped_hour", "money", f"{paid} idle {hour}", f"{timed} idle service"),
        _pattern("cost_per_stopped_hour", "money", f"{cost} service {hour}", timed),
        _pattern("cost_per_stopped_hour", "money", f"{paid} idle", timed, "weak"),
        _pattern("cost_per_hour", "money", f"{paid} travel {hour}", timed),
        _pattern(WAGE, "money", f"{paid} {hour}", timed),
        _pattern(WAGE, "money", f"{cost} shift {hour}", timed),
        _pattern(WAGE, "money", "wage", timed),
    ]


def _orders() -> list[Pattern]:
    amount = (
        "order job parcel item dropoff customer total count quantity load measure value unit id gross placed"
    )
    what = "order job dropoff service parcel site"
    return [
        *_stop_places(),
        _pattern("placed", "moment", "placed", "time order", "firm"),
        _pattern("placed", "moment", "order time", "", "firm"),
        _pattern("dropoff_after", "moment", "ready latest", "time order", "lone"),
        _pattern("due", "moment", "due", "time date latest dropoff order", "firm"),
        _pattern("due", "moment", f"soft {UPPER}", "time window dropoff"),
        _pattern("day", "day", "date dropoff|job|service|route", "order"),
        _pattern("day", "day", "date"),
        _pattern("max_ride", "duration", "max ride", "time duration", "firm"),
        _pattern("visits", "whole", "frequency", "count job service"),
        _pattern("visits", "yes_or_no", "job|dropoff", "job service"),
        _pattern("type", "flag", "pickup", "job", unit="pickup"),
        _pattern("type", "flag", "depot", "", unit="depot"),
        _pattern("type", "kinds", "type", f"{what} node pickup customer point"),
        _pattern("type", "kinds", "service|job|pickup", f"{what} pickup"),
        *_stop("pickup", "pickup", ""),
        *_stop("dropoff", "dropoff", "customer"),
        *_stop("dropoff", "", "customer site", "lone"),
        _pattern("dropoff_window", "clock_range", "appointment", "time", "lone"),
        *_returns(),
        *_prizes_and_groups(),
        _pattern("size", "amount", "measure|load_unit", amount),
        _pattern("size", "amount", "load|quantity", amount),
        _pattern(
            "size", "amount", "pickup measure|load_unit|load|quantity", f"{amount} pickup", unit="pickup"
        ),
        _pattern("size", "amount", "count|capacity", amount, "weak"),
        _pattern("size", "whole", "dropoff", "to", "weak"),
        _pattern("priority", "any", "priority", f"{what} level customer highest", "firm"),
        _pattern("skills", "any", "skills", f"name {_WHO}", "firm"),
        _pattern("skills", "text", "features", f"name {_WHO}", "weak"),
        _pattern("skills", "flag", "skill", "", "weak"),
        _pattern("courier", "any", "courier id", "assigned"),
        *(
            _pattern("courier", "any", f"{who} {part}", "assigned")
            for who in ("driver", "vehicle")
            for part in ("", "id")
        ),
        _pattern("courier", "any", "assigned", f"to {_WHO}"),
        _pattern("courier", "text", "route", "id name", "weak"),
        _pattern("courier", "any", f"{_WHO} name|plate|assigned", "assigned id", "weak"),
        _pattern("courier", "any", "courier", "assigned"),
        *_marks("order job dropoff parcel"),
        *_order_ids(),
    ]


def _couriers() -> list[Pattern]:
    day, most = f"{_WHO} shift route", "max|capacity"
    amount = f"{_WHO} max capacity total count quantity load measure value id route unit"
    return [
        *_own_places(),
        _pattern("count", "whole", f"count|quantity {_WHO}", "open active total id"),
        _pattern("count", "whole", "unit|load:pieces active", "open"),
        _pattern("count", "whole", "id vehicles", "open active"),
        _pattern("count", "whole", "count|quantity", "open active"),
        _pattern("max_orders", "whole", "order|job|dropoff date", "count"),
        _pattern(
            "max_orders",
            "whole",
            f"{most} order|job|dropoff|customer|frequency",
            f"{day} {most} count id date",
            "firm",
        ),
        _pattern(
            "max_duration",
            "duration",
            f"{most} time|duration|time_unit|shift",
            f"{day} time duration total date",
            "firm",
        ),
        _pattern("max_duration", "duration", "shift|route duration", f"{day} time"),
        _pattern("max_duration", "duration", "max date", day),
        *_limits_on_driving(),
        *_rates(),
        _pattern("break_duration", "duration", "break duration", "time break", "firm"),
        *_span(("break_after", "break_by", "break_window"), "break", _WHO),
        _pattern("break_window", "clock_range", "break", "break"),
        _pattern("break_duration", "duration", "break", "time break"),
        *_span(("shift_start", "shift_end", "shift"), "shift", day),
        *_span(("shift_start", "shift_end", "shift"), "", f"{day} depot"),
        _pattern("shift_end", "clock", "arrival", f"{day} time depot"),
        _pattern("shift", "range", "shift|time_unit", f"{day} time"),
        _pattern("max_duration", "duration", "time_unit", f"{day} time open date total"),
        _pattern("speed_kmh", "amount", "speed", f"{_WHO} average", "firm"),
        _pattern("speed_kmh", "amount", "speed max", _WHO, "weak"),
        _pattern("capacity", "amount", "measure|load_unit", amount),
        _pattern("capacity", "amount", f"{most} load|quantity", amount),
        _pattern("capacity", "amount", "capacity", amount),
        _pattern("capacity", "amount", "max|load|quantity|count", amount, "weak"),
        _pattern("profile", "any", "profile", f"{_WHO} travel"),
        _pattern("skills", "any", "skills", f"name {_WHO}", "firm"),
        _pattern("skills", "text", "features", f"name {_WHO}", "weak"),
        _pattern("skills", "flag", "skill", "", "weak"),
        _pattern("day", "day", "date", day),
        *_marks(_WHO),
        _pattern("count", "few", "active", "open"),
        _pattern("count", "whole", "active", "open", "weak"),
        *_courier_ids(),
    ]


def _parcels() -> list[Pattern]:
    sides = (("pickup", "pickup", ""), ("dropoff", "dropoff", ""), ("dropoff", "", "lone"))
    stops = [pattern for action, side, how in sides for pattern in _stop(action, side, "", how)]
    return [
        *_stop_places(),
        *(pattern for pattern in stops if pattern.name.endswith("_service")),
        _pattern("fee", "number", "fee", "dropoff parcel order money"),
        *_marks("order parcel dropoff"),
        *_order_ids(),
    ]


def _workers() -> list[Pattern]:
    return [
        *_own_places(),
        _pattern("capacity", "whole", "capacity", f"{_WHO} max parcel order measure"),
        _pattern("capacity", "whole", "max parcel|order|job|dropoff|load|measure", "count id load"),
        _pattern("pay_per_hour", "number", "pay|money time_unit|time", "pay money"),
        _pattern("pay_per_hour", "number", "pay", "currency"),
        _pattern("time_budget", "duration", "detour", "max time duration", "firm"),
        _pattern(
            "time_budget",
            "duration",
            "budget|open|max time|duration|time_unit",
            "time duration budget",
            "firm",
        ),
        _pattern("arrives", "moment", "arrival", "time"),
        _pattern("arrives", "clock", LOWER, f"{LOWER} time"),
        _pattern("speed_kmh", "amount", "speed", "average"),
        _pattern("profile", "any", "profile", "travel"),
        *_marks(_WHO),
        *_courier_ids(),
    ]


def _offers() -> list[Pattern]:
    return [
        _pattern("parcel", "any", "parcel|order|job", "id reference"),
        _pattern("worker", "any", _WHO, "id name"),
        _pattern("utility", "number", "utility", "money"),
        _pattern("seconds", "duration", "time|duration|time_unit", "time duration travel"),
    ]


@cache
def patterns_for(what: str) -> list[Pattern]:
    """In the order in which they are tried. Of two columns that could be the id, the earlier rule's is."""
    return {
        "orders": _orders,
        "couriers": _couriers,
        "parcels": _parcels,
        "workers": _workers,
        "offers": _offers,
    }[what]()
