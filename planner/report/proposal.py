"""A checked layout with its price and proof: what every output is drawn from, and the answer that each leads with."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from planner.checker.result import Check
from planner.checker.track_result import TrackCheck
from planner.checker.traffic import traffic_texts
from planner.cost.estimate import Estimate, estimate_of, money
from planner.cost.prices import detectors
from planner.motion.movement import Movement
from planner.planning.changes import Changes
from planner.planning.result import CountDriver, Plan
from planner.planning.revision import changes_in
from planner.study.cost import ITEMS
from planner.study.line import Station, Zone
from planner.study.study import Study
from planner.units import SAME_PLACE_M
from planner.wording import figure, plural

SYSTEMS = {
    "speed-code": "Speed codes",
    "distance-to-go": "Distance-to-go",
    "etcs": "ETCS",
    "moving-block": "Moving block",
}
_MINIMISED = {"circuits": "the count", "cost": "the price of boundaries and circuits", "changes": "the changes"}
ILLUSTRATIVE = "Illustrative prices, not quotations. Use a cost book of your own before relying on a total."


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    detail: str
    failed: bool = False


@dataclass(frozen=True, eq=False)
class Proposal:
    check: Check
    plan: Plan | None = None  # None for a layout that was only checked

    @classmethod
    def of(cls, result: Plan | Check) -> "Proposal":
        return cls(result.checked(), result) if isinstance(result, Plan) else cls(result)

    @property
    def study(self) -> Study:
        return self.check.study

    @property
    def estimate(self) -> Estimate:
        return estimate_of(self.check)

    @property
    def changes(self) -> Changes | None:
        return changes_in(self.check)

    @property
    def drivers(self) -> tuple[CountDriver, ...]:
        return self.plan.driver_rows if self.plan else ()

    def stations(self, track: TrackCheck | None = None) -> list[Station]:
        line = (track or self.check).study.line
        return [station for station in line.stations if line.start_m <= station.at_m <= line.end_m]

    def zones(self, track: TrackCheck | None = None) -> list[Zone]:
        line = (track or self.check).study.line
        return [zone for zone in line.zones if line.touches(zone)]

    @property
    def kind(self) -> str:
        if not self.check.block_rows:
            return "Headway study"
        return "Block-sectioning proposal" if self.plan else "Check of a block layout"

    @property
    def verdict(self) -> str:
        if self.check.ok:
            pair = self.check.worst_pair
            beyond = pair and pair.target_s is None and pair.headway_s > self.check.headway_s
            mixed = (
                f" Mixed trains need up to {pair.headway_s:,.0f} s, which no target covers." if pair and beyond else ""
            )
            return f"Every rule of the study is met.{mixed}"
        return f"FAILS: {plural(len(self.check.violations), 'violation')} of the study's rules."

    @property
    def overshoot(self) -> str | None:
        if self.check.overshoot_m is None:
            return None
        return (
            "Under the sequence rule, a train that rides a code and only then brakes passes a stop target by up to "
            f"{self.check.overshoot_m:,.0f} m."
        )

    @property
    def proof(self) -> str:
        if self.plan is None:
            return "The layout was checked, not optimised: one with fewer track circuits may exist."
        text = self.plan.proof_text
        return f"{text[0].upper()}{text[1:]}."

    def way(self, track: str | None, direction: str) -> str:
        """The track and the direction, as far as they tell one way of running from another."""
        both = any(len(each.study.directions) > 1 for each in self.check.tracks)
        return ", ".join(filter(None, (track, direction * both)))

    def label(self, movement: Movement) -> str:
        """Among the trains of its own track."""
        return ", ".join(filter(None, (movement.train.name, self.way(None, movement.direction))))

    def drivers_by_block(self, track: TrackCheck) -> list[str | None]:
        own = [row for row in self.drivers if row.track == track.layout.name]
        starts_m = [row.from_m for row in own]
        return [own[bisect_right(starts_m, row.from_m) - 1].driver if own else None for row in track.block_rows]

    def place(self, at_m: float) -> str:
        return self.study.notation.text(at_m)

    @property
    def counted(self) -> str:
        return ITEMS[detectors(self.study)[0]]

    def cards(self) -> Iterator[Card]:
        check, estimate = self.check, self.estimate
        if check.block_rows:
            built, blocks = (
                estimate.quantities.track_circuits,
                plural(self.study.copies * len(check.block_rows), "block"),
            )
            loops = f"; {beside:,} of them in loops" if (beside := estimate.quantities.loop_circuits) else ""
            yield Card(self.counted, f"{built:,}", f"in {blocks}, for {estimate.tracks_text}{loops}")
            yield Card(
                "Cost, illustrative" if estimate.illustrative else "Cost",
                f"{money(estimate.likely)} {estimate.currency}",
                f"{money(estimate.low)} to {money(estimate.high)}, for {estimate.tracks_text}"
                + (", with upkeep" if estimate.upkeep.likely else ""),
            )
        missed = [violation for violation in check.violations if violation.rule in ("headway", "loop", "turnback")]
        # Where a target is missed, that train is shown, even if another has a longer headway that it is allowed.
        worst = (
            max(check.own_intervals, key=lambda row: row.headway_s - (row.target_s or 1e9)) if missed else check.binding
        )
        who = f", {worst.follower}" if len(self.study.trains) > 1 else ""
        way = f", {self.way(worst.track, worst.direction)}".removesuffix(", ")
        target = f"target {figure(worst.target_s)} s" if worst.target_s else "no target"
        yield Card("Headway", f"{worst.headway_s:,.1f} s", target + who + way, bool(missed))
        if pair := check.worst_pair:
            yield Card("Worst pair of trains", f"{pair.headway_s:,.1f} s", f"{pair.follower} behind {pair.leader}")
        if (block := check.tightest_block) and block.margin_m is not None:
            short = block.margin_m < -SAME_PLACE_M
            failed = block.margin_m < self.study.signalling.min_margin_m - SAME_PLACE_M
            amount = f"{figure(abs(block.margin_m), 1 if abs(block.margin_m) < 10 else 0)} m"
            yield Card("Least braking margin", amount + " short" * short, f"in {block.text}", failed)
        if self.plan and self.plan.proof:
            proven = self.plan.status == "optimal"
            scope = f"{_MINIMISED[self.plan.proof.objective]}, on a {figure(self.study.solver.grid_m)} m grid"
            yield Card("Proof", "Optimal" if proven else "Not proven", f"for {scope}")

    def facts(self) -> Iterator[tuple[str, str]]:
        """The rest of the answer, as labels and sentences."""
        check, rules, line = self.check, self.study.signalling, self.study.line
        length = figure((line.end_m - line.start_m) / 1000, 3)
        yield "Line", f"{self.place(line.start_m)} to {self.place(line.end_m)}, {length} km"
        system = SYSTEMS[rules.system]
        if check.codes_text:
            system += (
                f" {check.codes_text}, {rules.braking_rule} rule" + ", carrying the civil limits" * rules.coded_limits
            )
        yield "Signalling", system + ("" if check.block_rows else ", which has no layout to count or price")
        if self.study.tracks and check.block_rows:
            yield "Tracks", "; ".join(f"{track.layout.name}: {track.count_text}" for track in check.tracks)
        if check.block_rows:
            yield "Proof", self.proof
        if self.plan and self.plan.shortest_headway_s is not None:
            yield "Shortest headway", f"{self.plan.shortest_headway_s:.1f} s is the shortest that can be reached"
        for row in check.own_intervals:
            target = f" against {figure(row.target_s)} s" if row.target_s else ""
            yield (
                "Headway",
                f"{check.who(row) or f'{row.follower}, {row.direction}'}: {row.headway_s:,.1f} s{target}, "
                f"binding at {self.place(row.binds_at_m)}; "
                f"{row.trains_per_hour:.1f} trains an hour at {self.study.target.occupancy:.0%} occupancy",
            )
        yield from traffic_texts(check)
        for text in check.time_texts:
            yield "Running time", f"{text[0].upper()}{text[1:]}"
        if check.worst_pair_text:
            yield "Mixed trains", f"T{check.worst_pair_text[1:]}"
        if check.leaning_text:
            yield "Civil limits", f"B{check.leaning_text[1:]}. The table of blocks marks them."
        if block := check.tightest_block:
            yield (
                "Tightest braking",
                f"B{block.text[1:]} from {self.place(block.from_m)}: {block.train}, {block.direction}, "
                f"{block.step_from_kmh:g}→{block.step_to_kmh:g} km/h; {block.energy_needed_mj:,.1f} MJ needed, "
                f"{block.energy_available_mj:,.1f} MJ available",
            )
        if self.plan and (shares := self.plan.circuits_by_driver):
            yield "Count driven by", ", ".join(f"{name} ({plural(count, 'circuit')})" for name, count in shares)
