"""What a dispatcher must have been told, before a draft goes out."""

import datetime as dt

import numpy as np

from lastleg.model.time_cells import MINUTE
from lastleg.model.units import NEVER, SECOND
from lastleg.service.drafting.judging import fault_view
from lastleg.service.drafting.opened import Draft
from lastleg.service.drafting.sending.records import epoch_times
from lastleg.service.drafting.wording import span
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.commands import on_plane

MOST_NAMED, MOST_IDS = 3, 8
STALE = 15 * MINUTE
_UNDRIVABLE = ("no_way", "not_on_board", "not_delivered")
_SHORTFALLS = {
    "stranded": "These are on board with a driver whose shift this ends, so the board lists them as stranded",
    "unmoved": "These do not go to the driver planned, who has left without them, or they are in another van",
    "unchanged": "These are on board or finished, so your change to them does not reach the driver",
    "displaced": "The same drivers have these from another plan. The live fleet gives them out afresh, "
    "which may change your routes",
}


def require_sendable(draft: Draft, anyway: bool, live: bool = False) -> None:
    """A route that nobody could drive is not sent at all."""
    judged = draft.judged
    if not any(judged.plan.routes):
        raise Refusal(409, "No driver has a stop yet. Plan first.")
    barring = [each for each in judged.faults if each.rule in (_UNDRIVABLE if live else _UNDRIVABLE[:1])]
    if faults := barring or ([] if anyway else judged.faults):
        views = map(fault_view, faults[:MOST_NAMED])
        named = " ".join(
            ", ".join(filter(None, [v["courier"], v["order"]])) + f": {v['detail']}." for v in views
        )
        more = f" And {len(faults) - MOST_NAMED:,} more." * (len(faults) > MOST_NAMED)
        cure = "Mend that first." if barring else "Mend that, or send it with `anyway`."
        raise Refusal(409, f"The plan breaks a rule. {named}{more} {cure}", "anyway")


def is_timed_alike(draft: Draft, service: Service) -> bool:
    """Whether the live fleet has the draft's travel times."""
    return draft.choices.sample != "town" and not (draft.choices.straight and service.choice.on_roads)


def cautions(draft: Draft, zone: dt.tzinfo | None, service: Service) -> dict[str, str]:
    """Other reasons to think before it goes to the live fleet, by their kind."""
    found = {"overdue": _overdue(draft, zone, service.store.clock())}
    if draft.choices.sample:
        found["sample"] = (
            "This is the sample. Its orders and vans will be on your live board, like real ones."
        )
    if not is_timed_alike(draft, service) and service.choice.on_roads:
        found["travel"] = (
            "It was not planned on the live fleet's map. There the routes take another time, "
            "and what is off the map or no longer fits is declined."
        )
    if draft.reading.places["kind"] == "plane" and on_plane(service.store.reader) is None:
        found["plane"] = (
            "Its places are x and y. After it, this data folder's live fleet takes no other kind."
        )
    return {kind: words for kind, words in found.items() if words}


def shortfalls(answer: Record) -> dict[str, str]:
    """Where the live fleet would not be as the draft is, in words."""

    def listed(names: list[str]) -> str:
        return ", ".join(names[:MOST_IDS]) + f" and {len(names) - MOST_IDS:,} more" * (len(names) > MOST_IDS)

    return {kind: f"{words}: {listed(answer[kind])}." for kind, words in _SHORTFALLS.items() if answer[kind]}


def _overdue(draft: Draft, zone: dt.tzinfo | None, now: int) -> str | None:
    """Says so if the first courier should have left long ago, and some hour or window depends on that."""
    problem, visits = draft.problem, draft.judged.visits
    limits = problem.orders.closes.ravel(), problem.orders.due, problem.couriers.shift_end
    if not len(visits.used) or (np.concatenate(limits) == NEVER).all():
        return None
    first = int(epoch_times(problem, visits.routes.leave[visits.used], draft.day, zone).min())
    if now - first < STALE:
        return None
    return (
        f"The first driver should have left {span((now - first) / SECOND)} ago. "
        "The live fleet starts from now, so it will move or decline the orders that no longer fit."
    )
