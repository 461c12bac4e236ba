"""The algorithms and policies by name. Each is imported only when it is asked for."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, TypeAlias

from lastleg.arguments import one_of

if TYPE_CHECKING:  # `--help` lists the names, and does not wait for NumPy
    from lastleg.dispatch.situation import Policy
    from lastleg.model.objective import Objective
    from lastleg.model.problem import Problem
    from lastleg.model.routes import Sequences
    from lastleg.planning.settings import Settings

Algorithm: TypeAlias = Callable[["Problem", "Objective", "Settings"], "Sequences"]

ALGORITHMS = {
    "lastleg": "lastleg.planning.optimiser:optimise",
    "fesi": "lastleg.papers.fesi.algorithm:fesi",
    "fesi-full": "lastleg.papers.fesi.algorithm:fesi_full",
    "gdp": "lastleg.papers.gdp:gdp",
    "tac": "lastleg.papers.tac:tac",
    "efocs": "lastleg.papers.efocs:efocs",
    "alns": "lastleg.papers.alns:alns",
    "alns-plus": "lastleg.papers.alns:alns_plus",
    "exact": "lastleg.papers.exact:exact",
    "kmlp-fast": "lastleg.papers.kmlp.fast:kmlp_fast",
    "kmlp-greedy": "lastleg.papers.kmlp.greedy:kmlp_greedy",
    "kmlp-lp": "lastleg.papers.kmlp.lp:kmlp_lp",
}
POLICIES = {
    "lastleg": "lastleg.dispatch.policy:Lastleg",
    "trendsharing": "lastleg.papers.trendsharing.policy:TrendSharing",
    "gdp": "lastleg.papers.trendsharing.baselines:Gdp",
    "fesi": "lastleg.papers.trendsharing.baselines:Fesi",
    "nearest": "lastleg.papers.express:Nearest",
    "basic": "lastleg.papers.express:Basic",
    "sidf": "lastleg.papers.express:Sidf",
    "sidf-star": "lastleg.papers.express:SidfStar",
}


def algorithm_named(name: str) -> Algorithm:
    algorithm: Algorithm = resolve_name(ALGORITHMS[one_of("algorithm", name, ALGORITHMS)])
    return algorithm


def policy_named(name: str) -> "Policy":
    """A new one."""
    policy: Policy = resolve_name(POLICIES[one_of("policy", name, POLICIES)])()
    return policy
