"""`planner upgrade`."""

import argparse
from pathlib import Path

from planner.cli.common import Exit, add_json, add_layout_keys, add_study, print_json, warn, write_folder
from planner.cli.outputs import add_outputs, show_result, write_result
from planner.cli.progress import Budget, Progress, add_time_limit
from planner.planning.check import for_each_track, laid_out
from planner.planning.upgrade import upgrade
from planner.read.layout_file import with_layout
from planner.read.study_file import load_study
from planner.report.files.upgrade import upgrade_document, upgrade_files
from planner.report.text.designs import upgrade_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("layout", type=Path, metavar="LAYOUT", help="what is there: a plan.json, or a table with at_m")
    add_layout_keys(parser)
    add_outputs(parser, default=Path("out"))
    add_time_limit(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study, existing = with_layout(
        load_study(arguments.study, arguments.overrides), arguments.layout, arguments.layout_keys
    )
    warn(study.warnings)
    if study.solver.objective == "cost":
        warn(['solver.objective = "cost" has no effect on an upgrade, which counts changes and circuits.'])
    budget = Budget(arguments, study, results=2)
    result = upgrade(study, for_each_track(study, laid_out(existing)), budget.search_s, Progress(arguments.started))
    formats = budget.formats(result.interrupted)
    if result.infeasible:
        show_result(result.infeasible, arguments.json)
        write_result(result.infeasible, arguments.out, formats)
    else:
        warn(result.options[0].plan.checked().warnings[len(study.warnings) :])
        if arguments.json:
            print_json(upgrade_document(result))
        else:
            print(upgrade_summary(result))
        files = upgrade_files(result, formats)
        write_folder(arguments.out, files, study.input_paths)
    if result.interrupted:
        raise KeyboardInterrupt
    return Exit.RULE_BROKEN if result.infeasible else Exit.DONE
