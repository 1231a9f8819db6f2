"""The cheapest layout by label search, with ever wider walks until a bound meets it or the effort is spent."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from planner.optimise.incumbent import Incumbent
from planner.optimise.pricing import Solution
from planner.optimise.search.blocks import BlockKinds
from planner.optimise.search.code_ledgers import code_ledger
from planner.optimise.search.labels import Walk, Walker, keeps
from planner.optimise.search.ledger import Ledger, window_ledgers
from planner.optimise.search.spacing import SpacingRules
from planner.optimise.solver import Problem
from planner.signalling.code_table import Codes

# Each is tried for a layout and for a bound. The effort, in labels compared, decides whether the next is begun, so that
# the result does not depend on the machine.
WIDTHS = (40, 160, 640, 2560)
FRUGAL_WIDTH = 10  # comes first where the effort is under 1
# A layout needs fewer labels than a bound.
LAYOUT_WIDTH_SHARE = 0.6
EFFORT = 2_000_000
# A price is counted in this many parts of the dearest block's.
PRICE_PARTS = 10**9


class Walks:
    """For one sequence, or for none. `bound` holds at every moment for each layout with it."""

    def __init__(self, problem: Problem, sequence: Codes, best: Incumbent, bound: float = 0) -> None:
        self.problem, self.bound, self.best, self.clock = problem, bound, best, problem.clock
        windows = problem.system.windows(sequence, problem.targets).merged()
        self.spacing = SpacingRules(sequence, windows, problem.pricing)

    @cached_property
    def ledgers(self) -> list[Ledger]:
        system, spacing = self.problem.system, self.spacing
        if system.windows_are_exact:
            return window_ledgers(spacing.windows)
        legs = system.legs(spacing.sequence_kmh, self.problem.targets)
        codes = [code_ledger(leg, spacing.nearest_end, spacing.furthest_end) for leg in legs]
        return [*window_ledgers(spacing.windows, but="headway"), *codes]

    def solution(self, at: Sequence[int]) -> Solution | None:
        """These boundaries with their cost, if they meet every rule."""
        found = self.spacing.solution(at)
        is_sound = found and (self.problem.system.windows_are_exact or all(keeps(each, at) for each in self.ledgers))
        return found if is_sound else None

    def one_layout(self) -> Solution | None:
        """What the first walk finds."""
        walk = self._priced[False].walk(int(WIDTHS[0] * LAYOUT_WIDTH_SHARE), merging=False)
        return self.solution(walk.at) if walk.at else None

    def furthest(self) -> int | None:
        """The last candidate that any layout from the start gets to; None if one may get to the end."""
        for width in WIDTHS:
            walk = self._unpriced.walk(width, merging=True, rounding=width <= WIDTHS[0])
            if walk.at is None or walk.exact:
                break
        return None if walk.at else walk.furthest

    def stages(self) -> Iterator[None]:
        best, effort = self.best, 0
        any_will_do = best.goal == "any" and best.budget == math.inf
        for width in (FRUGAL_WIDTH,) * (self.problem.effort < 1) + WIDTHS:
            before = effort
            for merging in (False, True):
                if best.settles(self.bound):
                    return
                self.clock.say(best.progress(f"searching for {'a bound' if merging else 'a layout'}"))
                walk = (self._unpriced if any_will_do else self._priced[merging]).walk(
                    width if merging else int(width * LAYOUT_WIDTH_SHARE), merging, merging and width <= WIDTHS[0]
                )
                effort += walk.effort
                best.offer(self.solution(walk.at) if walk.at else None)
                if merging or walk.exact:
                    self._learn(walk, priced=not any_will_do)
                yield
            spent = effort + 3 * (effort - before) > EFFORT * self.problem.effort
            if best.solution and (spent or best.goal != "proof"):
                return

    def _learn(self, walk: Walk, priced: bool) -> None:
        if walk.at is None:
            self.bound = math.inf
        elif priced:
            self.bound = max(self.bound, walk.price // self._tie_break * self._part)

    @cached_property
    def kinds(self) -> BlockKinds:
        return BlockKinds.of(self.spacing, self.ledgers, self.clock)

    @cached_property
    def _unpriced(self) -> Walker:
        return Walker(self.kinds, self.ledgers, np.zeros(len(self.kinds.price), dtype=np.int64), 1, self.clock)

    @cached_property
    def _part(self) -> float:
        return 1.0 if self.problem.pricing.whole else float(self.kinds.price.max(initial=0)) / PRICE_PARTS or 1.0

    @cached_property
    def _tie_break(self) -> int:
        """Where blocks may be split, a circuit counts as this many blocks, so that few blocks win a tie."""
        pricing = self.problem.pricing
        splits = pricing.whole and not pricing.boundary_prices.any() and self.spacing.splits
        return self.spacing.windows.size if splits else 1

    @cached_property
    def _priced(self) -> dict[bool, Walker]:
        """For a bound, and for a layout."""
        prices = np.floor(self.kinds.price / self._part + 1e-6).astype(np.int64) * self._tie_break
        unit = max(int(np.abs(prices[prices != 0]).min(initial=2**62)), 1)
        return {
            merging: Walker(self.kinds, self.ledgers, prices + (self._tie_break > 1 and not merging), unit, self.clock)
            for merging in (True, False)
        }
