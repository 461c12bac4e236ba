"""/v1/drafts: planning their routes, and changing them by hand."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from lastleg.service.drafting import drafts
from lastleg.service.drafting.choices import Aim, Strict
from lastleg.service.drafting.desk import Desk
from lastleg.service.drafting.edits import Edit, edited
from lastleg.service.drafting.judging import Judged
from lastleg.service.drafting.opened import Draft
from lastleg.service.drafting.options import options
from lastleg.service.drafting.plan_view import plan_view
from lastleg.service.http.routes.drafts import Version, as_json
from lastleg.service.plan_queue import LONGEST
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.store.rows import find

MOST_DRAWN = 1500  # orders, beyond which routes that still improve come with no lines


class SearchRequest(Strict):
    version: Version
    objective: Aim | None = None
    seconds: Annotated[float, Field(ge=0, le=LONGEST)] | None = Field(
        None, description="By default, by size."
    )


class EditRequest(Edit):
    version: Version
    trial: bool = Field(False, description="Only says what it would cost and break.")


def _heading(draft: Draft) -> Record:
    steps = {"undo": draft.steps.undo, "redo": draft.steps.redo}
    return {"version": draft.row["version"], "edition": draft.reading.edition, **steps}


def router(desk: Desk) -> APIRouter:
    routes = APIRouter(prefix="/v1/drafts/{id}", tags=["planner"])

    @routes.get("/routes")
    def get_routes(id: str) -> Response:
        with desk.opened(id) as draft:
            return as_json(_heading(draft) | plan_view(draft.judged, draft.reading.roster))

    @routes.post("/search", status_code=202)
    def start_search(id: str, body: SearchRequest) -> Record:
        """Plans all that is not locked, in the background. The outcome is a step that can be undone."""
        with desk.opened(id, body.version, to_change=True) as draft:
            if body.objective not in (None, draft.choices.objective):
                draft = desk.choose(draft, objective=body.objective)
            desk.start_search(draft, body.seconds)
            return {"version": draft.row["version"]}

    @routes.get("/search")
    def get_search(
        id: str, unless: Annotated[int | None, Query(description="The `round` that you have already.")] = None
    ) -> Response:
        """While it runs, `best` is as the draft's routes are shown. It also tells cheaply of any change."""
        search, state = desk.search_of(id), {"version": find(desk.db, "drafts", id)["version"]}
        if search is None:
            return as_json(state | {"running": False, "fault": desk.search_fault(id)})
        state |= {"running": True, "done": round(search.done, 3), "round": (number := search.round)}
        if number != unless and (best := search.best) is not None:
            lines = len(search.problem.orders) <= MOST_DRAWN
            state["best"] = plan_view(Judged(search.problem, best), search.roster, lines=lines)
        return as_json(state)

    @routes.delete("/search")
    def stop_search(id: str) -> Response:
        """Keeps the best routes so far, and returns them."""
        if search := desk.search_of(id):
            search.stop()
        return get_routes(id)

    @routes.post("/edits")
    def post_edit(id: str, body: EditRequest) -> Response:
        """Returns `change`, and the plan with only the routes that differ."""
        with desk.opened(id, body.version, to_change=True) as draft:
            before, roster = draft.judged, draft.reading.roster
            if body.do in ("undo", "redo"):
                if (label := getattr(draft.steps, body.do)) is None or body.trial:
                    raise Refusal(409, f"There is nothing to {'try' if body.trial else body.do}.")
                step = draft.row["step"] + (1 if body.do == "redo" else -1)
                draft = desk.draft(desk.run(lambda tx: drafts.change(tx, id, body.version, step=step)))
            else:
                plan, label = edited(before.plan, body, roster, draft.inserter)
                after = Judged(draft.problem, plan)
                if body.trial:
                    return as_json({"change": after.change_from(before)})
                if plan != before.plan:
                    text = plan.as_json(roster)
                    draft = desk.draft(
                        desk.run(lambda tx: drafts.add_step(tx, id, body.version, label, text))
                    )
                    if draft.reading.roster is roster:
                        draft.reading.judged = draft.row["version"], after
            after = draft.judged
            changed = after.plan.differing(before.plan) if draft.reading.roster is roster else None
            said = {"did": label, "change": after.change_from(before)}
            return as_json(_heading(draft) | said | plan_view(after, draft.reading.roster, changed))

    @routes.get("/options")
    def get_options(id: str, order: str) -> Record:
        """The routes that would best take an order, each with what it would cost and break."""
        with desk.opened(id) as draft:
            return {"options": options(draft, order)}

    return routes
