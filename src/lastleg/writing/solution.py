"""A plan in VROOM's answer format, whose times are whole seconds."""

import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg.model.units import ACTIONS, PICKUP, SECOND
from lastleg.model.visits import Visits
from lastleg.reading.foreign.vroom import Json, Request

_PLACE = ("location", "location_index")
_SPENT = ("setup", "service", "waiting_time")


def write_solution(visits: Visits, stops: pl.DataFrame, path: Path) -> None:
    """Writes nothing unless the problem came in VROOM's format."""
    if isinstance(request := visits.problem.labels.request, Request):
        path.write_text(json.dumps(_Answer(request, visits).whole(stops)) + "\n", encoding="utf-8")


class _Answer:
    def __init__(self, request: Request, visits: Visits) -> None:
        problem = visits.problem
        self.request, self.problem, self.visits = request, problem, visits
        self.measured = bool(visits.metres.any() or visits.last_metres.any())  # a matrix may give times alone
        self.service = visits.at(problem.orders.service)
        self.scale = [10**dimension.decimals for dimension in problem.labels.dimensions][: request.dimensions]

    def whole(self, stops: pl.DataFrame) -> Json:
        rows = stops.select("courier", "action", "arrival", "start", "departure").iter_rows(named=True)
        by_courier = groupby(rows, lambda row: row["courier"])
        routes = [self._route(number, list(own)) for number, (_, own) in enumerate(by_courier)]
        served = self.visits.routes.served(len(self.problem.orders))
        unassigned = [
            _echo(task, "id", "type", "description", *_PLACE)
            for order in np.flatnonzero(~served)
            for task in self.request.tasks[order]
            if task is not None
        ]
        summed = ("cost", *_SPENT, "duration", "priority", *(("distance",) if self.measured else ()))
        summary: Json = {key: sum(route[key] for route in routes) for key in summed}
        summary |= {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
        summary |= self._handled(np.ones(len(self.visits.stop), bool))
        return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}

    def _route(self, number: int, rows: list[Json]) -> Json:
        visits = self.visits
        vehicle = self.request.vehicles[visits.used[number]]
        own = slice(visits.first[number], visits.last[number] + 1)
        steps = list(self._steps(number, vehicle, rows))
        duration = steps[-1]["duration"]
        fixed = vehicle.get("costs", {}).get("fixed") or 0
        return {
            "vehicle": vehicle["id"],
            **_echo(vehicle, "description"),
            "cost": round(fixed + duration * self.request.per_hour / 3600),
            **self._handled(own),
            **{key: sum(step[key] for step in steps) for key in _SPENT},
            **_echo(steps[-1], "duration", "distance"),
            "priority": int(self.problem.orders.priority[visits.order[own]].sum()),
            "steps": steps,
            "violations": [],
        }

    def _steps(self, number: int, vehicle: Json, rows: list[Json]) -> Iterator[Json]:
        visits = self.visits
        visit, driven, metres = int(visits.first[number]), 0, 0.0
        load = visits.loads[0][visits.used[number]]
        if not any(row["action"] == "end" for row in rows):  # VROOM closes an open route where it stops
            over = rows[-1]["departure"]
            rows.append({"action": "end", "arrival": over, "start": over, "departure": over})
        for row in rows:
            action, setup, service = row["action"], 0, 0
            if action in ACTIONS:
                task = self._task(visit)
                step = _echo(task, "type", "id", "description", *_PLACE)
                step |= {"job": task["id"]} if task["type"] == "job" else {}
                service = round(self.service[visit] / SECOND)
                setup = round((visits.departure[visit] - visits.start[visit] - self.service[visit]) / SECOND)
                driven, metres = driven + visits.leg[visit], metres + visits.metres[visit]
                load, visit = visits.loads[1][visit], visit + 1
            elif action == "break":
                step = {"type": action} | _echo(vehicle["breaks"][0], "id", "description")
                service = round(row["departure"] - row["start"])
            else:
                place = dict(zip(_PLACE, (vehicle.get(action), vehicle.get(f"{action}_index")), strict=True))
                nearest = self._task(visit if action == "start" else visit - 1)
                step = {"type": action} | (_echo(place, *_PLACE) or _echo(nearest, *_PLACE))
                if action == "end":
                    driven, metres = driven + visits.last_leg[number], metres + visits.last_metres[number]
            arrival = round(row["arrival"])
            step |= {"setup": setup, "service": service, "waiting_time": round(row["start"]) - arrival}
            step |= {"load": self._amounts(load)} if self.scale else {}
            step |= {"arrival": arrival, "duration": round(driven / SECOND), "violations": []}
            yield step | ({"distance": round(metres)} if self.measured else {})

    def _task(self, visit: int) -> Json:
        task: Json | None = self.request.tasks[self.visits.order[visit]][self.visits.side[visit]]
        assert task is not None
        return task

    def _handled(self, which: Any) -> Json:
        """How much those visits deliver and pick up."""
        size, collects = self.visits.size[which], self.visits.side[which] == PICKUP
        sums = {"delivery": size[~collects].sum(axis=0), "pickup": size[collects].sum(axis=0)}
        return {key: self._amounts(amounts) for key, amounts in sums.items() if self.scale}

    def _amounts(self, scaled: Any) -> list[float]:
        pairs = zip(scaled.tolist(), self.scale, strict=False)
        return [amount if scale == 1 else amount / scale for amount, scale in pairs]


def _echo(source: Json, *keys: str) -> Json:
    return {key: source[key] for key in keys if source.get(key) is not None}
