"""The summary's `detours`, which carry the turns of one plan made `--now` on to the next."""

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import SECOND
from lastleg.planning.replanning import Detour


def detours_before(problem: Problem, summary: object, now: int) -> list[Detour]:
    """Those in an earlier plan's summary, of the couriers who are still listed."""
    listed = summary.get("detours", []) if isinstance(summary, dict) else []
    rows = {name: row for row, name in enumerate(problem.labels.couriers)} if listed else {}
    try:
        found = [
            Detour(
                rows[each["courier"]],
                problem.labels.clock.parse(each["time"], "A detour's time in summary.json"),
                round(SECOND * float(each["travel"])),
                float(each["distance"]),
            )
            for each in listed
            if each["courier"] in rows
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError("The earlier plan's summary.json has damaged detours. Remove that key.") from None
    return [each for each in found if each.time < now]


def for_summary(problem: Problem, detours: list[Detour]) -> list[dict[str, str | float]]:
    labels = problem.labels
    return [
        {
            "courier": labels.couriers[who],
            "time": labels.clock.text(time),
            "travel": driving / SECOND,
            "distance": round(metres, 3),
        }
        for who, time, driving, metres in detours
    ]
