"""The checker's verdict. Every report is drawn from one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.checker.findings import Block, Circuit, Code, FurtherCode, Interval, Restriction, RunningTime
from planner.checker.time_loss import further_code, restrictions
from planner.checker.track_result import Findings, TrackCheck
from planner.checker.traffic import traffic_figures, traffic_texts
from planner.records import frame, record
from planner.signalling.layout import Layout
from planner.study.notation import in_own_notation
from planner.study.spec import FORMAT
from planner.study.study import Study
from planner.wording import figure, km, km_range, plural, sequence_text, tracks_text

if TYPE_CHECKING:
    import pandas as pd

VIOLATIONS_SHOWN = 12
RESTRICTIONS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Check(Findings):
    """All tracks together. Each table is built afresh when asked for, so that changing one changes nothing here."""

    tracks: tuple[TrackCheck, ...] = field(repr=False)

    @classmethod
    def of(cls, study: Study, tracks: Sequence[TrackCheck]) -> "Check":
        def joined(name: str) -> tuple[Any, ...]:
            return tuple(row for track in tracks for row in getattr(track, name))

        def worst(name: str) -> float | None:
            return max((value for track in tracks if (value := getattr(track, name)) is not None), default=None)

        return cls(
            study=study,
            violations=joined("violations"),
            braking_shortfall_m=worst("braking_shortfall_m"),
            overshoot_m=worst("overshoot_m"),
            warnings=tuple(dict.fromkeys((*study.warnings, *joined("warnings")))),
            block_rows=joined("block_rows"),
            circuit_rows=joined("circuit_rows"),
            interval_rows=joined("interval_rows"),
            station_rows=joined("station_rows"),
            profiles=joined("profiles"),
            movements=joined("movements"),
            **{name: joined(name) for name in ("loop_rows", "turnback_rows", "pair_rows", "pattern_rows")},
            tracks=tuple(tracks),
        )

    @property
    def count_text(self) -> str:
        """For every track that the cost covers."""
        text, copies = super().count_text, self.study.copies
        if copies > 1:
            return f"{text} on each of {tracks_text(copies)}, {copies * self.track_circuits:,} in all"
        return f"{text} on {tracks_text(len(self.tracks))}" if len(self.tracks) > 1 else text

    @property
    def layout(self) -> Layout:
        return tuple(track.layout for track in self.tracks)

    @property
    def code_rows(self) -> tuple[Code, ...]:
        return tuple(row for track in self.tracks for row in track.code_rows)

    @property
    def running_rows(self) -> tuple[RunningTime, ...]:
        return tuple(row for track in self.tracks for row in track.running_rows)

    @cached_property
    def restriction_rows(self) -> tuple[Restriction, ...]:
        """The costliest first."""
        rows = [row for track in self.tracks for row in restrictions(track.study, track.movements)]
        return tuple(sorted(rows, key=lambda row: -round(row.rounding_s + row.layout_s, 3)))

    @cached_property
    def further_code(self) -> FurtherCode | None:
        return further_code(self.study, [track.movements for track in self.tracks]) if self.running_rows else None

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
        layouts: dict[str, Any] = self.tracks[0].layout_json()
        if self.study.tracks:
            tracks = [
                {"name": spec.name, "direction": spec.direction, **track.totals(), **track.layout_json()}
                for spec, track in zip(self.study.tracks, self.tracks, strict=True)
            ]
            layouts = {key: [] for key in layouts} | {"tracks": tracks}
        return {
            "system": self.study.signalling.system,
            **self.totals(),
            **layouts,
            "intervals": [record(row) for row in self.interval_rows],
            "station_headways": [record(row) for row in self.station_rows],
            **self._time_figures(),
            **traffic_figures(self),
            "warnings": list(self.warnings),
        }

    def _time_figures(self) -> dict[str, Any]:
        if not self.running_rows:
            return {}
        return {
            "running_times": [record(row) for row in self.running_rows],
            "restrictions": [record(row) for row in self.restriction_rows],
            "further_code": self.further_code and record(self.further_code),
        }

    @property
    def codes_are_derived(self) -> bool:
        return any(table.is_derived for layout in self.layout for table in layout.tables)

    @property
    def codes_text(self) -> str:
        """How the codes are assigned, in a few words; empty without speed codes."""
        if self.block_rows and self.study.signalling.per_target:
            used = {code for layout in self.layout for table in layout.tables for code in table.codes_kmh}
            return f"{sequence_text(used)} km/h, assigned for each stop target"
        texts = {
            each.name: f"{sequence_text(each.sequence_kmh or each.tables[0].codes_kmh)} km/h"
            for each in self.layout
            if each.tables
        }
        if len(set(texts.values())) == 1:
            return texts.popitem()[1]
        return ", ".join(f"{name} {text}" for name, text in texts.items())

    @property
    def worst_pair_text(self) -> str:
        if (row := self.worst_pair) is None:
            return ""
        way = ", ".join(filter(None, (row.track, row.direction)))
        target = f"against {figure(row.target_s)} s" if row.target_s else "which no target covers"
        return f"the worst pair is {row.follower} behind {row.leader} ({way}): {row.headway_s:,.1f} s, {target}"

    @property
    def leaning_text(self) -> str:
        if not (blocks := self.leaning_blocks):
            return ""
        return f"braking in {plural(len(blocks), 'block')} relies on other equipment to hold trains to a civil limit"

    @property
    def time_texts(self) -> list[str]:
        """What it costs to carry the civil limits in the codes."""
        texts = []
        for row, own in zip(self.running_rows, self.own_intervals, strict=False):
            who = f" ({self.who(own)})" if self.who(own) else ""
            texts.append(
                f"{row.layout_s:,.1f} s{who}: {row.time_loss_percent:.2f}% over the {row.rounded_s:,.1f} s under the "
                f"limits rounded to codes; {row.civil_s:,.1f} s under the limits themselves"
            )
        if costliest := self.restriction_rows[:RESTRICTIONS_SHOWN]:
            named = (
                f"{figure(row.limit_kmh, 0)} km/h at {km_range(row.from_m, row.to_m)}"
                f"{f' on {row.track}' if row.track else ''} ({row.rounding_s + row.layout_s:.1f} s)"
                for row in costliest
            )
            texts.append(f"most is lost for {'; '.join(named)}")
        if best := self.further_code:
            texts.append(f"of all further codes, {best.code_kmh:g} km/h would save most: {best.saves_s:.1f} s a run")
        return texts

    def who(self, row: Interval) -> str:
        """What tells a train's own interval from the others; empty if there is only one."""
        return ", ".join(filter(None, (row.track, row.follower, row.direction))) if len(self.movements) > 1 else ""

    def figure_lines(self) -> Iterator[str]:
        """The summary lines that a check and a plan share."""
        if self.study.tracks and self.block_rows:
            yield f"  Tracks    {'; '.join(f'{track.layout.name}: {track.count_text}' for track in self.tracks)}"
        if self.codes_text:
            yield (
                f"  {'Codes' if self.study.signalling.per_target else 'Sequence':<10}{self.codes_text}, "
                f"{self.study.signalling.braking_rule} rule{', carrying the civil limits' * bool(self.running_rows)}"
            )
        if self.codes_are_derived:
            yield f"{'':<12}the layout gives no codes, so these are the highest that fit; a plan.json keeps its own"
        for row in self.own_intervals:
            who = f" ({self.who(row)})" if self.who(row) else ""
            target = f" against {figure(row.target_s)} s" if row.target_s else ""
            yield (
                f"  Headway   {row.headway_s:.1f} s{target}{who}, binding at {km(row.binds_at_m)}; "
                f"{row.trains_per_hour:.1f} trains an hour at {self.study.target.occupancy:.0%} occupancy"
            )
        yield from (f"  {label:<10}{text}" for label, text in traffic_texts(self))
        if self.worst_pair_text:
            yield f"  Mixed     {self.worst_pair_text}"
        if (block := self.tightest_block) and block.margin_m is not None:
            amount = (
                f"least margin {block.margin_m:,.0f} m" if block.margin_m > -1e-6 else f"{-block.margin_m:,.0f} m short"
            )
            yield (
                f"  Braking   {amount} in {block.text} from {km(block.from_m)}: "
                f"{block.train}, {block.step_from_kmh:g}→{block.step_to_kmh:g} km/h"
            )
        if self.leaning_text:
            yield f"  Limits    {self.leaning_text}"
        yield from (f"  {'' if index else 'Time':<10}{text}" for index, text in enumerate(self.time_texts))
        if self.overshoot_m is not None:
            yield f"  Overshoot up to {self.overshoot_m:,.0f} m past a stop target, by a train that rides a code"

    @in_own_notation
    def __str__(self) -> str:
        verdict = "every rule is met" if self.ok else f"FAILS, with {plural(len(self.violations), 'violation')}"
        lines = [f"{self.study.name}: {verdict}"]
        if self.block_rows:
            lines.append(f"  Layout    {self.count_text}")
        lines += self.figure_lines()
        lines += [f"  - {violation.rule}: {violation.message}" for violation in self.violations[:VIOLATIONS_SHOWN]]
        if len(self.violations) > VIOLATIONS_SHOWN:
            lines.append(f"  ... and {len(self.violations) - VIOLATIONS_SHOWN} more; --json lists all.")
        return "\n".join(lines)
