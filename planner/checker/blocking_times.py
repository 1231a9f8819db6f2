"""Blocking times: when each block is first needed by a train, and when its tail has left it."""

from dataclasses import dataclass

import numpy as np

from planner.checker.headway import Following, binding_moment
from planner.checker.track_result import TrackCheck
from planner.motion.movement import Movement
from planner.motion.succession import successions
from planner.units import SAME_PLACE_M, SAME_TIME_S, Floats

# Moving block is drawn as this many short blocks.
SLICES = 3000


@dataclass(frozen=True, eq=False)
class Stairway:
    """In the order of travel, on the train's own clock. Two stairways touch at the interval of their trains."""

    following: Following
    edges_m: Floats  # distances; one more than the blocks
    needed_s: Floats  # with the allowance and the sighting time
    cleared_s: Floats

    @classmethod
    def of(cls, check: TrackCheck, movement: Movement) -> "Stairway":
        study, route = check.study, movement.route
        following = Following.of(study, movement, check.layout)
        if check.layout.blocks:
            edges_m = route.in_order(check.layout.boundaries_m)
        else:
            edges_m = np.linspace(0, route.length_m, SLICES + 1)
        clear_m = following.clear_m
        for stop_m, end_m in movement.route_ends.items():
            waiting = following.time_s < movement.run.leaves(np.array([stop_m]))[0] - SAME_TIME_S
            clear_m = np.where(waiting, np.minimum(clear_m, end_m), clear_m)
        furthest_m = np.maximum.accumulate(clear_m)
        first = np.minimum(np.searchsorted(furthest_m, edges_m[1:] - SAME_PLACE_M), len(furthest_m) - 1)
        needed_s = following.time_s[first] - study.target.allowance_s - study.signalling.notice_s
        cleared_s = movement.tail_passes(edges_m[1:])
        for each in successions(movement, movement):
            if each.part in ("platform", "siding"):
                cleared_s = np.maximum(cleared_s, each.freed_s(edges_m[1:]))
        return cls(following, edges_m, needed_s, cleared_s)

    def touches(self, leader: Movement) -> int:
        """The block that the leader is just leaving, at the place where the checker says that the interval binds."""
        clear_m = self.following.clear_m[binding_moment(self.following.headways_s(leader))]
        return max(int(np.searchsorted(self.edges_m, clear_m - SAME_PLACE_M)) - 1, 0)
