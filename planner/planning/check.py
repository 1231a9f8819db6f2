"""Checking a layout that is handed in."""

from planner.checker.result import Check
from planner.completion.layout import complete_and_check_layout
from planner.errors import InputError
from planner.signalling.code_table import CodeTable
from planner.signalling.layout import Layout, TrackLayout
from planner.study.given_layout import LayoutSpec, TrackLayoutSpec
from planner.study.line import track_key
from planner.study.study import Study


def check_given(study: Study, given: LayoutSpec) -> Check:
    return check_laid(study, laid_out(given))


def check_laid(study: Study, layout: Layout) -> Check:
    return complete_and_check_layout(study, for_each_track(study, layout))


def laid_out(given: LayoutSpec) -> Layout:
    return tuple(map(_track_layout, given.each_track))


def for_each_track(study: Study, layout: Layout) -> Layout:
    """In the order of the study's tracks. One layout without a name stands on each of them."""
    wanted, named = [track.name for track in study.tracks], {track_key(each.name or ""): each for each in layout}
    if len(layout) == 1 and (layout[0].name is None or not wanted):
        return layout * len(study.each_track)
    if len(named) < len(layout) or set(named) != set(map(track_key, wanted)):
        in_layout, in_study = (
            " and ".join(f'"{name}"' for name in names) for names in ([each.name for each in layout], wanted)
        )
        raise InputError(
            f"{study.path}, tracks: the layout is for {in_layout}, but the study has {in_study or 'no [[tracks]]'}. "
            "Give both the same tracks, each once."
        )
    return tuple(named[track_key(name)] for name in wanted)


def _track_layout(given: TrackLayoutSpec) -> TrackLayout:
    tables = tuple(CodeTable(row.direction, row.clear_kmh, row.stop_codes_kmh) for row in given.control)
    return TrackLayout(given.boundaries_m, given.joints_m, given.sequence_kmh or (), tables, given.name)
