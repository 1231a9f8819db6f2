"""`planner sweep`."""

import argparse
import json
import math
import os
import re
import time
from concurrent.futures import BrokenExecutor
from dataclasses import fields
from decimal import Decimal
from pathlib import Path

from planner import limits
from planner.cli.common import (
    Exit,
    add_headway,
    add_json,
    add_study,
    doubt_overridden_headway,
    positive_whole,
    print_json,
    warn,
    write_folder,
)
from planner.cli.outputs import add_outputs
from planner.cli.progress import DRAWING_S, Progress, add_time_limit, quick_formats
from planner.clock import Clock
from planner.errors import InputError, OutOfTimeError, PlannerError
from planner.output import write_files
from planner.planning.design import Basis, Design
from planner.planning.sweep import Settings, Sweep, Variant, combinations, in_order, run_variants
from planner.read.overrides import parse_value
from planner.read.study_file import load_study
from planner.read.text import read_text
from planner.report.files.sweep import FORMATS, sweep_document, sweep_files
from planner.report.text.designs import sweep_summary
from planner.study.study import Study
from planner.workers import workers

SAVE_EVERY_S = 2.0
MOST_JOBS = 61  # all that Windows allows
NUMBER = r"\s*(-?[0-9]{1,12}(?:\.[0-9]{1,12})?)\s*"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        type=_variation,
        metavar="KEY=VALUES",
        help="FROM:TO:STEP or a list with commas, such as target.headway_s=180:240:10; may be repeated",
    )
    add_headway(parser)
    parser.add_argument(
        "--jobs", type=positive_whole, metavar="N", help="worker processes (default: one for each core)"
    )
    add_outputs(parser, default=Path("out"), formats=FORMATS)
    add_time_limit(parser, "what is done is kept, and the same command goes on from there")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    warn(study.warnings)
    doubt_overridden_headway(arguments)
    vary = dict(arguments.vary)
    if len(vary) < len(arguments.vary):
        raise InputError("--vary: a key is given twice. Give all of its values in one list.")
    every = combinations(study, vary, arguments.headway)
    earlier = earlier_variants(arguments.out / "sweep.json")
    done: list[Variant] = []
    try:
        _work(arguments, study, every, earlier, done)
    except (KeyboardInterrupt, OutOfTimeError, BrokenExecutor) as stop:
        quick = quick_formats(arguments.formats)
        _report(in_order(study, every, done), arguments, quick, earlier)
        if isinstance(stop, BrokenExecutor):
            raise PlannerError("a worker process died, perhaps for lack of memory. Go on with fewer --jobs.") from None
        if isinstance(stop, OutOfTimeError):
            raise OutOfTimeError("the time ran out. Run the same command to go on.") from None
        raise
    _report(in_order(study, every, done), arguments, arguments.formats, earlier)
    return Exit.BAD_INPUT if all(variant.design.status == "invalid" for variant in done) else Exit.DONE


def _work(
    arguments: argparse.Namespace, study: Study, every: list[Settings], earlier: dict[str, Variant], done: list[Variant]
) -> None:
    limit_s = arguments.time_limit or math.inf
    left_s = limit_s - min(DRAWING_S, limit_s / 4) - (time.monotonic() - arguments.started)
    clock, saved = Clock(left_s, Progress(arguments.started)), time.monotonic()
    with workers(min(arguments.jobs or os.cpu_count() or 1, len(every), MOST_JOBS)) as pool:
        for variant in run_variants(study, every, arguments.headway, pool, clock, earlier):
            done.append(variant)
            if time.monotonic() > saved + SAVE_EVERY_S:
                files = sweep_files(in_order(study, every, done), (), earlier.values())
                write_files({arguments.out / name: content for name, content in files.items()}, study.input_paths)
                saved = time.monotonic()


def _report(sweep: Sweep, arguments: argparse.Namespace, formats: tuple[str, ...], earlier: dict[str, Variant]) -> None:
    if arguments.json:
        print_json(sweep_document(sweep))
    else:
        print(sweep_summary(sweep))
    write_folder(arguments.out, sweep_files(sweep, formats, earlier.values()), sweep.study.input_paths)


def _variation(text: str) -> tuple[str, list[object]]:
    key, _, listed = text.partition("=")
    if not key.strip() or not listed.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not KEY=VALUES, such as target.headway_s=180:240:10')
    if span := re.fullmatch(":".join([NUMBER] * 3), listed):
        first, last, step = map(Decimal, span.groups())
        if step == 0 or (last - first) / step < 0:
            raise argparse.ArgumentTypeError(f'"{listed}" never gets to its end. Give a step that leads there')
        if (count := int((last - first) / step) + 1) > limits.SWEEP_VARIANTS:
            raise argparse.ArgumentTypeError(
                f'"{listed}" has {count:,} values, over the limit of {limits.SWEEP_VARIANTS:,}. Take a larger step'
            )
        return key.strip(), [parse_value(f"{first + index * step:f}") for index in range(count)]
    if re.fullmatch(f"{NUMBER}:{NUMBER}", listed):
        raise argparse.ArgumentTypeError(f'"{listed}" has no step. Write FROM:TO:STEP')
    whole = parse_value(f"[{listed}]")
    values = whole if isinstance(whole, list) else [parse_value(each) for each in listed.split(",")]
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise argparse.ArgumentTypeError(f'"{listed}" holds a value that is not finite. Leave it out')
    return key.strip(), values


def earlier_variants(path: Path) -> dict[str, Variant]:
    """By name. A file that cannot be understood only means that everything is planned again."""
    try:
        document = json.loads(read_text(path))
        return {
            row["name"]: Variant(
                (),
                Design(**{each.name: row[each.name] for each in fields(Design)}),
                row["fingerprint"],
                Basis(**row.get("basis", {})),
            )
            for row in (*document["variants"], *document.get("earlier", ()))
        }
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        return {}
