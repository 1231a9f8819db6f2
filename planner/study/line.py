"""A line as every reader delivers it: rows in continuous metres, keyed as in a study."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from planner.study.spec import NonNegative, Number, Position, Positive, Seconds, Spec, Speed, Text

Direction = Literal["forward", "reverse"]
Directions = Literal["forward", "reverse", "both"]

NEUTRAL_RUN_UP_M = 300.0


class Row(Spec):
    origin: str = Field(default="", exclude=True, repr=False, description="Where it was read, for messages.")


class Stretch(Row):
    from_m: Position = Field(description="Chainage at which the row starts.")
    to_m: Position = Field(description="Chainage at which it ends, over `from_m`.")


class Gradient(Stretch):
    gradient_permille: Number = Field(description="Positive where the line climbs with rising chainage.")


class SpeedLimit(Stretch):
    speed_kmh: Speed = Field(description="The civil limit. It holds until the tail has left it.")
    direction: Directions = Field(default="both", description="The direction that the limit applies to.")


class Curve(Stretch):
    radius_m: Number = Field(description="The sign gives the hand and is otherwise ignored; 0 is straight.")
    cant_mm: Annotated[NonNegative, Field(le=300)] | None = Field(
        default=None, description="Applied cant. Default: `line.cant_mm`."
    )


class Station(Row):
    name: Text = Field(description="The station's name.")
    at_m: Position = Field(description="Where the front of a train stops, in either direction.")
    dwell_s: Seconds = Field(default=0, description="Time at rest.")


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


ROW_KINDS: dict[str, type[Row]] = {
    "gradients": Gradient,
    "speed_limits": SpeedLimit,
    "curves": Curve,
    "stations": Station,
    "zones": Zone,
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
    gauge_mm: float = 1435.0
    curve_resistance_permille_m: float = 700.0  # over the radius, it gives the resistance in ‰ of weight
    warnings: tuple[str, ...] = ()  # what was inferred or looks doubtful, each with its place

    def touches(self, row: Stretch) -> bool:
        """Whether some of the row lies on the planned stretch."""
        return row.to_m > self.start_m and row.from_m < self.end_m
