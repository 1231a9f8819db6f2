"""A layout as a user hands it in. The checker fills in what it leaves out."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from planner.study.line import Direction
from planner.study.rules import CodeList
from planner.study.spec import NonNegative, Position, Spec, Speed, Text
from planner.wording import figure, sequence_list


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


class TrackLayoutSpec(Spec):
    # A plan.json holds much else, all of which the checker works out again.
    model_config = ConfigDict(extra="ignore")

    name: Text | None = None
    boundaries_m: Places = Field(description="The boundaries' chainages, with both ends of the line.")
    joints_m: Places = ()
    sequence_kmh: Annotated[CodeList | None, BeforeValidator(lambda codes: codes or None)] = None
    control: tuple[ControlSpec, ...] = ()


class LayoutSpec(TrackLayoutSpec):
    """One layout, or with `tracks` one for each."""

    tracks: tuple[TrackLayoutSpec, ...] = ()
