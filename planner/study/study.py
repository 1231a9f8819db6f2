"""A whole study: line, trains, rules and target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from planner.errors import InputError
from planner.study.cost import CostSpec, EquipmentSpec
from planner.study.line import Direction, LineData
from planner.study.overrides import Overrides, override_texts
from planner.study.rules import Allowances, SignallingSpec, SolverSpec, TargetSpec
from planner.study.train import TrainSpec


@dataclass(frozen=True)
class Source:
    """An input file as it was when read."""

    path: Path
    sha256: str
    bundled_as: str | None = None  # its name among the models that ship with the package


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
    reader: "Reader" = field(repr=False)  # what read it, and can read it again
    sources: tuple[Source, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def signalling(self) -> SignallingSpec:
        """The system's rules. A study that only runs trains needs none."""
        if self.given_signalling is None:
            raise InputError(f'{self.path}, signalling: missing. Add [signalling] with preset = "tvm430", or its keys.')
        return self.given_signalling

    @property
    def allowances(self) -> Allowances:
        return self.given_signalling.allowances if self.given_signalling else Allowances()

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
        return self.reader(self.path, self.overrides + override_texts(overrides))


Reader = Callable[[Path, tuple[str, ...]], Study]
