"""`planner codes`: standard speeds for trains, a top speed and a block length."""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import tomli_w

from planner import limits
from planner.cli.common import Exit, add_json, print_json, warn
from planner.errors import Faults, InputError
from planner.output import write_files
from planner.read import bundled, files
from planner.read.rules_spec import SignallingSpec
from planner.read.spec import FORMAT, validate
from planner.read.text import check_format, read_toml
from planner.read.trains import doubts, named_train
from planner.signalling.closed_form import speed_code_headway_s
from planner.signalling.standard_speeds import (
    StandardSpeeds,
    StoppingCurve,
    above_installed,
    falling_steps,
    standard_speeds,
)
from planner.train import Train
from planner.wording import figure, sequence_list, sequence_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--train", action="append", required=True, metavar="M", help="a bundled train or a file; may be repeated")
    add("--top-speed", type=_between(1, 700), required=True, metavar="KMH", help="the highest code, in km/h")
    add("--block", type=_between(1, 100_000), required=True, metavar="METRES", help="the standard block's length")
    add(
        "--keep", type=_codes, metavar="CODES", help="the installed sequence, such as 300-270-230-170-0; add only above"
    )
    add("--round", type=_between(1, 100), default=10.0, metavar="KMH", help="codes are multiples of this (default: 10)")
    add("--preset", default="tvm430", metavar="NAME", help="the system that gives the other rules (default: tvm430)")
    add("--speed-factor", type=_between(0.1, 1), default=0.95, metavar="SHARE", help="for the headway (default: 0.95)")
    add("--allowance", type=_between(0, 3600), default=15.0, metavar="SECONDS", help="for the headway (default: 15)")
    add("-o", "--out", type=Path, metavar="FILE.toml", help="write that preset with these codes, for a study to use")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with files.recording() as sources:
        trains, rules = _read(arguments)
    top_kmh, kept_kmh = arguments.top_speed, arguments.keep or ()
    curves = [StoppingCurve.of(train, max((top_kmh, *kept_kmh)) + rules.overspeed_kmh) for train in trains]
    if kept_kmh:
        found = above_installed(curves, kept_kmh, top_kmh, arguments.block, arguments.round)
    else:
        found = standard_speeds(curves, top_kmh, arguments.block, arguments.round)
    document = _document(found, curves, rules, arguments)
    warn(document["warnings"])
    if arguments.out:
        write_files({arguments.out: _preset(document, rules)}, [source.path for source in sources])
    if arguments.json:
        print_json(document)
    else:
        print("\n".join(_summary(document, rules, arguments)))
    return Exit.DONE


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f'"{text}" is not a number from {figure(low)} to {figure(high)}')
        return float(text)

    return number


def _codes(text: str) -> tuple[float, ...]:
    words = re.split(r"\s*[-,]\s*", text.strip())
    codes = {float(word) for word in words if re.fullmatch(r"[0-9]+(\.[0-9]+)?", word)}
    if len(codes) < len(words) or not 1 <= max(codes) <= 700 or len(codes | {0}) > limits.CODES:
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a sequence. Give up to {limits.CODES} speeds in km/h, each once, such as 230-170-0'
        )
    return tuple(codes)


def _read(arguments: argparse.Namespace) -> tuple[list[Train], SignallingSpec]:
    faults, trains = Faults(), []
    for name in dict.fromkeys(arguments.train):
        with faults.gather():
            trains.append(Train(named_train(name)))
    with faults.gather():
        path = bundled.find("models/signalling", arguments.preset, "--preset", Path("--preset"))
        rules = validate(SignallingSpec, check_format(read_toml(path), path), str(path))
        if rules.system != "speed-code":
            raise InputError(f'--preset: "{arguments.preset}" has no speed codes. Name one that has, such as tvm430.')
    if arguments.out and arguments.out.suffix.lower() != ".toml":
        faults.add(
            f"-o {arguments.out}", "a study finds a preset only by the ending .toml. Name it such as codes.toml."
        )
    faults.raise_any()
    return trains, rules


