"""The arguments and options that commands share.

The fields of FleetOptions and TravelOptions are keywords of `lastleg.read`, and go to it by name.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

import lastleg
from lastleg.cli import questions
from lastleg.errors import InputError
from lastleg.running.catalogue import ALGORITHMS, POLICIES

if TYPE_CHECKING:
    from lastleg.dispatch.situation import DispatchSettings

OrdersFile = Annotated[
    Path, Argument(metavar="ORDERS", help="The orders: CSV, a workbook, Parquet, JSON, GeoJSON or KML.")
]
CouriersFile = Annotated[
    Path | None,
    Argument(metavar="COURIERS", help="The couriers, unless they are in ORDERS or given by --couriers."),
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write into.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
Json = Annotated[bool, Option("--json", help="Print the figures as JSON, and nothing else.")]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster with this scheduler.")
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="HEADER=NAME", help="What a column of yours means. May be repeated."),
]
MappingFile = Annotated[
    Path | None, Option(metavar="FILE", help="Saved answers for this layout of file, as inspect writes them.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Of the text, such as gbk. [default: guessed]")]
Reload = Annotated[
    bool, Option("--reload", help="Collect orders with no pickup at the depot, in several trips.")
]
Timezone = Annotated[
    str | None, Option(metavar="ZONE", help="Of times with no offset, such as Europe/Berlin.")
]
Dates = Annotated[
    str | None, Option(metavar="dmy|mdy", help="Whether 5/1/2026 has the day or the month first.")
]
ObjectiveText = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="balanced, latency, tardiness, makespan, travel, fleet, even, or weights: latency=1,travel=2. "
        "[default: balanced; travel for other tools' formats]",
    ),
]


def _fleet_size(text: str) -> int:
    from pydantic import TypeAdapter

    try:
        return TypeAdapter(int).validate_python(text)  # takes 4.0 too, as the other options do
    except ValueError:
        raise BadParameter(
            f"{text!r} is not a whole number. A file of couriers goes after the orders, without --couriers."
        ) from None


@dataclass(frozen=True)
class FleetOptions:
    couriers: Annotated[
        int | None, Option(metavar="N", parser=_fleet_size, help="This many couriers, in place of a file.")
    ] = None
    depot: Annotated[
        str | None,
        Option(metavar="PLACE", help="Where couriers start and end: an address, LAT,LON or a node's id."),
    ] = None
    capacity: Annotated[
        float | None, Option(metavar="N", help="What each can carry. [default: no limit]")
    ] = None
    speed: Annotated[float | None, Option(metavar="KMH", help="How fast they go. [default: 25]")] = None
    shift: Annotated[str | None, Option(metavar="8:00-17:00", help="When they work.")] = None
    no_return: Annotated[bool, Option("--no-return", help="End each route at its last stop.")] = False
    reload: Reload = False
    timezone: Timezone = None
    dates: Dates = None
    columns: Columns = None
    mapping: MappingFile = None
    day: Annotated[str | None, Option(metavar="DATE", help="Which day to plan, of a sheet with several.")] = (
        None
    )
    encoding: Encoding = None
    round: Annotated[
        str, Option(metavar="nearest|tenth|none", help="Round x, y legs, as a VRPLIB file's records do.")
    ] = "none"


@dataclass(frozen=True)
class HistoryOptions:
    """How a server reads --history. A replay reads it as it does the day's orders."""

    columns: Columns = None
    mapping: MappingFile = None
    timezone: Timezone = None
    dates: Dates = None
    encoding: Encoding = None


@dataclass(frozen=True)
class TravelOptions:
    roads: Annotated[
        Path | None,
        Option(metavar="PATH", help="An OpenStreetMap file, or a folder with nodes.csv and edges.csv."),
    ] = None
    profile: Annotated[
        str | None, Option(metavar="NAME", help="car, bike or foot, on OpenStreetMap roads. [default: car]")
    ] = None
    matrix: Annotated[Path | None, Option(metavar="FILE", help="Seconds between nodes, as CSV.")] = None
    osrm: Annotated[str | None, Option(metavar="URL", help="An OSRM server to ask for the times.")] = None
    snap: Annotated[
        float | None, Option(metavar="METRES", help="How far a stop may be from a road. [default: 500]")
    ] = None
    detour: Annotated[
        float | None, Option(metavar="FACTOR", help="Multiplies great-circle distances. [default: 1.3]")
    ] = None
    traffic: Annotated[
        str,
        Option(
            metavar="FACTOR|FILE",
            help="Multiplies every travel time: one factor, or a table of them by the hour (from, factor).",
        ),
    ] = "1"
    addresses: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="An OpenStreetMap file, or a table of addresses. May be repeated."),
    ] = None
    geocoder: Annotated[
        str | None,
        Option(metavar="URL", help="A Nominatim or Photon server, for addresses that no file has."),
    ] = None


