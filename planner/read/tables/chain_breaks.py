"""A table of chain breaks: at each, the chainage reached (back) and the one that the posts go on from (ahead)."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from planner.read.chainage import marks_of
from planner.read.tables import plausibility
from planner.read.tables.amounts import read_amounts
from planner.read.tables.grid import CellGrid, text_of
from planner.read.tables.posts import Posts
from planner.read.tables.stretches import require
from planner.read.tables.table import Table
from planner.study.line import StationEquation
from planner.study.spec import Spec, Text
from planner.study.stationing import stationing

PostedChainage = Annotated[
    Text, BeforeValidator(lambda value: f"{value:.6f}" if type(value) in (int, float) else value)
]


class ChainBreak(Spec):
    back: PostedChainage = Field(description='The chainage that is reached at the break, in metres or as `"K12+345"`.')
    ahead: PostedChainage = Field(
        description="The chainage that goes on from the same place, perhaps in another series."
    )


def as_grid(breaks: Sequence[ChainBreak], place: str) -> CellGrid:
    """Inline breaks are read as the same table in a file would be."""
    rows: list[Any] = [(number, [each.back, each.ahead]) for number, each in enumerate(breaks, 1)]
    return CellGrid(place, "", [(0, ["back_m", "ahead_m"]), *rows])


def as_keys(equations: Sequence[StationEquation]) -> list[dict[str, str]]:
    """The inline breaks that give these equations."""
    sides = (
        (stationing(equations[:index], each.at_m), stationing([each], each.at_m), each)
        for index, each in enumerate(equations)
    )
    return [{"back": back, "ahead": ahead} for back, ahead, each in sides if each != _start_of(each.prefix)]


def _start_of(series: str) -> StationEquation:
    return StationEquation(0.0, 0.0, prefix=series)


def read_chain_breaks(table: Table) -> Posts:
    """Chainage is continuous with the posts before the first break."""
    if not table.numbers:
        return Posts()
    table.posts = Posts(from_chain_breaks=True)
    backs, aheads = read_amounts(table, ("back", "ahead"), ("m", "km"), plausibility.chainages("breaks", table.extent))
    require(table, "back", backs)
    require(table, "ahead", aheads)
    table.raise_any()
    table.tell_inferred_units()
    marks = {role: [marks_of(text_of(cell)) for cell in table.columns[role].cells] for role in ("back", "ahead")}
    named = [each.series for pair in zip(*marks.values(), strict=True) for each in pair if each.series]
    several = len(set(named)) > 1
    equations, overlong_m = [_start_of(named[0] if several else "")], set()
    for index, (back_m, ahead_m) in enumerate(zip(backs, aheads, strict=True)):
        last, back, ahead = equations[-1], marks["back"][index], marks["ahead"][index]
        at_m = round(last.at_m + (back_m or 0.0) - last.ahead_m, 6)
        if (index and at_m <= last.at_m) or (several and back.series not in ("", last.prefix)):
            problem = f"does not follow {stationing([last], last.at_m)}. List the breaks in order along the line."
            table.refuse_cell(table.columns["back"], index, problem)
        equations.append(StationEquation(at_m, ahead_m or 0.0, prefix=(ahead.series or last.prefix) * several))
        overlong_m |= {at_m} if back.side == "overlong" else set()
    table.raise_any()
    series = (named[0], table.origin(0)) if named else None
    return Posts(equations[not several :], True, frozenset(overlong_m), series)
