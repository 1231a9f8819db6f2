"""The earlier plan that a study revises, and the stretches of it that are frozen."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from planner.errors import Faults, InputError
from planner.read import files
from planner.read.layout_file import read_as_issued
from planner.read.layout_table import LayoutTable
from planner.read.places import place_m
from planner.study.given_layout import SAME_M
from planner.study.line import track_key
from planner.study.revision import Frozen, Revision
from planner.study.study import Study
from planner.wording import figure

Typed = tuple[str, str]  # where a stretch was given, and its text


def revising(study: Study, previous: Path, freeze: Sequence[Typed], settings: Sequence[str] = ()) -> Study:
    """The study as a revision of that layout. Stretches that it has frozen already stay so."""
    faults, warnings = Faults(), list[str]()
    frozen = list(study.revision.frozen if study.revision else ())
    for place, text in freeze:
        with faults.gather():
            frozen.append(_frozen(study, place, text))
    with files.recording() as sources, faults.gather():
        layout = read_as_issued(previous, warnings, LayoutTable.of(study, settings))
    faults.raise_any()
    theirs, own = [track.name or "" for track in layout.tracks], [track.name for track in study.tracks]
    if (len(theirs) > 1 or (theirs and own)) and sorted(map(track_key, theirs)) != sorted(map(track_key, own)):
        raise InputError(
            f"{previous}, tracks: the layout is for {_names(theirs)}, but {study.path} has "
            f"{_names(own) or 'no [[tracks]]'}. Give both the same tracks, each once."
        )
    if study.given_signalling and study.signalling.system == "moving-block":
        raise InputError(
            f'{study.path}, signalling.system: "moving-block" has no layout to revise. Plan it on its own.'
        )
    for track in study.each_track if study.given_signalling else ():
        old_m = layout.on_track(track.track_name).joints_m
        for at_m, stretch in product(track.signalling.fixed_joints_m, frozen):
            if (
                stretch.is_on(track.track_name)
                and stretch.holds(at_m)
                and all(abs(at_m - each) > SAME_M for each in old_m)
            ):
                raise InputError(
                    f"{study.path}, fixed_joints_m: {figure(at_m)} is no joint of {previous}, but lies in the frozen "
                    f"stretch {study.notation.span(stretch.from_m, stretch.to_m)}. Drop it, or freeze less."
                )
    if frozen and not all(track.joints_m for track in layout.each_track):
        warnings.append(f"{previous}: it lists no joints, so those frozen are the fewest that its blocks need.")
    return replace(
        study,
        revision=Revision(previous, layout, tuple(frozen)),
        names_from=layout,
        sources=tuple(dict.fromkeys((*study.sources, *sources))),
        warnings=tuple(dict.fromkeys((*study.warnings, *warnings))),
    )


def _names(names: Sequence[str]) -> str:
    return " and ".join(f'"{name}"' for name in names)


def _frozen(study: Study, place: str, text: str) -> Frozen:
    name, _, stretch = text.rpartition("=")
    if len(ends := stretch.replace("：", ":").split(":")) != 2:
        raise InputError(f'{place}: "{text}" is not FROM:TO. Write it as 12000:18500 or K12+000:K18+500.')
    line = study.line
    from_m, to_m = sorted(place_m(end, line, place) for end in ends)
    if to_m - from_m < 1 or to_m <= line.start_m or from_m >= line.end_m:
        raise InputError(
            f'{place}: "{text}" covers none of the line, {study.notation.span(line.start_m, line.end_m)}. '
            "Give two places on it; a bare number is metres."
        )
    known = {track_key(track.name): track.name for track in study.tracks}
    if name and track_key(name) not in known:
        choice = f"Use {' or '.join(known.values())}" if known else "The study has no [[tracks]], so leave it out"
        raise InputError(f'{place}: "{name}" is not a track. {choice}.')
    return Frozen(max(from_m, line.start_m), min(to_m, line.end_m), known.get(track_key(name)))
