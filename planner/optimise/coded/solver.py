"""The cheapest layout that is found where the codes carry the civil limits.

The run then depends on the layout. So layouts are only proposed at first, each for its clear-line codes. With those
settled the run is known, and the solver for limits that are supervised apart places the rest exactly.
Proposals come from:

    1. the layout that a revision starts from
    2. walks in which lost time has a price, which is raised or lowered until the time budget is just kept
    3. failing those, the layouts that lose least time; if there is none, no layout exists
    4. failing those too, or where a pair may gain from a slower train, seeded variations of the proposals so far
    5. on a line with few layouts, every one, which proves the count or that there is none

The bound is that of trains which no layout can better: they keep the times of the fastest run, but need only the codes
of the slowest. It holds since a train's headway behind its own kind is the time that one train takes between two
places, which no lower limit shortens. That is not so for a pair, which a slower follower eases, so the bound leaves
pairs out.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from planner.errors import SearchLimitError
from planner.optimise.coded.every_layout import Blocks
from planner.optimise.coded.quickest import Endings, Quickest
from planner.optimise.coded.time_prices import TimeLedger
from planner.optimise.incumbent import Goal, Incumbent
from planner.optimise.methods import solver_for
from planner.optimise.pricing import Pricing
from planner.optimise.search.blocks import BlockKinds
from planner.optimise.search.labels import Walker
from planner.optimise.search.walks import Walks
from planner.optimise.solver import Problem, Solver
from planner.signalling.clear_codes import ClearCodes
from planner.signalling.code_table import Codes
from planner.signalling.coded_limits import CodedLimits, SettledCodes
from planner.signalling.system import System, Targets

WIDTH = 16
# In labels compared, after which no further price is tried; and the share of its own that each inner solver gets.
EFFORT = 1_000_000
EFFORT_SHARE = 0.25
# A walk that reckons with the runs of the last one aims this far under each target, since its own will differ a little.
HEADWAY_SLACK = 0.003
PRICES_TRIED = 5
MISSES = 3
# At first, the whole time budget is worth this many blocks for each restriction.
FIRST_PRICE = 0.3
PRICE_FACTOR = 4
PRICE_PARTS = 10_000
QUICKEST_TRIED = 20
VARIATIONS = 400
VARIED_CANDIDATES = 1_000  # on a longer line, there are fewer variations in proportion
# Every layout is tried only among so many candidates: of up to so many to find one, and to better one.
FEW_CANDIDATES = 200
LAYOUTS_TO_FIND = 30_000
LAYOUTS_TO_BETTER = 1_000
# What is known of the time alone holds for every target, so a search for the shortest headway works it out once.
_QUICKEST: WeakKeyDictionary[ClearCodes, dict[bool, Quickest]] = WeakKeyDictionary()


class CodedSolver(Solver):
    def __init__(self, problem: Problem, limits: CodedLimits, starts: Sequence[Sequence[int]] = ()) -> None:
        """`problem` has the trains of the bound. `starts` are layouts that are worth a try."""
        super().__init__(problem)
        self._limits, self._starts, self._effort_allowed = limits, starts, limits.study.solver.effort
        without_pairs = {key: value for key, value in problem.targets.items() if key not in limits.study.pair_targets()}
        self._relaxed = solver_for(replace(problem, targets=without_pairs, share=EFFORT_SHARE))
        self._tried: set[bytes] = set()
        self._proposals: list[Sequence[int]] = []  # one for each set of codes that has been tried
        self._least_loss = math.inf
        self._codes_of_best: SettledCodes | None = None
        self._among_those: Solver | None = None
        self._untried_from = -math.inf  # each layout that is cheaper has been tried
        self._effort = 0

    @property
    def bound(self) -> float:
        return min(
            max(self._relaxed.bound, self._untried_from), self.best.solution.cost if self.best.solution else math.inf
        )

    @property
    def bound_with_same_clear_codes(self) -> float:
        return max(self._among_those.bound, self.bound) if self._among_those else self.bound

    def steps(self) -> Iterator[None]:
        relaxed, proving = self._relaxed, self.problem.goal == "proof"
        relaxed.step()
        for work in (
            self._from_the_starts,
            self._from_priced_walks,
            self._from_the_bound,
            self._from_the_quickest,
            self._from_variations,
        ):
            if not self.finished:
                yield from work()
        if self._codes_of_best and proving and not self.finished and self._has_effort_left:
            assert self.best.solution is not None
            self._among_those = self._solver(
                self._codes_of_best, "proof", self.best.solution.at, self.best.solution.sequence_kmh
            )
            self._take(self._codes_of_best, self._among_those)
            yield
        while proving and not self.finished and self._bound_may_rise() and relaxed.step():
            self.bound_from = relaxed.bound_from
            yield
        self.bound_from = relaxed.bound_from
        if not self.finished and (proving or not self.best.solution):
            yield from self._from_every_layout()
        self.advice = self._advice()

    def _bound_may_rise(self) -> bool:
        """Not past the price of a layout that suits the trains of the bound."""
        hoped = self._relaxed.best.solution
        return not self.problem.system.rules.per_target or not hoped or hoped.cost > self._relaxed.bound

    @property
    def _has_effort_left(self) -> bool:
        return self._effort < EFFORT * self._effort_allowed

    def _from_the_starts(self) -> Iterator[None]:
        for at in self._starts:
            self._settle(at, (), until_found=False)
            yield

    def _from_priced_walks(self) -> Iterator[None]:
        """With one sequence: the best under the rounded limits; failing that, one for the bound's trains."""
        if self.problem.system.rules.per_target:
            yield from self._priced_walks(())
            return
        worst = replace(self.problem, system=self._limits.at_worst(), goal="good", budget=math.inf, share=EFFORT_SHARE)
        for solver in (solver_for(worst), self._relaxed):
            found = None
            with suppress(SearchLimitError):
                is_last_resort = solver is self._relaxed
                found = None if is_last_resort and self.best.solution else solver.run(is_last_resort).best.solution
            if found:
                yield from self._priced_walks(found.sequence_kmh)

    def _from_the_bound(self) -> Iterator[None]:
        with suppress(SearchLimitError):
            if not self.best.solution and (hoped := self._relaxed.run(until_found=True).best.solution):
                self._settle(hoped.at, hoped.sequence_kmh)
        yield

    def _from_the_quickest(self) -> Iterator[None]:
        """With one sequence, first among the blocks that suit any clear-line codes; only the others give a proof."""
        last, limits = len(self._limits.grid) - 1, self._limits
        for bounding in (True,) if self.problem.system.rules.per_target else (False, True):
            for clear in () if self.best.solution else limits.each_direction:
                self.clock.say("looking for the layouts that lose least time")
                known = _QUICKEST.setdefault(clear, {})
                if (found := known.get(bounding)) is None:
                    blocks = self._blocks if bounding else self._blocks_of(limits.at_worst())
                    endings = Endings(clear, blocks.ends_by_start(clear.leading), self.clock)
                    found = known[bounding] = endings.quickest(self._effort_allowed)
                if bounding and found.is_complete and not found.layouts:
                    self._untried_from = math.inf
                    return
                for at in found.layouts[: math.ceil(QUICKEST_TRIED * self._effort_allowed)]:
                    self._settle(at if clear.leading else [last - place for place in at[::-1]], ())
                    yield
                    if self.best.solution:
                        return

    def _from_variations(self) -> Iterator[None]:
        pick, share = random.Random(0), min(VARIED_CANDIDATES / len(self._limits.grid), 1)
        pairs = self.problem.targets.keys() & self._limits.study.pair_targets().keys()
        wanted = self._proposals and (pairs or not self.best.solution) and self._every_layout() is None
        for _ in range(round(VARIATIONS * share * self._effort_allowed) if wanted else 0):
            if self.finished or (self.best.solution and not (pairs and self.problem.goal == "proof")):
                return
            self.clock.check()
            self.clock.say(self.best.progress("varying the boundaries of the restrictions"))
            self._settle(self._blocks.redrawn(pick.choice(self._proposals), pick), ())
            yield

    def _every_layout(self) -> list[tuple[float, tuple[int, ...]]] | None:
        """That could better the best, with its price; None if there are too many."""
        most = round((LAYOUTS_TO_BETTER if self.best.solution else LAYOUTS_TO_FIND) * self._effort_allowed)
        return self._blocks.layouts(self.best.to_beat, most) if len(self._limits.grid) <= FEW_CANDIDATES else None

    def _from_every_layout(self) -> Iterator[None]:
        if (layouts := self._every_layout()) is None:
            return
        best = self.best
        self.clock.say(best.progress("trying every layout"))
        solved: list[SettledCodes] = []
        for price, at in layouts:
            self.clock.check()
            self._untried_from = price
            if self.finished:
                return
            if not any(each.holds(at) for each in solved) and (settled := self._within_the_budget(at)):
                solver = self._solver(settled, self.problem.goal if best.goal == "any" else "proof", at, ())
                self._take(settled, solver)
                if not solver.finished:
                    return
                solved.append(settled)
                yield
        self._untried_from = math.inf

    @cached_property
    def _blocks(self) -> Blocks:
        return self._blocks_of(self.problem.system)

    def _blocks_of(self, system: System) -> Blocks:
        """With every code in the sequence, each step is as short as it can be."""
        problem = replace(self.problem, system=system, targets={})
        spacing = Walks(problem, () if system.rules.per_target else system.codes, Incumbent(whole=True)).spacing
        return Blocks.of(BlockKinds.of(spacing, [], self.clock))

    def _priced_walks(self, sequence: Codes) -> Iterator[None]:
        limits, targets, effort = self._limits, self.problem.targets, self._effort_allowed
        times = [TimeLedger(clear) for clear in limits.each_direction]
        walk = self._walker(limits.at_worst(), targets, sequence, times)
        too_low, enough, price, misses = 0.0, math.inf, FIRST_PRICE, 0
        for number in count():
            spent = number >= PRICES_TRIED * effort + misses or not self._has_effort_left
            if self.finished or number >= 2 * PRICES_TRIED + 10 * effort * bool(self.best.solution):
                return
            if self.best.solution and (spent or self.problem.goal == "any"):
                return
            self.clock.say(self.best.progress("placing the boundaries of the restrictions"))
            if (at := walk(price)) is None:
                return
            tried, kept = len(self._tried), self._settle(at, sequence)
            hoped = self.problem.pricing.block_prices(at).sum()
            if not kept:
                too_low = price
            elif self.best.ceiling > hoped + 1e-9 * abs(hoped) or not self.best.solution:
                # Its own slower runs needed more boundaries, so the next walk reckons with those runs.
                if (misses := misses + 1) > MISSES:
                    return
                yield
                slack = HEADWAY_SLACK * bool(self.best.solution)
                tighter = {key: value * (1 - slack) for key, value in targets.items()}
                walk = self._walker(limits.at_worst(kept.movements), tighter, sequence, times)
                price *= 1 if self.best.solution or misses == 1 else PRICE_FACTOR
                continue
            elif len(self._tried) == tried and not too_low:
                return  # a lower price changes nothing
            else:
                enough = price
            price = price * PRICE_FACTOR if enough == math.inf else math.sqrt(too_low * enough) or price / PRICE_FACTOR
            yield

    def _walker(
        self, system: System, targets: Targets, sequence: Codes, times: Sequence[TimeLedger]
    ) -> Callable[[float], list[int] | None]:
        walks = Walks(replace(self.problem, system=system, targets=targets), sequence, Incumbent(whole=True))
        ledgers = [*walks.ledgers, *times]
        kinds = BlockKinds.of(walks.spacing, ledgers, self.clock)
        unit = float(np.median(np.abs(np.append(kinds.price, 1)))) or 1.0  # about what one more block costs
        spent = sum(
            effects[0] * time.restrictions / time.parts
            for time, effects in zip(times, kinds.effects[-len(times) :], strict=True)
        )

        def walk(price: float) -> list[int] | None:
            prices = np.round((kinds.price / unit + price * spent) * PRICE_PARTS).astype(np.int64)
            for width in (WIDTH, 8 * WIDTH):
                found = Walker(kinds, ledgers, prices, PRICE_PARTS, self.clock).walk(width, False)
                self._effort += found.effort
                if found.at or found.exact:
                    break
            return found.at

        return walk

    def _within_the_budget(self, at: Sequence[int]) -> SettledCodes | None:
        study, lost = self._limits.study, self._limits.time_loss_percent(at)
        self._least_loss = min(self._least_loss, lost)
        return self._limits.settled(at) if lost <= study.target.most_time_loss(study.signalling) + 1e-7 else None

    def _settle(self, at: Sequence[int], sequence: Codes, until_found: bool = True) -> SettledCodes | None:
        """Look for a better layout with the clear-line codes of this one. None if those lose too much time."""
        if (settled := self._within_the_budget(at)) and settled.key not in self._tried:
            self._tried.add(settled.key)
            self._proposals.append(at)
            self._take(settled, self._solver(settled, "good", at, sequence), until_found)
        return settled

    def _solver(self, settled: SettledCodes, goal: Goal, at: Sequence[int], sequence: Codes) -> Solver:
        """It starts from these boundaries, if they meet every rule."""
        system = settled.system
        pricing = Pricing(system, self.problem.pricing.objective)
        problem = replace(
            self.problem, system=system, pricing=pricing, goal=goal, budget=self.best.ceiling, share=EFFORT_SHARE
        )
        solver = solver_for(problem)
        if sequence or system.rules.per_target:
            solver.best.offer(Walks(problem, sequence, solver.best).solution(settled.on_own_grid(at)))
        return solver

    def _take(self, settled: SettledCodes, solver: Solver, until_found: bool = False) -> None:
        try:
            with suppress(SearchLimitError):
                solver.run(until_found)
        finally:
            if solution := solver.best.solution:
                solution = replace(solution, at=settled.on_whole_grid(solution.at))
                self.best.offer(solution)
                self._codes_of_best = settled if self.best.solution is solution else self._codes_of_best

    def _advice(self) -> str:
        most = self._limits.study.target.most_time_loss(self._limits.study.signalling)
        if most < self._least_loss < math.inf:
            return (
                f"The least time that any layout found loses is {math.ceil(self._least_loss * 100) / 100:g}%. Raise "
                f"target.max_time_loss_percent from {most:g} to that, or use a finer solver.grid_m."
            )
        return "`--headway shortest` finds the shortest headway for which there is one."
