"""Small lines for the simulator's tests."""

import tomli_w

from planner import load_study
from planner.simulation.cabs import Wayside
from planner.simulation.railway import Railway

HILLY = {
    "end_m": 9000,
    "max_speed_kmh": 140,
    "gradients": [
        {"from_m": low, "to_m": high, "gradient_permille": permille}
        for low, high, permille in (
            (0, 1500, 4),
            (1500, 3800, -18),
            (3800, 5200, 0),
            (5200, 7000, 14),
            (7000, 9000, -9),
        )
    ],
    "speed_limits": [{"from_m": 2600, "to_m": 3000, "speed_kmh": 90}],
    "curves": [{"from_m": 5600, "to_m": 6400, "radius_m": 600, "cant_mm": 100}],
    "stations": [{"name": "Middle", "at_m": 4600, "dwell_s": 40}, {"name": "End", "at_m": 9000, "dwell_s": 20}],
}
LEVEL = {"end_m": 18000, "max_speed_kmh": 300}

_CODES = {"codes_kmh": [0, 80, 110, 140], "sequence_kmh": [0, 80, 110, 140], "min_block_m": 150}
SYSTEMS = {
    "block rule": {**_CODES, "warning_blocks": 1, "reaction_s": 3, "overspeed_kmh": 3},
    "sequence rule": {**_CODES, "braking_rule": "sequence", "overrun_blocks": 1},
    "ats": {"preset": "ats-5"},
    "continuous": {"preset": "etcs-2", "overrun_blocks": 1, "overspeed_kmh": 3},
    "balises": {"preset": "atp", "balise_spacing_m": 300},
    "etcs": {"preset": "etcs-level-2"},
    "moving block": {"preset": "moving-block"},
}


def study_file(folder, signalling, line=HILLY, trains=({"model": "saemaeul"},), **target):
    path = folder / "study.toml"
    tables = {
        "line": line,
        "trains": list(trains),
        "signalling": signalling,
        "target": target,
        "solver": {"grid_m": 50},
    }
    path.write_text(tomli_w.dumps({"format": 1, **tables}), encoding="utf-8")
    return path


def study(*arguments, **keys):
    return load_study(study_file(*arguments, **keys))


def railway(check, direction="forward", first_balise_m=0.0):
    movements = [movement for movement in check.movements if movement.direction == direction]
    wayside = Wayside(check.study.signalling, check.layout[0], first_balise_m)
    return Railway(wayside, movements, check.study.target.speed_factor)
