"""Checking a layout that is handed in."""

from planner.checker.result import Check
from planner.checker.verdict import check_layout
from planner.signalling.layout import Layout, TrackLayout
from planner.study.given_layout import LayoutSpec
from planner.study.study import Study


def check_given(study: Study, given: LayoutSpec) -> Check:
    return check_layout(study, layout_of(study, given))


def layout_of(study: Study, given: LayoutSpec) -> Layout:
    return (TrackLayout(given.boundaries_m, given.joints_m, given.sequence_kmh or ()),)
