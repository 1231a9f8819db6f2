"""A layout as a user hands it in. The checker fills in what it leaves out."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from planner.study.document import DocumentSpec, Style
from planner.study.line import Direction, StationEquation, track_key
from planner.study.notation import KM
from planner.study.rules import CodeList
from planner.study.spec import NonNegative, Number, Position, Spec, Speed, Text
from planner.wording import figure, sequence_list

# An old place this near a new one is the same one.
SAME_M = 0.001


def _rising_once_each(places_m: tuple[float, ...]) -> tuple[float, ...]:
    for low_m, high_m in pairwise(sorted(places_m)):
        if high_m - low_m < 0.002:
            raise ValueError(f"{figure(low_m, 3)} stands twice. Give each place once.")
    return tuple(sorted(places_m))


Places = Annotated[tuple[Position, ...], AfterValidator(_rising_once_each)]


class ControlSpec(Spec):
    direction: Direction
    clear_kmh: tuple[Speed, ...]
    stop_codes_kmh: tuple[tuple[Annotated[NonNegative, Field(le=700)], ...], ...]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len(self.clear_kmh) != len(self.stop_codes_kmh):
            raise ValueError(
                f"clear_kmh has {len(self.clear_kmh)} entries and stop_codes_kmh {len(self.stop_codes_kmh)}. "
                "Give one of each for every boundary."
            )
        for target, codes in enumerate(self.stop_codes_kmh):
            if codes[:1] != (0,) or len(codes) > target + 1:
                raise ValueError(
                    f"stop_codes_kmh entry {target + 1} is {sequence_list(codes)}. Give 0, then the codes behind it, "
                    f"of which there are at most {target}."
                )
        return self


class Recorded(Spec):
    # A plan.json holds much else, all of which the checker works out again.
    model_config = ConfigDict(extra="ignore")


class RecordedStretch(Recorded):
    """A block or a track circuit, as a plan gave it."""

    label: Annotated[Text, Field(pattern=r"^[0-9]{1,9}[A-Z]{0,9}$")]  # its name, after the track and the B or T
    from_m: Position
    to_m: Position
    carriers_hz: tuple[Number, ...] = ()
    margin_m: Number | None = None
    headway_s: Number | None = None


class RecordedCost(Recorded):
    currency: Text
    likely: Number
    illustrative: bool = False


class RecordedQuantities(Recorded):
    rooms_m: tuple[Position, ...] = ()
    room_rule: Text = ""


class RecordedNotation(Recorded):
    style: Style = KM
    equations: tuple[StationEquation, ...] = ()


class TrackLayoutSpec(Recorded):
    """The checker takes only the places and the codes. The rest is what a later revision is compared with."""

    name: Text | None = None
    boundaries_m: Places = Field(description="The boundaries' chainages, with both ends of the line.")
    joints_m: Places = ()
    sequence_kmh: Annotated[CodeList | None, BeforeValidator(lambda codes: codes or None)] = None
    control: tuple[ControlSpec, ...] = ()
    blocks: tuple[RecordedStretch, ...] = ()
    circuits: tuple[RecordedStretch, ...] = ()
    headway_s: Number | None = None
    braking_shortfall_m: Number | None = None

    @property
    def each_block(self) -> tuple[RecordedStretch, ...]:
        return _in_order(self.blocks) or _numbered(self.boundaries_m)

    @property
    def each_circuit(self) -> tuple[RecordedStretch, ...]:
        return _in_order(self.circuits) or _numbered(self.joints_m)


class LayoutSpec(TrackLayoutSpec):
    """One layout, or with `tracks` one for each."""

    tracks: tuple[TrackLayoutSpec, ...] = ()
    title: Text = ""  # the study's name
    ok: bool = True
    cost: RecordedCost | None = None
    quantities: RecordedQuantities | None = None
    document: DocumentSpec = Field(default_factory=DocumentSpec)
    notation: RecordedNotation | None = None
    revision: dict[str, Any] | None = None

    @property
    def each_track(self) -> tuple[TrackLayoutSpec, ...]:
        return self.tracks or (self,)

    @property
    def has_figures(self) -> bool:
        """Whether it was checked, as a table of places was not."""
        return self.headway_s is not None

    @property
    def is_edited(self) -> bool:
        """Whether its places were changed by hand after its figures were written."""
        return any(
            rows and [row.from_m for row in rows] + [rows[-1].to_m] != list(edges_m)
            for track in self.each_track
            for rows, edges_m in ((track.blocks, track.boundaries_m), (track.circuits, track.joints_m))
        )

    def without_figures(self) -> "LayoutSpec":
        kept = {"name", "boundaries_m", "joints_m", "sequence_kmh", "control"}
        tracks = [track.model_dump(include=kept) for track in self.tracks]
        return LayoutSpec.model_validate(self.model_dump(include=kept | {"title", "notation"}) | {"tracks": tracks})

    def on_track(self, name: str | None) -> TrackLayoutSpec:
        """One layout alone stands on every track."""
        own = (track for track in self.tracks if track_key(track.name or "") == track_key(name or ""))
        return next(own, self.each_track[0])


def _in_order(rows: tuple[RecordedStretch, ...]) -> tuple[RecordedStretch, ...]:
    return tuple(sorted(rows, key=lambda row: row.from_m))


def _numbered(edges_m: tuple[float, ...]) -> tuple[RecordedStretch, ...]:
    spans_m = enumerate(pairwise(edges_m), start=1)
    return tuple(RecordedStretch(label=str(number), from_m=from_m, to_m=to_m) for number, (from_m, to_m) in spans_m)
