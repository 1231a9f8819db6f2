"""The keys of a study's [signalling] and [[tracks]]."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from planner import limits
from planner.study.etcs import NationalValues, PositionError
from planner.study.line import Direction
from planner.study.spec import Headway, NonNegative, Position, Positive, Seconds, Spec, Text
from planner.units import KMH


def _rising_from_zero(codes: tuple[float, ...]) -> tuple[float, ...]:
    if len(codes) > limits.CODES:
        raise ValueError(f"{len(codes)} codes are over the limit of {limits.CODES}. Drop those that are not used.")
    if len(set(codes)) < len(codes):
        raise ValueError(f"{[f'{code:g}' for code in codes]} holds a code twice. Give each once.".replace("'", ""))
    if 0 not in codes or len(codes) < 2:
        raise ValueError("the codes must include 0 and at least one speed, such as [0, 170, 230, 270, 300].")
    return tuple(sorted(codes))


CodeList = Annotated[tuple[Annotated[NonNegative, Field(le=700)], ...], AfterValidator(_rising_from_zero)]
BlockCount = Annotated[int, Field(strict=True, ge=0, le=10)]
Length = Annotated[NonNegative, Field(le=limits.LINE_LENGTH_M)]


@dataclass(frozen=True)
class Allowances:
    """What is added to bare braking when a train is told to slow."""

    reaction_s: float = 0.0
    overspeed_ms: float = 0.0
    stop_margin_m: float = 0.0
    jerk_ms3: float | None = None
    etcs: "EtcsRules | None" = None  # its curves then stand in for the reaction, overspeed and jerk


@dataclass(frozen=True)
class EtcsRules:
    """What the trackside adds to a train's own data in its ETCS curves."""

    national: NationalValues
    position_error_m: float
    overlap_m: float  # from the end of authority to the supervised location
    unhindered: Literal["indication", "permitted"]
    terminus_overrun_m: float
    terminus_release_ms: float


