"""`planner simulate`."""

import argparse
import math
from pathlib import Path

from planner.checker.result import Check
from planner.cli.common import (
    Exit,
    add_json,
    add_layout_keys,
    add_study,
    positive_number,
    print_json,
    warn,
    write_folder,
)
from planner.cli.layouts import checked_layout
from planner.cli.progress import Progress
from planner.errors import Faults, InputError
from planner.output import write_files
from planner.read.study_file import load_study
from planner.report.files.simulation import simulation_files, worst_driver_document, worst_driver_files
from planner.report.text.simulation import summary, worst_driver_summary
from planner.simulation.service import Departure, Dwell, Halt, Service
from planner.simulation.simulate import simulate, simulate_worst_driver
from planner.study.notation import in_own_notation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("layout", type=Path, nargs="?", metavar="LAYOUT", help="a plan.json or a table with at_m (default: plan one)")
    add_layout_keys(parser)
    add(
        "--train",
        action="append",
        default=[],
        metavar="NAME[@SECONDS]",
        help="a train of the study, by name, model or number, and when it is due; repeat it in running order "
        "(default: two of each)",
    )
    add("--interval", type=positive_number, metavar="SECONDS", help="for trains with no time (default: the target)")
    for flag, place, what in (("--halt", "AT_M", "stops at this chainage"), ("--dwell", "STATION", "dwells here")):
        names = ("N", place, "SECONDS")
        add(flag, action="append", default=[], nargs=3, metavar=names, help=f"the Nth train {what} for this long")
    add("--overtake", action="store_true", help="a train that dwells in a loop lets those behind it pass")
    add("--pattern", action="store_true", help="run the study's pattern twice, as closely as the checker finds")
    add(
        "--worst-driver",
        action="store_true",
        help="instead, send the worst legal driver at an obstacle behind every stop target",
    )
    add("--track", metavar="NAME", help="default: the study's first")
    add("--direction", choices=("forward", "reverse"), help="default: the study's first")
    add("--first-balise", type=positive_number, metavar="METRES", help="its distance from the entry (default: 0)")
    add(
        "--no-search", action="store_true", help="skip the search for the least intervals, which takes most of the time"
    )
    add("-o", "--out", type=Path, metavar="DIR", help="write simulation.png, simulation.csv and simulation.json")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    service, progress = _service(arguments), Progress(arguments.started)
    for key in (
        ("train", "interval", "halt", "dwell", "first_balise", "overtake", "pattern") if arguments.worst_driver else ()
    ):
        if getattr(arguments, key):
            raise InputError(
                f"--{key.replace('_', '-')}: the worst driver runs alone, with no service. Drop one of the two."
            )
    if arguments.pattern and (arguments.train or arguments.interval):
        raise InputError("--pattern: it gives the trains and their times itself. Drop --train and --interval, or it.")
    study = load_study(arguments.study, arguments.overrides)
    if arguments.interval and service.departures and all(each.due_s is not None for each in service.departures[1:]):
        warn(["--interval has no effect, since each train after the first has its own time."])
    rules = study.signalling
    if arguments.first_balise and not (rules.is_distance_to_go and rules.balise_spacing_m):
        raise InputError(f"--first-balise: {study.path} has no balises. Drop it, or set signalling.balise_spacing_m.")
    if (checked := checked_layout(study, arguments, progress)) is None:
        return Exit.RULE_BROKEN
    if arguments.worst_driver:
        return _worst_driver(checked, arguments, progress)
    return _service_run(checked, service, arguments, progress)


@in_own_notation
def _service_run(checked: Check, service: Service, arguments: argparse.Namespace, progress: Progress) -> int:
    result = simulate(
        checked,
        service,
        track=arguments.track,
        direction=arguments.direction,
        search=not arguments.no_search,
        first_balise_m=arguments.first_balise or 0.0,
        progress=progress,
    )
    warn(result.warnings)
    if arguments.json:
        print_json(result.to_json())
    else:
        print(summary(result))
    if arguments.out:
        paths = {arguments.out / name: content for name, content in simulation_files(result).items()}
        write_files(paths, checked.study.input_paths)
    return Exit.DONE if result.ok else Exit.RULE_BROKEN


@in_own_notation
def _worst_driver(checked: Check, arguments: argparse.Namespace, progress: Progress) -> int:
    driving = simulate_worst_driver(checked, arguments.track, arguments.direction, progress)
    warn(driving.warnings)
    if arguments.json:
        print_json(worst_driver_document(driving))
    else:
        print(worst_driver_summary(driving))
    if arguments.out:
        write_folder(arguments.out, worst_driver_files(driving), checked.study.input_paths)
    return Exit.DONE if driving.ok else Exit.RULE_BROKEN


def _service(arguments: argparse.Namespace) -> Service:
    faults = Faults()

    def number(flag: str, words: list[str], index: int) -> float:
        value = _number(words[index])
        if value is None or (index == 0 and not value.is_integer()):
            wanted = ("the train's place in the order, from 1", "a chainage in metres", "seconds")[index]
            faults.add(
                f"{flag} {' '.join(words)}", f'"{words[index]}" cannot be used. Give {wanted}, as a plain number.'
            )
        return value or 0.0

    incidents: list[Halt | Dwell] = [
        *(Dwell(int(number("--dwell", words, 0)), words[1], number("--dwell", words, 2)) for words in arguments.dwell),
        *(
            Halt(int(number("--halt", words, 0)), number("--halt", words, 1), number("--halt", words, 2))
            for words in arguments.halt
        ),
    ]
    faults.raise_any()
    return Service(
        [_departure(text) for text in arguments.train],
        arguments.interval,
        incidents,
        arguments.overtake,
        arguments.pattern,
    )


def _departure(text: str) -> Departure:
    name, at, time = text.rpartition("@")
    due_s = _number(time) if at else None
    return Departure(text) if due_s is None else Departure(name, due_s)


def _number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None
