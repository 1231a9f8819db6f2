"""The checker on the plain study, whose figures can be worked out by hand: 20 m/s, 1 m/s², a train of 40 m."""

import json

import numpy as np
import pytest
from studies import TRAM, gradients, limits, study, write_study
from support import planner

from planner import check
from planner.completion.layout import complete_and_check_layout
from planner.motion.stopping import safe_stop
from planner.signalling.layout import TrackLayout

SOUND = tuple(map(float, range(0, 4001, 400)))
G = 9.80665


def zone(from_m, to_m, **keys):
    return {"line": {"zones": [{"name": "Z", "from_m": from_m, "to_m": to_m, **keys}]}}


def moved(old_m, new_m):
    return tuple(new_m if at_m == old_m else at_m for at_m in SOUND)


LOOSE = {"target": {"headway_s": 90}}
UNSOUND = {
    "no start": ({}, TrackLayout(SOUND[1:]), "ends", 0),
    "no end": ({}, TrackLayout(SOUND[:-1]), "ends", 4000),
    "past the end": ({}, TrackLayout((*SOUND, 4400.0)), "ends", 4400),
    "too short to brake": (LOOSE, TrackLayout((*SOUND[:3], 999.0, *SOUND[3:])), "braking", 800),
    "the first block too": (LOOSE, TrackLayout((0.0, 199.0, *SOUND[1:])), "braking", 0),
    "the last block too": (LOOSE, TrackLayout((*SOUND[:-1], 3801.0, 4000.0)), "braking", 3801),
    "a fall": (
        {"line": {"gradients": gradients((0, 760, 0), (760, 1200, -60), (1200, 4000, 0))}},
        TrackLayout(SOUND),
        "braking",
        800,
    ),
    "a fall in reverse": (
        {
            "line": {"gradients": gradients((0, 800, 0), (800, 1240, 60), (1240, 4000, 0))},
            "target": {"directions": "both", "headway_s": 90},
        },
        TrackLayout(SOUND),
        "braking",
        800,
    ),
    "a second train": (
        {"trains": [TRAM, {**TRAM, "name": "B", "brake": {"deceleration_ms2": 0.49}}]},
        TrackLayout(SOUND),
        "braking",
        0,
    ),
    "reaction": ({"signalling": {"reaction_s": 10.1}}, TrackLayout(SOUND), "braking", 0),
    "stop margin": ({"signalling": {"stop_margin_m": 201}}, TrackLayout(SOUND), "braking", 0),
    "overspeed": ({"signalling": {"overspeed_kmh": 30}}, TrackLayout(SOUND), "braking", 0),
    "a derated brake": ({"trains": [{**TRAM, "brake_factor": 0.49}]}, TrackLayout(SOUND), "braking", 0),
    "headway": ({}, TrackLayout(moved(1200, 1210)), "headway", 400),
    "reverse headway": (
        {"target": {"directions": "both", "reverse_headway_s": 41}},
        TrackLayout(SOUND),
        "headway",
        4000,
    ),
    "a train's own headway": ({"trains": [{**TRAM, "headway_s": 41}]}, TrackLayout(SOUND), "headway", 0),
    "sighting": ({"signalling": {"sighting_s": 1}}, TrackLayout(SOUND), "headway", 0),
    "shortest block": ({"signalling": {"min_block_m": 399}, **LOOSE}, TrackLayout(moved(800, 798)), "min_block", 400),
    "longest block": (LOOSE, TrackLayout(moved(800, 901)), "max_block", 400),
    "longest circuit": ({"signalling": {"max_circuit_m": 399}}, TrackLayout(SOUND, SOUND), "max_circuit", 0),
    "a zone's circuit": (zone(1199, 1200, max_circuit_m=399), TrackLayout(SOUND, SOUND), "max_circuit", 800),
    "shortest circuit": (
        {"signalling": {"min_circuit_m": 100}},
        TrackLayout(SOUND, (0.0, 99.0, *SOUND[1:])),
        "min_circuit",
        0,
    ),
    "a boundary without a joint": (
        {"signalling": {"max_circuit_m": 900}},
        TrackLayout(SOUND, (0.0, *SOUND[2:])),
        "missing_joint",
        400,
    ),
    "a boundary in no_joint": (zone(799, 801, rule="no_joint"), TrackLayout(SOUND), "no_joint", 800),
    "a joint in no_joint": (
        zone(100, 300, rule="no_joint"),
        TrackLayout(SOUND, (0.0, 200.0, *SOUND[1:])),
        "no_joint",
        200,
    ),
    "the tail in no_stand": (zone(700, 761, rule="no_stand"), TrackLayout(SOUND), "no_stand", 800),
    "no_stand in reverse": (
        {**zone(839, 900, rule="no_stand"), "target": {"directions": "both"}},
        TrackLayout(SOUND),
        "no_stand",
        800,
    ),
    "in the run-up": (zone(900, 950, rule="neutral", run_up_m=101), TrackLayout(SOUND), "no_stand", 800),
    "restart": (
        {"line": {"gradients": gradients((0, 750, 0), (750, 810, 110), (810, 4000, 0))}, **LOOSE},
        TrackLayout(SOUND),
        "restart",
        800,
    ),
    "a fixed boundary": ({"signalling": {"fixed_boundaries_m": [1000]}}, TrackLayout(SOUND), "fixed_boundary", 1000),
    "a code that is not allowed": (LOOSE, TrackLayout(SOUND, (), (0, 50, 72)), "sequence", 0),
    "a sequence under line speed": (
        {"signalling": {"codes_kmh": [0, 50, 72]}},
        TrackLayout(SOUND, (), (0, 50)),
        "sequence",
        0,
    ),
    "not the fixed sequence": (
        {"signalling": {"codes_kmh": [0, 50, 72], "sequence_kmh": [0, 50, 72]}},
        TrackLayout(SOUND, (), (0, 72)),
        "sequence",
        0,
    ),
}


