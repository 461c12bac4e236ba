"""Keeps a server up. To take up another map it starts afresh on the same socket, so requests only wait."""

from collections.abc import Callable, Generator
from contextlib import closing

from lastleg.errors import InputError
from lastleg.reading.travel import TravelChoice
from lastleg.service.drafting.maps import Maps
from lastleg.service.state import Service


def services(maps: Maps, start: Callable[[TravelChoice], Service]) -> Generator[Service, None, None]:
    """The first, and another whenever the one before has stopped for a map."""
    is_first = True
    while is_first or maps.wanted is not None:
        is_first = False
        try:
            service = start(maps.choice())
        except InputError as error:
            if maps.wanted is None:
                raise
            maps.settle(error)
            service = start(maps.choice())
        with closing(service):
            maps.settle()
            yield service
