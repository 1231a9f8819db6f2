"""A whole study: line, trains, rules and target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from planner.errors import InputError
from planner.study.aims import SolverSpec, TargetSpec
from planner.study.cost import CostSpec, EquipmentSpec
from planner.study.document import DocumentSpec
from planner.study.given_layout import LayoutSpec
from planner.study.line import Direction, LineData
from planner.study.notation import Notation
from planner.study.overrides import Overrides, override_texts
from planner.study.revision import Frozen, Revision
from planner.study.rules import Allowances, SignallingSpec, TrackSpec
from planner.study.spec import S
from planner.study.traffic import TurnbackSpec
from planner.study.train import TrainSpec


@dataclass(frozen=True)
class Source:
    """An input file as it was when read."""

    path: Path
    sha256: str
    bundled_as: str | None = None  # its name among the models that ship with the package


@dataclass(frozen=True)
class Study:
    """Everything that a plan rests on. Motion, the optimiser and the checker work on one of `each_track`."""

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
    tracks: tuple[TrackSpec, ...] = field(default=(), repr=False)
    track_index: int | None = field(default=None, repr=False)  # set where this is one track's view of the study
    document: DocumentSpec = field(default_factory=DocumentSpec, repr=False)
    revision: Revision | None = field(default=None, repr=False)
    names_from: LayoutSpec | None = field(default=None, repr=False)  # the plan whose names and carriers are kept
    turnbacks: tuple[TurnbackSpec, ...] = field(default=(), repr=False)
    whole: "Study | None" = field(default=None, repr=False, compare=False)  # in one track's view, the study with all

    @cached_property
    def notation(self) -> Notation:
        return Notation.of(self.line)

    @property
    def frozen(self) -> tuple[Frozen, ...]:
        """In one track's view, only its own."""
        stretches = self.revision.frozen if self.revision else ()
        return tuple(each for each in stretches if self.track is None or each.is_on(self.track_name))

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

    @property
    def track(self) -> TrackSpec | None:
        return None if self.track_index is None else self.tracks[self.track_index]

    @property
    def track_name(self) -> str | None:
        return self.track.name if self.track else None

    @cached_property
    def each_track(self) -> tuple["Study", ...]:
        """The study as each of its tracks has it, with only that track's rows. Without named tracks, itself."""
        if self.track or not self.tracks:
            return (self,)
        return tuple(
            replace(
                self,
                line=self.line.on_track(track.name),
                given_signalling=self.given_signalling and self.given_signalling.on_track(track),
                track_index=index,
                whole=self,
            )
            for index, track in enumerate(self.tracks)
        )

    @property
    def copies(self) -> int:
        """How many tracks are built to each layout."""
        return 1 if len(self.tracks) > 1 else self.equipment.tracks

    @property
    def built_tracks(self) -> tuple[str, ...]:
        """For one track's view, the name of each track that is built to its layout."""
        if self.copies == len(self.equipment.track_names) and not self.tracks:
            return self.equipment.track_names
        return (self.track_name or "Track 1", "Track 2")[: self.copies]

    @property
    def directions(self) -> tuple[Direction, ...]:
        """Those in which trains run; on a track, its normal one first."""
        if not self.tracks:
            return self.target.each_direction
        tracks = (self.track,) if self.track else self.tracks
        return tuple(dict.fromkeys(way for track in tracks for way in track.directions))

    def headway_key(self, train: int, direction: Direction) -> str:
        """The key that sets the target for the train of that index, on this track."""
        if self.trains[train].headway_s is not None:
            return f"trains.{train}.headway_s"
        if self.track and direction != self.track.direction:
            return f"tracks.{self.track_index}.reverse_headway_s"
        own_reverse = direction == "reverse" and self.target.reverse_headway_s is not None
        return "target.reverse_headway_s" if own_reverse else "target.headway_s"

    def headway_targets(self) -> dict[str, float | None]:
        """Each headway key that applies to some train and direction, with its value."""
        values = {f"trains.{index}.headway_s": train.headway_s for index, train in enumerate(self.trains)}
        values |= {f"tracks.{index}.reverse_headway_s": row.reverse_headway_s for index, row in enumerate(self.tracks)}
        values |= {f"target.{key}": getattr(self.target, key) for key in ("headway_s", "reverse_headway_s")}
        keys = [
            track.headway_key(index, way)
            for track in self.each_track
            for index in range(len(self.trains))
            for way in track.directions
        ]
        return {key: values[key] for key in keys}

    def pair_targets(self) -> dict[str, float]:
        return {f"target.pairs.{index}.headway_s": pair.headway_s for index, pair in enumerate(self.target.pairs)}

    def with_headways(self, targets_s: Mapping[str, float]) -> "Study":
        """This study with other values for its headway keys."""
        now_s = self.headway_targets() | self.pair_targets()
        changed = {key: value for key, value in targets_s.items() if value != now_s.get(key, value)}
        pairs = (_with_keys(pair, f"target.pairs.{index}.", changed) for index, pair in enumerate(self.target.pairs))
        return replace(
            self,
            trains=tuple(_with_keys(train, f"trains.{index}.", changed) for index, train in enumerate(self.trains)),
            tracks=tuple(_with_keys(track, f"tracks.{index}.", changed) for index, track in enumerate(self.tracks)),
            target=_with_keys(self.target, "target.", changed).model_copy(update={"pairs": tuple(pairs)}),
            overrides=self.overrides + override_texts(changed),
        )

    def with_overrides(self, overrides: Overrides) -> "Study":
        """This study, read again with more keys overridden."""
        return self.reader(self.path, self.overrides + override_texts(overrides))


def _with_keys(table: S, prefix: str, values: Mapping[str, float]) -> S:
    own = {key.removeprefix(prefix): value for key, value in values.items() if key.startswith(prefix)}
    return table.model_copy(update={key: value for key, value in own.items() if "." not in key})


Reader = Callable[[Path, tuple[str, ...]], Study]
