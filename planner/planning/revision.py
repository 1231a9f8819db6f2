"""A checked layout as it is recorded for later revisions, and its changes from the one before."""

from dataclasses import asdict, replace
from typing import Any
from weakref import WeakKeyDictionary

from planner.checker.result import Check
from planner.checker.revision import earlier_circuits
from planner.checker.track_result import TrackCheck
from planner.cost.carriers import in_turn
from planner.cost.estimate import estimate_of
from planner.planning.changes import Changes, changes_of
from planner.planning.check import check_given
from planner.records import to_millis
from planner.study.given_layout import LayoutSpec, TrackLayoutSpec
from planner.study.study import Study


def with_record(check: Check, document: dict[str, Any]) -> dict[str, Any]:
    """A result's JSON, with all else that a revision is compared with."""
    estimate, study = estimate_of(check), check.study
    schedules = [_schedule(check, track) for track in check.tracks]
    own = (
        {"tracks": [a | b for a, b in zip(document["tracks"], schedules, strict=True)]}
        if study.tracks
        else schedules[0]
    )
    return (
        document
        | own
        | {
            "quantities": estimate.quantities.to_json(),
            "cost": estimate.to_json() | {"warnings": list(estimate.warnings)},
            "document": study.document.model_dump(exclude_unset=True),
            "notation": asdict(study.notation),
        }
    )


# Each file asks for the same check's changes.
_changes: WeakKeyDictionary[Check, Changes | None] = WeakKeyDictionary()


def changes_in(check: Check) -> Changes | None:
    """None unless the study is a revision."""
    if check not in _changes:
        _changes[check] = _compared(check)
    return _changes[check]


def _compared(check: Check) -> Changes | None:
    study, revision = check.study, check.study.revision
    if revision is None or not check.block_rows:
        return None
    before, notes = revision.previous, []
    if not before.has_figures:
        # On its own: neither frozen against itself, nor named after itself.
        before = _recorded(check_given(replace(study, revision=None, names_from=None), before))
        notes.append(
            f"{revision.path.name} holds only places. Its names, carriers and figures are worked out under this "
            "study, numbered from the start; a plan.json holds them as they were issued."
        )
    elif not before.each_track[0].circuits:
        before = _with_carriers(study, before)
    changes = changes_of(before, _recorded(check), (revision.path.name, "this plan"), study.notation)
    if not revision.previous.has_figures:
        changes = replace(changes, notes=tuple(note.replace("its study", "this study") for note in changes.notes))
    return replace(changes, notes=(*notes, *changes.notes), frozen=revision.frozen)


def _schedule(check: Check, track: TrackCheck) -> dict[str, Any]:
    fittings = estimate_of(check).quantities.fittings
    shared = ("name", "label", "from_m", "to_m")
    return {
        "blocks": [
            {key: getattr(row, key) for key in shared}
            | {"margin_m": to_millis(row.margin_m), "headway_s": to_millis(row.headway_s)}
            for row in track.block_rows
        ],
        "circuits": [
            {key: getattr(row, key) for key in shared} | {"carriers_hz": list(fittings[row].carriers_hz)}
            for row in track.circuit_rows
        ],
    }


def _recorded(check: Check) -> LayoutSpec:
    document = with_record(check, check.to_json())
    return LayoutSpec.model_validate(document | {"name": None, "title": check.study.name})


def _with_carriers(study: Study, plan: LayoutSpec) -> LayoutSpec:
    """A plan that records none took them in turn."""

    def filled(track: Study) -> TrackLayoutSpec:
        rows = [
            row.model_copy(update={"carriers_hz": in_turn(track, index)})
            for index, row in enumerate(earlier_circuits(track))
        ]
        return plan.on_track(track.track_name).model_copy(update={"circuits": tuple(rows), "name": track.track_name})

    return plan.model_copy(update={"tracks": tuple(map(filled, study.each_track))})
