"""Assumptions that the optimiser and the checker could share. Each CSV in faults/ is a layout that rests on one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from studies import KINDS, TRAM, limits, study, varied_study, write_study
from support import ROOT, planner

import planner as api
from planner.checker import placement
from planner.checker.result import Check
from planner.cost.estimate import estimate_of
from planner.motion import movement
from planner.motion.envelope import Fastest
from planner.signalling.speed_codes import SpeedCodes
from planner.simulation.simulate import simulate, simulate_worst_driver

FAULTS = Path(__file__).parent / "faults"
both_ways = pytest.mark.parametrize("direction", ["forward", "reverse"])
SYSTEMS = {
    "speed codes": {},
    "per target": {"assignment": "per-target"},
    "distance-to-go": {"system": "distance-to-go"},
    "moving block": {"system": "moving-block"},
}
each_system = pytest.mark.parametrize("rules", SYSTEMS.values(), ids=SYSTEMS)


def fault(name, direction="forward", **overrides):
    """In reverse, the study is mirrored, so that its figures are the same."""
    loaded = api.load_study(FAULTS / f"{name}.toml", {"target.directions": direction, **overrides})
    if direction == "forward":
        return loaded
    line, end_m = loaded.line, loaded.line.end_m

    def turned(rows):
        return tuple(
            row.model_copy(update={"from_m": end_m - row.to_m, "to_m": end_m - row.from_m}) for row in reversed(rows)
        )

    stations = tuple(row.model_copy(update={"at_m": end_m - row.at_m}) for row in reversed(line.stations))
    stretches = {kind: turned(getattr(line, kind)) for kind in ("speed_limits", "curves", "zones")}
    return replace(loaded, line=replace(line, stations=stations, **stretches))


def unsound(name, direction, **overrides):
    loaded, at_m = fault(name, direction, **overrides), np.loadtxt(FAULTS / f"{name}.csv", skiprows=1)
    return api.check(loaded, at_m if direction == "forward" else loaded.line.end_m - at_m[::-1])


def worst_faults(check):
    return [row.fault for row in simulate_worst_driver(check).faults]


def rules_of(check):
    return {violation.rule for violation in check.violations}


@both_ways
def test_no_code_lets_a_train_pass_a_terminus(direction):
    before = unsound("terminus", direction)
    assert rules_of(before) == {"braking"}
    assert any("passes the end of the track" in text for text in worst_faults(before))
    found = api.plan(fault("terminus", direction), headway="shortest")
    assert (found.shortest_headway_s, worst_faults(found.check)) == (258.3, [])
    assert unsound("terminus", direction, **{"signalling.terminus_overrun_m": 500}).ok


@both_ways
@each_system
def test_the_first_stations_dwell_counts(direction, rules):
    keys = {f"signalling.{key}": value for key, value in rules.items()}
    found = api.plan(fault("first-dwell", direction, **keys), headway="shortest")
    assert 180 < found.shortest_headway_s < 207
    assert any("the approach to" in warning for warning in found.check.warnings)


def test_a_line_cut_just_before_a_station_is_slowed_by_it_and_says_so():
    path = ROOT / "lines" / "hilly-high-speed.toml"
    cut = api.plan(api.load_study(path, {"line.end_m": 39_990}), headway="shortest")
    assert cut.shortest_headway_s > 300
    assert any('"Midvale"' in warning and "the whole line can need more" in warning for warning in cut.check.warnings)


@both_ways
def test_a_curve_without_cant_may_be_fast(direction):
    before = unsound("unknown-cant", direction)
    assert before.braking_shortfall_m > 250 and worst_faults(before)
    planned = api.plan(fault("unknown-cant", direction))
    for cant_mm in (0, 150, 300):
        built = api.check(fault("unknown-cant", direction, **{"line.cant_mm": cant_mm}), planned)
        assert "braking" not in rules_of(built) and worst_faults(built) == []


@both_ways
def test_a_weak_brake_gets_no_credit_for_the_envelope(direction):
    before = unsound("weak-brake", direction)
    assert "braking" in rules_of(before) and worst_faults(before)
    assert worst_faults(api.plan(fault("weak-brake", direction), headway=345).check) == []


@both_ways
def test_a_wayside_signal_is_read_once(direction):
    before = unsound("wayside-aspect", direction)
    assert before.headway_s == pytest.approx(199.0, abs=0.05)
    assert simulate(before).pairs[0].unhindered_s == pytest.approx(199.0, abs=0.15)
    planned = api.plan(fault("wayside-aspect", direction))
    assert simulate(planned.check).pairs[0].unhindered_s <= 180.1


@both_ways
def test_an_overshoot_may_not_end_in_a_no_stand_zone(direction):
    before = unsound("overshoot-zone", direction)
    assert rules_of(before) == {"no_stand"}
    assert any("Phase break" in text for text in worst_faults(before))
    assert worst_faults(api.plan(fault("overshoot-zone", direction)).check) == []


def test_the_proven_price_is_that_of_the_bill():
    found = api.plan(fault("joint-price"))
    assert (found.status, round(found.proof.value)) == ("optimal", 592_929)
    assert estimate_of(found.check).boundaries_and_circuits == pytest.approx(found.proof.bound)


def test_a_local_conflict_is_named_where_it_is_before_any_remedy_is_tried():
    said = []
    found = api.plan(api.load_study(FAULTS / "local-conflict.toml"), remedies=False, progress=said.append)
    assert (found.status, found.cut_short) == ("infeasible", None)
    assert (found.diagnosis.from_m, found.diagnosis.to_m) == (30, 150)


def without_the_terminus(patch):
    patch.setattr(movement.Movement, "has_terminus", False)


def with_no_cant(patch):
    patch.setattr(movement, "MOST_CANT_MM", 0.0)


def with_a_whole_brake(patch):
    patch.setattr(Fastest, "at", lambda self, at_m: self.envelope.at(at_m))


def without_the_overshoot(patch):
    patch.setattr(SpeedCodes, "_overshoots", lambda *_: ())
    patch.setattr(placement, "overshoot_violations", lambda *_: ())


@pytest.mark.parametrize(
    ("name", "headway", "remake"),
    [
        ("terminus", "shortest", without_the_terminus),
        ("unknown-cant", None, with_no_cant),
        ("weak-brake", None, with_a_whole_brake),
        ("overshoot-zone", 160, without_the_overshoot),
    ],
)
def test_the_worst_driver_catches_a_fault_that_optimiser_and_checker_share(name, headway, remake, monkeypatch):
    remake(monkeypatch)
    loaded = fault(name)
    check = unsound(name, "forward") if name == "overshoot-zone" else api.plan(loaded, headway=headway).check
    assert check.ok and worst_faults(check)


@pytest.mark.parametrize("kind", KINDS)
def test_the_worst_driver_never_reaches_an_obstacle(kind, tmp_path):
    approaches = 0
    for seed in range(6):
        try:
            found = api.plan(study(tmp_path, varied_study(seed, kind, 40, 30)), remedies=False)
        except api.InputError:
            continue
        if found.check:
            driven = simulate_worst_driver(found.check)
            assert driven.faults == [], seed
            approaches += len(driven.approaches)
    assert approaches >= 5


def test_the_worst_driver_is_a_command_whose_status_tells():
    study_path, layout = FAULTS / "terminus.toml", FAULTS / "terminus.csv"
    failed = planner("simulate", study_path, layout, "--worst-driver", "--json")
    assert (failed.status, failed.json["ok"]) == (1, False)
    assert planner("simulate", study_path, "--worst-driver").status == 0


def test_braking_that_leans_on_a_limit_is_marked_and_counted(tmp_path):
    slow = study(tmp_path, line={"speed_limits": limits((1000, 1500, 36))}, target={"headway_s": 200})
    check = api.check(slow, [0, 500, 1000, 1100, 1500, *range(2000, 4001, 500)])
    assert check.ok and [(row.from_m, row.leans_on_limit_kmh) for row in check.leaning_blocks] == [(1000, 36)]
    assert check.to_json()["blocks_leaning_on_limits"] == 1 and "1 block relies on other equipment" in str(check)


@pytest.mark.parametrize("rules", [{}, {"assignment": "per-target"}, {"braking_rule": "control-line"}])
def test_every_step_keeps_the_least_margin(rules, tmp_path):
    """Blocks of 250 m and a stop in 200 m leave 50 m, so for 60 m the stop must take two blocks."""
    tight = {"codes_kmh": [0, 50, 72], "max_block_m": 250, **rules}
    loose, wide = (study(tmp_path, signalling={"min_margin_m": m, **tight}, target={"headway_s": 60}) for m in (0, 60))
    blocks_m = range(0, 4001, 250)
    assert api.check(loose, blocks_m).braking_shortfall_m == pytest.approx(-50, abs=0.5)
    assert api.check(wide, blocks_m).braking_shortfall_m <= -60
    assert api.plan(wide).check.braking_shortfall_m <= -60
    roomy = study(tmp_path, signalling={"min_margin_m": 210, **rules})
    assert api.check(roomy, range(0, 4001, 400)).ok is False
    assert api.plan(roomy, headway=70).check.braking_shortfall_m <= -210


def test_a_remedy_that_takes_the_last_warning_block_gives_time_to_react():
    found = api.plan(api.load_study(ROOT / "lines" / "seoul-daejeon.toml", {"line.end_m": 20_000}), headway=175)
    fewer = [remedy for remedy in found.diagnosis.remedies if "signalling.warning_blocks=0" in remedy.overrides]
    assert fewer and all("signalling.reaction_s=3" in remedy.overrides for remedy in fewer)


def test_with_mixed_trains_the_summary_gives_the_worst_pair_and_a_row_is_one_trains(tmp_path):
    slow = {**TRAM, "name": "Slow", "max_speed_kmh": 36, "headway_s": 200}
    check: Check = api.plan(study(tmp_path, trains=[TRAM, slow])).check
    assert (check.worst_pair.leader, check.worst_pair.follower) == ("Slow", "Tram")
    assert f"{check.worst_pair.headway_s:.1f} s" in str(check)
    targets_s = {"Tram": 42, "Slow": 200}
    for row in check.block_rows:
        assert row.headway_s + row.headway_spare_s == pytest.approx(targets_s[row.headway_train])


def test_no_option_is_dropped_in_silence(tmp_path):
    path = write_study(tmp_path)
    swept = planner("sweep", path, "--vary", "target.headway_s=50,60", "--headway", 100, "-o", tmp_path / "sweep")
    assert swept.status == 2 and "Drop one of the two" in swept.err
    twice = planner("plan", path, "--headway", 50, "--headway", 60, "-o", tmp_path / "out", "--formats", "json")
    assert "--headway" in twice.err


@pytest.mark.parametrize("system", ["distance-to-go", "speed-code"])
def test_a_train_that_stands_at_the_start_needs_its_block_from_its_arrival(system, tmp_path):
    line = {"end_m": 1000, "stations": [{"name": "A", "at_m": 0, "dwell_s": 30}]}
    found = api.plan(study(tmp_path, line=line, signalling={"system": system}), headway="shortest")
    assert found.status == "optimal" and found.shortest_headway_s > 30 + 13  # and 90 m from rest at 1 m/s²
