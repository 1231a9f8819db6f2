"""Choosing the module for a study's system."""

from collections.abc import Sequence

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.signalling.distance_to_go import DistanceToGo
from planner.signalling.grid import Grid
from planner.signalling.per_target import PerTarget
from planner.signalling.speed_codes import SpeedCodes
from planner.signalling.system import System
from planner.study.study import Study


def system_on(study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> System:
    rules = study.signalling
    kind = PerTarget if rules.per_target else SpeedCodes if rules.system == "speed-code" else DistanceToGo
    return kind(study, movements, grid, clock)
