"""A study made ready for the optimiser, track by track, and the way back from its solutions to a checked layout."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from planner.checker.result import Check
from planner.checker.revision import is_among
from planner.checker.track_result import TrackCheck
from planner.checker.verdict import check_layout
from planner.clock import Clock
from planner.cost.prices import ZoneFactors, price_of_the_ends, unit_prices
from planner.errors import RejectedLayoutError
from planner.motion.movement import Movement
from planner.motion.route import Route
from planner.optimise.coded.solver import CodedSolver
from planner.optimise.incumbent import Goal
from planner.optimise.methods import solver_for
from planner.optimise.pricing import FEWEST_CIRCUITS, Objective, Pricing, Solution
from planner.optimise.solver import Problem, Solver
from planner.optimise.solver_log import SolverLog
from planner.planning.drivers import drivers_of
from planner.planning.freezing import old_boundaries_m, old_margins_m, with_frozen_rules, with_old_joints
from planner.planning.result import CountDriver
from planner.signalling.allowed_codes import signalled_movements
from planner.signalling.circuits import EVERYWHERE_ALIKE, place_joints
from planner.signalling.code_table import Codes
from planner.signalling.coded_limits import CodedLimits
from planner.signalling.grid import Grid, bars
from planner.signalling.layout import TrackLayout
from planner.signalling.system import System, Targets
from planner.signalling.systems import system_on
from planner.study.junctions import side_tracks
from planner.study.study import Study

if TYPE_CHECKING:
    from planner.optimise.refining import Refining

Solutions = tuple[Solution, ...]  # one for each track


@dataclass(frozen=True, eq=False)
class TrackSectioning:
    study: Study  # the track's own view
    movements: tuple[Movement, ...]
    system: System
    counting: Pricing
    clock: Clock
    log: SolverLog = field(default_factory=list)
    coded: CodedLimits | None = None  # with it, `system` only bounds what any layout can do

    @classmethod
    def of(cls, study: Study, clock: Clock) -> "TrackSectioning":
        extra_m, study = old_boundaries_m(study), with_frozen_rules(study)
        movements = signalled_movements(study, clock=clock)
        grid = Grid.of(study, movements, extra_m)
        coded = CodedLimits(study, movements, grid, clock) if study.signalling.coded_limits else None
        system = coded.at_best() if coded else system_on(study, movements, grid, clock)
        return cls(study, movements, system, Pricing(system, FEWEST_CIRCUITS), clock, coded=coded)

    def refining(self, problem: Problem, solution: Solution) -> "Refining":
        from planner.optimise.refining import Refining

        grid, study = self.system.grid, self.study
        return Refining(problem, self.coded, solution, lambda at: old_margins_m(study, grid.chainage_m[list(at)]))

    def drivers(self, solution: Solution, targets: Targets, check: TrackCheck) -> tuple[CountDriver, ...]:
        model = self.refining(self.problem(self.counting, targets), solution).model
        return drivers_of(model.present_ties(), model.problem.system.grid, model.solution, check)

    def pricing(self) -> Pricing:
        """By the study's objective."""
        if self.study.solver.objective == "circuits":
            return self.counting
        boundary, circuit = unit_prices(self.study)
        edges_m = tuple(edge for zone, _ in ZoneFactors.of(self.study).zones for edge in (zone.from_m, zone.to_m))
        edges_m += tuple(edge for *ends_m, _ in side_tracks(self.study) for edge in ends_m)
        return Pricing(self.system, Objective(boundary, circuit, whole=False, edges_m=edges_m))

    def unpriced(self, pricing: Pricing) -> float:
        """What the bill has for the line's ends, beyond the price of the first block."""
        return price_of_the_ends(self.study) - float(pricing.boundary_prices[0] + pricing.circuit_prices[0, 0])

    def barred_fixed_boundaries(self) -> list[tuple[float, str, str]]:
        """Each boundary that must stand where none may: its chainage, the rule and what bars it."""
        fixed_m = self.system.grid.chainage_m[self.system.grid.fixed]
        return [
            (at_m, bar.rule, bar.what)
            for bar in bars(self.study, self.movements, fixed_m)
            for at_m in fixed_m[bar.barred].tolist()
        ]

    def problem(self, pricing: Pricing, targets: Targets) -> Problem:
        return Problem(self.system, pricing, targets, self.clock, self.log)

    def solver(
        self, pricing: Pricing, targets: Targets, goal: Goal = "proof", budget: float = math.inf, codes: Codes = ()
    ) -> Solver:
        """With `codes`, no other sequence is tried."""
        problem = replace(self.problem(pricing, targets), goal=goal, budget=budget, sequence_kmh=codes)
        return CodedSolver(problem, self.coded, self._old_layouts()) if self.coded else solver_for(problem)

    def _old_layouts(self) -> list[list[int]]:
        """That of a revision, with the boundaries that are now fixed and without those that are now barred."""
        grid, old_m = self.system.grid, old_boundaries_m(self.study)
        is_old = [is_among(old_m, at_m) for at_m in grid.chainage_m.tolist()] if old_m else None
        return [np.flatnonzero(grid.fixed | is_old).tolist()] if is_old else []

    def any_layout(
        self, targets: Targets, budget: float = math.inf, goal: Goal = "any", codes: Codes = ()
    ) -> Solution | None:
        if self.barred_fixed_boundaries():
            return None
        return self.solver(self.counting, targets, goal, budget, codes).run().best.solution

    def layout(self, solution: Solution, targets: Targets) -> TrackLayout:
        """A solution that has not been through the model gets the highest codes."""
        tables = solution.tables
        if self.system.codes and not tables:
            tables = self.refining(self.problem(self.counting, targets), solution).solution.tables
        boundaries_m = tuple(sorted(self.system.grid.chainage_m[list(solution.at)].tolist()))
        route = Route(self.study.line, "forward") if solution.tariff is None else self.system.grid.route
        joints_m = place_joints(route, self.study.signalling, boundaries_m, solution.tariff or EVERYWHERE_ALIKE)
        layout = TrackLayout(boundaries_m, joints_m, solution.sequence_kmh, tables)
        return layout if solution.tariff else with_old_joints(self.study, layout)


