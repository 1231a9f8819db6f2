"""`planner plan`."""

import argparse
import sys
from pathlib import Path

from planner.cli.common import Exit, add_headway, add_json, add_study, doubt_overridden_headway, positive_whole, warn
from planner.cli.outputs import DiagnosisPrinter, add_outputs, show_result, write_result
from planner.cli.progress import Budget, Progress, add_jobs, add_time_limit, quick_formats
from planner.clock import Clock
from planner.errors import InputError
from planner.output import write_files
from planner.planning.export import model_files
from planner.planning.plan import plan_within
from planner.planning.result import Interrupted
from planner.read.study_file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_outputs(parser, default=Path("out"))
    add_headway(parser)
    parser.add_argument(
        "--max-circuits", type=positive_whole, metavar="N", help="find the shortest headway that N track circuits reach"
    )
    parser.add_argument(
        "--write-model",
        type=_model_path,
        metavar="FILE",
        help="export the model of the count, as .lp or .mps; with several tracks, also a file for each",
    )
    add_time_limit(parser)
    add_jobs(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    warn(study.warnings)
    doubt_overridden_headway(arguments)
    if arguments.write_model and study.signalling.system == "moving-block":
        raise InputError(f"--write-model {arguments.write_model}: moving block has no layout, so no model. Drop it.")
    budget, interrupted, printer = Budget(arguments, study), False, DiagnosisPrinter(arguments.json)
    try:
        clock = Clock(budget.search_s, Progress(arguments.started))
        result = plan_within(
            study, clock, arguments.headway, arguments.max_circuits, tell=printer.cause, jobs=arguments.jobs
        )
    except Interrupted as stop:
        result, interrupted = stop.plan, True
    warn((result.check or result.study).warnings[len(study.warnings) :])
    show_result(result, arguments.json, printer.lines)
    try:
        write_result(result, arguments.out, budget.formats(interrupted))
    except KeyboardInterrupt:
        write_result(result, arguments.out, quick_formats(arguments.formats))
        raise
    if interrupted:
        raise KeyboardInterrupt
    if path := arguments.write_model:
        files, doubts = model_files(result, path)
        warn(doubts)
        write_files(files, study.input_paths)
        print(f"Wrote the model to {' and '.join(map(str, files))}", file=sys.stderr)
    return Exit.DONE if result.check else Exit.RULE_BROKEN


def _model_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".lp", ".mps"):
        raise argparse.ArgumentTypeError(f'"{text}" names no format. End it in .lp or .mps')
    return Path(text)
