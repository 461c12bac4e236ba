"""Every decision passes the checker that plans pass, whichever policy made it."""

import logging
from dataclasses import replace

from lastleg.dispatch.changes import Decision, PolicyError
from lastleg.dispatch.situation import Changes, Situation
from lastleg.service.engine.replica import Replica

MOST_LOGGED = 5  # faults of a decision
# These are not the fault of one route, so no part of such a decision is trusted.
_ACROSS_ROUTES = {"promise", "served_twice", "not_delivered", "not_on_board", "no_such_stop", "group"}

log = logging.getLogger("lastleg")


def apply_checked(replica: Replica, situation: Situation, changes: Changes) -> tuple[list[Decision], bool]:
    """Also says whether all was sound. A route that is not stays as it was, with any that it trades with."""
    try:
        return replica.dispatcher.apply(situation, replace(changes, sound=False)), True
    except PolicyError as error:
        faults = error.faults
    lines = []
    for fault in faults[:MOST_LOGGED]:
        known = fault.order and replica.serials.get(int(situation.tickets[int(fault.order)]))
        order = f", order {replica.order_ids[known]!r}" if known else ""
        lines.append(
            f"{fault.rule}: courier {replica.names[int(fault.courier or 0)]!r}{order}: {fault.detail}"
        )
    log.warning("A decision broke a rule, and the routes before it stand. " + "; ".join(lines))
    versions = situation.versions.copy()
    if any(fault.rule in _ACROSS_ROUTES for fault in faults):
        versions[:] = -1
    versions[[int(fault.courier or 0) for fault in faults]] = -1
    return replica.dispatcher.apply(
        replace(situation, versions=versions), replace(changes, sound=True)
    ), False
