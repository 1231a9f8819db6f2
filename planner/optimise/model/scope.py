"""What one solve of the model is given, and how much of a track it may change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.optimise.pricing import Pricing, Solution
from planner.optimise.solver import Problem
from planner.signalling.code_table import Codes
from planner.signalling.leg import LegRules
from planner.signalling.system import System
from planner.units import Floats, Ints


@dataclass(frozen=True, eq=False)
class TrackRules:
    system: System
    pricing: Pricing
    legs: Sequence[LegRules]
    sequence_kmh: Codes  # empty where the model chooses it, or where there is none

    @classmethod
    def of(cls, problem: Problem, sequence_kmh: Codes = ()) -> "TrackRules":
        system, rules = problem.system, problem.system.rules
        if rules.sequence_kmh and not rules.per_target:
            sequence_kmh = sequence_kmh or system.codes
        return cls(system, problem.pricing, system.legs(sequence_kmh, problem.targets), sequence_kmh)

    @property
    def has_one_sequence(self) -> bool:
        return bool(self.system.codes) and not self.system.rules.per_target

    @property
    def top_level(self) -> int:
        return len(self.legs[0].codes) - 1

    @property
    def shortest_m(self) -> float:
        """Of a block. Two candidates are always a little apart."""
        return max(self.system.rules.min_block_m, self.system.rules.min_circuit_m, 1e-4)

    @cached_property
    def longest_end_m(self) -> Floats:
        """For a block from each candidate. It runs past no fixed boundary."""
        grid = self.system.grid
        furthest: Ints = np.min([window.furthest for window in self.system.lengths.at_least], axis=0)
        return grid.at_m[np.minimum(furthest, len(grid) - 1)]


class Part(NamedTuple):
    """Blocks that share one margin."""

    number: int
    most_m: float


class Choices(NamedTuple):
    """A layout's circuits, and the highest codes that keep these margins in it."""

    layout: Solution
    margins_m: Sequence[float]


@dataclass(frozen=True, eq=False)
class Scope:
    """Boundaries are numbered in the order of the grid, and block j lies after boundary j."""

    bands: Sequence[Ints]  # for each boundary, its candidates, rising
    blocks: range  # those that may change; outside them, each band is one candidate
    margins_m: Sequence[float]  # for each block, the least that its braking keeps beyond the study's own margin
    parts: Mapping[int, Part] = field(default_factory=dict)  # of the blocks whose margin is a variable
    priced: range | None = None  # those of them that count in the price, if not all
    fewest_blocks: int | None = None  # those past so many are left out by standing at the last boundary
    headway_margin_m: float = 0.0  # how much sooner than it must each stop is to end, where its boundaries can move
    like: Choices | None = None  # with it, only the places are open

    @classmethod
    def at(cls, places: Sequence[int], margins_m: Sequence[float], blocks: range | None = None) -> "Scope":
        """With no boundary free to move."""
        return cls(list(np.array(places)[:, None]), blocks or range(len(places) - 1), margins_m)

    @property
    def last(self) -> int:
        """The number of the last boundary."""
        return len(self.bands) - 1
