"""`planner run`: each train alone."""

import argparse
from pathlib import Path

import numpy as np

from planner.cli.common import Exit, add_json, add_study, print_json, warn
from planner.motion.movement import Movement, movements_of
from planner.output import write_files
from planner.read.spec import FORMAT
from planner.read.study import load_study
from planner.report.csv_text import csv_bytes
from planner.units import KMH
from planner.wording import figure, plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--out", type=Path, metavar="DIR", help="write each run's speeds and times to runs.csv")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    warn(study.warnings)
    movements = movements_of(study)
    if arguments.out:
        rows = [row for movement in movements for row in _profile(movement)]
        write_files({arguments.out / "runs.csv": csv_bytes(rows)}, study.input_paths)
    if arguments.json:
        print_json({"format": FORMAT, "runs": [_document(movement) for movement in movements]})
        return Exit.DONE
    print(study.name)
    for movement in movements:
        time_s = movement.run.running_time_s
        minutes, seconds = divmod(round(time_s), 60)
        print(
            f"  {movement.train.name}, {movement.direction}: {time_s:,.1f} s ({minutes} min {seconds} s), "
            f"{plural(len(movement.run.stops), 'stop')}, "
            f"mean {figure(movement.route.length_m / time_s / KMH, 1)} km/h, "
            f"top {figure(movement.run.speed_ms.max() / KMH, 1)} km/h"
        )
    return Exit.DONE


def _document(movement: Movement) -> dict[str, object]:
    journey = movement.run
    places_m = np.array([stop.distance_m for stop in journey.stops])
    times = zip(journey.stops, journey.arrives(places_m).tolist(), journey.leaves(places_m).tolist(), strict=True)
    return {
        "train": movement.train.name,
        "direction": movement.direction,
        "running_time_s": round(journey.running_time_s, 2),
        "stops": [
            {
                "name": stop.name,
                "at_m": round(movement.route.chainage(stop.distance_m), 3),
                "arrival_s": round(arrival_s, 2),
                "departure_s": round(departure_s, 2),
            }
            for stop, arrival_s, departure_s in times
        ],
    }


def _profile(movement: Movement) -> list[dict[str, object]]:
    journey = movement.run
    nodes_m = journey.nodes_m[: movement.envelope.cells.node_at(journey.length_m) + 1]
    columns = {
        "at_m": movement.route.chainage(nodes_m),
        "time_s": journey.arrives(nodes_m),
        "speed_kmh": journey.speed_at(nodes_m) / KMH,
        "envelope_kmh": movement.envelope.at(nodes_m) / KMH,
        "permitted_kmh": movement.envelope.limit_at(nodes_m) / KMH,
    }
    return [
        {"train": movement.train.name, "direction": movement.direction, **dict(zip(columns, values, strict=True))}
        for values in np.column_stack(list(columns.values())).round(2).tolist()
    ]
