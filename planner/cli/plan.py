"""`planner plan`."""

import argparse
from pathlib import Path

from planner.cli.common import Exit, add_json, add_study, positive_number, print_json
from planner.cli.outputs import add_outputs, document, write_result
from planner.cli.progress import Progress, add_time_limit
from planner.planning.plan import plan
from planner.read.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_outputs(parser, default=Path("out"))
    parser.add_argument("--headway", type=lambda text: text if text == "shortest" else positive_number(text))
    parser.add_argument("--max-circuits", type=int)
    add_time_limit(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    result = plan(
        study, headway=arguments.headway, max_circuits=arguments.max_circuits, progress=Progress(arguments.started)
    )
    write_result(result, arguments.out, arguments.formats)
    print_json(document(result)) if arguments.json else print(result)
    return Exit.DONE if result.check else Exit.RULE_BROKEN
