"""Gives coordinates to the places that have only an address."""

import logging
from collections.abc import Sequence

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.problem import Reason
from lastleg.model.units import ACTIONS, Flags, Floats
from lastleg.reading.addresses.finder import Finder
from lastleg.reading.addresses.matching import Match
from lastleg.reading.addresses.outcomes import NO_SOURCE, address_table, why_not
from lastleg.reading.meaning.address_headers import ENDS
from lastleg.reading.meaning.columns.address_parts import addresses_in
from lastleg.reading.meaning.columns.address_text import AddressColumns
from lastleg.reading.meaning.columns.distances import on_globe, place_names, places_in
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values import cells
from lastleg.reading.values.fleet_options import is_address, pair_in
from lastleg.reading.values.table import Table, shorten

log = logging.getLogger("lastleg")

_FOUND = "found"  # `dropoff_found` goes with the row until the orders are made, and says which match is its


class Placing:
    """The addresses of one reading. The first sheet is of orders or parcels."""

    def __init__(self, sheets: Sequence[Sheet], finder: Finder) -> None:
        self.sheets, self.finder = sheets, finder
        self._found: list[tuple[str, Match]] = []
        self._depot: tuple[str, Match] | None = None
        self._beside_coordinates: list[tuple[Sheet, AddressColumns]] = []
        # A file with coordinates planned before addresses were read. It plans the same, unless more is asked.
        self._wanted = finder.asked_for

    def _by_nodes(self) -> bool:
        return any(
            str(each.name).endswith("_node") for sheet in self.sheets for each in sheet.of_kind("place")
        )

    def known_places(self, depot: Sequence[float] | None = None) -> Floats:
        """Those that are given as coordinates."""
        points = [np.reshape(depot or [], (-1, 2))]
        points += [
            np.column_stack([each.first.numbers, each.second.numbers])
            for sheet in self.sheets
            for each in places_in(sheet)
        ]
        known: Floats = np.concatenate(points)
        return known[on_globe(known) & known.any(axis=1)]

    def depot(self, given: object) -> Floats | None:
        """Where --depot is, if it is an address. One that every order repeats as its depot serves too."""
        if not self.finder or self._by_nodes():
            return None
        addresses = [addresses_in(sheet) for sheet in self.sheets]
        text = str(given).strip() if is_address(given) else None
        based = given is not None or any(addresses[1:]) or any(each.places() for each in self.sheets[1:])
        for address in addresses[0] if not based else ():
            if address.place == "depot" and len(texts := address.text().unique()) == 1:
                text, address.head.why = texts[0], "the depot"

        def all_texts() -> list[str]:
            typed = (each.text().drop_nulls().unique() for own in addresses for each in own)
            return [*filter(None, [text]), *(each for column in typed for each in column)]

        self.finder.expect(all_texts, self.known_places(pair_in(given)))
        if text is None:
            pair = pair_in(given)
            self.finder.depot = (pair[0], pair[1]) if pair and on_globe(np.array(pair)) else None
            return None
        (match,) = self.finder.find([text])
        if match.lat is None or match.lon is None:
            raise InputError(f"--depot {text!r} {why_not(match)} Correct it, or give --depot LAT,LON.")
        self._depot, self.finder.depot = (text, match), (match.lat, match.lon)
        return np.array([match.lat, match.lon])

    def add_places(self, sheet: Sheet, based: bool) -> None:
        """Those for which the table has no coordinates at all. `based` says that there is a depot."""
        had, of_stops = sheet.places(), place_names(sheet)[0] in ACTIONS
        self._wanted |= of_stops and not had
        needed = not had and (of_stops or not based)
        for address in () if self._by_nodes() else addresses_in(sheet):
            head, place = address.head, address.place
            if place in had:
                self._beside_coordinates.append((sheet, address))
            elif place == "depot":
                continue
            elif not self.finder and needed:
                sheet.unplaced += [column.header for column, _ in address.parts]
            elif self.finder and (needed or (self._wanted and (address.named or of_stops))):
                self._place(sheet, address, np.ones(len(sheet), bool))
            elif self.finder and address.is_own(sheet.what):
                self._place(sheet, address, np.ones(len(sheet), bool), unless_none=not head.chosen)
            elif address.named and of_stops:
                cure = (
                    f'For that, give --column "{head.header}={place}_address".' if self.finder else NO_SOURCE
                )
                log.warning(f"{sheet.name}: no {place} is planned at {head.header}. {cure}")

    def fill_blanks(self) -> None:
        """Coordinates in the same row win."""
        blanks = []
        for sheet, address in self._beside_coordinates if self.finder else ():
            # A blank pickup, start or end has a meaning of its own.
            meant = (
                self._wanted
                or address.is_own(sheet.what)
                or address.head.parts
                or sheet.places() == {"dropoff"}
            )
            for place in (each for each in places_in(sheet) if each.name == address.place and meant):
                # Half a place is none, and nor is a spreadsheet's `#N/A`.
                lacking = [
                    each.text.str.starts_with("#").fill_null(True).to_numpy() for each in place.columns
                ]
                blank = lacking[0] | lacking[1] | (place.points == 0).all(axis=1)
                if blank.any():
                    blanks.append((sheet, address, blank, place.columns))
                for row in sheet.rows[blank].tolist() if address.head.parts else ():
                    sheet.set_aside.pop(row, None)  # as an address among coordinates
        for each in blanks:
            self._place(*each)

    def _place(
        self,
        sheet: Sheet,
        address: AddressColumns,
        rows: Flags,
        axes: Sequence[Column] = (),
        unless_none: bool = False,
    ) -> None:
        text, place, header = address.text(), address.place, address.head.header
        at = np.flatnonzero(rows & text.is_not_null().to_numpy())
        if axes and not len(at):
            return
        texts = text.gather(at).to_list()
        matches = self.finder.find(texts, sheet.ids().gather(at).to_list() if place in ACTIONS else None)
        if unless_none and all(match.lat is None for match in matches):
            log.warning(f"{sheet.name}: nothing under {header} is on the map, so it is only carried along.")
            return

        def put(column: pl.Series, values: Sequence[object]) -> pl.Series:
            return column.clone().scatter(at, pl.Series(values, strict=False).cast(pl.String))

        def added(name: str) -> Column:
            sheet.placed.append(
                Column(header, text, sheet.blank(), name=f"{place}_{name}", plain=True, chosen=True)
            )
            return sheet.placed[-1]

        found = added(_FOUND)
        found.text = put(found.text, range(len(self._found), len(self._found) + len(at)))
        self._found += zip(texts, matches, strict=True)
        for column, axis in zip(axes or [added("lat"), added("lon")], ("lat", "lon"), strict=True):
            degrees = (getattr(match, axis) for match in matches)
            column.text = put(column.text, [None if each is None else f"{each:.7f}" for each in degrees])
        for column, part in address.parts:
            column.address = column.address if column.parts else f"{place}_{part}"
        lost = {row: match for row, match in zip(at.tolist(), matches, strict=True) if match.lat is None}
        if place in ACTIONS:
            for row, match in lost.items():
                detail = f"the address {shorten(text[row], 200)!r} {why_not(match)}".removesuffix(".")
                sheet.set_aside.setdefault(int(sheet.rows[row]), Reason("no_place", detail))
        else:
            cure, bad = (
                f"Correct it, or give {place}_lat and {place}_lon.",
                np.isin(np.arange(len(sheet)), list(lost)),
            )
            found.faults.add(
                sheet.name, header, sheet.rows, text, bad, lambda row: f"{why_not(lost[row])} {cure}"
            )

    def outcome(self, tables: Sequence[object], depot: object = None) -> pl.DataFrame | None:
        """The rows of addresses.csv. It takes its own columns out of the tables."""
        rows: dict[tuple[int, int, str], tuple[str | None, int]] = {}
        for turn, table in enumerate(each for each in tables if isinstance(each, Table)):
            for place in (*ACTIONS, *ENDS):
                if (key := f"{place}_{_FOUND}") not in table:
                    continue
                numbers, _ = table.cells.pop(key).cast(pl.Int64), table.headers.pop(key)
                ids = cells.ids(table.copy()) if place in ACTIONS else None
                for row, number in enumerate(numbers):
                    if number is not None:
                        rows[turn, number if ids is None else row, place] = (
                            None if ids is None else ids[row],
                            number,
                        )
        in_turn = sorted(rows, key=lambda key: (key[:2], key[2] in ("dropoff", "end")))
        found = [(rows[key][0], key[2], *self._found[rows[key][1]]) for key in in_turn]
        if self._depot is None and (point := pair_in(depot)):  # a row of the orders may have given it
            used = {number for _, number in rows.values()}
            rest = (each for number, each in enumerate(self._found) if number not in used and each[1].lat)
            self._depot = next((each for each in rest if np.allclose(each[1][2:4], point, 0, 1e-6)), None)  # type: ignore[arg-type]
        found += [(None, "depot", *self._depot)] if self._depot else []
        return address_table(found) if found else None
