"""A plan in the making. At every moment it can hand over its best layout, checked, with an honest bound."""

import math
from typing import Literal

from planner.optimise.pricing import Pricing, Solution
from planner.optimise.search import Search
from planner.optimise.spread import spread
from planner.planning.drivers import drivers_of
from planner.planning.result import Plan, Proof
from planner.planning.sectioning import Sectioning
from planner.signalling.system import Targets

ObjectiveName = Literal["circuits", "cost", "changes"]


class PlanInProgress:
    def __init__(self, sectioning: Sectioning, targets: Targets | None = None, with_remedies: bool = True) -> None:
        self.sectioning, self.with_remedies = sectioning, with_remedies
        self.restart(sectioning.targets if targets is None else targets, None, None)
        self._headway_proven = True

    def restart(self, targets: Targets, known: Solution | None, shortest_headway_s: float | None) -> None:
        """Plan for the targets of a search for the shortest headway; `known` meets them."""
        self.targets, self._shortest_s, self._headway_proven = (
            targets,
            shortest_headway_s,
            shortest_headway_s is not None,
        )
        self._counting = self.search = Search(
            self.sectioning.system, self.sectioning.counting, targets, self.sectioning.clock
        )
        self.objective: ObjectiveName = "circuits"
        self._spread_at: tuple[int, ...] = ()
        self.search.best.offer(known)

    def minimise(self, objective: ObjectiveName, pricing: Pricing) -> bool:
        """False if no layout exists. The circuits come first, since every plan states their bound."""
        if pricing is not self.search.pricing:
            search = Search(self.sectioning.system, pricing, self.targets, self.sectioning.clock)
            for known in (self._counting.best.solution, self.search.best.solution):
                search.best.offer(known and pricing.solution(known.at, known.sequence_kmh))
            self.search, self.objective = search, objective
        return self.search.run().best.solution is not None

    @property
    def circuits_found(self) -> int:
        """The fewest of any layout found so far."""
        assert self._counting.best.solution is not None
        return sum(self._counting.best.solution.circuits)

    def fewest_circuits(self) -> float:
        self.minimise("circuits", self.sectioning.counting)
        return self._counting.bound

    def spread_plan(self) -> Plan:
        study, best = self.sectioning.study, self.search.best
        assert best.solution is not None
        if best.solution.at != self._spread_at:
            self.sectioning.clock.say("spreading the margins")
            problem = self.search.problem(best.solution.sequence_kmh)
            grid_m, max_block_m = study.solver.grid_m, study.signalling.max_block_m
            best.solution = spread(problem, best.solution, grid_m, max_block_m, self.sectioning.clock)
            self._spread_at = best.solution.at
        finished = self.plan()
        assert finished is not None
        return finished

    def plan(self) -> Plan | None:
        search = self.search
        if (solution := search.best.solution) is None:
            return None
        check = self.sectioning.checked(solution, self.targets)
        fewest = math.ceil(self._counting.bound)
        proof, proven = Proof("circuits", check.layout.track_circuits, fewest), check.layout.track_circuits == fewest
        if self.objective == "cost":
            proof, proven = (
                Proof("cost", solution.cost, solution.cost if search.finished else search.bound),
                search.finished,
            )
        return Plan(
            study=check.study,
            status="optimal" if proven and self._headway_proven else "feasible",
            check=check,
            lower_bound=fewest,
            proof=proof,
            shortest_headway_s=self._shortest_s,
            driver_rows=drivers_of(search.problem(solution.sequence_kmh), solution, check),
        )
