"""`planner upgrade`."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from planner.cli.common import Exit, add_json, add_layout_keys, add_study, print_json, warn, write_folder
from planner.cli.outputs import add_outputs, show_result, write_result
from planner.cli.progress import Budget, Progress, add_jobs, add_time_limit
from planner.cost.estimate import estimate_of
from planner.planning.upgrade import upgrade
from planner.read.revision import revising
from planner.read.study_file import load_study
from planner.report.files.upgrade import upgrade_document, upgrade_files
from planner.report.text.designs import upgrade_summary
from planner.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("layout", type=Path, metavar="LAYOUT", help="what is there: a plan.json, or a table with at_m")
    parser.add_argument(
        "--freeze",
        action="append",
        default=[],
        metavar="FROM:TO",
        help="keep a stretch exactly, such as 12000:18500 or K12+000:K18+500; Up=FROM:TO for a track; may be repeated",
    )
    add_layout_keys(parser)
    add_outputs(parser, default=Path("out"))
    add_time_limit(parser)
    add_jobs(parser)
    add_json(parser)


def _revised(arguments: argparse.Namespace, path: Path, overrides: tuple[str, ...]) -> Study:
    """A remedy reads the study again, and must get the same layout and frozen stretches with it."""
    freeze = [("--freeze", text) for text in arguments.freeze]
    study = revising(load_study(path, overrides), arguments.layout, freeze, arguments.layout_keys)
    return replace(study, reader=partial(_revised, arguments))


def run(arguments: argparse.Namespace) -> int:
    study = _revised(arguments, arguments.study, tuple(arguments.overrides))
    warn(study.warnings)
    if study.solver.objective == "cost":
        warn(['solver.objective = "cost" has no effect on an upgrade, which counts changes and circuits.'])
    budget = Budget(arguments, study, results=2)
    result = upgrade(study, budget.search_s, Progress(arguments.started), arguments.jobs)
    formats = budget.formats(result.interrupted)
    if result.infeasible:
        show_result(result.infeasible, arguments.json)
        write_result(result.infeasible, arguments.out, formats)
    else:
        warn(result.options[0].plan.checked().warnings[len(study.warnings) :])
        warn(estimate_of(result.options[0].plan.checked()).warnings)
        if arguments.json:
            print_json(upgrade_document(result))
        else:
            print(upgrade_summary(result))
        files = upgrade_files(result, formats)
        write_folder(arguments.out, files, study.input_paths)
    if result.interrupted:
        raise KeyboardInterrupt
    return Exit.RULE_BROKEN if result.infeasible else Exit.DONE
