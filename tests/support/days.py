"""Random days on each kind of travel source."""

from dataclasses import replace

import numpy as np

from lastleg.travel.table import Dense
from support.cases import random_problem
from support.streets import grid, roads_at

TERRAINS = ("plane", "globe", "roads", "table", "shortcuts")


def random_day(seed, terrain, orders=None, couriers=None, rules=None):
    """`shortcuts` is a table on which a detour can be quicker, and some legs cannot be driven."""
    rng = np.random.default_rng(seed)
    orders, couriers = orders or int(rng.integers(4, 16)), couriers or int(rng.integers(1, 6))
    problem = random_problem(rng, orders, couriers, rules, globe=terrain == "globe")
    points = problem.travel.points
    if terrain in ("plane", "globe"):
        return problem
    if terrain == "roads":
        return replace(problem, travel=roads_at(grid(rng, 7, bans=4), points / 5))
    metres = np.abs(points[:, None] - points).sum(axis=2).round()
    seconds = np.abs(points[:, None] // 8 - points // 8).sum(axis=2)
    if terrain == "shortcuts":
        seconds = np.where(
            rng.random(seconds.shape) < 0.03, np.inf, seconds * rng.uniform(0.2, 2, seconds.shape)
        )
    names = {"node": np.array([f"n{place}" for place in range(len(points))])}
    return replace(problem, travel=Dense(seconds, metres, names))
