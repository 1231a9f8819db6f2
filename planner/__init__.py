"""Railway block sectioning with the fewest track circuits. What `__all__` names is the public API; see docs/api.md."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from planner.checker.result import Check
    from planner.errors import InputError, OutOfTimeError, PlannerError
    from planner.planning.plan import plan
    from planner.planning.result import Plan
    from planner.planning.sweep import Sweep, sweep
    from planner.read.layout_file import LayoutSource
    from planner.read.study_file import load_study
    from planner.study.study import Study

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
    "Study": "study.study",
    "Sweep": "planning.sweep",
    "load_study": "read.study_file",
    "plan": "planning.plan",
    "sweep": "planning.sweep",
}


def check(study: "Study", layout: "Plan | LayoutSource") -> "Check":
    """Check a plan, a plan.json, a table with `at_m`, a list of boundaries, or such a list for each track's name."""
    from planner.planning.check import check_given, check_laid
    from planner.planning.result import Plan
    from planner.read.layout_file import with_layout

    if isinstance(layout, Plan):
        return check_laid(study, layout.checked().layout)
    return check_given(*with_layout(study, layout))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(importlib.import_module(f"planner.{_HOMES[name]}"), name)
