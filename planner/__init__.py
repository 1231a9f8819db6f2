"""Railway block sectioning with the fewest track circuits. What `__all__` names is the public API; see docs/api.md."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from planner.checker.result import Check
    from planner.errors import InputError, OutOfTimeError, PlannerError
    from planner.planning.check import check
    from planner.planning.plan import plan
    from planner.planning.result import Plan
    from planner.planning.sweep import Sweep, sweep
    from planner.read.study import Study, load_study

__all__ = [
    "Check",
    "InputError",
    "OutOfTimeError",
    "Plan",
    "PlannerError",
    "Study",
    "Sweep",
    "check",
    "load_study",
    "plan",
    "sweep",
]

# Imported on first use, so that `planner --help` loads none of them.
_HOMES = {
    "Check": "checker.result",
    "InputError": "errors",
    "OutOfTimeError": "errors",
    "Plan": "planning.result",
    "PlannerError": "errors",
    "Study": "read.study",
    "Sweep": "planning.sweep",
    "check": "planning.check",
    "load_study": "read.study",
    "plan": "planning.plan",
    "sweep": "planning.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(importlib.import_module(f"planner.{_HOMES[name]}"), name)
