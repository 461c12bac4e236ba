"""Keeps a server up. To take up another map it starts afresh on the same socket, so requests only wait."""

import gc
from collections.abc import Callable, Generator
from contextlib import closing

from lastleg.errors import InputError
from lastleg.reading.travel import TravelChoice
from lastleg.service.drafting.maps import Maps
from lastleg.service.state import Service

RUNNING = "open-port"  # a file in the data folder, while `lastleg open` serves from it


def services(maps: Maps, start: Callable[[TravelChoice], Service]) -> Generator[Service, None, None]:
    """The first, and another whenever the one before has stopped for a map."""
    is_first = True
    while is_first or maps.wanted is not None:
        if not is_first:  # what an earlier one left was frozen, so as not to stall its requests
            gc.unfreeze()
            gc.collect()
        try:
            service = start(maps.choice())
        except InputError as error:
            if maps.wanted is not None:
                maps.settle(error)
                service = start(maps.choice())
            elif maps.choice() is not maps.given:  # the page is then there to be given another
                service = start(maps.given)
                maps.pass_over(error)
            else:
                raise
        with closing(service):
            if is_first:
                (service.folder / RUNNING).unlink(missing_ok=True)  # of one that was killed
            is_first = False
            maps.settle()
            yield service