def _document(
    found: StandardSpeeds, curves: list[StoppingCurve], rules: SignallingSpec, arguments: argparse.Namespace
) -> dict[str, Any]:
    top_kmh, block_m = arguments.top_speed, arguments.block
    blocks = len(found.sequence_kmh) + rules.warning_blocks + rules.overrun_blocks
    added_s = arguments.allowance + rules.sighting_s
    trains = [
        {
            "train": curve.train.name,
            "length_m": curve.train.length_m,
            "stopping_distance_m": round(curve.distance_m(top_kmh), 1),
            "headway_s": round(
                speed_code_headway_s(blocks, block_m, curve.train.length_m, top_kmh, arguments.speed_factor, added_s), 2
            ),
        }
        for curve in curves
    ]
    divisions = [
        {"from_kmh": each.from_kmh, "parts": each.parts, "train": curve.train.name, "inner_kmh": _hundredths(inner_kmh)}
        for each in found.divisions
        for curve, inner_kmh in zip(curves, each.inner_kmh, strict=True)
    ]
    steps = []
    for high_kmh, low_kmh in falling_steps(found.sequence_kmh):
        length_m, name = max((curve.step_m(high_kmh, low_kmh, rules), curve.train.name) for curve in curves)
        row = {"from_kmh": high_kmh, "to_kmh": low_kmh, "length_m": round(length_m, 1), "train": name}
        steps.append(row | {"fits": length_m <= block_m})
    return {
        "format": FORMAT,
        "sequence_kmh": sequence_list(found.sequence_kmh),
        "block_m": block_m,
        "headway_blocks": blocks,
        "trains": trains,
        "divisions": divisions,
        "steps": steps,
        "warnings": [*_train_doubts(curves, top_kmh), *_long_steps(steps, block_m)],
    }


def _hundredths(speeds_kmh: tuple[float, ...]) -> list[float]:
    return [round(speed, 2) for speed in speeds_kmh]


def _train_doubts(curves: list[StoppingCurve], top_kmh: float) -> Iterator[str]:
    for spec in (curve.train.spec for curve in curves):
        yield from doubts(spec)
        if any(key.startswith("brake") for key in spec.assumed):
            yield f"{spec.name}: its brake is assumed, not published, and the codes rest on it."
        if spec.max_speed_kmh < top_kmh:
            yield (
                f"{spec.name} runs at no more than {figure(spec.max_speed_kmh)} km/h, but is braked from "
                f"{figure(top_kmh)} here, with its forces carried on to that speed."
            )


def _long_steps(steps: list[dict[str, Any]], block_m: float) -> Iterator[str]:
    for step in steps:
        if not step["fits"]:
            yield (
                f"{step['from_kmh']:g}→{step['to_kmh']:g} km/h takes {figure(step['length_m'], 1)} m "
                f"({step['train']}), more than a block of {figure(block_m)} m. The block rule needs longer ones."
            )


def _summary(document: dict[str, Any], rules: SignallingSpec, arguments: argparse.Namespace) -> Iterator[str]:
    block, top = figure(arguments.block), figure(arguments.top_speed)
    yield f"{sequence_text(document['sequence_kmh'])} km/h, for blocks of {block} m on level track"
    yield f"  Stop from {top} km/h"
    yield from (f"    {row['stopping_distance_m']:,.0f} m  {row['train']}" for row in document["trains"])
    if document["divisions"]:
        yield "  Inner speeds, km/h"
    for row in document["divisions"]:
        speeds = ", ".join(f"{speed:.2f}" for speed in row["inner_kmh"])
        yield f"    from {row['from_kmh']:g} in {row['parts']}: {speeds}  {row['train']}"
    yield "  Steps, each for the train that needs most"
    for row in document["steps"]:
        over = "" if row["fits"] else f"  ({row['length_m'] - arguments.block:,.0f} m over the block)"
        yield f"    {row['from_kmh']:>3g}→{row['to_kmh']:<3g} {row['length_m']:>6,.0f} m  {row['train']}{over}"
    yield (
        f"  Headway: ({document['headway_blocks']} blocks × {block} m + train) / "
        f"({arguments.speed_factor:g} × {top} km/h) + {figure(arguments.allowance + rules.sighting_s)} s"
    )
    yield from (f"    {row['headway_s']:.1f} s  {row['train']}" for row in document["trains"])
    if arguments.out:
        yield f"  Wrote {arguments.out}. Name it as `preset` under a study's [signalling]."


def _preset(document: dict[str, Any], rules: SignallingSpec) -> bytes:
    names = "; ".join(row["train"] for row in document["trains"])
    keys = rules.model_dump(exclude_unset=True, exclude_none=True, exclude={"preset", "sequence_kmh", "codes_kmh"})
    keys["source"] = (
        f"Codes: derived by planner codes for blocks of {figure(document['block_m'])} m and {names}. "
        f"Other keys, from the preset it is based on: {rules.source or 'no source given.'}"
    )
    keys["assumed"] = [key for key in rules.assumed if key not in ("codes_kmh", "sequence_kmh")]
    codes = document["sequence_kmh"]
    return (
        f"format = {FORMAT}\n\ncodes_kmh = {codes}\n"
        f"# The optimiser picks its sequence from these. To make it use them all:\n# sequence_kmh = {codes}\n\n"
        f"{tomli_w.dumps(keys)}"
    ).encode()
