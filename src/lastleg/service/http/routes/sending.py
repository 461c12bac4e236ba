"""/v1/plans/{id}/dispatch"""

import json
import sqlite3
from collections.abc import Callable

from fastapi import APIRouter
from fastapi.concurrency import run_in_threadpool

from lastleg.model.declared import declared
from lastleg.model.units import ACTIONS
from lastleg.reading.meaning.headers import names_a_rule
from lastleg.service.engine.supervisor import caught_up
from lastleg.service.http.routes.common import engine_answer
from lastleg.service.http.routes.couriers import admit_courier, welcome
from lastleg.service.http.routes.orders import admit_order
from lastleg.service.own_fields import is_marked
from lastleg.service.places import place_of
from lastleg.service.records import Record, address_fields, place_prefixes
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find
from lastleg.service.store.sending import Sending, send_plan, sent_before


async def hand_over(service: Service, sending: Sending, send: Callable[[Tx], Record]) -> Record:
    """Admits the couriers, and has `send` store all of it."""
    couriers = list(sending.couriers.values())
    for courier in couriers:
        await admit_courier(service, courier)

    def admit_and_send(tx: Tx) -> Record:
        service.admission.couriers(couriers)
        return send(tx)

    answer = await service.run(admit_and_send, guarded=True)
    welcome(service, couriers)
    await engine_answer(service, caught_up)  # so that the routes have their times
    return answer


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/plans", tags=["plans"])

    @routes.post("/{id:path}/dispatch")
    async def dispatch_plan(id: str) -> Record:
        """Gives a finished plan's couriers, orders and sequences to the live fleet. It is safe to repeat."""
        plan = find(service.store.reader, "plans", id)
        if (answer := sent_before(plan)) is not None:
            return answer
        sending = await run_in_threadpool(_sending, service, plan)
        return await hand_over(service, sending, lambda tx: send_plan(tx, id, sending))

    return routes


def _sending(service: Service, plan: sqlite3.Row) -> Sending:
    body, result = json.loads(plan["body"]), json.loads(plan["result"])
    if body.get("format") == 1:
        raise Refusal(409, "The plan was asked of an earlier release. Plan it again.")
    for what in ("orders", "couriers"):
        _require_live_names(what, body[what])
    # A plan's tables have the ids as a file's reader gives them.
    orders, couriers = ({each["id"].strip(): each for each in body[what]} for what in ("orders", "couriers"))
    for found in result.get("addresses", ()):
        order, prefix = orders.get(found["order"]), f"{found['place']}_"
        if order and found["place"] in ACTIONS and found["lat"] is not None and not place_of(order, prefix):
            order |= {prefix + key: found[key] for key in ("lat", "lon", "quality")}
    for order in body["orders"]:
        admit_order(service, order, alone=False)
    unplaced = {each["order"] for each in result["unassigned"] if each["reason"] == "no_place"}
    service.admission.orders([order for name, order in orders.items() if name not in unplaced])
    if slashed := [name for name in couriers if "/" in name]:
        raise Refusal(422, f"A live courier's id cannot hold a /, as {slashed[0]!r} does. Plan it again.")
    return Sending(
        {
            each["id"]: {name: value for name, value in each.items() if name != "id"}
            for each in body["couriers"]
        },
        body["orders"],
        [
            (couriers[stop["courier"]]["id"], orders[stop["order"]]["id"], stop["action"])
            for stop in result["stops"]
            if stop["action"] in ACTIONS
        ],
        {
            orders[each["order"]]["id"]: each["detail"]
            for each in result["unassigned"]
            if each["order"] in unplaced
        },
    )


def _require_live_names(what: str, records: list[Record]) -> None:
    """The live fleet would take a synonym for a field of the user's own, and so drop the rule in silence."""
    names = dict.fromkeys(name for record in records for name in record)
    parts = {name for prefix in place_prefixes(what) for name in address_fields(names, prefix)}
    for name in names:
        column = declared(what, name)
        is_live = (
            name == "id" or name in parts or is_marked(name) or (column is not None and not column.files_only)
        )
        if not is_live and names_a_rule(name, what):
            raise Refusal(
                422,
                f"The plan read {name!r} as a rule of its {what}, but the live fleet knows rules only "
                "by their own names, such as due and size. Rename it, and plan again.",
            )
