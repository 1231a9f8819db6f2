"""`planner curves`."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from planner.cli.common import Exit, add_json, add_study, print_json, warn, write_folder
from planner.output import json_bytes
from planner.planning.curves import braking_curves
from planner.read.study_file import load_study
from planner.report.pictures.curves import curves_picture
from planner.report.tables.csv_text import csv_bytes
from planner.report.text.curves import curves_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("--target-m", type=_number(-1e8, 1e8), required=True, metavar="AT_M", help="the target's chainage")
    add("--target-kmh", type=_number(0, 700), default=0.0, metavar="KMH", help="a lower limit there (default: a stop)")
    add("--train", metavar="NAME", help="a train of the study, by name, model or number (default: the first)")
    add("--track", metavar="NAME", help="default: the study's first")
    add("--direction", choices=("forward", "reverse"), help="default: the track's normal one")
    add("--acceleration-ms2", type=_number(0, 3), default=0.0, metavar="MS2", help="of the train (default: 0)")
    add("-o", "--out", type=Path, metavar="DIR", help="write curves.png, curves.csv and curves.json")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    curves = braking_curves(
        study,
        arguments.target_m,
        target_kmh=arguments.target_kmh,
        train=arguments.train,
        track=arguments.track,
        direction=arguments.direction,
        acceleration_ms2=arguments.acceleration_ms2,
    )
    warn(curves.warnings)
    if arguments.json:
        print_json(curves.to_json())
    else:
        print(curves_summary(curves))
    if arguments.out:
        files = {
            "curves.png": curves_picture(curves),
            "curves.csv": csv_bytes(curves.rows),
            "curves.json": json_bytes(curves.to_json()),
        }
        write_folder(arguments.out, files, study.input_paths)
    return Exit.DONE


def _number(low: float, high: float) -> Callable[[str], float]:
    def parsed(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f'"{text}" is not a plain number from {low:,.0f} to {high:,.0f}')
        return value

    return parsed
