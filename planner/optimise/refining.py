"""Handing a solver's layout to the model, which makes the one that is handed in."""

from collections.abc import Sequence
from dataclasses import replace

from planner.optimise.incumbent import Incumbent
from planner.optimise.model.refine import Issued, Refinement
from planner.optimise.model.scope import TrackRules
from planner.optimise.pricing import Pricing, Solution
from planner.optimise.search.walks import Walks
from planner.optimise.solver import Problem
from planner.signalling.coded_limits import CodedLimits

# The effort: walks for a start with a wider margin, and the most candidates that they may cover together.
STARTS = 3
CANDIDATES = 25_000


class Refining:
    """With coded limits, the model keeps the clear-line codes of the solver's layout, and so its runs."""

    def __init__(
        self, problem: Problem, coded: CodedLimits | None, solution: Solution, issued_m: Issued | None = None
    ) -> None:
        self._settled = settled = coded.settled(solution.at) if coded else None
        if settled:
            problem = replace(
                problem, system=settled.system, pricing=Pricing(settled.system, problem.pricing.objective)
            )
            solution = replace(solution, at=settled.on_own_grid(solution.at))
        track = TrackRules.of(problem, solution.sequence_kmh)
        if settled:
            track = replace(
                track, legs=[replace(leg, clear_steps=settled.clear_steps(leg.direction)) for leg in track.legs]
            )
        self.model = Refinement(problem, track, solution, issued_m and (lambda at: issued_m(self._on_whole_grid(at))))

    @property
    def solution(self) -> Solution:
        """As far as the model has got, with its code tables."""
        found = self.model.with_tables()
        return replace(found, at=self._on_whole_grid(found.at))

    def run(self) -> None:
        model, system = self.model, self.model.problem.system
        model.widen_margins()
        searches = system.rules.per_target and system.study.solver.method == "search"
        if searches and model.is_held_back_from_afar and self._start_wider():
            model.widen_margins()
        model.finish()

    def _start_wider(self) -> bool:
        """A margin under one step of the grid is mostly lost to rounding, which only a walk can undo all along."""
        model, problem = self.model, self.model.problem
        system, found = problem.system, False
        good_m, bad_m = float(model.margins_m.min()), system.study.solver.grid_m
        for _ in range(min(STARTS, int(CANDIDATES * problem.effort / len(system.grid))) if good_m < bad_m else 0):
            margin_m = (good_m + bad_m) / 2
            wider = replace(problem, system=system.with_rules(min_margin_m=system.rules.min_margin_m + margin_m))
            start = Walks(wider, (), Incumbent(problem.pricing.whole)).one_layout()
            if start and model.start_again(start.at, margin_m):
                good_m, found = margin_m, True
            else:
                bad_m = margin_m
        return found

    def _on_whole_grid(self, at: Sequence[int]) -> tuple[int, ...]:
        return self._settled.on_whole_grid(at) if self._settled else tuple(at)
