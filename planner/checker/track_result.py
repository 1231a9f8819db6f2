"""What the checker finds on one track."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planner.checker.findings import (
    Block,
    Circuit,
    Code,
    HeadwayProfile,
    Interval,
    LoopHeadway,
    PairHeadway,
    Pattern,
    RunningTime,
    StationHeadway,
    Turnback,
    Violation,
)
from planner.checker.time_loss import running_times
from planner.motion.movement import Movement
from planner.records import to_millis
from planner.signalling.code_table import CodeTable
from planner.signalling.layout import TrackLayout
from planner.study.study import Study
from planner.units import KMH
from planner.wording import plural, sequence_list


@dataclass(frozen=True, eq=False)
class Findings:
    """The rows of one track, or of all together."""

    study: Study = field(repr=False)
    violations: tuple[Violation, ...]
    braking_shortfall_m: float | None  # the worst; negative is margin; None if the system has no braking steps
    overshoot_m: float | None  # under the sequence rule, the furthest that a train riding a code passes its target
    warnings: tuple[str, ...] = field(repr=False)
    block_rows: tuple[Block, ...] = field(repr=False)
    circuit_rows: tuple[Circuit, ...] = field(repr=False)
    interval_rows: tuple[Interval, ...] = field(repr=False)
    station_rows: tuple[StationHeadway, ...] = field(repr=False)
    profiles: tuple[HeadwayProfile, ...] = field(repr=False)
    movements: tuple[Movement, ...] = field(repr=False)
    loop_rows: tuple[LoopHeadway, ...] = field(repr=False)
    turnback_rows: tuple[Turnback, ...] = field(repr=False)
    pair_rows: tuple[PairHeadway, ...] = field(repr=False)
    pattern_rows: tuple[Pattern, ...] = field(repr=False)

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def track_circuits(self) -> int:
        return len(self.circuit_rows)

    @property
    def own_intervals(self) -> list[Interval]:
        """Each train behind its own kind, in the order of `movements`."""
        return [row for row in self.interval_rows if row.leader == row.follower]

    @property
    def binding(self) -> Interval:
        return max(self.own_intervals, key=lambda row: row.headway_s)

    @property
    def headway_s(self) -> float:
        return self.binding.headway_s

    @property
    def worst_pair(self) -> Interval | None:
        """The longest interval between two kinds of train; None if there is only one kind."""
        mixed = [row for row in self.interval_rows if row.leader != row.follower]
        return max(mixed, key=lambda row: row.headway_s, default=None)

    @property
    def running_rows(self) -> tuple[RunningTime, ...]:
        """Empty unless the codes carry the civil limits."""
        return ()

    @property
    def time_loss_percent(self) -> float | None:
        return max((row.time_loss_percent for row in self.running_rows), default=None)

    @property
    def leaning_blocks(self) -> list[Block]:
        return [block for block in self.block_rows if block.leans_on_limit_kmh is not None]

    @property
    def tightest_block(self) -> Block | None:
        braked = [block for block in self.block_rows if block.margin_m is not None]
        return min(braked, key=lambda block: block.margin_m or 0, default=None)

    @property
    def count_text(self) -> str:
        noun = "axle-counter section" if self.study.signalling.counts_axles else "track circuit"
        return f"{plural(self.track_circuits, noun)} in {plural(len(self.block_rows), 'block')}"

    def totals(self) -> dict[str, Any]:
        return {
            "track_circuits": self.track_circuits,
            "headway_s": to_millis(self.headway_s),
            "braking_shortfall_m": to_millis(self.braking_shortfall_m),
            "blocks_leaning_on_limits": len(self.leaning_blocks),
            "overshoot_m": to_millis(self.overshoot_m),
        } | ({"time_loss_percent": to_millis(self.time_loss_percent)} if self.running_rows else {})


@dataclass(frozen=True, eq=False)
class TrackCheck(Findings):
    """`study` is the track's own view."""

    layout: TrackLayout = field(repr=False)

    @cached_property
    def code_rows(self) -> tuple[Code, ...]:
        return tuple(row for table in self.layout.tables for row in self._codes(table))

    @cached_property
    def running_rows(self) -> tuple[RunningTime, ...]:
        return tuple(running_times(self.study, self.movements))

    def layout_json(self) -> dict[str, Any]:
        return {
            "sequence_kmh": sequence_list(self.layout.sequence_kmh),
            "boundaries_m": list(self.layout.boundaries_m),
            "joints_m": list(self.layout.joints_m),
            "control": [table.to_json() for table in self.layout.tables],
        }

    def _codes(self, table: CodeTable) -> Iterator[Code]:
        direction = table.direction
        movements = [movement for movement in self.movements if movement.direction == direction]
        chainage_m = self.layout.boundaries_m[:: 1 if direction == "forward" else -1]
        at_m = movements[0].route.in_order(self.layout.boundaries_m)
        permitted_kmh = (np.max([movement.highest_ms(at_m) for movement in movements], axis=0) / KMH).tolist()
        for target, codes in list(enumerate(table.on_the_line))[1:]:
            for behind, code in enumerate(codes):
                here = target - behind
                yield Code(
                    direction, chainage_m[target], behind, chainage_m[here], code, permitted_kmh[here], self.layout.name
                )
