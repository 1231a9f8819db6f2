"""The keys of a train, in a study or in a model file."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from planner.study.etcs import EtcsTrain
from planner.study.spec import Headway, NonNegative, Positive, Seconds, Spec, Speed, Text


class Resistance(Spec):
    a_n: NonNegative = Field(default=0, description="Constant term of the Davis formula.")
    b_n_per_kmh: NonNegative = Field(default=0, description="Linear term.")
    c_n_per_kmh2: NonNegative = Field(default=0, description="Quadratic term.")


class ForcePoint(Spec):
    speed_kmh: Annotated[NonNegative, Field(le=1000)] = Field(
        description="Rising from row to row. The same speed twice makes a step."
    )
    force_kn: NonNegative = Field(description="The whole train's force at that speed.")
    interpolation: Literal["linear", "hyperbolic"] = Field(
        default="linear", description="How the force goes on to the next row; `hyperbolic` is F = a·v^(−b)."
    )


def _check_table(table: tuple[ForcePoint, ...]) -> None:
    if not table:
        raise ValueError("the table is empty. Give rows such as { speed_kmh = 0, force_kn = 300 }.")
    for row, (low, high) in enumerate(pairwise(table), start=1):
        if high.speed_kmh < low.speed_kmh:
            raise ValueError(
                f"table row {row + 1} has {high.speed_kmh:g} km/h after {low.speed_kmh:g}. Sort the rows by speed."
            )
        if low.interpolation == "hyperbolic" and 0 in (low.speed_kmh, low.force_kn, high.force_kn):
            raise ValueError(f'table row {row} is hyperbolic, which cannot pass through 0. Make it "linear".')


class Traction(Spec):
    max_force_kn: Positive | None = Field(default=None, description="Starting force, held until the power limits it.")
    power_kw: Positive | None = Field(default=None, description="Power at the wheel. Default: no limit.")
    table: tuple[ForcePoint, ...] | None = Field(
        default=None, description="Instead of force and power. Past its last row the power stays constant."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.table is None) == (self.max_force_kn is None) or (self.table is not None and self.power_kw):
            raise ValueError("give either max_force_kn with power_kw, or a table.")
        if self.table is not None:
            _check_table(self.table)
        return self


class Brake(Spec):
    deceleration_ms2: Positive | None = Field(
        default=None, description="The brake's own deceleration on level track; resistance and gravity come on top."
    )
    table: tuple[ForcePoint, ...] | None = Field(
        default=None, description="Instead of a deceleration. Past its last row a falling curve goes on falling."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.table is None) == (self.deceleration_ms2 is None):
            raise ValueError("give either deceleration_ms2 or a table.")
        if self.table is not None:
            _check_table(self.table)
        return self


class TrainSpec(Spec):
    model: Text | None = Field(default=None, description="A bundled train. Keys beside it override its own.")
    file: Text | None = Field(
        default=None, description="A train file: TOML, railtoolkit or OSRD. Keys beside it override its own."
    )
    select: Text | None = Field(default=None, description="Which train to take from a file that holds several.")
    name: Text = Field(default="Train", min_length=1, description="Shown in every output; no two trains share one.")
    length_m: Annotated[Positive, Field(ge=1, le=10_000)] = Field(description="The train's length.")
    mass_t: Annotated[Positive, Field(ge=0.1, le=100_000)] = Field(description="Static mass, loaded.")
    rotating_mass_t: NonNegative = Field(default=0, description="Adds to inertia, not to weight.")
    max_speed_kmh: Speed = Field(description="The train's own top speed.")
    traction: Traction = Field(description="Such as `{ max_force_kn = 300, power_kw = 5600 }`.")
    brake: Brake = Field(description="The service brake, such as `{ deceleration_ms2 = 0.6 }`.")
    resistance: Resistance = Field(default_factory=Resistance, description="Running resistance. Default: none.")
    etcs: EtcsTrain | None = Field(
        default=None,
        description='Its braking data for `system = "etcs"`, or the name of a bundled train to borrow them from.',
    )
    brake_factor: Annotated[Positive, Field(le=1)] = Field(
        default=1,
        description="Share of the brake force that the signalling may count on, for poor adhesion or a failed "
        "bogie. The run keeps the full brake. Braking for a limit "
        "starts where the full brake would, and so overruns it.",
    )
    run_deceleration_ms2: Annotated[Positive, Field(ge=0.01, le=4)] | None = Field(
        default=None,
        description="The driver slows at this rate, whatever the gradient, where the brake can. It shapes the run "
        "only. Default: the service brake.",
    )
    cant_deficiency_mm: Annotated[Positive, Field(le=400)] | None = Field(
        default=None, description="Sets the speed in curves. Default: curves limit no speed."
    )
    headway_s: Headway | None = Field(default=None, description="This train's own target. Default: the study's.")
    stops: tuple[Text, ...] | None = Field(
        default=None, description="Names of the stations that it stops at. Default: all."
    )
    dwell_s: Seconds | None = Field(default=None, description="Its dwell at every stop. Default: each station's.")
    source: Text = Field(default="", description="Where the figures come from.")
    assumed: tuple[Text, ...] = Field(default=(), description="Keys whose values are assumed, not published.")
