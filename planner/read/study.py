"""A whole study: line, trains, rules and target, with every fault reported at once."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from planner import limits
from planner.errors import Faults, InputError
from planner.read import bundled, files
from planner.read.cost_book import read_cost
from planner.read.cost_spec import CostSpec, EquipmentSpec
from planner.read.line_data import Direction, LineData
from planner.read.line_section import LineSpec, read_line_section
from planner.read.overrides import apply_overrides
from planner.read.rules_spec import SignallingSpec, SolverSpec, TargetSpec
from planner.read.spec import S, Spec, Text, validate
from planner.read.text import check_format, read_toml
from planner.read.train_spec import TrainSpec
from planner.read.trains import doubts, overlay, read_train
from planner.wording import figure, nearest

Overrides = Iterable[str] | Mapping[str, object]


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


@dataclass(frozen=True)
class Study:
    """Everything that a plan rests on."""

    name: str
    path: Path
    line: LineData = field(repr=False)
    trains: tuple[TrainSpec, ...] = field(repr=False)
    given_signalling: SignallingSpec | None = field(repr=False)
    target: TargetSpec
    solver: SolverSpec
    equipment: EquipmentSpec = field(repr=False)
    cost: CostSpec = field(repr=False)
    overrides: tuple[str, ...]
    sources: tuple[files.Source, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def signalling(self) -> SignallingSpec:
        """The system's rules. A study that only runs trains needs none."""
        if self.given_signalling is None:
            raise InputError(f'{self.path}, signalling: missing. Add [signalling] with preset = "tvm430", or its keys.')
        return self.given_signalling

    @property
    def input_paths(self) -> tuple[Path, ...]:
        return tuple(source.path for source in self.sources)

    def headway_key(self, train: int, direction: Direction) -> str:
        """The key that sets the target for the train of that index."""
        if self.trains[train].headway_s is not None:
            return f"trains.{train}.headway_s"
        own_reverse = direction == "reverse" and self.target.reverse_headway_s is not None
        return "target.reverse_headway_s" if own_reverse else "target.headway_s"

    def headway_targets(self) -> dict[str, float | None]:
        """Each headway key that applies to some train and direction, with its value."""
        values = {f"trains.{index}.headway_s": train.headway_s for index, train in enumerate(self.trains)}
        values |= {f"target.{key}": getattr(self.target, key) for key in ("headway_s", "reverse_headway_s")}
        keys = [self.headway_key(index, way) for index in range(len(self.trains)) for way in self.target.each_direction]
        return {key: values[key] for key in keys}

    def with_headways(self, targets_s: Mapping[str, float]) -> "Study":
        """This study with other values for its headway keys."""
        changed = {key: value for key, value in targets_s.items() if value != self.headway_targets()[key]}
        trains = tuple(
            train.model_copy(update={"headway_s": changed.get(f"trains.{index}.headway_s", train.headway_s)})
            for index, train in enumerate(self.trains)
        )
        own = {key.removeprefix("target."): value for key, value in changed.items() if key.startswith("target.")}
        overrides = self.overrides + override_texts(changed)
        return replace(self, trains=trains, target=self.target.model_copy(update=own), overrides=overrides)

    def with_overrides(self, overrides: Overrides) -> "Study":
        """This study, read again with more keys overridden."""
        return load_study(self.path, self.overrides + override_texts(overrides))


def load_study(path: str | os.PathLike[str], overrides: Overrides = ()) -> Study:
    """Read a study. `overrides` are "target.headway_s=200" texts, or a mapping of such keys to values."""
    file, texts = Path(path), override_texts(overrides)
    faults = Faults()
    with files.recording() as sources:
        raw = check_format(apply_overrides(read_toml(file), texts), file)
        with faults.gather():
            name = _read_head(raw, file)
        with faults.gather():
            if "line" not in raw:
                raise InputError(f"{file}, line: missing. Add [line] with end_m, or with file.")
            line = read_line_section(raw["line"], file)
        with faults.gather():
            trains = _read_trains(raw.get("trains"), file)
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
        sources=tuple(sources),
        warnings=(*line.warnings, *_doubts(line, trains, target)),
    )
    _refuse_contradictions(study)
    return study


def override_texts(overrides: Overrides) -> tuple[str, ...]:
    if isinstance(overrides, str):
        return (overrides,)
    if isinstance(overrides, Mapping):
        return tuple(f"{key}={_toml_value(key, value)}" for key, value in overrides.items())
    return tuple(overrides)


def _toml_value(key: str, value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name} = {_toml_value(key, inner)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_toml_value(key, inner) for inner in value) + "]"
    if not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"override {key}: {value!r} cannot stand in a study. Give a number, text, list or mapping.")
    plain = os.fspath(value) if isinstance(value, os.PathLike) else value
    return tomli_w.dumps({"value": plain}).removeprefix("value = ").strip()


def _read_head(raw: dict[str, Any], file: Path) -> str:
    head = {key: value for key, value in raw.items() if key not in StudyTables.model_fields}
    faults = Faults()
    for key in [key for key, value in head.items() if key != "name" and isinstance(value, dict | list)]:
        if close := nearest(key, StudyTables.model_fields):
            faults.add(f"{file}, {key}", f"unknown table. Did you mean {close}?")
            del head[key]
    with faults.gather():
        name = validate(StudyHead, head, str(file), root=StudyTables).name
    faults.raise_any()
    return name


def _read_table(model: type[S], raw: dict[str, Any], key: str, file: Path) -> S:
    return validate(model, raw.get(key, {}), str(file), key, StudyTables)


def _read_trains(raw: object, file: Path) -> tuple[TrainSpec, ...]:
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
            train = read_train(entry, file, f"trains entry {number}")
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
