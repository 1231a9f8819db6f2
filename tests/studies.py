"""Small studies for tests: a plain one to vary, and seeded random ones."""

import copy
import random
from itertools import combinations, pairwise
from unittest import mock

import numpy as np
import tomli_w

from planner import load_study
from planner.checker import braking
from planner.checker.verdict import check_track
from planner.motion.movement import movements_of
from planner.signalling.layout import TrackLayout

TRAM = {
    "name": "Tram",
    "length_m": 40,
    "mass_t": 70,
    "max_speed_kmh": 72,
    "traction": {"max_force_kn": 70, "power_kw": 900},
    "brake": {"deceleration_ms2": 1.0},
}
# At 20 m/s the tram stops in 200 m; two blocks of 400 m and its length take 42 s.
PLAIN = {
    "format": 1,
    "line": {"end_m": 4000, "max_speed_kmh": 72},
    "trains": [TRAM],
    "signalling": {"codes_kmh": [0, 72], "min_block_m": 50, "max_block_m": 500},
    "target": {"headway_s": 42},
    "solver": {"grid_m": 50},
}


def write_study(folder, base=PLAIN, name="study.toml", **tables):
    """`base` with the keys of each table laid over it; None removes a key."""
    raw = copy.deepcopy(base)
    for table, keys in tables.items():
        merged = {**raw.get(table, {}), **keys} if isinstance(keys, dict) else keys
        raw[table] = {k: v for k, v in merged.items() if v is not None} if isinstance(keys, dict) else merged
    path = folder / name
    path.write_text(tomli_w.dumps(raw), encoding="utf-8")
    return path


def study(folder, base=PLAIN, **tables):
    return load_study(write_study(folder, base, **tables))


def gradients(*rows):
    return [{"from_m": a, "to_m": b, "gradient_permille": slope} for a, b, slope in rows]


def limits(*rows):
    return [{"from_m": a, "to_m": b, "speed_kmh": kmh} for a, b, kmh in rows]


def random_study(seed, cells=9, grid_m=100):
    """Every kind of rule turns up in some of these. The line is a whole number of cells long."""
    pick = random.Random(seed)
    start_m = pick.choice([0, -350, 12_000])
    end_m = start_m + cells * grid_m

    def place():
        return start_m + pick.randrange(10, cells * grid_m - 10, 10)

    def stretch(longest_m):
        from_m = place()
        return {"from_m": from_m, "to_m": from_m + pick.randrange(10, longest_m, 10)}

    cuts_m = [start_m, *sorted({place() for _ in range(cells // 3)}), end_m]
    line = {
        "start_m": start_m,
        "end_m": end_m,
        "max_speed_kmh": 60,
        "gradients": gradients(*((a, b, pick.randint(-35, 35)) for a, b in pairwise(cuts_m))),
        "speed_limits": [{**stretch(200), "speed_kmh": pick.choice([15, 30, 45])}][: pick.randint(0, 1)],
        "stations": [{"name": "A", "at_m": pick.choice([start_m, end_m, place()]), "dwell_s": 10}][
            : pick.randint(0, 1)
        ],
        "zones": [],
    }
    for zone in (
        {"rule": "no_joint"},
        {"rule": "no_stand"},
        {"max_circuit_m": pick.choice([90, 130]), "kind": "tunnel"},
    ):
        if pick.random() < 0.25:
            line["zones"].append(
                {"name": f"zone {len(line['zones'])}", **stretch(250 if "kind" in zone else 130), **zone}
            )
    trains = [{**TRAM, "length_m": pick.choice([20, 60]), "brake": {"deceleration_ms2": pick.choice([0.9, 1.3, 2])}}]
    if pick.random() < 0.25:
        trains.append(
            {**TRAM, "name": "Slow", "max_speed_kmh": 40, "brake": {"deceleration_ms2": 0.6}, "headway_s": 120}
        )
    signalling = {
        "system": pick.choice(["speed-code"] * 4 + ["distance-to-go"]),
        "codes_kmh": [0, 25, 45, 60],
        "braking_rule": pick.choice(["block", "block", "sequence"]),
        "warning_blocks": pick.choice([0, 0, 1]),
        "overrun_blocks": pick.choice([0, 0, 1]),
        "reaction_s": pick.choice([0, 2, 5]),
        "stop_margin_m": pick.choice([0, 15]),
        "overspeed_kmh": pick.choice([0, 0, 3]),
        "min_block_m": pick.choice([0, 0, 0, 150]),
        "max_block_m": pick.choice([300, 400]),
        "max_circuit_m": pick.choice([400, 400, 250, 170]),
        "min_circuit_m": pick.choice([0, 0, 0, 80]),
        "fixed_boundaries_m": [place()] if pick.random() < 0.15 else [],
    }
    target = {
        "headway_s": pick.randint(25, 90),
        "directions": pick.choice(["forward", "reverse", "both"]),
        "allowance_s": 2,
    }
    return {
        "format": 1,
        "line": line,
        "trains": trains,
        "signalling": signalling,
        "target": target,
        "solver": {"grid_m": grid_m},
    }


def sound_layouts(study, extra_m=()):
    """The first sound sequence of each set of boundaries is enough to count its circuits."""
    return (check.layout for check in sound_checks(study, extra_m, every_sequence=False))


def remembering(slowed_by):
    """The same braking, worked out once for each place and speed: a search asks for each thousands of times."""
    known = {}

    def remembered(movement, start_m, entry_ms, exits_kmh):
        keys = [(movement, *point, tuple(exits_kmh)) for point in zip(start_m.tolist(), entry_ms.tolist(), strict=True)]
        if any(key not in known for key in keys):
            found = np.reshape(slowed_by(movement, start_m, entry_ms, exits_kmh), (-1, len(keys)))
            known.update(zip(keys, found.T, strict=True))
        return list(np.array([known[key] for key in keys]).T)

    return remembered


def sound_checks(study, extra_m=(), every_sequence=True):
    """Every layout on the grid that the checker passes, by trying each with each sequence."""
    line, rules, movements = study.line, study.signalling, movements_of(study)
    regular_m = range(int(line.start_m), int(line.end_m), int(study.solver.grid_m))
    candidates_m = sorted({*map(float, regular_m), *rules.fixed_boundaries_m, *extra_m, line.end_m})
    inner = rules.codes_kmh[1:-1]
    sequences = [
        (0, *some, rules.codes_kmh[-1]) for count in range(len(inner) + 1) for some in combinations(inner, count)
    ]

    def ways(so_far):
        if so_far[-1] == line.end_m:
            yield so_far
        for at_m in candidates_m:
            if max(rules.min_block_m, 1) <= at_m - so_far[-1] <= rules.max_block_m:
                yield from ways((*so_far, at_m))

    remembered = remembering(braking.slowed_by)
    for boundaries_m in ways((line.start_m,)):
        for sequence in sequences if rules.system == "speed-code" else [()]:
            with mock.patch.object(braking, "slowed_by", remembered):
                check = check_track(study, TrackLayout(boundaries_m, (), sequence), movements)
            if check.ok:
                yield check
            if (check.ok and not every_sequence) or any(
                violation.rule not in ("braking", "headway") for violation in check.violations
            ):
                break
