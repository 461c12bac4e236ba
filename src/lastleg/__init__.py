"""A dispatch engine for last-mile delivery. The names in `__all__` are public; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from lastleg.errors import InputError
from lastleg.moved import forward_old_paths

forward_old_paths()

__all__ = [
    "Allocator",
    "InputError",
    "Plan",
    "Problem",
    "allocate",
    "check",
    "inspect",
    "plan",
    "read",
    "simulate",
]

if TYPE_CHECKING:
    from lastleg.api import Allocator, Plan, Problem, allocate, check, inspect, plan, read, simulate
else:
    # On first use, so that `lastleg --help` does not wait for NumPy and Polars.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'lastleg' has no attribute {name!r}")
        return getattr(import_module("lastleg.api"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
