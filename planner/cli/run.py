"""`planner run`: each train alone."""

import argparse
from pathlib import Path

from planner.cli.common import Exit, add_json, add_study, print_json, warn
from planner.motion.movement import movements_of
from planner.output import write_files
from planner.read.study_file import load_study
from planner.report.files.runs import run_document, run_profile
from planner.report.tables.csv_text import csv_bytes
from planner.report.text.runs import runs_summary
from planner.study.spec import FORMAT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--out", type=Path, metavar="DIR", help="write each run's speeds and times to runs.csv")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    warn(study.warnings)
    runs = [(track.track_name, movement) for track in study.each_track for movement in movements_of(track)]
    if arguments.out:
        rows = [row | _named(track) for track, movement in runs for row in run_profile(movement)]
        write_files({arguments.out / "runs.csv": csv_bytes(rows)}, study.input_paths)
    if arguments.json:
        print_json({"format": FORMAT, "runs": [run_document(movement) | _named(track) for track, movement in runs]})
    else:
        print(runs_summary(study, runs))
    return Exit.DONE


def _named(track: str | None) -> dict[str, object]:
    return {"track": track} if track else {}
