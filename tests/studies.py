"""Small studies for tests: a plain one to vary, and seeded random ones."""

import copy
import random
from contextlib import ExitStack
from functools import cache
from itertools import accumulate, combinations, pairwise
from unittest import mock

import numpy as np
import tomli_w

from planner import load_study
from planner.checker import braking, placement, verdict
from planner.checker.authority import Supervision
from planner.checker.junctions import turnout_violations
from planner.completion.layout import complete_and_check
from planner.motion.route import Route
from planner.signalling.allowed_codes import signalled_movements
from planner.signalling.circuits import place_joints
from planner.signalling.grid import restriction_ends
from planner.signalling.layout import TrackLayout
from planner.study.junctions import junctions, platform_boundaries

TRAM = {
    "name": "Tram",
    "length_m": 40,
    "mass_t": 70,
    "max_speed_kmh": 72,
    "traction": {"max_force_kn": 70, "power_kw": 900},
    "brake": {"deceleration_ms2": 1.0},
}
GAMMA = {
    "emergency_ms2": [[0, 1.6], [40, 1.4]],
    "service_ms2": 1.0,
    "kdry": 0.8,
    "kwet": 0.9,
    "emergency_build_up_s": 2,
    "service_build_up_s": 1.5,
    "traction_cut_off_s": 1,
}
LAMBDA = {"lambda_percent": 180, "brake_position": "passenger-P", "traction_cut_off_s": 0.5}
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


KINDS = {
    "one sequence": {"braking_rule": "block"},
    "sequence rule": {"braking_rule": "sequence", "overrun_blocks": 1},
    "wayside": {"sighting_s": 4},
    "per target": {"braking_rule": "block", "assignment": "per-target"},
    "control lines": {"braking_rule": "control-line"},
    "distance-to-go": {"system": "distance-to-go"},
    "etcs": {"system": "etcs", "radio_delay_s": 2, "position_error": {"fixed_m": 20}, "unhindered": "permitted"},
}


CODED = {
    "coded": KINDS["per target"],
    "coded, one sequence": KINDS["one sequence"],
    "coded, control lines": KINDS["control lines"],
    "coded, on entry": KINDS["per target"] | {"slowing": "on-entry"},
    "coded, wayside": KINDS["per target"] | KINDS["wayside"],
}


