"""Reading a study, with every fault reported at once."""

import os
from pathlib import Path
from typing import Any

from pydantic import Field

from planner import limits
from planner.errors import Faults, InputError
from planner.read import bundled, files
from planner.read.cost_book import read_cost
from planner.read.line_section import LineSpec, read_line_section
from planner.read.line_tracks import declared_tracks
from planner.read.overrides import apply_overrides
from planner.read.text import check_format, read_toml
from planner.read.trains import doubts, overlay, read_train
from planner.read.validation import S, validate
from planner.study.cost import CostSpec, EquipmentSpec
from planner.study.line import LineData
from planner.study.overrides import Overrides, override_texts
from planner.study.rules import SignallingSpec, SolverSpec, TargetSpec
from planner.study.spec import Spec, Text
from planner.study.study import Study
from planner.study.train import TrainSpec
from planner.wording import figure, nearest


class StudyTables(Spec):
    """The tables of a study. Each is read on its own, so that a fault in one hides none in another."""

    line: LineSpec
    trains: tuple[TrainSpec, ...]
    signalling: SignallingSpec
    target: TargetSpec
    solver: SolverSpec
    equipment: EquipmentSpec
    cost: CostSpec


class StudyHead(Spec):
    name: Text = Field(default="", description="The title of every output. Default: the line's or the file's name.")


def load_study(path: str | os.PathLike[str], overrides: Overrides = ()) -> Study:
    """Read a study. `overrides` are "target.headway_s=200" texts, or a mapping of such keys to values."""
    file, texts = Path(path), override_texts(overrides)
    faults = Faults()
    chosen: list[str] = []
    with files.recording() as sources:
        raw = check_format(apply_overrides(read_toml(file), texts), file)
        with faults.gather():
            name = _read_head(raw, file)
        with faults.gather():
            if "line" not in raw:
                raise InputError(f"{file}, line: missing. Add [line] with end_m, or with file.")
            line = read_line_section(raw["line"], file, declared_tracks(raw))
        with faults.gather():
            trains = _read_trains(raw.get("trains"), file, chosen)
        with faults.gather():
            signalling = _read_signalling(raw.get("signalling"), file)
        with faults.gather():
            target = _read_table(TargetSpec, raw, "target", file)
        with faults.gather():
            solver = _read_table(SolverSpec, raw, "solver", file)
        with faults.gather():
            equipment = _read_table(EquipmentSpec, raw, "equipment", file)
        with faults.gather():
            cost = read_cost(raw.get("cost", {}), file, StudyTables)
    faults.raise_any()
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
        sources=tuple(sources),
        warnings=(*line.warnings, *dict.fromkeys(chosen), *_doubts(line, trains, target)),
    )
    _refuse_contradictions(study)
    return study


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


def _read_signalling(raw: object, file: Path) -> SignallingSpec | None:
    if raw is None:
        return None
    if isinstance(raw, dict) and isinstance(raw.get("preset"), str):
        preset = bundled.find("models/signalling", raw["preset"], f"{file}, signalling.preset", file)
        raw = overlay(check_format(read_toml(preset), preset), raw)
    return validate(SignallingSpec, raw, str(file), "signalling", StudyTables)


def _doubts(line: LineData, trains: tuple[TrainSpec, ...], target: TargetSpec) -> list[str]:
    found = [doubt for train in trains for doubt in doubts(train)]
    curves = [
        curve for curve in line.curves if curve.radius_m and curve.to_m > line.start_m and curve.from_m < line.end_m
    ]
    if curves and (blind := [train.name for train in trains if train.cant_deficiency_mm is None]):
        found.append(f"{', '.join(blind)}: no cant_deficiency_mm is given, so only the speed limits hold in curves.")
    uncanted = [curve for curve in curves if curve.cant_mm is None]
    if uncanted and any(train.cant_deficiency_mm for train in trains):
        found.append(
            f"{uncanted[0].origin}: no cant is given for {len(uncanted)} of the curves, so their speeds are those for "
            "no cant. Give cant_mm for each, or line.cant_mm for all."
        )
    if target.reverse_headway_s is not None and target.directions == "forward":
        found.append('target.reverse_headway_s has no effect, since target.directions is "forward".')
    return found


def _refuse_contradictions(study: Study) -> None:
    faults = Faults()
    names = [station.name for station in study.line.stations]
    for number, train in enumerate(study.trains, start=1):
        for stop in train.stops or ():
            if stop not in names:
                close = nearest(stop, names)
                remedy = f'Did you mean "{close}"?' if close else "Use a name from line.stations."
                faults.add(
                    f"{study.path}, trains entry {number}, stops", f'"{stop}" is no station of the line. {remedy}'
                )
    if (rules := study.given_signalling) is not None:
        start_m, end_m = study.line.start_m, study.line.end_m
        for at_m in rules.fixed_boundaries_m:
            if not start_m <= at_m <= end_m:
                faults.add(
                    f"{study.path}, signalling.fixed_boundaries_m",
                    f"{figure(at_m)} lies outside the line, {figure(start_m)} to {figure(end_m)} m. Move or drop it.",
                )
    faults.raise_any()
