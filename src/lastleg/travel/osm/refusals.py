"""What is said of an extract that cannot be used, whichever reader finds it out."""

from pathlib import Path

from lastleg.errors import InputError


class NoRoads(InputError):
    """Of a part of an extract, this may only mean that a place is in the wilds."""


class TooWide(InputError):
    """The places span more of an extract than may be read."""


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read ({error.strerror}). Give an OpenStreetMap extract.")


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: is damaged or is not an OpenStreetMap extract ({error}). "
        "Download it again, as .osm.pbf, .osm or .osm.gz."
    )
