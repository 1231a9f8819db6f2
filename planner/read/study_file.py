"""Reading a study, with every fault reported at once."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from planner import limits
from planner.errors import Faults, InputError
from planner.read import bundled, files
from planner.read.bill_places import with_bill_places
from planner.read.cost_book import read_cost
from planner.read.line_section import LineSpec, read_line_section
from planner.read.line_tracks import declared_tracks
from planner.read.overrides import apply_overrides
from planner.read.revision import revising
from planner.read.study_checks import refuse_contradictions, study_doubts
from planner.read.text import check_format, read_toml
from planner.read.trains import overlay, read_train
from planner.read.validation import S, validate
from planner.read.zone_kinds import with_circuits_by_kind
from planner.study.aims import SolverSpec, TargetSpec
from planner.study.cost import CostSpec, EquipmentSpec
from planner.study.document import DocumentSpec
from planner.study.line import track_key
from planner.study.overrides import Overrides, override_texts
from planner.study.revision import RevisionSpec
from planner.study.rules import SignallingSpec, TrackSpec
from planner.study.spec import Spec, Text
from planner.study.study import Study
from planner.study.traffic import TurnbackSpec
from planner.study.train import TrainSpec
from planner.wording import nearest


class StudyTables(Spec):
    """The tables of a study. Each is read on its own, so that a fault in one hides none in another."""

    line: LineSpec
    tracks: tuple[TrackSpec, ...]
    trains: tuple[TrainSpec, ...]
    signalling: SignallingSpec
    target: TargetSpec
    solver: SolverSpec
    equipment: EquipmentSpec
    cost: CostSpec
    document: DocumentSpec
    revision: RevisionSpec
    turnbacks: tuple[TurnbackSpec, ...]


class StudyHead(Spec):
    name: Text = Field(default="", description="The title of every output. Default: the line's or the file's name.")


def load_study(path: str | os.PathLike[str], overrides: Overrides = ()) -> Study:
    """Read a study. `overrides` are "target.headway_s=200" texts, or a mapping of such keys to values."""
    file, texts = Path(path), override_texts(overrides)
    faults = Faults()
    chosen: list[str] = []
    has_stations = False
    with files.recording() as sources:
        raw = check_format(apply_overrides(read_toml(file), texts), file)
        with faults.gather():
            name = _read_head(raw, file)
        with faults.gather():
            if "line" not in raw:
                raise InputError(f"{file}, line: missing. Add [line] with end_m, or with file.")
            line = read_line_section(raw["line"], file, declared_tracks(raw))
            has_stations = any(line.start_m <= row.at_m <= line.end_m for row in line.stations)
        with faults.gather():
            tracks = _read_tracks(raw.get("tracks", []), file)
        with faults.gather():
            trains = _read_trains(raw.get("trains"), file, chosen)
        with faults.gather():
            signalling = _read_signalling(raw, file, has_stations)
        with faults.gather():
            target = _read_table(TargetSpec, raw, "target", file)
        with faults.gather():
            solver = _read_table(SolverSpec, raw, "solver", file)
        with faults.gather():
            equipment = _read_table(EquipmentSpec, raw, "equipment", file)
        with faults.gather():
            cost = read_cost(raw.get("cost", {}), file, StudyTables)
        with faults.gather():
            document = _read_table(DocumentSpec, raw, "document", file)
        with faults.gather():
            revision = _read_table(RevisionSpec, raw, "revision", file) if raw.get("revision", {}) != {} else None
        with faults.gather():
            turnbacks = _read_turnbacks(raw.get("turnbacks", []), file)
    faults.raise_any()
    line = replace(line, chainage_style=document.chainage or line.chainage_style)
    line = with_circuits_by_kind(line, signalling) if signalling else line
    study = Study(
        name=name or line.name or file.stem,
        path=file,
        line=line,
        trains=trains,
        given_signalling=signalling,
        target=target,
        solver=solver,
        equipment=equipment,
        cost=cost,
        overrides=texts,
        reader=load_study,
        tracks=tracks,
        document=document,
        turnbacks=turnbacks,
        sources=tuple(sources),
        warnings=(*line.warnings, *dict.fromkeys(chosen)),
    )
    refuse_contradictions(study)
    study = with_bill_places(study)
    if revision:
        previous = files.path_from(file, revision.previous, f"{file}, revision.previous")
        study = revising(study, previous, [(f"{file}, revision.freeze", text) for text in revision.freeze])
    return replace(study, warnings=(*study.warnings, *study_doubts(study)))


def _read_head(raw: dict[str, Any], file: Path) -> str:
    head = {key: value for key, value in raw.items() if key not in StudyTables.model_fields}
    faults = Faults()
    for key in [key for key, value in head.items() if key != "name" and isinstance(value, dict | list)]:
        if close := nearest(key, StudyTables.model_fields):
            faults.add(f"{file}, {key}", f"unknown table. Did you mean {close}?", unknown_key=True)
            del head[key]
    with faults.gather():
        name = validate(StudyHead, head, str(file), root=StudyTables).name
    faults.raise_any()
    return name


def _read_table(model: type[S], raw: dict[str, Any], key: str, file: Path) -> S:
    return validate(model, raw.get(key, {}), str(file), key, StudyTables)


def _read_tracks(raw: object, file: Path) -> tuple[TrackSpec, ...]:
    if not isinstance(raw, list):
        raise InputError(f"{file}, tracks: no list of tracks. Write [[tracks]], in double brackets, for each.")
    if len(raw) > limits.TRACKS:
        raise InputError(
            f"{file}, tracks: {len(raw)} tracks are over the limit of {limits.TRACKS}. Plan fewer at once."
        )
    faults = Faults()
    tracks: list[TrackSpec] = []
    for number, entry in enumerate(raw, start=1):
        with faults.gather():
            track = validate(TrackSpec, entry, str(file), f"tracks entry {number}")
            if not track.name.strip() or any(track_key(track.name) == track_key(other.name) for other in tracks):
                faults.add(
                    f"{file}, tracks entry {number}, name",
                    f'"{track.name}" is blank or taken. Give each track its own.',
                )
            tracks.append(track.model_copy(update={"name": track.name.strip()}))
    faults.raise_any()
    return tuple(tracks)


def _read_turnbacks(raw: object, file: Path) -> tuple[TurnbackSpec, ...]:
    if not isinstance(raw, list):
        raise InputError(
            f"{file}, turnbacks: no list of turn-backs. Write [[turnbacks]], in double brackets, for each."
        )
    faults = Faults()
    found = []
    for number, entry in enumerate(raw, start=1):
        with faults.gather():
            found.append(validate(TurnbackSpec, entry, str(file), f"turnbacks entry {number}"))
    faults.raise_any()
    return tuple(found)


def _read_trains(raw: object, file: Path, warnings: list[str]) -> tuple[TrainSpec, ...]:
    if not isinstance(raw, list) or not raw:
        raise InputError(
            f'{file}, trains: no list of trains. Add [[trains]], in double brackets, with model = "ktx-20".'
        )
    if len(raw) > limits.TRAINS:
        raise InputError(
            f"{file}, trains: {len(raw)} trains are over the limit of {limits.TRAINS}. List each kind of train once."
        )
    faults = Faults()
    trains: list[TrainSpec] = []
    for number, entry in enumerate(raw, start=1):
        with faults.gather():
            train = read_train(entry, file, f"trains entry {number}", warnings)
            if any(train.name == other.name for other in trains):
                if "name" in entry:
                    faults.add(
                        f"{file}, trains entry {number}, name", f'"{train.name}" is taken. Give each train its own.'
                    )
                train = train.model_copy(update={"name": f"{train.name} ({number})"})
            trains.append(train)
    faults.raise_any()
    return tuple(trains)


def _read_signalling(study: dict[str, Any], file: Path, has_stations: bool) -> SignallingSpec | None:
    """A preset's own [equipment] is laid under that of the study."""
    if (raw := study.get("signalling")) is None:
        return None
    if isinstance(raw, dict) and isinstance(raw.get("preset"), str):
        preset = bundled.find("models/signalling", raw["preset"], f"{file}, signalling.preset", file)
        keys = check_format(read_toml(preset), preset)
        if (usual := keys.pop("equipment", None)) is not None:
            validate(EquipmentSpec, usual, str(preset), "equipment")
            if usual.get("rooms") == "stations" and not has_stations:
                del usual["rooms"]
            own = study.get("equipment", {})
            study["equipment"] = overlay(usual, own) if isinstance(own, dict) else own
        raw = overlay(keys, raw)
    return validate(SignallingSpec, raw, str(file), "signalling", StudyTables)