@pytest.mark.parametrize("way", UNSOUND)
def test_each_way_of_making_a_layout_unsound_is_named(way, tmp_path):
    tables, layout, rule, at_m = UNSOUND[way]
    found = complete_and_check_layout(study(tmp_path, **tables), (layout,))
    assert not found.ok
    assert {violation.rule for violation in found.violations} == {rule}
    assert found.violations[0].at_m == pytest.approx(at_m)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        zone(800, 1200, rule="no_joint"),
        zone(700, 760, rule="no_stand"),
        zone(900, 950, rule="neutral", run_up_m=100),
        {"signalling": {"reaction_s": 10, "min_block_m": 400, "max_block_m": 400}},
    ],
)
def test_a_layout_exactly_at_a_limit_is_sound(tables, tmp_path):
    assert check(study(tmp_path, **tables), SOUND).violations == ()


def test_a_blocks_figures_are_those_of_the_energy_balance(tmp_path):
    line = {"gradients": gradients((-100, 4100, -20))}
    found = check(study(tmp_path, line=line, signalling={"reaction_s": 2, "stop_margin_m": 10}), SOUND)
    block, deceleration = found.blocks.iloc[3], 1 - 0.02 * G
    assert (block.length_m, block.circuits, block.train, block.step_from_kmh, block.step_to_kmh) == (
        400,
        1,
        "Tram",
        72,
        0,
    )
    assert block.mean_gradient_permille == pytest.approx(-20)
    assert block.margin_m == pytest.approx(400 - 40 - 10 - 200 / deceleration, abs=0.01)
    assert block.energy_needed_mj == pytest.approx(0.5 * 0.07 * 20**2)
    assert block.energy_available_mj == pytest.approx(0.07 * deceleration * 350, rel=1e-4)
    assert block.headway_s == pytest.approx((2 * 400 + 40) / 20)


def test_a_block_that_is_too_short_has_less_energy_available_than_needed(tmp_path):
    block = check(study(tmp_path), (0, 150, *SOUND[1:])).blocks.iloc[0]
    assert (block.energy_needed_mj, block.energy_available_mj) == pytest.approx((14, 0.07 * 150))


def test_the_code_table_gives_each_code_beside_the_permitted_speed(tmp_path):
    tables = {
        "line": {"speed_limits": limits((700, 900, 36))},
        "signalling": {"sequence_kmh": [0, 50, 72], "codes_kmh": None},
    }
    codes = check(study(tmp_path, **tables, target={"directions": "both"}), SOUND).codes
    behind = codes[codes.target_m == 1200][["direction", "at_m", "code_kmh", "permitted_kmh"]].round(6)
    assert behind.values.tolist() == [
        ["forward", 1200, 0, 72],
        ["forward", 800, 50, 36],
        ["forward", 400, 72, 72],
        ["reverse", 1200, 0, 72],
        ["reverse", 1600, 50, 72],
        ["reverse", 2000, 72, 72],
    ]


def test_each_ordered_pair_has_its_own_interval(tmp_path):
    slow = {**TRAM, "name": "Slow", "max_speed_kmh": 36, "headway_s": 90}
    pairs = check(study(tmp_path, trains=[TRAM, slow], target={"occupancy": 0.6}), SOUND).intervals.set_index(
        ["leader", "follower"]
    )
    assert pairs.headway_s.to_dict() == pytest.approx(
        {("Tram", "Tram"): 42, ("Slow", "Slow"): 84, ("Tram", "Slow"): 42, ("Slow", "Tram"): 4040 / 10 - 3200 / 20}
    )
    assert pairs.binds_at_m["Slow", "Tram"] == 3200
    assert pairs.trains_per_hour["Tram", "Tram"] == pytest.approx(3600 * 0.6 / 42)


