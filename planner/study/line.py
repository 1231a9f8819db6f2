"""A line as every reader delivers it: rows in continuous metres, keyed as in a study."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from planner.study.spec import NonNegative, Number, Position, Positive, Seconds, Spec, Speed, Text
from planner.wording import figure

Direction = Literal["forward", "reverse"]
Directions = Literal["forward", "reverse", "both"]

NEUTRAL_RUN_UP_M = 300.0
_SAME_PLATFORM_M = 0.011  # figures rounded to the centimetre still describe one platform


def track_key(name: str) -> str:
    """What two spellings of one track's name have in common."""
    return name.strip().casefold()


class LineRow(Spec):
    track: Text | None = Field(default=None, description="The track that the row is for. Default: all tracks.")
    origin: str = Field(default="", exclude=True, repr=False, description="Where it was read, for messages.")

    @field_validator("track")
    @classmethod
    def _blank_is_all_tracks(cls, name: str | None) -> str | None:
        return (name or "").strip() or None


class Stretch(LineRow):
    from_m: Position = Field(description="Chainage at which the row starts.")
    to_m: Position = Field(description="Chainage at which it ends, over `from_m`.")


class Gradient(Stretch):
    gradient_permille: Number = Field(description="Positive where the line climbs with rising chainage.")


class SpeedLimit(Stretch):
    speed_kmh: Speed = Field(description="The civil limit. It holds until the tail has left it.")
    direction: Directions = Field(default="both", description="The direction that the limit applies to.")
    trains: tuple[Text, ...] = Field(
        default=(), description="The names of the trains that it applies to. Default: all."
    )


class Curve(Stretch):
    radius_m: Number = Field(description="The sign gives the hand and is otherwise ignored; 0 is straight.")
    cant_mm: Annotated[NonNegative, Field(le=300)] | None = Field(
        default=None, description="Applied cant. Default: `line.cant_mm`."
    )


class Station(LineRow):
    name: Text = Field(description="The station's name.")
    at_m: Position = Field(
        default_factory=float,
        description="Where the front of a train stops, in either direction. Required unless the platform is given.",
    )
    from_m: Position | None = Field(default=None, description="The platform's start, where reverse trains stop.")
    to_m: Position | None = Field(default=None, description="The platform's end, where forward trains stop.")
    centre_m: Position | None = Field(default=None, description="The platform's centre, in place of its ends.")
    length_m: Positive | None = Field(default=None, description="The platform's length, with `centre_m`.")
    dwell_s: Seconds = Field(default=0, description="Time at rest.")
    loops: Annotated[int, Field(strict=True, ge=0, le=4)] = Field(
        default=0,
        description="Platform loops beside each track, between the nearest turnouts. Trains that stop here use "
        "them in turn.",
    )

    @model_validator(mode="after")
    def _placed(self) -> Self:
        """A platform given in one form is filled in in the other, and `at_m` becomes its centre."""
        keys = ("at_m", "from_m", "to_m", "centre_m", "length_m")
        given = {
            key: value for key in keys if key in self.model_fields_set and (value := getattr(self, key)) is not None
        }
        if given.keys() == {"at_m"}:
            return self
        if self.from_m is not None and self.to_m is not None:
            from_m, to_m = self.from_m, self.to_m
        elif self.centre_m is not None and self.length_m is not None:
            from_m, to_m = round(self.centre_m - self.length_m / 2, 6), round(self.centre_m + self.length_m / 2, 6)
        else:
            problem = f"has only {' and '.join(given)}" if given else "has no place"
            raise ValueError(f'"{self.name}" {problem}. Give at_m, or from_m and to_m, or centre_m and length_m.')
        if to_m <= from_m:
            raise ValueError(f"{figure(from_m)} to {figure(to_m)} m does not end after it starts. Correct one end.")
        centre_m = round((from_m + to_m) / 2, 6)
        platform = dict(zip(keys, (centre_m, from_m, to_m, centre_m, round(to_m - from_m, 6)), strict=True))
        for key, value in given.items():
            if abs(value - platform[key]) > _SAME_PLATFORM_M:
                raise ValueError(
                    f"{key} = {figure(value)} does not fit the platform from {figure(from_m)} to {figure(to_m)} m. "
                    "Give the station's place in one way only."
                )
        self.__dict__.update(platform)
        return self

    def stop_m(self, direction: Direction) -> float:
        """Where the front of a train stops: at the end of the platform that it leaves by."""
        end_m = self.to_m if direction == "forward" else self.from_m
        return self.at_m if end_m is None else end_m


