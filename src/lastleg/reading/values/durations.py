"""Lengths of time that are written with their units."""

import re
from decimal import ROUND_HALF_UP, Decimal

from lastleg.model.time_cells import BLANK, DAY, HOUR, MINUTE
from lastleg.model.units import LONGEST, SECOND

_AMOUNT = r"([0-9]{1,15}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})"
_UNITS = {"d|days?": DAY, "h|hrs?|hours?": HOUR, "m|mins?|minutes?": MINUTE, "s|secs?|seconds?": SECOND}
_FORMS = [
    (re.compile(pattern), sizes)
    for pattern, sizes in (
        ("".join(rf"(?:{_AMOUNT} ?(?:{unit})\.?,? ?)?" for unit in _UNITS), tuple(_UNITS.values())),
        (rf"p(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?", tuple(_UNITS.values())),
        (
            r"(?:([0-9]{1,5}) days?,? )?([0-9]{1,6}):([0-5]?[0-9]):([0-5]?[0-9](?:[.,][0-9]{1,20})?)",
            tuple(_UNITS.values()),
        ),
        (r"([0-9]{1,6}) ?h ?([0-5][0-9])", (HOUR, MINUTE)),
        (r"([0-9]{1,6}):([0-5][0-9]) ?(?:h|hrs?|hours?)", (HOUR, MINUTE)),
        (r"([0-9]{1,6}):([0-5][0-9]) ?(?:m|mins?|minutes?)", (MINUTE, SECOND)),
        (rf"{_AMOUNT} ?ms", (1,)),
    )
]


def with_units(text: str) -> int:
    """Milliseconds, or BLANK for what is no duration."""
    text = " ".join(text.lower().split())
    if re.search(r"[1-9][0-9]*,[0-9]{3}(?![0-9])", text[:100]):  # 1,500 s may be 1.5 or 1500
        return BLANK
    for pattern, sizes in _FORMS:
        if (found := pattern.fullmatch(text)) and any(found.groups()):
            amounts = (Decimal(amount.replace(",", ".")) for amount in found.groups("0"))
            total = sum((amount * size for amount, size in zip(amounts, sizes, strict=True)), Decimal(0))
            return int(min(total, Decimal(LONGEST + 1)).to_integral_value(ROUND_HALF_UP))
    return BLANK
