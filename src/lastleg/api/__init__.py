"""The public functions and classes, and nothing else. Each module is loaded only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {
    "Allocator": "lastleg.api.allocator",
    "Plan": "lastleg.api.result",
    "Problem": "lastleg.model.problem",
    "allocate": "lastleg.api.allocating",
    "check": "lastleg.api.checking",
    "inspect": "lastleg.api.inspecting",
    "plan": "lastleg.api.solving",
    "read": "lastleg.api.reading",
    "simulate": "lastleg.api.simulating",
}
__all__ = ["Allocator", "Plan", "Problem", "allocate", "check", "inspect", "plan", "read", "simulate"]

if TYPE_CHECKING:
    from lastleg.api.allocating import allocate
    from lastleg.api.allocator import Allocator
    from lastleg.api.checking import check
    from lastleg.api.inspecting import inspect
    from lastleg.api.reading import read
    from lastleg.api.result import Plan
    from lastleg.api.simulating import simulate
    from lastleg.api.solving import plan
    from lastleg.model.problem import Problem
else:

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module 'lastleg.api' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
