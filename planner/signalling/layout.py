"""A layout: a list of tracks, each with its boundaries, joints and codes."""

from dataclasses import dataclass

from planner.signalling.code_table import Codes, CodeTable
from planner.study.line import Direction


@dataclass(frozen=True)
class TrackLayout:
    """Chainages, rising. The joints include every boundary; both include the line's ends."""

    boundaries_m: tuple[float, ...]
    joints_m: tuple[float, ...] = ()
    sequence_kmh: Codes = ()  # what the tables are filled from, if one sequence serves the line; it rises from 0
    tables: tuple[CodeTable, ...] = ()  # under speed codes, one for each direction
    name: str | None = None  # None where the study names no tracks

    @property
    def track_circuits(self) -> int:
        return max(len(self.joints_m) - 1, 0)

    @property
    def blocks(self) -> int:
        return max(len(self.boundaries_m) - 1, 0)

    def table(self, direction: Direction) -> CodeTable:
        return next(table for table in self.tables if table.direction == direction)


Layout = tuple[TrackLayout, ...]
