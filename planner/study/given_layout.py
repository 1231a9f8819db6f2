"""A layout as a user hands it in. The checker fills in what it leaves out."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from planner.study.rules import CodeList
from planner.study.spec import Position, Spec
from planner.wording import figure


def _rising_once_each(places_m: tuple[float, ...]) -> tuple[float, ...]:
    for low_m, high_m in pairwise(sorted(places_m)):
        if high_m - low_m < 0.002:
            raise ValueError(f"{figure(low_m, 3)} stands twice. Give each place once.")
    return tuple(sorted(places_m))


Places = Annotated[tuple[Position, ...], AfterValidator(_rising_once_each)]


class LayoutSpec(Spec):
    # A plan.json holds much else, all of which the checker works out again.
    model_config = ConfigDict(extra="ignore")

    boundaries_m: Places = Field(description="The boundaries' chainages, with both ends of the line.")
    joints_m: Places = ()
    sequence_kmh: CodeList | None = None
