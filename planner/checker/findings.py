"""What the checker finds, as plain rows. A field's name is its column in every table.

`track` is the name of the row's track; where the study names no tracks it is None, and has no column.
"""

from dataclasses import dataclass
from typing import Literal

from planner.study.line import Direction
from planner.units import Floats

RuleName = Literal[
    "ends",
    "sequence",
    "codes",
    "min_block",
    "max_block",
    "fixed_boundary",
    "platform",
    "missing_joint",
    "fixed_joint",
    "min_circuit",
    "max_circuit",
    "no_joint",
    "no_stand",
    "restart",
    "braking",
    "headway",
    "civil_limit",
    "time_loss",
    "turnout",
    "loop",
    "turnback",
    "pair",
    "frozen",
]


@dataclass(frozen=True)
class Violation:
    rule: RuleName
    at_m: float
    message: str
    track: str | None = None


@dataclass(frozen=True)
class Block:
    """The braking figures are those of the train, direction and step with the least margin.

    They are None where no step binds, as under distance-to-go, which has the two zones instead.
    """

    block: int  # from 1, in rising chainage
    from_m: float
    to_m: float
    length_m: float
    mean_gradient_permille: float
    circuits: int
    headway_s: float  # of `headway_train`, with its front in this block
    headway_spare_s: float | None  # that train's, under its target
    train: str | None = None
    direction: Direction | None = None
    step_from_kmh: float | None = None
    step_to_kmh: float | None = None
    step_blocks: int | None = None  # the blocks that the step may take: 1, or more under the sequence rule
    energy_needed_mj: float | None = None
    energy_available_mj: float | None = None
    margin_m: float | None = None
    red_zone_m: float | None = None
    yellow_zone_m: float | None = None
    leans_on_limit_kmh: float | None = None  # braking passes only if other equipment holds a train to this speed
    headway_train: str | None = None  # the one with the least spare time; without targets, with the longest headway
    headway_direction: Direction | None = None
    track: str | None = None
    label: str = ""  # its number, but in a revision the one that it had, or such as 12A if it is new

    @property
    def name(self) -> str:
        return _named(self.track, f"B{self.label}")

    @property
    def text(self) -> str:
        """For a sentence."""
        return f"block {self.label}" + (f" of {self.track}" if self.track else "")


@dataclass(frozen=True)
class Circuit:
    circuit: int
    block: int
    from_m: float
    to_m: float
    length_m: float
    limit_m: float
    zone: str  # of those that it overlaps, the one with the shortest limit, or else the longest overlap
    track: str | None = None
    label: str = ""  # as for a block
    loops: int = 0  # the loops or sidings beside it, each of which has a circuit like it

    @property
    def name(self) -> str:
        return _named(self.track, f"T{self.label}")


@dataclass(frozen=True)
class Code:
    """The code at one boundary for a stop at `target_m`."""

    direction: Direction
    target_m: float
    blocks_behind: int
    at_m: float
    code_kmh: float
    permitted_kmh: float  # the envelope of the fastest train there
    track: str | None = None


@dataclass(frozen=True)
class Interval:
    """The least interval at which `follower` can enter the line behind `leader` and never be hindered."""

    direction: Direction
    leader: str
    follower: str
    headway_s: float
    binds_at_m: float  # the follower's front
    target_s: float | None  # behind a train of its own kind, or of a pair that has a target on the whole line
    trains_per_hour: float
    track: str | None = None


@dataclass(frozen=True)
class StationHeadway:
    direction: Direction
    train: str
    station: str
    at_m: float
    headway_s: float  # the worst while the leader's stop there is in the follower's way
    track: str | None = None


@dataclass(frozen=True)
class LoopHeadway:
    """Between the fronts of two trains as they pass `at_m`, which is one of the loop's turnouts."""

    direction: Direction
    station: str
    where: str  # parting, joining or same platform
    leader: str
    follower: str
    headway_s: float
    at_m: float
    track: str | None = None


@dataclass(frozen=True)
class Turnback:
    """The least interval at which trains of one kind can arrive and be turned back."""

    direction: Direction  # of the arriving trains
    station: str
    train: str
    kind: str
    places: int  # platforms or sidings
    cycle_s: float  # with the allowance
    part: str  # the one that sets the cycle: platform, siding or crossover
    binds: bool  # whether the cycle is the line's headway
    held_s: float  # a platform or siding by one train: the sum of the four times below
    crossover_s: float | None  # for one arrival and one departure; None with a single platform or siding
    approach_s: float  # from first needing the crossover to the stop
    layover_s: float
    leaving_s: float
    setting_s: float
    track: str | None = None


@dataclass(frozen=True)
class PairHeadway:
    direction: Direction
    leader: str
    follower: str
    where: str
    headway_s: float
    target_s: float
    binds_at_m: float
    key: str  # the study's, for its target
    track: str | None = None


@dataclass(frozen=True)
class PatternTrain:
    train: str
    enters_s: float
    waits_s: tuple[float, ...]  # in each loop, beyond its dwell


@dataclass(frozen=True)
class Pattern:
    direction: Direction
    cycle_s: float
    trains_per_hour: float
    in_order_per_hour: float  # if no train overtakes
    overtaking_at: tuple[str, ...]
    trains: tuple[PatternTrain, ...]
    track: str | None = None


@dataclass(frozen=True)
class RunningTime:
    """One train's, where the codes carry the civil limits."""

    direction: Direction
    train: str
    civil_s: float  # under the civil limits themselves
    rounded_s: float  # under those limits rounded down to codes
    layout_s: float  # under the layout's clear-line codes
    time_loss_percent: float  # of the last against the one before
    track: str | None = None


@dataclass(frozen=True)
class Restriction:
    """A limit or a curve, with the time that carrying it in the codes costs the train that loses most."""

    direction: Direction
    train: str
    from_m: float
    to_m: float
    limit_kmh: float
    code_kmh: float
    rounding_s: float  # because the code is under the limit
    layout_s: float  # because the code holds over whole blocks
    track: str | None = None


@dataclass(frozen=True)
class FurtherCode:
    """What one more allowed code would save a train on average, under the limits rounded down to codes."""

    code_kmh: float
    saves_s: float


@dataclass(frozen=True, eq=False)
class HeadwayProfile:
    """One train behind its own kind, densely along the line, in the order of travel."""

    train: str
    direction: Direction
    target_s: float | None
    at_m: Floats
    headway_s: Floats
    worst_s: Floats  # in each block, by rising chainage


def _named(track: str | None, name: str) -> str:
    return f"{track}-{name}" if track else name