@pytest.mark.parametrize(
    ("keys", "distance_m"),
    [
        ({"system": "distance-to-go"}, 200 + 400),
        ({"system": "distance-to-go", "overrun_blocks": 1, "reaction_s": 2, "stop_margin_m": 10}, 250 + 800),
        ({"system": "distance-to-go", "jerk_ms3": 0.5, "balise_spacing_m": 130}, 200 + 20 + 130 + 400),
        ({"system": "moving-block", "reaction_s": 2, "stop_margin_m": 10}, 250),
    ],
)
def test_the_headway_of_the_other_systems(keys, distance_m, tmp_path):
    assert check(study(tmp_path, signalling=keys), SOUND).headway_s == pytest.approx((distance_m + 40) / 20, abs=0.001)


def test_red_and_yellow_zones(tmp_path):
    block = check(study(tmp_path, signalling={"system": "distance-to-go", "reaction_s": 2}), SOUND).blocks.iloc[2]
    assert (block.red_zone_m, block.yellow_zone_m) == pytest.approx((200, 240 + 200 + 40))


@pytest.mark.parametrize("system", ["speed-code", "distance-to-go", "moving-block"])
@pytest.mark.parametrize("station_m", [1200, 1240, 1333.3, 1777.7])
def test_no_worse_headway_lies_between_the_checkers_samples(system, station_m, tmp_path):
    line = {"stations": [{"name": "S", "at_m": station_m, "dwell_s": 30}]}
    rules = {"system": system, "codes_kmh": None, "sequence_kmh": [0, 30, 72], "reaction_s": 3, "stop_margin_m": 5}
    found = check(study(tmp_path, line=line, signalling=rules), SOUND)
    movement, boundaries_m = found.movements[0], np.array(SOUND)
    front_m = np.arange(0, 4000, 0.02)
    speed_ms = movement.run.speed_at(front_m)
    clear_m = safe_stop(movement, front_m, np.minimum(speed_ms, 20)).clip(max=4000)
    if system == "speed-code":
        clear_m = boundaries_m[(front_m // 400 + 2 + (speed_ms > 30 / 3.6 + 1e-6)).astype(int).clip(max=10)]
    elif system == "distance-to-go":
        clear_m = np.ceil(clear_m / 400) * 400
    densest_s = (movement.run.leaves(clear_m + 40) - movement.run.arrives(front_m)).max()
    assert found.headway_s == pytest.approx(densest_s, abs=0.02)


@pytest.mark.parametrize(
    ("rule", "length_m", "sequence"),
    [("block", 400, (0, 72)), ("block", 125, (0, 55, 72)), ("sequence", 125, (0, 55, 72))],
)
def test_a_layout_without_a_sequence_gets_the_best(rule, length_m, sequence, tmp_path):
    rules = {"codes_kmh": [0, 20, 40, 55, 72], "braking_rule": rule}
    found = check(study(tmp_path, signalling=rules), range(0, 4001, length_m))
    assert (found.ok, found.layout[0].sequence_kmh) == (True, sequence)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "line 1, column 2: this is not valid JSON"),
        ("[1]", "not a plan"),
        ("{}", "boundaries_m: missing"),
        ('{"format": 2, "boundaries_m": [0, 4000]}', "format"),
        ('{"status": "infeasible"}', "holds no layout"),
        ('{"boundaries_m": [0, NaN, 4000]}', "column 22: this is not valid JSON (NaN"),
        ('{"boundaries_m": [0, 4000], "boundaries_m": [0, 400]}', "stands twice in one object"),
        ('{"boundaries_m": [0, 400, 400, 4000]}', "400 stands twice"),
        ('{"boundaries_m": [0, 4000], "sequence_kmh": [30, 72]}', "must include 0"),
        ("[" * 100_000, "nested over 64 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plan_file_is_refused_with_its_place(content, message, tmp_path):
    (tmp_path / "plan.json").write_text(content)
    outcome = planner("check", write_study(tmp_path), tmp_path / "plan.json")
    assert outcome.status == 2
    assert "plan.json" in outcome.err and message in outcome.err


def test_a_plan_file_of_format_1_opens(tmp_path):
    plan = {
        "format": 1,
        "status": "optimal",
        "boundaries_m": SOUND,
        "joints_m": sorted([*SOUND, 100]),
        "sequence_kmh": [0, 72],
    }
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    outcome = planner("check", write_study(tmp_path), tmp_path / "plan.json", "--json")
    assert (outcome.status, outcome.json["track_circuits"], outcome.json["braking_shortfall_m"]) == (0, 11, -200)
