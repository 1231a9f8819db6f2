"""A figure beside its computed value, and the studies that the papers share."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import planner
from planner.motion.forces import Train
from planner.read.trains import named_train
from planner.signalling.standard_speeds import StoppingCurve

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Figure:
    what: str
    reference: float | str  # text must match exactly
    computed: float | str
    tolerance: float = 0.0
    decimals: int = 2

    @property
    def agrees(self) -> bool:
        if isinstance(self.reference, str) or isinstance(self.computed, str):
            return self.reference == self.computed
        return abs(self.computed - self.reference) <= self.tolerance + 1e-9

    @property
    def holds(self) -> bool:
        return self.agrees


@dataclass(frozen=True)
class Misprint(Figure):
    """A printed figure that does not follow from the paper's own data."""

    why: str = ""

    @property
    def holds(self) -> bool:
        return not self.agrees


@dataclass(frozen=True)
class Paper:
    title: str
    citation: str
    published: list[Figure]
    separate: list[Figure]  # not printed; worked out apart from this program, from the paper's data or equations
    wrong: list[Misprint]
    not_recomputed: list[str]
    repeated: tuple[str, ...] = ()  # experiments that can be run again, but whose figures are no targets

    @property
    def figures(self) -> list[Figure]:
        return [*self.published, *self.separate, *self.wrong]


def curve(model: str) -> StoppingCurve:
    return StoppingCurve.of(Train(named_train(model)), 400)


def equal_blocks(study: str, block_m: float, overrides: Mapping[str, object] | None = None) -> planner.Check:
    """One of the studies in this folder, checked with blocks of one length."""
    loaded = planner.load_study(HERE / study, overrides or {})
    return planner.check(loaded, np.arange(0, loaded.line.end_m + 1, block_m))