@dataclass(frozen=True, eq=False)
class Sectioning:
    study: Study
    tracks: tuple[TrackSectioning, ...]
    clock: Clock

    @classmethod
    def of(cls, study: Study, clock: Clock) -> "Sectioning":
        return cls(study, tuple(TrackSectioning.of(track, clock) for track in study.each_track), clock)

    @property
    def targets(self) -> Targets:
        headways = {key: value for key, value in self.study.headway_targets().items() if value is not None}
        return headways | self.study.pair_targets()

    @property
    def movements(self) -> list[Movement]:
        return [movement for track in self.tracks for movement in track.movements]

    def any_layout(
        self, targets: Targets, most_circuits: float = math.inf, goal: Goal = "any", like: Solutions = ()
    ) -> Solutions | None:
        """Some layout within the budget, with no proof that it is the best; None if it is proven that there is none.

        With `like`, only its sequences are tried.
        """
        found: list[Solution] = []
        for index, track in enumerate(self.tracks):
            # Each track but the last must leave as much of a budget as it can.
            sparing = most_circuits < math.inf and track is not self.tracks[-1]
            budget, codes = most_circuits - sum(each.cost for each in found), like[index].sequence_kmh if like else ()
            if (solution := track.any_layout(targets, budget, "proof" if sparing else goal, codes)) is None:
                return None
            found.append(solution)
        return tuple(found)

    def checked(self, solutions: Solutions, targets: Targets) -> Check:
        """Nothing that the optimiser finds is shown unless it passes here."""
        layout = tuple(track.layout(solution, targets) for track, solution in zip(self.tracks, solutions, strict=True))
        check = check_layout(self.study.with_headways(targets), layout, [track.movements for track in self.tracks])
        if not check.ok:
            raise RejectedLayoutError(check.violations[0].message)
        if check.track_circuits != (counted := sum(sum(solution.circuits) for solution in solutions)):
            raise RejectedLayoutError(f"it has {check.track_circuits} circuits, not {counted}.")
        return check
