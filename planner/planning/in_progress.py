"""A plan in the making. At every moment it can hand over its best layout, checked, with an honest bound."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from planner.cost.estimate import estimate_of
from planner.errors import RejectedLayoutError
from planner.optimise.pricing import Pricing
from planner.planning.result import Plan, Proof
from planner.planning.sectioning import Sectioning, Solutions
from planner.signalling.system import Targets
from planner.wording import figure

ObjectiveName = Literal["circuits", "cost", "changes"]


class PlanInProgress:
    def __init__(self, sectioning: Sectioning, targets: Targets | None = None, with_remedies: bool = True) -> None:
        self.sectioning, self.with_remedies = sectioning, with_remedies
        self.restart(sectioning.targets if targets is None else targets, None, None)
        self._headway_proven = True

    def restart(self, targets: Targets, known: Solutions | None, shortest_headway_s: float | None) -> None:
        """Plan for the targets of a search for the shortest headway; `known` meets them."""
        self.targets, self._shortest_s = targets, shortest_headway_s
        self._headway_proven = shortest_headway_s is not None
        self._counting = self._searches = [track.search(track.counting, targets) for track in self.sectioning.tracks]
        self._objective: ObjectiveName = "circuits"
        self._spread: set[tuple[int, tuple[int, ...]]] = set()
        for search, solution in zip(self._searches, known or (), strict=False):
            search.best.offer(solution)

    def count(self) -> bool:
        """Minimise the circuits, which every plan states a bound for. False if no layout exists."""
        if any(track.barred_fixed_boundaries() for track in self.sectioning.tracks):
            return False
        # Every track gets a layout before any gets a proof, so that there is a plan if the time runs out.
        return all(search.run(first).best.solution for first in (True, False) for search in self._counting)

    def minimise(self, objective: ObjectiveName, pricings: Sequence[Pricing]) -> None:
        """After `count`, and starting from the layouts known by then."""
        searches = []
        for track, pricing, *earlier in zip(
            self.sectioning.tracks, pricings, self._counting, self._searches, strict=True
        ):
            searches.append(track.search(pricing, self.targets))
            for known in (search.best.solution for search in earlier):
                searches[-1].best.offer(known and pricing.solution(known.at, known.sequence_kmh))
        self._searches, self._objective = searches, objective
        for search in searches:
            search.run()

    @property
    def circuits_found(self) -> int:
        """The fewest of any layout found so far."""
        return sum(sum(search.best.solution.circuits) for search in self._counting if search.best.solution)

    @property
    def circuit_bound(self) -> float:
        return sum(search.bound for search in self._counting)

    def bound(self, objective: ObjectiveName) -> float:
        """On the prices that were last minimised under that name."""
        return sum(search.bound for search in self._searches) if objective == self._objective else -math.inf

    def spread_plan(self) -> Plan:
        for index, (track, search) in enumerate(zip(self.sectioning.tracks, self._searches, strict=True)):
            solution, pricing = search.best.solution, search.question.pricing
            assert solution is not None
            if (index, solution.at) not in self._spread:
                track.clock.say("spreading the margins")
                search.best.solution = track.spread(solution, pricing, self.targets)
                self._spread.add((index, search.best.solution.at))
        finished = self.plan()
        assert finished is not None
        return finished if finished.status == "optimal" else replace(finished, cut_short="search limit")

    def plan(self) -> Plan | None:
        tracks = self.sectioning.tracks
        solutions = tuple(search.best.solution for search in self._searches if search.best.solution)
        if len(solutions) < len(tracks):
            return None
        check = self.sectioning.checked(solutions, self.targets)
        fewest = tuple(math.ceil(search.bound) for search in self._counting)
        proof, proven = Proof("circuits", check.track_circuits, sum(fewest)), check.track_circuits == sum(fewest)
        if self._objective == "cost":
            ends = sum(
                track.unpriced(search.question.pricing) for track, search in zip(tracks, self._searches, strict=True)
            )
            price, proven = (
                estimate_of(check).boundaries_and_circuits,
                all(search.finished for search in self._searches),
            )
            if not math.isclose(
                price, found := ends + sum(each.cost for each in solutions), rel_tol=1e-7, abs_tol=1e-6
            ):
                raise RejectedLayoutError(f"its bill comes to {figure(price)}, not {figure(found)}.")
            proof = Proof("cost", price, price if proven else ends + self.bound("cost"))
        drivers = (
            track.drivers(solution, self.targets, own)
            for track, solution, own in zip(tracks, solutions, check.tracks, strict=True)
        )
        return Plan(
            study=check.study,
            status="optimal" if proven and self._headway_proven else "feasible",
            check=check,
            track_bounds=fewest,
            proof=proof,
            shortest_headway_s=self._shortest_s,
            driver_rows=tuple(row for rows in drivers for row in rows),
            solved=tuple(replace(row, track=track.study.track_name) for track in tracks for row in track.log),
            settled=all(search.best.settles(search.settled_bound) for search in self._searches),
            bound_from=" and ".join(dict.fromkeys(search.bound_from for search in self._counting)),
        )
