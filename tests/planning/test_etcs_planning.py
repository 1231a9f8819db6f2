"""Planning, checking and driving under ETCS."""

import numpy as np
import pytest
from studies import GAMMA, TRAM, fewest_circuits, gradients, limits, study, varied_study

from planner import check, plan
from planner.motion.movement import movements_of
from planner.planning.curves import braking_curves
from planner.simulation.service import Halt, Service
from planner.simulation.simulate import simulate, simulate_worst_driver

LEVEL = {"end_m": 30_000, "max_speed_kmh": 300}
BLOCKS_M = range(0, 30_001, 1500)


def high_speed(folder, line=LEVEL, train=None, **rules):
    trains = [{"model": "etcs-high-speed", **(train or {})}]
    signalling = {"system": "etcs", "codes_kmh": None, "max_block_m": 3000, **rules}
    return study(folder, line=line, trains=trains, signalling=signalling, target={"headway_s": 900})


@pytest.mark.parametrize(
    ("rules", "ahead_m"),
    [
        ({}, 6856),
        ({"unhindered": "permitted"}, 6106),
        ({"position_error": {"fixed_m": 50}, "radio_delay_s": 3, "reaction_s": 9}, 6856 + 50 + 250),
        ({"overrun_blocks": 1, "balise_spacing_m": 400}, 6856 + 1500 + 400),
    ],
)
def test_the_headway_on_the_level_is_the_curve_a_block_and_the_train(tmp_path, rules, ahead_m):
    found = check(high_speed(tmp_path, **rules), BLOCKS_M)
    assert found.headway_s == pytest.approx((ahead_m + 1500 + 400) / (300 / 3.6), abs=0.01)


def test_the_run_keeps_to_the_permitted_curve_at_a_limit_and_a_terminus(tmp_path):
    line = {**LEVEL, "speed_limits": limits((12_000, 13_000, 160)), "stations": [{"name": "End", "at_m": 30_000}]}
    loaded = high_speed(tmp_path, line, {"brake": {"deceleration_ms2": 1.2}}, position_error={"fixed_m": 40})
    run = movements_of(loaded)[0].run
    for target_m, target_kmh, lowest_kmh, highest_kmh in ((12_000, 160, 160, 300), (30_000, 0, 15, 200)):
        rows = braking_curves(loaded, target_m, target_kmh=target_kmh).rows
        rows = [row for row in rows if lowest_kmh <= row["speed_kmh"] <= highest_kmh]
        speeds_kmh = run.speed_at(np.array([target_m - row["permitted_m"] for row in rows])) * 3.6
        assert speeds_kmh == pytest.approx([row["speed_kmh"] for row in rows], abs=0.5)


def test_a_brake_weaker_than_the_curve_starts_sooner(tmp_path):
    line = {**LEVEL, "speed_limits": limits((22_000, 23_000, 160))}
    loaded = high_speed(
        tmp_path, line, {"brake": {"deceleration_ms2": 0.2}, "resistance": {"b_n_per_kmh": 0, "c_n_per_kmh2": 0}}
    )
    run = movements_of(loaded)[0].run
    slowing_ms2 = -np.diff(run.speed_ms**2) / (2 * np.diff(run.nodes_m))
    assert slowing_ms2.max() == pytest.approx(0.2 + 5400 / 892_000, abs=0.002)
    reached_m = 22_000 - braking_curves(loaded, 22_000, target_kmh=160).rows[0]["permitted_m"]
    assert run.speed_at(np.array([reached_m]))[0] * 3.6 == pytest.approx(160, abs=0.3)


def test_a_train_held_back_by_its_position_error_must_not_stand_in_a_zone(tmp_path):
    line = {**LEVEL, "zones": [{"name": "Viaduct", "from_m": 2000, "to_m": 2550, "rule": "no_stand"}]}
    assert check(high_speed(tmp_path, line), BLOCKS_M).ok
    found = check(high_speed(tmp_path, line, position_error={"fixed_m": 60}), BLOCKS_M)
    assert [violation.rule for violation in found.violations] == ["no_stand"]


@pytest.mark.parametrize("seed", range(10))
def test_the_count_equals_exhaustive_search_and_the_simulator_agrees(seed, tmp_path):
    small = study(tmp_path, varied_study(seed, "etcs", cells=8))
    found = plan(small, remedies=False)
    assert found.track_circuits == found.lower_bound == fewest_circuits(small)
    if found.check:
        assert simulate_worst_driver(found.check).ok
        driven = simulate(found.check)
        assert driven.ok
        assert [pair for pair in driven.pairs if not -1 < pair.unhindered_s - pair.checker_s < 0.35] == []


def test_a_follower_stops_before_its_end_of_authority_with_a_weak_brake_of_its_own(tmp_path):
    loaded = high_speed(tmp_path, train={"brake": {"deceleration_ms2": 0.2}}, stop_margin_m=80)
    driven = simulate(check(loaded, BLOCKS_M), Service(incidents=[Halt(1, 20_000, 1500)]), search=False)
    assert driven.passages[1].trace.waits[0].front_m == pytest.approx(19_500 - 80 - 2, abs=2)


@pytest.mark.parametrize(("told_percent", "safe"), [(4, True), (30, False)])
def test_the_worst_driver_stops_just_short_unless_etcs_is_told_a_wrong_mass(tmp_path, told_percent, safe):
    train = {**TRAM, "rotating_mass_t": 2.8, "etcs": {**GAMMA, "rotating_mass_percent": told_percent}}
    rules = {"system": "etcs", "position_error": {"fixed_m": 30}}
    loaded = study(tmp_path, line={"gradients": gradients((0, 4000, -35))}, trains=[train], signalling=rules)
    driving = simulate_worst_driver(check(loaded, range(0, 4001, 500)))
    assert driving.ok == safe != any("rotating mass is 4.0 %" in warning for warning in loaded.warnings)
    assert all((abs(row.clearance_m) < 0.5) == safe for row in driving.approaches)
