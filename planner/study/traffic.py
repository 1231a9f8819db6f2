"""The keys of a study's [[turnbacks]] and [[target.pairs]]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from planner.study.line import Direction
from planner.study.spec import Headway, Position, Seconds, Spec, Text

Tracks = Annotated[int, Field(strict=True, ge=1, le=4)]


class TurnbackSpec(Spec):
    station: Text = Field(description="The first or the last station of the line.")
    kind: Literal["front", "rear"] = Field(
        default="front",
        description="`front`: trains reverse at the platforms. `rear`: in sidings behind them, which end with "
        "the line.",
    )
    platforms: Tracks | None = Field(default=None, description="How many a front turn-back uses in turn. Default: 2.")
    sidings: Tracks | None = Field(default=None, description="How many a rear turn-back uses in turn. Default: 1.")
    crossover: Text = Field(description="The name of its row in `line.turnouts`.")
    change_ends_s: Seconds = Field(description="The least time from stopping to starting back.")
    route_setting_s: Seconds | None = Field(
        default=None, description="From the crossover's clearing to the next route. Default: that of `[signalling]`."
    )

    @property
    def place(self) -> Literal["platform", "siding"]:
        return "platform" if self.kind == "front" else "siding"

    @property
    def places(self) -> int:
        return (self.platforms or 2) if self.kind == "front" else (self.sidings or 1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        other = "sidings" if self.kind == "front" else "platforms"
        if getattr(self, other):
            raise ValueError(f"a {self.kind} turn-back reverses its trains in {self.place}s. Give those, not {other}.")
        return self


class PairSpec(Spec):
    leader: Text = Field(description="The name of the train ahead.")
    follower: Text = Field(description="The name of the train behind it.")
    headway_s: Headway = Field(
        description="The follower must be unhindered this long behind, as both enter the line or the stretch."
    )
    from_m: Position | None = Field(default=None, description="Where the stretch starts. Default: with the line.")
    to_m: Position | None = Field(default=None, description="Where it ends. Default: with the line.")
    parting_at: Text | None = Field(
        default=None,
        description="In place of a stretch: the way up to this station's loop, timed at its first turnout.",
    )
    joining_at: Text | None = Field(
        default=None, description="Or the way on from this station's loop, timed at its last turnout."
    )
    direction: Direction | None = Field(default=None, description="Default: each one.")
    track: Text | None = Field(default=None, description="Default: each one.")

    @property
    def is_everywhere(self) -> bool:
        return (self.from_m, self.to_m, self.parting_at, self.joining_at) == (None,) * 4

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stretch = self.from_m is not None or self.to_m is not None
        if stretch + (self.parting_at is not None) + (self.joining_at is not None) > 1:
            raise ValueError("it names more than one place. Give a stretch, parting_at or joining_at, or none.")
        if self.from_m is not None and self.to_m is not None and self.to_m <= self.from_m:
            raise ValueError(f"{self.from_m:g} to {self.to_m:g} m does not end after it starts. Swap the two.")
        return self
