"""Standard speed codes for some trains and a block length, with what they give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.motion.forces import Train
from planner.signalling.closed_form import speed_code_headway_s
from planner.signalling.standard_speeds import (
    Division,
    StandardSpeeds,
    StoppingCurve,
    above_installed,
    falling_steps,
    standard_speeds,
)
from planner.study.rules import SignallingSpec
from planner.wording import figure


@dataclass(frozen=True)
class CodeBrief:
    top_kmh: float
    block_m: float
    installed_kmh: tuple[float, ...]  # kept, with codes added only above them
    round_kmh: float
    speed_factor: float
    allowance_s: float


@dataclass(frozen=True)
class TrainOnCodes:
    train: str
    length_m: float
    stopping_distance_m: float
    headway_s: float


@dataclass(frozen=True)
class CodeStep:
    """One step of the sequence, for the train that needs most."""

    from_kmh: float
    to_kmh: float
    length_m: float
    train: str
    fits: bool


@dataclass(frozen=True)
class CodeDesign:
    brief: CodeBrief
    rules: SignallingSpec
    speeds: StandardSpeeds
    headway_blocks: int
    added_s: float  # to each headway
    trains: tuple[TrainOnCodes, ...]
    steps: tuple[CodeStep, ...]
    warnings: tuple[str, ...]

    @property
    def inner_speeds(self) -> list[tuple[Division, str, tuple[float, ...]]]:
        """For each round of the method and each train."""
        return [
            (division, row.train, inner_kmh)
            for division in self.speeds.divisions
            for row, inner_kmh in zip(self.trains, division.inner_kmh, strict=True)
        ]


def design_codes(trains: Sequence[Train], rules: SignallingSpec, brief: CodeBrief) -> CodeDesign:
    top_kmh, block_m = brief.top_kmh, brief.block_m
    curves = [StoppingCurve.of(train, max((top_kmh, *brief.installed_kmh)) + rules.overspeed_kmh) for train in trains]
    if brief.installed_kmh:
        speeds = above_installed(curves, brief.installed_kmh, top_kmh, block_m, brief.round_kmh)
    else:
        speeds = standard_speeds(curves, top_kmh, block_m, brief.round_kmh)
    blocks = len(speeds.sequence_kmh) + rules.warning_blocks + rules.overrun_blocks
    added_s = brief.allowance_s + rules.sighting_s
    rows = []
    for train, curve in zip(trains, curves, strict=True):
        headway_s = speed_code_headway_s(blocks, block_m, train.length_m, top_kmh, brief.speed_factor, added_s)
        rows.append(TrainOnCodes(train.name, train.length_m, round(curve.distance_m(top_kmh), 1), round(headway_s, 2)))
    steps = []
    for high_kmh, low_kmh in falling_steps(speeds.sequence_kmh):
        length_m, name = max((curve.step_m(high_kmh, low_kmh, rules), curve.train.name) for curve in curves)
        steps.append(CodeStep(high_kmh, low_kmh, round(length_m, 1), name, length_m <= block_m))
    warnings = (*_train_doubts(trains, top_kmh), *_long_steps(steps, block_m))
    return CodeDesign(brief, rules, speeds, blocks, added_s, tuple(rows), tuple(steps), warnings)


def _train_doubts(trains: Sequence[Train], top_kmh: float) -> Iterator[str]:
    for spec in (train.spec for train in trains):
        if any(key.startswith("brake") for key in spec.assumed):
            yield f"{spec.name}: its brake is assumed, not published, and the codes rest on it."
        if spec.max_speed_kmh < top_kmh:
            yield (
                f"{spec.name} runs at no more than {figure(spec.max_speed_kmh)} km/h, but is braked from "
                f"{figure(top_kmh)} here, with its forces carried on to that speed."
            )


def _long_steps(steps: Sequence[CodeStep], block_m: float) -> Iterator[str]:
    for step in steps:
        if not step.fits:
            yield (
                f"{step.from_kmh:g}→{step.to_kmh:g} km/h takes {figure(step.length_m, 1)} m ({step.train}), "
                f"more than a block of {figure(block_m)} m. The block rule needs longer ones."
            )
