"""One study made ready for the optimiser, and the way back from its solution to a checked layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from planner.checker.result import Check
from planner.checker.verdict import check_layout
from planner.clock import Clock
from planner.cost.prices import unit_prices
from planner.errors import RejectedLayoutError
from planner.motion.movement import Movement, movements_of
from planner.motion.route import Route
from planner.optimise.incumbent import Goal
from planner.optimise.pricing import FEWEST_CIRCUITS, Objective, Pricing, Solution
from planner.optimise.search import Search
from planner.signalling.circuits import place_joints
from planner.signalling.grid import bars
from planner.signalling.layout import Layout
from planner.signalling.system import System, Targets
from planner.signalling.systems import system_for
from planner.study.study import Study


@dataclass(frozen=True, eq=False)
class Sectioning:
    study: Study
    movements: tuple[Movement, ...]
    system: System
    counting: Pricing
    clock: Clock

    @classmethod
    def of(cls, study: Study, clock: Clock, extra_m: Sequence[float] = ()) -> "Sectioning":
        movements = movements_of(study, clock)
        system = system_for(study, movements, clock, extra_m)
        return cls(study, movements, system, Pricing(system, FEWEST_CIRCUITS), clock)

    @property
    def targets(self) -> Targets:
        return {key: value for key, value in self.study.headway_targets().items() if value is not None}

    def pricing(self) -> Pricing:
        """By the study's objective."""
        if self.study.solver.objective == "circuits":
            return self.counting
        boundary, circuit = unit_prices(self.study)
        return Pricing(self.system, Objective(boundary, circuit, whole=False))

    def barred_fixed_boundaries(self) -> list[tuple[float, str, str]]:
        """Each boundary that must stand where none may: its chainage, the rule and what bars it."""
        fixed_m = self.system.grid.chainage_m[self.system.grid.fixed]
        return [
            (at_m, bar.rule, bar.what)
            for bar in bars(self.study, self.movements, fixed_m)
            for at_m in fixed_m[bar.barred].tolist()
        ]

    def any_layout(self, targets: Targets, most_circuits: float = math.inf, goal: Goal = "any") -> Solution | None:
        """Some layout within the budget, with no proof that it is the best; None if it is proven that there is none."""
        if self.barred_fixed_boundaries():
            return None
        return Search(self.system, self.counting, targets, self.clock, goal, most_circuits).run().best.solution

    def checked(self, solution: Solution, targets: Targets) -> Check:
        """Nothing that the optimiser finds is shown unless it passes here."""
        study = self.study.with_headways(targets)
        boundaries_m = tuple(sorted(self.system.grid.chainage_m[list(solution.at)].tolist()))
        joints_m = place_joints(Route(study.line, "forward"), study.signalling, boundaries_m)
        check = check_layout(study, Layout(boundaries_m, joints_m, solution.sequence_kmh), self.movements)
        if not check.ok:
            raise RejectedLayoutError(check.violations[0].message)
        if check.layout.track_circuits != sum(solution.circuits):
            raise RejectedLayoutError(f"it has {check.layout.track_circuits} circuits, not {sum(solution.circuits)}.")
        return check
