"""Checking a layout, wherever it comes from."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from planner.checker.result import Check
from planner.checker.verdict import check_layout
from planner.planning.result import Plan
from planner.read import files
from planner.read.layout_file import layout_spec, read_layout
from planner.read.study import Study
from planner.signalling.layout import Layout

LayoutSource = Plan | str | os.PathLike[str] | Iterable[float]


def check(study: Study, layout: LayoutSource) -> Check:
    """Check a plan, a plan.json, a table with `at_m` or a list of boundaries against the study's rules."""
    return check_layout(*with_layout(study, layout))


def with_layout(study: Study, source: LayoutSource) -> tuple[Study, Layout]:
    """The layout, and the study with the layout's file among its inputs."""
    if isinstance(source, Plan):
        return study, source.checked().layout
    warnings: list[str] = []
    with files.recording() as sources:
        if isinstance(source, str | os.PathLike):
            spec = read_layout(Path(source), warnings)
        else:
            places_m = [each.item() if hasattr(each, "item") else each for each in source]
            spec = layout_spec({"boundaries_m": places_m}, "layout")
    if spec.boundaries_m and study.signalling.system == "moving-block":
        warnings.append("under moving block no boundary plays a part, so only the headway is checked.")
    layout = Layout(spec.boundaries_m, spec.joints_m, spec.sequence_kmh or ())
    return replace(study, sources=(*study.sources, *sources), warnings=(*study.warnings, *warnings)), layout