class Zone(Stretch):
    name: Text = Field(default="zone", description="Shown in messages and drawings.")
    rule: Literal["no_joint", "no_stand", "neutral"] | None = Field(
        default=None, description="What is barred here. `neutral` is `no_stand` with a run-up. Default: nothing."
    )
    max_circuit_m: Positive | None = Field(
        default=None, description="Longest track circuit that may overlap the zone. Default: the system's."
    )
    run_up_m: NonNegative | None = Field(
        default=None,
        description="No train may stand this far before a `no_stand` or `neutral` zone either. "
        f"Default: 0, or an assumed {NEUTRAL_RUN_UP_M:g} for `neutral`.",
    )
    kind: Text | None = Field(
        default=None, description="Such as `tunnel`; picks the cost book's zone factor. Default: the name."
    )

    @property
    def barred_approach_m(self) -> float:
        if self.run_up_m is not None:
            return self.run_up_m
        return NEUTRAL_RUN_UP_M if self.rule == "neutral" else 0.0


class Turnout(Stretch):
    name: Text = Field(default="turnout", description="Shown in messages and drawings; a turn-back names it.")
    kind: Literal["turnout", "crossover"] = Field(
        default="turnout", description="A crossover joins the tracks, so it cannot lead into a loop."
    )
    speed_kmh: Speed = Field(description="The speed of a train that diverges.")
    protection_m: Annotated[NonNegative, Field(le=5000)] | None = Field(
        default=None, description="From the boundary that protects it to its circuit. Default: that of `[signalling]`."
    )


ROW_KINDS: dict[str, type[LineRow]] = {
    "gradients": Gradient,
    "speed_limits": SpeedLimit,
    "curves": Curve,
    "stations": Station,
    "zones": Zone,
    "turnouts": Turnout,
}


@dataclass(frozen=True)
class CentreLine:
    """The line's course on the map, so that each chainage has coordinates."""

    chainage_m: tuple[float, ...]  # rising, one for each vertex
    x: tuple[float, ...]  # longitude or easting
    y: tuple[float, ...]  # latitude or northing
    crs: str | None  # anything pyproj accepts; None for a local grid that cannot be put on a map


@dataclass(frozen=True)
class StationEquation:
    """From continuous chainage `at_m` on, the engineer's own stationing counts from `ahead_m`."""

    at_m: float
    ahead_m: float
    rising: bool = True
    prefix: str = ""

    def posted_m(self, at_m: float) -> float:
        return self.ahead_m + (at_m - self.at_m) * (1 if self.rising else -1)


@dataclass(frozen=True)
class LineData:
    """Rows are sorted, and may reach past the planned stretch from `start_m` to `end_m`."""

    start_m: float
    end_m: float
    name: str = ""
    gradients: tuple[Gradient, ...] = ()  # without gaps over the stretch; none means level
    speed_limits: tuple[SpeedLimit, ...] = ()  # without gaps over the stretch; where they overlap, the lowest holds
    curves: tuple[Curve, ...] = ()
    stations: tuple[Station, ...] = ()
    zones: tuple[Zone, ...] = ()
    centre_line: CentreLine | None = None
    station_equations: tuple[StationEquation, ...] = ()
    chainage_style: str | None = None  # such as "K12+345"; None where chainage was given as bare numbers
    gauge_mm: float = 1435.0
    curve_resistance_permille_m: float = 700.0  # over the radius, it gives the resistance in ‰ of weight
    warnings: tuple[str, ...] = ()  # what was inferred or looks doubtful, each with its place
    turnouts: tuple[Turnout, ...] = ()

    @cached_property
    def track_names(self) -> tuple[str, ...]:
        """The tracks that any row names, each once, as first spelt."""
        names: dict[str, str] = {}
        for name in (row.track for kind in ROW_KINDS for row in getattr(self, kind) if row.track):
            names.setdefault(track_key(name), name)
        return tuple(names.values())

    def on_track(self, name: str) -> "LineData":
        """The line with only the rows that hold on this track: its own, and those that name none."""
        key = track_key(name)
        rows: dict[str, Any] = {
            kind: tuple(row for row in getattr(self, kind) if row.track is None or track_key(row.track) == key)
            for kind in ROW_KINDS
        }
        return replace(self, **rows)

    def touches(self, row: Stretch) -> bool:
        """Whether some of the row lies on the planned stretch."""
        return row.to_m > self.start_m and row.from_m < self.end_m
