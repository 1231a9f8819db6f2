"""The one table of the fixed-block systems. Moving block has no layout to plan."""

from collections.abc import Sequence

from planner.clock import Clock
from planner.motion.movement import Movement
from planner.signalling.distance_to_go import DistanceToGo
from planner.signalling.grid import Grid
from planner.signalling.speed_codes import SpeedCodes
from planner.signalling.system import System
from planner.study.study import Study

SYSTEMS: dict[str, type[System]] = {"speed-code": SpeedCodes, "distance-to-go": DistanceToGo, "etcs": DistanceToGo}


def system_on(study: Study, movements: Sequence[Movement], grid: Grid, clock: Clock) -> System:
    return SYSTEMS[study.signalling.system](study, movements, grid, clock)
