"""`planner codes`: standard speeds for trains, a top speed and a block length."""

import argparse
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from planner import limits
from planner.cli.common import Exit, add_json, print_json, warn
from planner.errors import Faults, InputError
from planner.motion.forces import Train
from planner.output import write_files
from planner.planning.codes import CodeBrief, design_codes
from planner.read import bundled, files
from planner.read.text import check_format, read_toml
from planner.read.trains import doubts, named_train
from planner.read.validation import validate
from planner.report.files.codes import codes_document, codes_preset
from planner.report.text.codes import codes_summary
from planner.study.rules import SignallingSpec
from planner.wording import figure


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
    chosen: list[str] = []
    with files.recording() as sources:
        trains, rules = _read(arguments, chosen)
    brief = CodeBrief(
        arguments.top_speed,
        arguments.block,
        arguments.keep or (),
        arguments.round,
        arguments.speed_factor,
        arguments.allowance,
    )
    design = design_codes(trains, rules, brief)
    chosen += [doubt for train in trains for doubt in doubts(train.spec)]
    design = replace(design, warnings=(*chosen, *design.warnings))
    warn(design.warnings)
    if arguments.out:
        write_files({arguments.out: codes_preset(design)}, [source.path for source in sources])
    if arguments.json:
        print_json(codes_document(design))
    else:
        print(codes_summary(design, arguments.out))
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


def _read(arguments: argparse.Namespace, chosen: list[str]) -> tuple[list[Train], SignallingSpec]:
    faults, trains = Faults(), []
    for name in dict.fromkeys(arguments.train):
        with faults.gather():
            trains.append(Train(named_train(name, chosen)))
    with faults.gather():
        path = bundled.find("models/signalling", arguments.preset, "--preset", Path("--preset"))
        keys = check_format(read_toml(path), path)
        keys.pop("equipment", None)  # it concerns only the bill
        rules = validate(SignallingSpec, keys, str(path))
        if rules.system != "speed-code":
            raise InputError(f'--preset: "{arguments.preset}" has no speed codes. Name one that has, such as tvm430.')
    if arguments.out and arguments.out.suffix.lower() != ".toml":
        faults.add(
            f"-o {arguments.out}", "a study finds a preset only by the ending .toml. Name it such as codes.toml."
        )
    faults.raise_any()
    return trains, rules
