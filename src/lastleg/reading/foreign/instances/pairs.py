"""Orders from tasks that name each other as pickup and delivery."""

from pathlib import Path

from lastleg.errors import InputError
from lastleg.reading.foreign.instances.figures import stop
from lastleg.reading.foreign.translation import Cell, Row


def paired_orders(path: Path, tasks: dict[str, Row], noun: str) -> list[Row]:
    """Each task has its `id`, `demand`, `pickup` and `delivery`, one of the last two being 0, and a stop."""
    orders = []
    for name, task in tasks.items():
        own, other = ("pickup", "delivery") if task["pickup"].value == "0" else ("delivery", "pickup")
        partner = tasks.get(str(task[other].value))
        if partner is None or partner is task or partner[own].value != name or task[own].value != "0":
            raise InputError(
                f"{path}, {task[other].origin}: {noun} {task[other].value} is not the {other} of {noun} "
                f"{name}. Make each pickup and its delivery name one another."
            )
        if float(str(task["demand"].value)) != -float(str(partner["demand"].value)):
            raise InputError(
                f"{path}, {task['demand'].origin}: make it the opposite of its {other}'s demand."
            )
        if own == "pickup":
            label = Cell(f"{name}-{partner['id'].value}", task["id"].origin)
            orders.append(
                {"id": label, "size": task["demand"]} | stop(task, "pickup") | stop(partner, "dropoff")
            )
    return orders
