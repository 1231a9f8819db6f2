"""The checker's verdict. Every report is drawn from one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.checker.findings import Block, Circuit, Code, HeadwayProfile, Interval, StationHeadway, Violation
from planner.motion.movement import Movement
from planner.signalling.layout import Layout
from planner.study.line import Direction
from planner.study.spec import FORMAT
from planner.study.study import Study
from planner.units import KMH
from planner.wording import figure, km, plural, sequence_list, sequence_text

if TYPE_CHECKING:
    import pandas as pd

VIOLATIONS_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Check:
    """Each table is built afresh when asked for, so that changing one changes nothing here."""

    study: Study = field(repr=False)
    layout: Layout = field(repr=False)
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

    @property
    def ok(self) -> bool:
        return not self.violations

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
    def tightest_block(self) -> Block | None:
        braked = [block for block in self.block_rows if block.margin_m is not None]
        return min(braked, key=lambda block: block.margin_m or 0, default=None)

    @property
    def code_rows(self) -> tuple[Code, ...]:
        return tuple(row for way in self.study.target.each_direction for row in self._codes(way))

    @property
    def blocks(self) -> "pd.DataFrame":
        return frame(Block, self.block_rows)

    @property
    def circuits(self) -> "pd.DataFrame":
        return frame(Circuit, self.circuit_rows)

    @property
    def codes(self) -> "pd.DataFrame":
        return frame(Code, self.code_rows)

    @property
    def intervals(self) -> "pd.DataFrame":
        return frame(Interval, self.interval_rows)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.study.name,
            "ok": self.ok,
            "violations": [record(violation) for violation in self.violations],
            **self.figures(),
        }

    def figures(self) -> dict[str, Any]:
        """The JSON keys that a check and a plan share."""
        return {
            "system": self.study.signalling.system,
            "track_circuits": self.layout.track_circuits,
            "sequence_kmh": sequence_list(self.layout.sequence_kmh),
            "headway_s": _rounded(self.headway_s),
            "braking_shortfall_m": _rounded(self.braking_shortfall_m),
            "overshoot_m": _rounded(self.overshoot_m),
            "boundaries_m": list(self.layout.boundaries_m),
            "joints_m": list(self.layout.joints_m),
            "intervals": [record(row) for row in self.interval_rows],
            "station_headways": [record(row) for row in self.station_rows],
            "warnings": list(self.warnings),
        }

    @property
    def count_text(self) -> str:
        return f"{plural(self.layout.track_circuits, 'track circuit')} in {plural(self.layout.blocks, 'block')}"

    def figure_lines(self) -> Iterator[str]:
        """The summary lines that a check and a plan share."""
        if self.layout.sequence_kmh:
            rule = self.study.signalling.braking_rule
            yield f"  Sequence  {sequence_text(self.layout.sequence_kmh)} km/h, {rule} rule"
        for row in self.own_intervals:
            who = f" ({row.follower}, {row.direction})" if len(self.movements) > 1 else ""
            target = f" against {figure(row.target_s)} s" if row.target_s else ""
            yield (
                f"  Headway   {row.headway_s:.1f} s{target}{who}, binding at {km(row.binds_at_m)}; "
                f"{row.trains_per_hour:.1f} trains an hour at {self.study.target.occupancy:.0%} occupancy"
            )
        if (block := self.tightest_block) and block.margin_m is not None:
            amount = (
                f"least margin {block.margin_m:,.0f} m" if block.margin_m > -1e-6 else f"{-block.margin_m:,.0f} m short"
            )
            yield (
                f"  Braking   {amount} in block {block.block} from {km(block.from_m)}: "
                f"{block.train}, {block.step_from_kmh:g}→{block.step_to_kmh:g} km/h"
            )
        if self.overshoot_m is not None:
            yield f"  Overshoot up to {self.overshoot_m:,.0f} m past a stop target, by a train that rides a code"

    def __str__(self) -> str:
        verdict = "every rule is met" if self.ok else f"FAILS, with {plural(len(self.violations), 'violation')}"
        lines = [f"{self.study.name}: {verdict}"]
        if self.layout.blocks:
            lines.append(f"  Layout    {self.count_text}")
        lines += self.figure_lines()
        lines += [f"  - {violation.rule}: {violation.message}" for violation in self.violations[:VIOLATIONS_SHOWN]]
        if len(self.violations) > VIOLATIONS_SHOWN:
            lines.append(f"  ... and {len(self.violations) - VIOLATIONS_SHOWN} more; --json lists all.")
        return "\n".join(lines)

    def _codes(self, direction: Direction) -> Iterator[Code]:
        movements = [movement for movement in self.movements if movement.direction == direction]
        chainage_m = self.layout.boundaries_m[:: 1 if direction == "forward" else -1]
        at_m = movements[0].route.in_order(self.layout.boundaries_m)
        permitted_kmh = (np.max([movement.highest_ms(at_m) for movement in movements], axis=0) / KMH).tolist()
        for target in range(1, len(chainage_m)):
            for behind, code in enumerate(self.layout.sequence_kmh[: target + 1]):
                here = target - behind
                yield Code(direction, chainage_m[target], behind, chainage_m[here], code, permitted_kmh[here])


def record(row: Any) -> dict[str, Any]:
    """A row as JSON, with its figures to three decimals."""
    return {column.name: _rounded(getattr(row, column.name)) for column in fields(row)}


def frame(kind: type, rows: Sequence[Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame([vars(row) for row in rows], columns=[column.name for column in fields(kind)])


def _rounded(value: Any) -> Any:
    return round(float(value), 3) + 0.0 if isinstance(value, float) else value
