"""`planner check`."""

import argparse
from pathlib import Path

from planner.cli.common import Exit, add_json, add_layout_keys, add_study, warn
from planner.cli.outputs import add_outputs, show_result, write_result
from planner.planning.check import check_given
from planner.read.layout_file import with_layout
from planner.read.study_file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("layout", type=Path, metavar="LAYOUT", help="a plan.json, an export, or a table with at_m")
    add_layout_keys(parser)
    add_outputs(parser, default=None)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    result = check_given(*with_layout(study, arguments.layout, arguments.layout_keys))
    warn(result.warnings)
    if "formats" in arguments.given and not arguments.out:
        warn(["--formats has no effect without -o, since nothing is written."])
    show_result(result, arguments.json)
    if arguments.out:
        write_result(result, arguments.out, arguments.formats)
    return Exit.DONE if result.ok else Exit.RULE_BROKEN