def coded_study(seed, kind, cells=9, grid_m=100):
    """A varied study whose codes carry its limits, of which it has one for every 400 m or so."""
    raw, pick = varied_study(seed, "per target", cells, grid_m), random.Random(seed + 0.5)
    rules, line = raw["signalling"], raw["line"]
    rules |= {"assignment": "one-sequence", **CODED[kind], "civil_limits": "coded"}
    if rules["braking_rule"] == "control-line" or rules["assignment"] == "one-sequence":
        rules.pop("steps_kmh", None)
        rules.pop("assignment")
    starts_m = [line["start_m"] + pick.randrange(-50, cells * grid_m, 10) for _ in range(max(cells * grid_m // 400, 1))]
    line["speed_limits"] = limits(
        *((at_m, at_m + pick.randrange(1, 150), pick.choice([25, 30, 45, 50])) for at_m in starts_m)
    )
    raw["target"] |= {"max_time_loss_percent": pick.choice([3, 10, 30]), "headway_s": pick.randint(55, 120)}
    return raw


def coded_metro(seed):
    """A few stations with their platforms, and restrictions between them that only the codes carry."""
    pick = random.Random(seed)
    centres_m = list(accumulate(pick.randrange(700, 1500, 10) for _ in range(pick.randint(2, 4))))
    end_m = centres_m[-1] + 600
    cuts_m = [0, *sorted(pick.sample(range(100, end_m - 100, 50), 5)), end_m]
    starts_m = [
        at_m + pick.randrange(0, 100, 10) for at_m in pick.sample(range(0, end_m - 100, 400), pick.randint(2, 5))
    ]
    rules = CODED[pick.choice(["coded", "coded", "coded, one sequence", "coded, control lines", "coded, on entry"])]
    return {
        "format": 1,
        "line": {
            "end_m": end_m,
            "max_speed_kmh": 80,
            "gradients": gradients(*((a, b, pick.randint(-25, 25)) for a, b in pairwise(cuts_m))),
            "speed_limits": limits(
                *((a, a + pick.randrange(40, 300, 10), pick.choice([45, 55, 65])) for a in starts_m)
            ),
            "stations": [{"name": f"S{at_m}", "centre_m": at_m, "length_m": 130, "dwell_s": 25} for at_m in centres_m],
        },
        "trains": [{"model": "heavy-metro"}],
        "signalling": {
            "codes_kmh": [0, 25, 40, 55, 65, 80],
            "civil_limits": "coded",
            "platform_rule": pick.choice(["own-block", "exit", "free"]),
            "platform_clearance_m": 5,
            "reaction_s": 2,
            "stop_margin_m": 15,
            "min_block_m": pick.choice([40, 60, 100]),
            "max_block_m": 500,
            **rules,
        },
        "target": {"headway_s": pick.randint(80, 130), "directions": pick.choice(["forward", "reverse"])},
        "solver": {"grid_m": 20},
    }


def junction_study(seed, kind, cells=30, grid_m=50):
    """A varied study with a turnout, a loop or a turn-back, two trains, and often a target for a pair."""
    raw, pick = varied_study(seed, kind, cells, grid_m), random.Random(seed + 0.25)
    line, rules, target = raw["line"], raw["signalling"], raw["target"]
    start_m, end_m = line["start_m"], line["end_m"]
    middle_m, first = (start_m + end_m) // 2, raw["trains"][0] | {"length_m": 40}
    raw["trains"] = [first, {**first, "name": "Express", "stops": []}][: pick.choice([1, 2, 2])]
    line["zones"] = []
    rules |= {
        "platform_rule": "free",
        "min_block_m": 0,
        "min_circuit_m": 0,
        "fixed_boundaries_m": [],
        "fixed_joints_m": [],
    }
    rules |= {"turnout_protection_m": pick.choice([0, 20]), "route_setting_s": pick.choice([0, 8])}
    target["headway_s"] = pick.randint(60, 160)
    if seed % 2:
        line["stations"] = [
            {"name": "L", "centre_m": middle_m, "length_m": 50, "dwell_s": 30, "loops": pick.choice([1, 2])}
        ]
        line["turnouts"] = [
            {"name": name, "from_m": middle_m + at_m, "to_m": middle_m + at_m + 30, "speed_kmh": pick.choice([25, 45])}
            for name, at_m in (("A", -120), ("B", 90))
        ]
    else:
        rear, target["directions"] = pick.random() < 0.5, "both"
        stop_m, from_m = (end_m - 190, end_m - 130) if rear else (end_m, end_m - 130)
        line["stations"] = [{"name": "Z", "from_m": stop_m - 50, "to_m": stop_m, "dwell_s": 15}]
        line["turnouts"] = [{"name": "X", "kind": "crossover", "from_m": from_m, "to_m": from_m + 40, "speed_kmh": 25}]
        places = {"kind": "rear", "sidings": pick.choice([1, 2])} if rear else {"platforms": pick.choice([1, 2, 3])}
        raw["turnbacks"] = [{"station": "Z", "crossover": "X", "change_ends_s": pick.choice([5, 40, 90]), **places}]
    if len(raw["trains"]) == 2 and pick.random() < 0.7:
        where = pick.choice(
            [
                {},
                {"from_m": start_m + 130, "to_m": end_m - 170},
                *[{"parting_at": "L"}, {"joining_at": "L"}] * (seed % 2),
            ]
        )
        target["pairs"] = [{"leader": "Tram", "follower": "Express", "headway_s": pick.randint(60, 170), **where}]
        target["pattern"] = pick.choice(
            [["Express", "Tram"], ["Express", "Express", "Tram"], ["Tram", "Tram", "Express"]]
        )
    return raw


def varied_study(seed, kind, cells=9, grid_m=100):
    """A random study of one of KINDS, with what is unknown or degraded, ends that are termini, and platforms."""
    raw, pick = random_study(seed, cells, grid_m), random.Random(-seed - 1)
    line, rules = raw["line"], raw["signalling"]
    start_m, end_m = line["start_m"], line["end_m"]
    rules |= {"system": "speed-code", **KINDS[kind], "min_block_m": pick.choice([0, 0, 0, 1.5 * grid_m])}
    raw["target"]["headway_s"] = pick.randint(45, 110)

    def place():
        return start_m + pick.randrange(20, cells * grid_m - 20, 10)

    if kind == "etcs":
        rules["unhindered"] = pick.choice(["indication", "permitted"])
        raw["trains"] = [{**train, "etcs": pick.choice([GAMMA, LAMBDA])} for train in raw["trains"]]
    if pick.random() < 0.3:
        raw["trains"][0] |= {"brake_factor": 0.75}
    if pick.random() < 0.3:
        line["curves"] = [{"from_m": (from_m := place()), "to_m": from_m + 200, "radius_m": 120}]
        raw["trains"][0] |= {"cant_deficiency_mm": 80}
    if pick.random() < 0.2 and kind not in ("distance-to-go", "etcs"):
        rules["min_margin_m"] = 20
    if pick.random() < 0.15 and (at_m := place() + 5):
        inside = any(zone["from_m"] < at_m < zone["to_m"] for zone in line["zones"])
        rules["fixed_joints_m"] = [] if inside else [at_m]
    if kind == "per target" and pick.random() < 0.3:
        rules["steps_kmh"] = pick.choice([[[60, 45], [45, 25], [25, 0]], [[60, 25], [45, 0], [25, 0]]])
    if (chance := pick.random()) < 0.35:
        line["stations"] = [{"name": "A", "at_m": start_m, "dwell_s": 5}, {"name": "Z", "at_m": end_m, "dwell_s": 5}]
        rules["terminus_overrun_m"] = pick.choice([0, 0, 30])
    elif chance < 0.55:
        line["stations"] = [{"name": "P", "centre_m": start_m + cells * grid_m // 2, "length_m": 90, "dwell_s": 10}]
        rules |= {"platform_rule": pick.choice(["exit", "own-block"]), "platform_clearance_m": 5, "min_block_m": 0}
    elif chance < 0.65:
        line["stations"] = [
            {"name": "A", "at_m": start_m - 60, "dwell_s": 5},
            {"name": "Z", "at_m": end_m + 15, "dwell_s": 5},
        ]
    return raw


def sound_layouts(study, extra_m=()):
    """The first sound sequence of each set of boundaries is enough to count its circuits."""
    return (check.layout for check in sound_checks(study, extra_m, every_sequence=False))


def fewest_circuits(study):
    """By exhaustive search; None if there is no layout."""
    return next((layout.track_circuits for layout in sound_layouts(study)), None)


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
    """Every layout on the grid that the checker passes, tried with each sequence; the fewest circuits first."""
    line, rules, movements = study.line, study.signalling, signalled_movements(study)
    regular_m = range(int(line.start_m), int(line.end_m), int(study.solver.grid_m))
    platforms_m = [at_m for _, at_m in platform_boundaries(study)] + restriction_ends(movements).tolist()
    platforms_m += [each.protected_m for way in study.directions for each in junctions(study, way)]
    candidates_m = sorted({*map(float, regular_m), *rules.fixed_boundaries_m, *extra_m, *platforms_m, line.end_m})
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

    def misplaced(layout):
        yield from placement.block_violations(study, layout)
        yield from placement.platform_violations(study, layout)
        yield from turnout_violations(study, layout)
        yield from placement.joint_violations(study, layout, placement.circuits_of(study, layout))
        for movement in movements:
            yield from placement.standing_violations(study, layout, movement)

    # The same verdicts, without working anything out twice, and without the figures that only reports show.
    shortcuts = [
        mock.patch.object(braking, "slowed_by", remembering(braking.slowed_by)),
        mock.patch.object(Supervision, "along", cache(Supervision.along)),
        mock.patch.multiple(
            braking.BrakingTrials,
            leaning_on_limits=lambda *_: {},
            energies_j=lambda _, trial, rows: (np.zeros(len(rows)),) * 2,
        ),
        mock.patch.multiple(
            verdict,
            zone_columns=lambda _, layout, movements: [{} for _ in range(layout.blocks)],
            loop_headways=lambda *_: (),
            patterns=lambda *_: (),
        ),
    ]
    route = Route(line, "forward")
    every = [(place_joints(route, rules, each), each) for each in ways((line.start_m,))]
    for joints_m, boundaries_m in sorted(every, key=lambda pair: len(pair[0])):
        if any(misplaced(TrackLayout(boundaries_m, joints_m))):
            continue
        for sequence in sequences if rules.system == "speed-code" and not rules.per_target else [()]:
            with ExitStack() as stack:
                for shortcut in shortcuts:
                    stack.enter_context(shortcut)
                check = complete_and_check(study, TrackLayout(boundaries_m, joints_m, sequence), movements)
            if check.ok:
                yield check
            if check.ok and not every_sequence:
                break
