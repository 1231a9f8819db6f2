"""A plan in the making. At every moment it can hand over its best layout, checked, with an honest bound."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from planner.checker.result import Check
from planner.cost.estimate import estimate_of
from planner.errors import RejectedLayoutError
from planner.planning.changes import changes_between, count_changes
from planner.planning.freezing import old_boundaries_m
from planner.planning.result import Plan, Proof
from planner.planning.sectioning import Sectioning, Solutions
from planner.planning.side_by_side import DistantWork
from planner.planning.track_work import Criterion, Minimum, Stage, TrackWork, stages_for
from planner.signalling.system import Targets
from planner.wording import figure

# A track with fewer candidates is planned sooner than a process starts.
WORTH_A_PROCESS = 800
NO_TIME_FOR_THE_MODEL = (
    "the work was cut short before HiGHS had finished placing the boundaries and assigning the codes. The layout is "
    "sound, but its braking margins may be thinner than they need be. Give it more time with --time-limit."
)


class PlanInProgress:
    """`handed_in` names what is minimised for each plan that will be asked for, in order.

    Up to `jobs` tracks are planned side by side. Use it in a `with`, so that no process outlives it.
    """

    def __init__(
        self, sectioning: Sectioning, handed_in: Sequence[Criterion], with_remedies: bool = True, jobs: int = 1
    ) -> None:
        self.sectioning, self.handed_in, self.with_remedies, self._jobs = sectioning, handed_in, with_remedies, jobs
        self._stages = stages_for(handed_in)
        self._works: list[TrackWork | DistantWork] = []
        self.restart(sectioning.targets, None, None)
        self._headway_proven = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for work in self._works:
            if not isinstance(work, TrackWork):
                work.close()

    def restart(self, targets: Targets, known: Solutions | None, shortest_headway_s: float | None) -> None:
        """Plan for the targets of a search for the shortest headway; `known` meets them."""
        self.__exit__()
        self.targets, self._known, self._shortest_s = targets, known, shortest_headway_s
        self._headway_proven = shortest_headway_s is not None
        self._minimising: Criterion = "circuits"
        starts = zip(self.sectioning.tracks, known or [None] * len(self.sectioning.tracks), strict=True)
        self._works = [TrackWork(track, targets, self._stages, start) for track, start in starts]
        self._at_the_start = [work.state for work in self._works]

    def count(self) -> bool:
        """False if no layout exists. Every track gets a layout before any gets a proof."""
        tracks = self.sectioning.tracks
        if any(track.barred_fixed_boundaries() for track in tracks):
            return False
        large = [index for index, track in enumerate(tracks) if len(track.system.grid) >= WORTH_A_PROCESS]
        for index in large[1 : self._jobs]:
            study, start = self.sectioning.study.each_track[index], self._known and self._known[index]
            self._works[index] = DistantWork(study, self.sectioning.clock, self.targets, self._stages, start or None)
        for work in self._works:
            work.advance_to(1)
            if work.state.minima["circuits"].solution is None:
                self.__exit__()
                return False
        self._advance_to(Stage("circuits", "proof"))
        return True

    @property
    def circuit_bound(self) -> float:
        return sum(each.bound for each in self._minima("circuits"))

    def finished_plan(self, minimising: Criterion) -> Plan:
        """After `count`."""
        self._minimising = minimising
        self._advance_to(Stage(minimising, "model"))
        plan = self.plan()
        assert plan is not None
        if any(each.out_of_time for each in (*self._minima("circuits"), *self._minima(minimising))):
            return replace(plan, cut_short="time limit")
        return plan if plan.status == "optimal" else replace(plan, cut_short="search limit")

    def plan(self) -> Plan | None:
        with self.sectioning.clock.with_time(math.inf):
            return self._plan()

    def _advance_to(self, stage: Stage) -> None:
        for done in range(1, self._stages.index(stage) + 2):
            for work in self._works:
                work.advance_to(done)

    def _minima(self, minimising: Criterion) -> list[Minimum]:
        """A track that has not got so far has the layout with the fewest circuits, and no bound."""
        found = []
        for work, start in zip(self._works, self._at_the_start, strict=True):
            minima = work.state.minima or start.minima
            unbounded = replace(minima["circuits"], bound=0, proven=False, proven_with_same_clear_codes=False)
            found.append(minima.get(minimising, unbounded))
        return found

    def _plan(self) -> Plan | None:
        tracks, minima = self.sectioning.tracks, self._minima(self._minimising)
        solutions = tuple(each.solution for each in minima if each.solution)
        if len(solutions) < len(tracks):
            return None
        check, counted = self.sectioning.checked(solutions, self.targets), self._minima("circuits")
        fewest = tuple(math.ceil(each.bound) for each in counted)
        proof = self._proof(check, minima, sum(fewest))
        drivers = (
            track.drivers(solution, self.targets, checked)
            for track, solution, checked in zip(tracks, solutions, check.tracks, strict=True)
        )
        if not (modelled := all(each.modelled for each in minima)):
            check = replace(check, warnings=(*check.warnings, NO_TIME_FOR_THE_MODEL))
        logs = zip(tracks, self._works, strict=True)
        return Plan(
            study=check.study,
            status="optimal" if proof.value <= proof.bound and self._headway_proven else "feasible",
            check=check,
            track_bounds=fewest,
            proof=proof,
            shortest_headway_s=self._shortest_s,
            driver_rows=tuple(row for rows in drivers for row in rows),
            solved=tuple(
                replace(row, track=track.study.track_name) for track, work in logs for row in work.state.solved
            ),
            settled=all(each.proven_with_same_clear_codes for each in minima),
            bound_from=" and ".join(dict.fromkeys(each.bound_from for each in counted)),
            modelled=modelled,
        )

    def _proof(self, check: Check, minima: Sequence[Minimum], fewest_circuits: int) -> Proof:
        bound = sum(each.bound for each in minima)
        if self._minimising == "changes":
            tracks = zip(self.sectioning.tracks, check.layout, strict=True)
            changes = sum(
                count_changes(changes_between(old_boundaries_m(old.study), new.boundaries_m)) for old, new in tracks
            )
            return Proof("changes", changes, min(round(bound), changes))
        if self._minimising != "cost":
            return Proof("circuits", check.track_circuits, fewest_circuits)
        price = estimate_of(check).boundaries_and_circuits
        found = sum(each.price_of_the_ends + each.solution.cost for each in minima if each.solution)
        all_priced = all("cost" in work.state.minima for work in self._works)
        if all_priced and not math.isclose(price, found, rel_tol=1e-7, abs_tol=1e-6):
            raise RejectedLayoutError(f"its bill comes to {figure(price)}, not {figure(found)}.")
        return Proof("cost", price, price if all(each.proven for each in minima) else min(bound, price))
