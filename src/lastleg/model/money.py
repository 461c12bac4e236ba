"""What driving costs."""

import numpy as np

from lastleg.model.columns import Couriers, Orders
from lastleg.model.time_cells import HOUR
from lastleg.model.travel import Travel
from lastleg.model.units import NEVER, NOWHERE, SECOND, Floats, Ints

_SAMPLE = 1000  # legs, which show how fast the fleet goes


def driving_cost(couriers: Couriers, who: Ints, driving: Ints | Floats, metres: Floats | None) -> Floats:
    """Of so many milliseconds and metres, by those couriers' rates."""
    costs: Floats = couriers.cost_per_hour[who] / 3600 * driving / SECOND
    return costs if metres is None else costs + couriers.cost_per_km[who] * metres / 1000


def mean_rate(orders: Orders, couriers: Couriers, travel: Travel) -> float:
    """For a second of driving. If that is free, a second of any other time; failing that, 1."""
    if len(couriers) == 0:
        return 1.0
    rate = float(couriers.cost_per_hour.mean()) / 3600
    doors = (
        orders.last_place if couriers.cost_per_km.any() or travel.tolls is not None else orders.place[:0, 0]
    )
    if len(doors := doors[doors != NOWHERE]):
        turns = np.arange(_SAMPLE)
        who = turns * len(couriers) // _SAMPLE
        origin, target = couriers.start[who], doors[turns * 7919 % len(doors)]
        driving = travel.times(origin, target, couriers, who)
        costs = driving_cost(couriers, who, driving, travel.metres(origin, target, couriers, who))
        if travel.tolls is not None:
            tolls = travel.tolls.of(origin, target, couriers, who)
            costs = np.where(np.isnan(tolls), costs, tolls)
        if (real := (driving > 0) & (driving < NEVER)).any():
            rate = float(np.mean(costs[real] / driving[real])) * SECOND
    return (
        rate
        or float((couriers.cost_per_stopped_hour + couriers.cost_per_task_hour).mean()) * SECOND / HOUR
        or 1.0
    )