@dataclass(frozen=True)
class SearchOptions:
    objective: ObjectiveText = None
    algorithm: Annotated[str, Option(metavar="NAME", help=f"What plans: {', '.join(ALGORITHMS)}.")] = (
        "lastleg"
    )
    seconds: Annotated[
        float | None, Option(metavar="S", help="Wall time for the whole command. [default: by size]")
    ] = None
    iterations: Annotated[
        int | None, Option(metavar="N", help="Search steps, in place of --seconds, for a repeatable plan.")
    ] = None
    seed: Annotated[int, Option(metavar="N", help="Seeds the search.")] = 0
    threads: Annotated[int | None, Option(metavar="N", help="How many to use. [default: all cores]")] = None
    cluster: Cluster = None


@dataclass(frozen=True)
class PolicyOptions:
    objective: ObjectiveText = None
    policy: Annotated[str, Option(metavar="NAME", help=f"What decides: {', '.join(POLICIES)}.")] = "lastleg"
    batch: Annotated[float, Option(metavar="S", help="Seconds between decisions.")] = 15
    confirm: Annotated[
        float, Option(metavar="S", help="Seconds in which an order with a hard limit gets its answer.")
    ] = 900
    no_reassign: Annotated[bool, Option("--no-reassign", help="Keep each order with its first courier.")] = (
        False
    )
    no_reposition: Annotated[bool, Option("--no-reposition", help="Leave idle couriers where they are.")] = (
        False
    )
    seed: Annotated[int, Option(metavar="N", help="Seeds the policy and the noise.")] = 0
    history: Annotated[
        list[Path] | None,
        Option(
            metavar="ORDERS", help="Earlier days' orders, to learn what is likely to come. May be repeated."
        ),
    ] = None

    def settings(self, problem: "lastleg.Problem | None") -> "DispatchSettings":
        from lastleg.running.replaying import dispatch_settings

        allowed = not self.no_reassign, not self.no_reposition
        return dispatch_settings(problem, self.objective, self.batch, self.confirm, self.seed, *allowed)


@dataclass(frozen=True)
class DispatchOptions(PolicyOptions):
    noise: Annotated[
        float, Option(metavar="SHARE", help="How far real legs and stops stray from plan: 0.2 is 20%.")
    ] = 0


@dataclass(frozen=True)
class OutputOptions:
    out: Out = Path("out")
    json: Json = False
    no_report: NoReport = False

    sheets: Annotated[bool, Option("--sheets", help="Also write a workbook, run sheets and GPX.")] = False


def read_problem(
    orders: Path, couriers: Path | None, fleet: FleetOptions, travel: TravelOptions
) -> "lastleg.Problem":
    """On a terminal, doubts that stand in the way are asked about. Warnings alone never hold up a script."""
    from lastleg.reading.meaning.doubts import DoubtError

    source, keywords = read_arguments(couriers, fleet, travel)
    try:
        return lastleg.read(orders, source, **keywords)
    except DoubtError:
        if not (questions.on_terminal() and orders.is_file()):
            raise
    return lastleg.read(orders, source, **questions.answered(orders, source, keywords))


def read_arguments(
    couriers: Path | None, fleet: FleetOptions, travel: TravelOptions
) -> tuple[Path | int | None, dict[str, Any]]:
    """What `lastleg.read` takes after the orders."""
    keywords = asdict(fleet) | asdict(travel)
    count = keywords.pop("couriers")
    if couriers is not None and count is not None:
        raise InputError(f"Give the couriers file {couriers} or --couriers, not both.")
    return count if couriers is None else couriers, keywords
