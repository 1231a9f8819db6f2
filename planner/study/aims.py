"""The keys of a study's [target] and [solver] tables."""

from typing import Annotated, Literal

from pydantic import Field

from planner import limits
from planner.study.line import Direction, Directions
from planner.study.rules import SignallingSpec
from planner.study.spec import Headway, NonNegative, Positive, Seconds, Spec, Text
from planner.study.traffic import PairSpec


class TargetSpec(Spec):
    headway_s: Headway | None = Field(
        default=None,
        description="The headway that each train must reach behind one of its own kind. `plan` needs it, unless "
        "it is asked for the shortest.",
    )
    reverse_headway_s: Headway | None = Field(
        default=None, description="The target in the reverse direction. Default: `headway_s`."
    )
    directions: Directions = Field(default="forward", description="`forward` is towards rising chainage.")
    allowance_s: Seconds = Field(default=0, description="Added to every headway, for transmission and the driver.")
    speed_factor: Annotated[Positive, Field(ge=0.1, le=1)] = Field(
        default=1, description="Running times, but not dwells, are divided by it."
    )
    max_time_loss_percent: Annotated[NonNegative, Field(le=1000)] | None = Field(
        default=None,
        description="With coded limits, how much longer each train's run may take under the layout than under the "
        "limits rounded down to codes. Default: 1, or 3 where trains slow on entry.",
    )
    occupancy: Annotated[Positive, Field(le=1)] = Field(
        default=0.75, description="Share of each hour that trains may use, as in UIC 406; it gives trains an hour."
    )
    pairs: Annotated[tuple[PairSpec, ...], Field(max_length=limits.PAIRS)] = Field(
        default=(), description="Targets for one kind of train behind another, as `[[target.pairs]]`."
    )
    pattern: Annotated[tuple[Text, ...], Field(max_length=limits.PATTERN_TRAINS)] = Field(
        default=(), description="The names of the trains of a repeating pattern, in order, for its trains an hour."
    )

    def most_time_loss(self, rules: SignallingSpec) -> float:
        """In percent."""
        default = 3.0 if rules.slowing == "on-entry" else 1.0
        return default if self.max_time_loss_percent is None else self.max_time_loss_percent

    @property
    def each_direction(self) -> tuple[Direction, ...]:
        return ("forward", "reverse") if self.directions == "both" else (self.directions,)


class SolverSpec(Spec):
    grid_m: Annotated[Positive, Field(ge=0.1)] = Field(
        default=25, description="Spacing of the candidates for a boundary, from the line's start."
    )
    objective: Literal["circuits", "cost"] = Field(
        default="circuits", description="Minimise the count of track circuits, or the price of boundaries and circuits."
    )
    method: Literal["search", "highs"] = Field(
        default="search",
        description="What finds and proves the count. `highs` leaves the searches out, and suits a short line.",
    )
    effort: Annotated[Positive, Field(le=1000)] = Field(
        default=1, description="Scales the work that goes into narrowing a gap and widening the margins."
    )
    time_limit_s: Positive = Field(
        default=300, description="After this the best checked layout is returned, with its gap."
    )
