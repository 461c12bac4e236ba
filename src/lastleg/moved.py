"""Keeps the import paths and names of 0.1.0 working. Nothing in lastleg uses them.

The public names are those in `lastleg` itself. A path below it leads to whatever is now in the module's new
home, which for an internal function may take other arguments.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


def _each(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


# From each old module to the one or more that have its names now.
MODULES = {
    "allocation": "crowd",
    **_each("allocation", "crowd", "knapsack model offline prices"),
    "allocation.primal_dual": "crowd.random_class",
    "allocation.run": "crowd.online",
    "api.algorithms": "running.catalogue",
    "api.detours": "crowd.detours",
    "api.market": "crowd.day crowd.tables reading.crowd.day writing.allocation",
    "api.own_policy": "running.own_policy",
    "api.policies": "running.catalogue",
    "api.replanning": "planning.replanning",
    "cli.closing": "cli.last_lines",
    "cli.groups": "cli",
    "cli.watching": "cli.progress",
    "dispatch.board": "dispatch.fleet_state",
    "dispatch.scarcity": "dispatch.holding_back",
    "dispatch.terrain": "dispatch.live_travel",
    "formats": "reading",
    **_each("formats", "reading", "crowd foreign graph limits matrix off_road orders problem stops travel"),
    **_each("formats", "reading.files", "delimited encoding formulas frames grid records workbook"),
    **_each("formats", "reading.values", "calendar cells decimals durations places sizes skills table"),
    **_each("formats", "reading.values", "times windows"),
    **_each("formats", "writing", "events folder geojson output"),
    **_each("formats.foreign", "reading.foreign", "entries instances translation vroom vroom_travel"),
    "formats.compound": "reading.meaning.headers",
    "formats.files": "reading.files.opening",
    "formats.fleet": "reading.fleet reading.values.fleet_options arguments",
    "formats.foreign.solution": "writing.solution",
    "formats.headers": "reading.meaning.answers",
    "formats.nights": "reading.values.overnight",
    "formats.schema": "model.declared",
    "formats.synonyms": "reading.words",
    "model.moments": "model.time_cells",
    "papers.rules": "model.refusals",
    "papers.trendsharing.tails": "papers.trendsharing.route_ends",
    "planning.alone": "planning.single_orders",
    "planning.chains": "planning.earliest_finish",
    "planning.idle": "planning.idle_reasons",
    "planning.sweep": "planning.left_out",
    "report": "writing.report",
    **_each("report", "writing.report", "crowd geography page plan"),
    "report.sheets": "writing.sheets",
    **_each("report.sheets", "writing.sheets", "gpx pages runs workbook"),
    **_each("service", "service.engine", "publish quoting"),
    **_each("service", "service.http", "app guard intake routes"),
    **_each("service", "service.store", "export schema views"),
    **_each(
        "service.routes", "service.http.routes", "common couriers crowd events metrics orders plans quotes"
    ),
    "service.atlas": "service.engine.place_index",
    "service.bodies": "service.http.bodies service.records",
    "service.commands": "service.store.commands service.store.reports service.store.shifts",
    "service.feed": "service.store.events",
    "service.mirror": "service.engine.replica service.engine.stored",
    "service.planner": "service.plan_queue",
    "service.routes.pages": "service.pages.routes",
    "service.server": "service.http.listening",
    "service.shortcut": "service.http.fast_path",
    "service.vetting": "service.engine.admission",
}


# For each old module, the names that changed or went somewhere else than the rest.
NAMES = {
    "allocation.primal_dual": {"PrimalDual": "crowd.random_class.RandomClass"},
    "allocation.run": {"Allocator": "crowd.online.OnlineAllocator"},
    "api.algorithms": {"named": "running.catalogue.algorithm_named"},
    "api.market": {
        "Market": "crowd.day.CrowdDay",
        "read_market": "reading.crowd.day.read_crowd_day",
        "supply_for": "reading.crowd.day.travel_source_for",
    },
    "api.policies": {"named": "running.catalogue.policy_named"},
    "dispatch.board": {
        "Board": "dispatch.fleet_state.FleetState",
        "Calls": "dispatch.fleet_state.TimedStops",
        "Duties": "dispatch.fleet_state.CourierStatus",
        "Slips": "dispatch.fleet_state.OrderStatus",
    },
    "dispatch.scarcity": {"Scarcity": "dispatch.holding_back.HoldingBack"},
    "dispatch.terrain": {
        "OpenCountry": "dispatch.live_travel.OnStraightLines",
        "Terrain": "dispatch.live_travel.LiveTravel",
        "terrain_of": "dispatch.live_travel.live_travel_of",
    },
    "formats.travel": {
        "Choice": "reading.travel.TravelChoice",
        "Supply": "reading.travel.TravelSource",
        "open_supply": "reading.travel.open_travel_source",
    },
    "model.moments": {"Moments": "model.time_cells.TimeCells"},
    "papers.trendsharing.tails": {"Tails": "papers.trendsharing.route_ends.RouteEnds"},
    "planning.alone": {"Alone": "planning.single_orders.SingleOrderRoutes"},
    "planning.chains": {
        "chains": "planning.earliest_finish.earliest_finish_plan",
        "suits_chains": "planning.earliest_finish.suits_earliest_finish",
    },
    "planning.sweep": {
        "sweep": "planning.left_out.insert_left_out",
        "sweep_seconds": "planning.left_out.insertion_seconds",
    },
    "service.atlas": {
        "Atlas": "service.engine.place_index.PlaceIndex",
        "open_atlas": "service.engine.place_index.open_place_index",
    },
    "planning.jobs": {
        **{name: f"planning.search.drafts.{name}" for name in ("Totals", "draft")},
        **{name: f"planning.search.tasks.{name}" for name in ("Anneal", "build", "squeeze")},
        "start_search": "planning.search.general.start_search",
    },
    "service.engine": {
        "Engine": "service.engine.deciding.Engine",
        "labels_of": "service.engine.explaining.labels_of",
    },
    "service.mirror": {"Mirror": "service.engine.replica.Replica"},
    "service.planner": {"Planner": "service.plan_queue.PlanQueue"},
    "service.routes.crowd": {"Offer": "service.http.bodies.Offer"},
    "service.routes.orders": {"vet_order": "service.http.routes.orders.admit_order"},
    "service.shortcut": {"Shortcut": "service.http.fast_path.FastPath"},
    "service.store": {
        **{name: f"service.store.database.{name}" for name in ("Note", "Store", "Tx", "connect")},
        "Refusal": "service.refusal.Refusal",
    },
    "service.vetting": {"Vetting": "service.engine.admission.Admission"},
}


def old_names(module: str) -> Callable[[str], object]:
    """A `__getattr__` for that module."""

    def find(name: str) -> object:
        if not (path := NAMES.get(module.removeprefix("lastleg."), {}).get(name)):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new = path.rpartition(".")
        return getattr(import_module(f"lastleg.{home}"), new)

    return find


class _Forwarder:
    """A finder and loader, which Python asks only for a module that it has not found."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith("lastleg.") and name.removeprefix("lastleg.") in MODULES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MODULES[module.__name__.removeprefix("lastleg.")].split():
            names = vars(import_module(f"lastleg.{home}"))
            vars(module).update({name: thing for name, thing in names.items() if not name.startswith("__")})
        vars(module)["__getattr__"] = old_names(module.__name__)


def forward_old_paths() -> None:
    sys.meta_path.append(_Forwarder())
