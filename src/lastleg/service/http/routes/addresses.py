"""Places that a request gives as addresses get their coordinates at the door, and are stored with them."""

import json
import logging

from fastapi.concurrency import run_in_threadpool

from lastleg.model.declared import declared
from lastleg.reading.addresses.matching import QUALITIES, Match
from lastleg.reading.addresses.outcomes import NO_SOURCE, why_not
from lastleg.service.places import place_of
from lastleg.service.records import (
    Record,
    address_fields,
    address_of,
    place_prefixes,
    places_of,
    points_among,
)
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.travel.osm.refusals import TooWide

_POINTS = [prefix + axis for prefix in place_prefixes("orders") for axis in ("lat", "lon")]

log = logging.getLogger("lastleg")


def has_bare_address(what: str, record: Record) -> bool:
    return any(_bare(record, prefix) for prefix in place_prefixes(what))


def _bare(record: Record, prefix: str) -> str | None:
    """Coordinates or a node win."""
    return address_of(record, prefix) if place_of(record, prefix) is None else None


def _is_needed(what: str, record: Record, prefix: str) -> bool:
    """Whether the record makes no sense without that place."""
    if what == "orders":
        rules = (key for key in record if key.startswith(prefix) and declared(what, key))
        return any(rules) or all(place_of(record, each) is None for each in place_prefixes(what))
    return (
        prefix == "start_"
        if what == "couriers"
        else "fee" in record
        if what == "parcels"
        else "offers" not in record
    )


def require_placed(what: str, record: Record) -> None:
    """For a change that took the coordinates away, and left an address that was not looked up."""
    for prefix in place_prefixes(what):
        if _bare(record, prefix) and _is_needed(what, record, prefix):
            raise Refusal(422, f"Give {prefix}lat and {prefix}lon, or {prefix}address again.", f"{prefix}lat")


def require_source(service: Service, what: str, record: Record, *within: str | int) -> None:
    for prefix in place_prefixes(what) if not service.finder else ():
        if _bare(record, prefix) and _is_needed(what, record, prefix):
            cure = f"Give {prefix}lat and {prefix}lon, or start the server again. {NO_SOURCE}"
            raise Refusal(
                422, f"This server has nowhere to look up addresses. {cure}", *within, f"{prefix}address"
            )


async def place(service: Service, what: str, records: list[Record], listed: bool = False) -> dict[int, str]:
    """Adds `lat`, `lon` and `quality` for each bare address. Returns warnings, by record."""
    settled = [_as_before(service, what, record) for record in records]
    wanted = [
        (at, prefix, text, _is_needed(what, record, prefix))
        for at, record in enumerate(records)
        for prefix in place_prefixes(what)
        if (text := _bare(record, prefix)) and prefix not in settled[at]
    ]
    for at, *_ in wanted:
        require_source(service, what, records[at], *[at] * listed)
    warnings = {
        at: _carried(f"The address {text[:200]!r} was not placed when it first came.", prefix)
        for at, prefixes in enumerate(settled)
        for prefix in prefixes
        if service.finder and (text := _bare(records[at], prefix))
    }
    if not (wanted and service.finder):
        return warnings
    service.finder.large.learn(points_among(place for record in records for place in places_of(what, record)))
    matches = await _found(service, [text for _, _, text, _ in wanted])
    for (at, prefix, text, needed), match in zip(wanted, matches, strict=True):
        record = records[at]
        if match.lat is not None:
            record |= {f"{prefix}lat": match.lat, f"{prefix}lon": match.lon}
            record.setdefault(f"{prefix}quality", match.quality)
            continue
        fault = f"The address {text[:200]!r} {why_not(match)}"
        if needed or service.finder.asked_for:
            cure = "Correct it, with its town or postcode" if service.finder.large else "Correct it"
            cure = "Try again" if match.unasked else cure
            field = f"{prefix}{'address' if f'{prefix}address' in record else 'street'}"
            status = 503 if match.unasked else 422
            raise Refusal(
                status, f"{fault} {cure}, or give {prefix}lat and {prefix}lon.", *[at] * listed, field
            )
        # A client written before addresses were read may use that name for a field of its own.
        warnings[at] = _carried(fault, prefix)
        log.warning(_carried(f"An address of {record.get('id', 'a request')!r} was not placed.", prefix))
    return warnings


def _carried(fault: str, prefix: str) -> str:
    return f"{fault} It is only carried along, and there is no {prefix[:-1]}."


def _as_before(service: Service, what: str, record: Record) -> list[str]:
    """Gives a record that is sent again the places that it got then, whatever a search would say by now.

    Returns their prefixes.
    """
    if what not in ("orders", "parcels") or "id" not in record or not has_bare_address(what, record):
        return []
    row = service.store.reader.execute(f"SELECT body FROM {what} WHERE id = ?", (record["id"],)).fetchone()
    stored, same = {} if row is None else json.loads(row["body"]), []
    for prefix in place_prefixes(what):
        if (text := _bare(record, prefix)) and text == address_of(stored, prefix):
            keys = (prefix + key for key in ("lat", "lon", "quality"))
            record |= {key: stored[key] for key in keys if key in stored and key not in record}
            same.append(prefix)
    return same


async def _found(service: Service, texts: list[str]) -> list[Match]:
    try:
        if (matches := await run_in_threadpool(service.finder.find_at_hand, texts)) is not None:
            return matches
        async with service.widening:  # to wait in threads would leave none for other requests
            return await run_in_threadpool(service.finder.find, texts)
    except TooWide as error:
        raise Refusal(422, str(error)) from None


async def place_changes(service: Service, stored: Record, changes: Record) -> str | None:
    """A new address moves a stop that was placed by its address, or makes one. New coordinates end that.

    Returns a warning, as `place` does.
    """
    warning = None
    for prefix in place_prefixes("orders"):
        lat, lon, quality = keys = [prefix + key for key in ("lat", "lon", "quality")]
        parts, changed = address_fields(stored | changes, prefix), address_fields(changes, prefix)
        by_address = stored.get(quality) in QUALITIES and address_of(stored, prefix) is not None
        is_new = place_of(stored, prefix) is None and bool(service.finder)
        if changes.get(lat) is not None:
            if by_address and (changes[lat], changes.get(lon)) != place_of(stored, prefix):
                changes.setdefault(quality, None)
        elif changed and (by_address or is_new or lat in changes):
            if changes.get(f"{prefix}address") and "street" in parts.values():  # it replaces one in parts
                changes |= {key: None for key in parts if key not in changes}
            found = {key: value for key, value in (stored | changes).items() if key in parts}
            if address_of(found, prefix) not in (None, address_of(stored, prefix)) or lat in changes:
                if is_new:  # the order is whole without it
                    found |= {key: stored[key] for key in _POINTS if key in stored}
                warning = (await place(service, "orders", [found])).get(0, warning)
                changes |= {key: found[key] for key in keys if key in found}
    return warning
