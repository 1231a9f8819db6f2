"""`planner compare`."""

import argparse
import math
import time
from pathlib import Path

from planner.cli.common import (
    Exit,
    add_json,
    add_overrides,
    doubt_overridden_headway,
    headway_value,
    print_json,
    warn,
    write_folder,
)
from planner.cli.outputs import add_outputs
from planner.cli.progress import DRAWING_S, Progress, add_time_limit, quick_formats
from planner.errors import Faults
from planner.planning.compare import SYSTEMS, Contender, compare, contenders
from planner.read.study_file import load_study
from planner.report.files.comparison import FORMATS, comparison_document, comparison_files
from planner.report.text.designs import comparison_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("studies", nargs="+", type=Path, metavar="STUDY", help="the studies, TOML files")
    parser.add_argument(
        "--systems",
        action="extend",
        type=lambda text: [name.strip() for name in text.split(",")],
        default=[],
        metavar="LIST",
        help=f"plan each study under each of these: {', '.join(SYSTEMS)}, or presets such as ats-5,atp",
    )
    add_overrides(parser)
    parser.add_argument(
        "--headway",
        action="extend",
        type=lambda text: [headway_value(each) for each in text.split(",")],
        default=[],
        metavar="LIST",
        help="targets in seconds for every train and direction, or shortest; each design is planned at each",
    )
    add_outputs(parser, default=Path("out"), formats=FORMATS)
    add_time_limit(parser, "each design is given with its gap")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    faults, studies = Faults(), []
    for path in arguments.studies:
        with faults.gather():
            studies.append(load_study(path, arguments.overrides))
    faults.raise_any()
    doubt_overridden_headway(arguments)
    presets = [system for system in arguments.systems if system not in SYSTEMS]
    for text in (text for text in arguments.overrides if presets and text.strip().startswith("signalling.")):
        warn([f"--set {text} has no effect on {', '.join(presets)}, since a preset replaces the study's [signalling]."])
    named = contenders(studies, arguments.systems)
    warn(dict.fromkeys(warning for _, study in named for warning in study.warnings))
    limit_s = arguments.time_limit or math.inf
    search_s = limit_s - min(DRAWING_S, limit_s / 2) - (time.monotonic() - arguments.started)
    entries: list[Contender] = []
    try:
        for entry in compare(
            named, list(dict.fromkeys(arguments.headway)) or [None], search_s, Progress(arguments.started)
        ):
            entries.append(entry)
    except KeyboardInterrupt:
        if entries:
            _report(entries, arguments, quick_formats(arguments.formats))
        raise
    _report(entries, arguments, arguments.formats)
    if any(entry.design.headway_s for entry in entries):
        return Exit.DONE
    return Exit.RULE_BROKEN if all(entry.plan for entry in entries) else Exit.OUT_OF_TIME


def _report(entries: list[Contender], arguments: argparse.Namespace, formats: tuple[str, ...]) -> None:
    if arguments.json:
        print_json(comparison_document(entries))
    else:
        print(comparison_summary(entries))
    inputs = [path for entry in entries for path in entry.study.input_paths]
    write_folder(arguments.out, comparison_files(entries, formats), inputs)
