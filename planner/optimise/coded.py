"""The cheapest layout that is found where the codes carry the civil limits.

The run then depends on the layout. A walk in which lost time has a price proposes where the boundaries of each
restriction go. With those settled the run is known, and the search for limits that are supervised apart places the
rest exactly. The price is raised or lowered until the time budget is just kept.

The bound is that of trains which no layout can better, so it holds wherever the restrictions' boundaries stand.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from planner.errors import SearchLimitError
from planner.motion.coded import time_loss_percent
from planner.motion.run import StallError
from planner.optimise.blocks import BlockKinds
from planner.optimise.incumbent import Goal
from planner.optimise.label_solver import LabelSolver, ledgers_for
from planner.optimise.labels import Walker
from planner.optimise.pricing import Pricing
from planner.optimise.problem import Problem
from planner.optimise.search import Question, Search
from planner.optimise.time_prices import TimeLedger
from planner.signalling.code_table import Codes
from planner.signalling.coded_limits import CodedLimits, Settled
from planner.signalling.system import System, Targets

WIDTH = 16
# In labels compared, after which no further price is tried; and the share of its own that each inner search gets.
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


class CodedSearch(Search):
    """`plain` makes the search for a system whose runs are known."""

    def __init__(self, question: Question, limits: CodedLimits, plain: Callable[[Question], Search]) -> None:
        super().__init__(question)
        self._limits, self._plain = limits, plain
        self._relaxed = plain(replace(question, share=EFFORT_SHARE))
        self._tried: set[bytes] = set()
        self._least_loss = math.inf
        self._leading: Settled | None = None  # that of the best layout
        self._last: Search | None = None
        self._effort = 0

    @property
    def bound(self) -> float:
        return min(self._relaxed.bound, self.best.solution.cost if self.best.solution else math.inf)

    @property
    def settled_bound(self) -> float:
        return max(self._last.bound, self.bound) if self._last else self.bound

    def steps(self) -> Iterator[None]:
        relaxed, proving = self._relaxed, self.question.goal == "proof"
        relaxed.step()
        if self.finished:
            return
        for sequence in self._sequences():
            yield from self._priced_walks(sequence)
        if not self.finished and not self.best.solution:
            with suppress(SearchLimitError):
                if hoped := relaxed.run(until_found=True).best.solution:
                    self._settle(hoped.at, hoped.sequence_kmh)
            yield
        if self._leading and proving and not self.finished and self._has_effort_left:
            assert self.best.solution is not None
            self._last = self._search(self._leading, "proof", self.best.solution.at, self.best.solution.sequence_kmh)
            self._take(self._leading, self._last)
            yield
        # The bound can meet the count only if no cheaper layout is known to suit the hopeful trains.
        while proving and not self.finished and self._might_meet() and relaxed.step():
            yield
        self.bound_from, self.advice = relaxed.bound_from, self._advice()

    def _might_meet(self) -> bool:
        hoped = self._relaxed.best.solution
        if not self.question.system.rules.per_target:
            return True
        return self._has_effort_left and (not hoped or hoped.cost >= self.best.ceiling)

    @property
    def _has_effort_left(self) -> bool:
        return self._effort < EFFORT * self._limits.study.solver.effort

    def _sequences(self) -> Iterator[Codes]:
        """The best for the runs under the rounded limits; and, if that leads to no layout, for the hopeful trains."""
        if self.question.system.rules.per_target:
            yield ()
            return
        question = replace(
            self.question, system=self._limits.at_worst(), goal="good", budget=math.inf, share=EFFORT_SHARE
        )
        for search in (self._plain(question), self._relaxed):
            with suppress(SearchLimitError):
                if not self.best.solution and (found := search.run(search is self._relaxed).best.solution):
                    yield found.sequence_kmh

    def _priced_walks(self, sequence: Codes) -> Iterator[None]:
        limits, targets = self._limits, self.question.targets
        times = [TimeLedger(clear) for clear in limits.each_direction]
        walk = self._walker(limits.at_worst(), targets, sequence, times)
        too_low, enough, price, misses = 0.0, math.inf, FIRST_PRICE, 0
        for number in count():
            spent = number >= PRICES_TRIED * limits.study.solver.effort + misses or not self._has_effort_left
            if self.finished or number >= 2 * PRICES_TRIED + 10 * limits.study.solver.effort * bool(self.best.solution):
                return
            if self.best.solution and (spent or self.question.goal == "any"):
                return
            self.clock.say(self.best.progress("placing the boundaries of the restrictions"))
            if (at := walk(price)) is None:
                return
            tried, kept = len(self._tried), self._settle(at, sequence)
            hoped = self.question.pricing.block_prices(at).sum()
            if not kept:
                too_low = price
            elif self.best.ceiling > hoped + 1e-9 * abs(hoped) or not self.best.solution:
                # Its own slower runs needed more boundaries, so the next walk reckons with those runs.
                if (misses := misses + 1) > MISSES:
                    return
                tighter = {
                    key: value * (1 - HEADWAY_SLACK * bool(self.best.solution)) for key, value in targets.items()
                }
                walk = self._walker(limits.at_worst(kept.movements), tighter, sequence, times)
                price *= 1 if self.best.solution or misses == 1 else PRICE_FACTOR
                yield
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
        problem = Problem(sequence, system.windows(sequence, targets).merged(), self.question.pricing)
        ledgers = [*ledgers_for(problem, system.code_rules(sequence, targets)), *times]
        kinds = BlockKinds.of(problem, ledgers, self.clock)
        unit = float(np.median(np.abs(np.append(kinds.price, 1)))) or 1.0  # about what one more block costs
        spent = sum(
            effects[:, 0] * time.restrictions / time.parts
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

    def _settle(self, at: Sequence[int], sequence: Codes) -> Settled | None:
        """Look for a better layout with the clear-line codes of this one. None if those lose too much time."""
        try:
            settled = self._limits.settled(at)
        except StallError:
            return None
        lost = max(map(time_loss_percent, settled.movements))
        self._least_loss = min(self._least_loss, lost)
        if lost > self._limits.study.target.most_time_loss(self._limits.study.signalling) + 1e-7:
            return None
        if settled.key not in self._tried:
            self._tried.add(settled.key)
            self._take(settled, self._search(settled, "good", at, sequence), until_found=True)
        return settled

    def _search(self, settled: Settled, goal: Goal, at: Sequence[int], sequence: Codes) -> Search:
        """It starts from these boundaries, if they meet every rule."""
        system, targets = settled.system, self.question.targets
        pricing = Pricing(system, self.question.pricing.objective)
        question = replace(self.question, system=system, pricing=pricing, goal=goal, budget=self.best.ceiling)
        search = self._plain(replace(question, share=EFFORT_SHARE))
        problem = Problem(sequence, system.windows(sequence, targets).merged(), pricing)
        judge = LabelSolver(problem, system.code_rules(sequence, targets), 0, search.best, self.clock)
        search.best.offer(judge.solution(settled.on_own_grid(at)))
        return search

    def _take(self, settled: Settled, search: Search, until_found: bool = False) -> None:
        try:
            with suppress(SearchLimitError):
                search.run(until_found)
        finally:
            if solution := search.best.solution:
                solution = replace(solution, at=settled.on_whole_grid(solution.at))
                self.best.offer(solution)
                self._leading = settled if self.best.solution is solution else self._leading

    def _advice(self) -> str:
        most = self._limits.study.target.most_time_loss(self._limits.study.signalling)
        if most < self._least_loss < math.inf:
            return (
                f"The least time that any layout found loses is {math.ceil(self._least_loss * 100) / 100:g}%. Raise "
                f"target.max_time_loss_percent from {most:g} to that, or use a finer solver.grid_m."
            )
        return "`--headway shortest` finds the shortest headway for which there is one."