class SignallingSpec(Spec):
    preset: Text | None = Field(
        default=None, description="A bundled system, or a TOML file of your own. Keys beside it override its own."
    )
    system: Literal["speed-code", "distance-to-go", "etcs", "moving-block"] = Field(
        default="speed-code", description="How trains are kept apart."
    )
    codes_kmh: CodeList | None = Field(
        default=None, description="The allowed codes, with 0. Speed codes need this or `sequence_kmh`."
    )
    sequence_kmh: CodeList | None = Field(
        default=None, description="Fixes the sequence. Default: the optimiser picks it from the allowed codes."
    )
    assignment: Literal["one-sequence", "per-target"] = Field(
        default="one-sequence",
        description="`per-target`: each stop target has its own codes, chosen with the boundaries. Control lines "
        "imply it.",
    )
    braking_rule: Literal["block", "sequence", "control-line"] = Field(
        default="block",
        description="`block`: each step fits in its block. `sequence`: the weaker TVM practice. `control-line`: one "
        "unbroken braking over as many blocks as it takes.",
    )
    civil_limits: Literal["apart", "coded"] = Field(
        default="apart", description="`apart`: other equipment supervises the civil limits. `coded`: only the codes do."
    )
    slowing: Literal["late", "on-entry"] = Field(
        default="late",
        description="With coded limits, a train slows for a lower clear-line code as late as it can, or as it enters "
        "the block.",
    )
    steps_kmh: tuple[tuple[NonNegative, NonNegative], ...] | None = Field(
        default=None,
        description="The allowed steps for each target under the block rule, as `[[300, 270], [270, 230]]`. "
        "Default: all.",
    )
    warning_blocks: BlockCount = Field(
        default=0, description="Blocks in which a lower code is announced (speed codes)."
    )
    overrun_blocks: BlockCount = Field(default=0, description="Blocks kept clear past a stop target.")
    reaction_s: Annotated[Seconds, Field(le=120)] = Field(
        default=0, description="Time at the entry speed before the brake acts."
    )
    stop_margin_m: Annotated[NonNegative, Field(le=10_000)] = Field(
        default=0,
        description="A train must stop this far short of a stop target. Under ETCS, the way from the end of authority "
        "to the supervised location.",
    )
    min_margin_m: Annotated[NonNegative, Field(le=10_000)] = Field(
        default=0, description="The least braking margin of every step (speed codes)."
    )
    terminus_overrun_m: Annotated[NonNegative, Field(le=10_000)] = Field(
        default=0, description="Track past a terminus, into which a train may overshoot under the sequence rule."
    )
    overspeed_kmh: Annotated[NonNegative, Field(le=50)] = Field(
        default=0, description="Added to every speed but zero when braking is checked."
    )
    sighting_s: Seconds = Field(
        default=0,
        description="How long before a wayside signal it is read. Over 0, a speed code is read only there, once.",
    )
    jerk_ms3: Annotated[Positive, Field(ge=0.01)] | None = Field(
        default=None, description="Rate at which the brake builds (distance-to-go, moving block). Default: at once."
    )
    balise_spacing_m: Annotated[Length, Field(ge=1)] | None = Field(
        default=None,
        description="Distance between renewals of the authority (distance-to-go, ETCS level 1). Default: continuous.",
    )
    national: NationalValues = Field(
        default_factory=NationalValues, description="The national values (ETCS). Default: those of the standard."
    )
    position_error: PositionError = Field(
        default_factory=PositionError, description="How far a train may be ahead of its odometer (ETCS). Default: 0."
    )
    radio_delay_s: Annotated[Seconds, Field(le=120)] = Field(
        default=0, description="From a block's clearing until the train has the longer authority (ETCS)."
    )
    unhindered: Literal["indication", "permitted"] = Field(
        default="indication", description="The curve that a follower must stay outside to be unhindered (ETCS)."
    )
    terminus_release_kmh: Annotated[Positive, Field(ge=1, le=60)] = Field(
        default=15,
        description="The run keeps to the permitted curve into a terminus down to this assumed speed (ETCS).",
    )
    min_block_m: Length = Field(default=0, description="Shortest block, whatever braking allows.")
    max_block_m: Annotated[Length, Field(ge=1)] = Field(default=3000, description="Longest block.")
    detection: Literal["track-circuits", "axle-counters"] = Field(
        default="track-circuits",
        description="With axle counters a section may be as long as its block, and the bill has counting heads.",
    )
    min_circuit_m: Length = Field(default=0, description="Shortest track circuit.")
    max_circuit_m: Annotated[Length, Field(ge=1)] | None = Field(
        default=None, description="Longest track circuit. Default: `max_block_m`."
    )
    fixed_boundaries_m: tuple[Position, ...] = Field(
        default=(), description="Boundaries that every layout must have, on or off the grid."
    )
    fixed_joints_m: tuple[Position, ...] = Field(
        default=(), description="Joints that every layout must have, and at which no boundary stands."
    )
    platform_rule: Literal["free", "exit", "own-block"] = Field(
        default="free",
        description="`exit`: a boundary past the end that trains leave by. `own-block`: one outside each end, "
        "and none between.",
    )
    platform_clearance_m: Annotated[NonNegative, Field(le=1000)] = Field(
        default=0, description="From a platform's end to its boundary."
    )
    max_circuit_by_kind_m: dict[Text, Annotated[Length, Field(ge=1)]] = Field(
        default_factory=dict,
        description="Longest track circuit in each `kind` of zone that gives none of its own, as `{ tunnel = 600 }`.",
    )
    turnout_protection_m: Annotated[NonNegative, Field(le=5000)] = Field(
        default=50,
        description="From a turnout's circuit back to the boundary that protects it. The default is assumed.",
    )
    route_setting_s: Seconds = Field(
        default=10, description="From a turnout's clearing until another route over it is set. The default is assumed."
    )
    source: Text = Field(default="", description="Where the figures come from.")
    assumed: tuple[Text, ...] = Field(default=(), description="Keys whose values are assumed, not published.")

    @property
    def allowances(self) -> Allowances:
        if self.system == "etcs":
            error_m, release_ms = self.position_error.worst_m, self.terminus_release_kmh * KMH
            etcs = EtcsRules(
                self.national, error_m, self.stop_margin_m, self.unhindered, self.terminus_overrun_m, release_ms
            )
            return Allowances(stop_margin_m=self.stop_margin_m, etcs=etcs)
        return Allowances(self.reaction_s, self.overspeed_kmh * KMH, self.stop_margin_m, self.jerk_ms3)

    @property
    def is_distance_to_go(self) -> bool:
        """Whether trains get an authority up to a fixed boundary, and work out their own braking."""
        return self.system in ("distance-to-go", "etcs")

    @property
    def notice_s(self) -> float:
        """How long before a train needs a block it must be clear."""
        return self.sighting_s + (self.radio_delay_s if self.system == "etcs" else 0)

    @property
    def stands_short_m(self) -> float:
        """How far short of its stop target a train can be made to stand."""
        return max(self.stop_margin_m, self.position_error.worst_m if self.system == "etcs" else 0)

    @property
    def per_target(self) -> bool:
        return self.system == "speed-code" and (self.assignment == "per-target" or self.braking_rule == "control-line")

    @property
    def coded_limits(self) -> bool:
        return self.system == "speed-code" and self.civil_limits == "coded"

    def allows_step(self, high_kmh: float, low_kmh: float) -> bool:
        return self.steps_kmh is None or (high_kmh, low_kmh) in self.steps_kmh

    def step_down_to(self, high_kmh: float, next_kmh: float) -> float | None:
        """The code that the mildest allowed step leads to, of those that get a train down to `next_kmh`."""
        if self.steps_kmh is None:
            return next_kmh
        return max((low for high, low in self.steps_kmh if high == high_kmh and low <= next_kmh), default=None)

    @property
    def is_wayside(self) -> bool:
        """Whether a code is read at a signal, and cannot improve until the next."""
        return self.system == "speed-code" and self.sighting_s > 0

    def on_track(self, track: "TrackSpec") -> Self:
        fixed_m = (*self.fixed_boundaries_m, *track.fixed_boundaries_m)
        joints_m = (*self.fixed_joints_m, *track.fixed_joints_m)
        return self.model_copy(update={"fixed_boundaries_m": fixed_m, "fixed_joints_m": joints_m})

    @property
    def longest_circuit_m(self) -> float:
        return self.max_block_m if self.counts_axles else self.max_circuit_m or self.max_block_m

    @property
    def counts_axles(self) -> bool:
        return self.detection == "axle-counters"

    @property
    def allowed_codes_kmh(self) -> tuple[float, ...]:
        return self.codes_kmh or self.sequence_kmh or ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = []
        if self.system == "speed-code" and not self.allowed_codes_kmh:
            faults.append('no codes are given. Add codes_kmh = [0, ...], or a preset such as preset = "tvm430".')
        if strangers := [code for code in self.sequence_kmh or () if code not in self.allowed_codes_kmh]:
            faults.append(f"sequence_kmh uses {strangers[0]:g}, which is not in codes_kmh. Add it there, or drop it.")
        faults += self._assignment_faults() if self.system == "speed-code" else ()
        if self.counts_axles and self.system == "speed-code" and not self.is_wayside:
            faults.append(
                "cab codes travel in the track circuits, so axle counters cannot replace those. Set detection = "
                '"track-circuits", or choose a system with signals or an authority.'
            )
        if self.min_block_m > self.max_block_m:
            faults.append(f"min_block_m = {self.min_block_m:g} is over max_block_m = {self.max_block_m:g}. Swap them.")
        if self.min_circuit_m > self.longest_circuit_m:
            faults.append(
                f"min_circuit_m = {self.min_circuit_m:g} is over the longest circuit, {self.longest_circuit_m:g} m. "
                "Lower it."
            )
        if faults:
            raise ValueError(" Also, ".join(faults))
        return self

    def _assignment_faults(self) -> Iterator[str]:
        if self.assignment == "per-target" and self.braking_rule == "sequence":
            yield 'the sequence rule needs one sequence. Set braking_rule = "block", or assignment = "one-sequence".'
        if (
            self.braking_rule == "control-line"
            and self.assignment != "per-target"
            and "assignment" in self.model_fields_set
        ):
            yield (
                'control lines give each target its own codes. Set assignment = "per-target", or braking_rule '
                '= "block".'
            )
        if self.civil_limits == "coded" and self.braking_rule == "sequence":
            yield (
                "under the sequence rule a train may pass a boundary over its code, so the codes cannot hold it to a "
                'limit. Set braking_rule = "block", or civil_limits = "apart".'
            )
        if self.steps_kmh is None:
            return
        if not self.per_target or self.braking_rule != "block":
            yield 'steps_kmh applies to assignment = "per-target" under the block rule. Set those, or drop it.'
        for high, low in self.steps_kmh:
            if high <= low or not {high, low} <= set(self.allowed_codes_kmh):
                yield f"steps_kmh holds [{high:g}, {low:g}]. Give two of the allowed codes, the higher first."
        stoppable = {0.0}
        for high, low in sorted(self.steps_kmh):
            stoppable |= {high} if low in stoppable else set()
        if stranded := sorted({high for high, _ in self.steps_kmh} - stoppable) or [0] * (not self.steps_kmh):
            yield f"steps_kmh does not lead from {stranded[0]:g} km/h down to 0. Add the missing step."


class TrackSpec(Spec):
    name: Annotated[Text, Field(min_length=1, max_length=60)] = Field(description="It starts each circuit's name.")
    direction: Direction = Field(description="The normal direction; `forward` is towards rising chainage.")
    reverse_headway_s: Headway | None = Field(
        default=None,
        description="Signals the track against its normal direction too, on the same boundaries, for this target. "
        "Default: one way only.",
    )
    fixed_boundaries_m: tuple[Position, ...] = Field(default=(), description="Beside those of `[signalling]`.")
    fixed_joints_m: tuple[Position, ...] = Field(default=(), description="Beside those of `[signalling]`.")

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The normal one first."""
        other: Direction = "reverse" if self.direction == "forward" else "forward"
        return (self.direction, other) if self.reverse_headway_s else (self.direction,)
