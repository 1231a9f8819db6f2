"""A simulation's files."""

from typing import Any

import numpy as np

from planner.output import json_bytes
from planner.records import record
from planner.report.pictures.simulation import simulation_picture
from planner.report.tables.csv_text import csv_bytes
from planner.simulation.result import Simulation
from planner.simulation.worst_driver import WorstDriving
from planner.study.spec import FORMAT
from planner.units import KMH


def steps_csv(simulation: Simulation) -> bytes:
    """A row for each second in which a train moves, and wherever it stops, starts or meets a restriction."""
    rows: list[dict[str, object]] = []
    for journey, passage in zip(simulation.journeys, simulation.passages, strict=True):
        trace = passage.trace
        kept = (np.diff(np.floor(trace.time_s), prepend=-1) > 0) | (trace.speed_ms == 0)
        kept[1:] |= trace.restricted[1:] != trace.restricted[:-1]
        kept[-1] = True
        columns = {
            "time_s": trace.time_s,
            "at_m": simulation.route.chainage(trace.front_m),
            "speed_kmh": trace.speed_ms / KMH,
            "gap_m": passage.gap_m,
            "delay_s": passage.delay_s,
            "code_kmh": trace.code_kmh,
            "target_m": simulation.route.chainage(np.where(np.isfinite(trace.target_m), trace.target_m, np.nan)),
        }
        values = np.column_stack(list(columns.values()))[kept].round(2).tolist()
        rows += (
            {
                "number": journey.number,
                "train": journey.train,
                **dict(zip(columns, row, strict=True)),
                "restricted": flag,
            }
            for row, flag in zip(values, trace.restricted[kept].tolist(), strict=True)
        )
    return csv_bytes(rows)


def simulation_files(simulation: Simulation) -> dict[str, bytes]:
    return {
        "simulation.json": json_bytes(simulation.to_json()),
        "simulation.csv": steps_csv(simulation),
        "simulation.png": simulation_picture(simulation),
    }


def worst_driver_document(driving: WorstDriving) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": driving.study.name,
        "system": driving.study.signalling.system,
        "ok": driving.ok,
        "approaches": [record(row) for row in driving.approaches],
        "overrides": list(driving.study.overrides),
        "warnings": list(driving.warnings),
    }


def worst_driver_files(driving: WorstDriving) -> dict[str, bytes]:
    document = worst_driver_document(driving)
    return {"worst-driver.json": json_bytes(document), "worst-driver.csv": csv_bytes(document["approaches"])}
