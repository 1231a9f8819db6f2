"""Civil limits that only the codes carry."""

import math
from dataclasses import replace
from itertools import islice, product

import pytest
from studies import (
    CODED,
    PLAIN,
    TRAM,
    coded_metro,
    coded_study,
    fewest_circuits,
    limits,
    sound_layouts,
    study,
    write_study,
)
from support import planner

import planner as api
from planner.clock import Clock
from planner.completion.layout import complete_and_check
from planner.optimise.coded.quickest import Endings
from planner.planning.sectioning import Sectioning
from planner.planning.upgrade import upgrade
from planner.simulation.simulate import simulate, simulate_worst_driver
from planner.study.given_layout import LayoutSpec
from planner.study.revision import Revision

LINE = {
    **PLAIN,
    "line": {"end_m": 3000, "max_speed_kmh": 72, "speed_limits": limits((1230, 1410, 40))},
    "signalling": {
        "codes_kmh": [0, 18, 36, 54, 72],
        "assignment": "per-target",
        "civil_limits": "coded",
        "min_block_m": 50,
        "max_block_m": 500,
    },
    "target": {"headway_s": 90},
}
BLOCKS_M = [0, 500, 1000, 1200, 1500, 2000, 2500, 3000]


def clear_kmh(check):
    return check.layout[0].tables[0].clear_kmh


def test_a_code_holds_over_whole_blocks_until_the_tail_has_left(tmp_path):
    loaded = study(tmp_path, LINE, target={"max_time_loss_percent": 50})
    assert clear_kmh(api.check(loaded, BLOCKS_M)) == (72, 72, 72, 36, 36, 72, 72, 72)
    # With the front at 1,440 m, 10 m of the tram are still under the limit.
    assert clear_kmh(api.check(loaded, [0, 500, 1000, 1200, 1440, 1900, 2400, 2700, 3000]))[3:7] == (36, 36, 36, 72)
    # From 20 to 10 m/s takes 150 m, and from 15 m/s 62.5 m.
    assert clear_kmh(api.check(loaded, [0, 500, 1000, 1100, *BLOCKS_M[3:]]))[:5] == (72, 72, 72, 54, 36)


def test_the_three_running_times_worked_by_hand(tmp_path):
    """At 1 m/s² each way, slowing from 20 m/s to v and back loses (20 − v)² / 20 s, and each metre 1/v − 1/20 s."""
    quick = {**TRAM, "traction": {"max_force_kn": 70}}
    check = api.check(study(tmp_path, LINE, trains=[quick]), BLOCKS_M)

    def time_s(speed_ms, held_m):
        return 150 + (20 - speed_ms) ** 2 / 20 + held_m * (1 / speed_ms - 1 / 20)

    (row,) = check.running_rows
    expected_s = (time_s(40 / 3.6, 220), time_s(10, 220), time_s(10, 300))
    assert (row.civil_s, row.rounded_s, row.layout_s) == pytest.approx(expected_s, abs=0.02)
    assert check.to_json()["time_loss_percent"] == pytest.approx(100 * 4 / 166, abs=0.02)
    assert [violation.rule for violation in check.violations] == ["time_loss"]
    (costly,) = check.restriction_rows
    assert (costly.from_m, costly.code_kmh) == (1230, 36)
    assert (costly.rounding_s, costly.layout_s) == pytest.approx((expected_s[1] - expected_s[0], 4), abs=0.05)
    assert (check.further_code.code_kmh, check.further_code.saves_s) == (40, pytest.approx(costly.rounding_s, abs=0.05))


def test_braking_takes_no_credit_for_the_envelope(tmp_path):
    check = api.plan(study(tmp_path, LINE)).check
    assert check.leaning_blocks == [] and {row.permitted_kmh for row in check.code_rows} <= {36, 54, 72}


def test_a_code_is_safe_for_the_longest_train_and_ignores_a_limit_that_none_can_reach(tmp_path):
    long = {**TRAM, "name": "Long", "length_m": 200}
    line = {"speed_limits": limits((1230, 1410, 40), (2100, 2200, 72)), "max_speed_kmh": 100}
    loaded = study(tmp_path, LINE, trains=[TRAM, long], line=line, signalling={"codes_kmh": [0, 36, 80]})
    assert clear_kmh(api.check(loaded, BLOCKS_M)) == (80, 80, 80, 36, 36, 36, 80, 80)


def test_a_curve_is_a_restriction_and_unknown_cant_is_none(tmp_path):
    line = {"speed_limits": [], "curves": [{"from_m": 1230, "to_m": 1410, "radius_m": 200}]}
    loaded = study(tmp_path, LINE, line=line, trains=[{**TRAM, "cant_deficiency_mm": 100}])
    assert clear_kmh(api.check(loaded, BLOCKS_M))[3:5] == (36, 36)


def test_more_time_to_lose_saves_circuits(tmp_path):
    line = {"speed_limits": limits((730, 810, 40), (1730, 1810, 40), (2330, 2410, 40))}
    tight, loose = (
        api.plan(study(tmp_path, LINE, line=line, target={"max_time_loss_percent": most, "headway_s": 150}))
        for most in (0, 30)
    )
    assert tight.check.time_loss_percent < 1e-6 < loose.check.time_loss_percent <= 30
    assert tight.track_circuits > loose.track_circuits
    assert {730, 850, 1730, 1850} <= set(tight.boundaries_m)
    assert "for all layouts that lose 0% of time or less" in tight.proof_text


def test_a_given_clear_line_code_over_a_limit_fails_the_checker_and_the_worst_driver(tmp_path):
    track = api.check(study(tmp_path, LINE, target={"max_time_loss_percent": 50}), BLOCKS_M).tracks[0]
    table = replace(track.layout.tables[0], clear_kmh=(72, 72, 72, 36, 54, 72, 72, 72))
    wrong = complete_and_check(track.study, replace(track.layout, tables=(table,)))
    assert "civil_limit" in {violation.rule for violation in wrong.violations}
    faults = simulate_worst_driver(api.Check.of(track.study, [wrong])).faults
    assert any("on a clear line" in row.fault and "under a limit of 40" in row.fault for row in faults)


@pytest.mark.parametrize(
    "rows",
    [
        [(1234, 1235, 40)],
        [(1200, 1220, 40), (1270, 1300, 20)],
        [(0, 30, 40)],
        [(-100, -10, 40)],
        [(2950, 3000, 40)],
        [(3000, 3100, 40)],
        [(3040, 3100, 20)],
    ],
    ids=["1 m", "closer than a block", "first", "just before", "last", "at the end", "just past"],
)
@pytest.mark.parametrize("direction", ["forward", "reverse"])
def test_awkward_restrictions(rows, direction, tmp_path):
    target = {"directions": direction, "max_time_loss_percent": 5, "headway_s": 120}
    check = api.plan(study(tmp_path, LINE, line={"speed_limits": limits(*rows)}, target=target)).check
    left_behind = rows[0][0] >= 3040 and direction == "reverse"
    assert min(clear_kmh(check)) <= 36 or left_behind
    assert simulate_worst_driver(check).faults == []


def test_a_limit_under_the_lowest_code_is_refused(tmp_path):
    outcome = planner("plan", write_study(tmp_path, LINE, line={"speed_limits": limits((1230, 1410, 15))}))
    assert outcome.status == 2
    assert all(text in outcome.err for text in ("speed_limits", "15 km/h", "under the lowest code, 18", "Add a code"))


def test_the_sequence_rule_cannot_carry_limits(tmp_path):
    with pytest.raises(api.InputError, match="cannot hold it to a limit"):
        study(tmp_path, LINE, signalling={"assignment": "one-sequence", "braking_rule": "sequence"})


def test_a_time_budget_that_no_layout_keeps_is_proven_so_and_one_that_some_does_is_named(tmp_path):
    loaded = study(tmp_path, LINE, signalling={"min_block_m": 400}, target={"headway_s": 200})
    found = api.plan(loaded)
    assert (found.status, found.diagnosis.cured_by_headway) == ("infeasible", False)
    assert "max_time_loss_percent = 1," in found.diagnosis.explanation[0]
    (remedy,) = [each for each in found.diagnosis.remedies if "max_time_loss" in each.overrides[0]]
    assert api.plan(loaded.with_overrides(remedy.overrides)).check.time_loss_percent > 1


@pytest.mark.parametrize("kind", CODED)
def test_a_small_study_ends_with_the_count_of_exhaustive_search_or_a_proof_of_none(kind, tmp_path):
    """Seeds 5 and 13 have a layout with one sequence that no priced walk leads to."""
    have_layouts = set()
    for seed in (0, 1, 2, 3, 5, 13)[: 5 if kind == "coded, on entry" else 6]:
        small = study(tmp_path, coded_study(seed, kind, 5, 110))
        fewest = fewest_circuits(small)
        for method in ("search", "highs"):
            sectioning = Sectioning.of(small.with_overrides({"solver.method": method}), Clock())
            (track,) = sectioning.tracks
            solver = track.solver(track.counting, sectioning.targets).run()
            best = solver.best.solution
            found = best and sectioning.checked((best,), sectioning.targets).track_circuits
            assert (found, solver.bound) == (fewest, fewest or math.inf), (seed, method)
        have_layouts.add(bool(fewest))
    assert have_layouts == {True, False}


@pytest.mark.parametrize("seed", [13, 15, 44, 83])
def test_a_metro_whose_walks_lose_too_much_time_ends_with_a_layout_or_a_proof(seed, tmp_path):
    found = api.plan(study(tmp_path, coded_metro(seed)), remedies=False)
    assert found.check.ok if found.check else "time_loss" in found.diagnosis.rules


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7])
def test_no_layout_that_is_found_is_quicker_than_the_quickest(seed, tmp_path):
    """Else a proof that none keeps the time budget could be false."""
    sectioning = Sectioning.of(study(tmp_path, coded_metro(seed)), Clock())
    (track,) = sectioning.tracks
    solver = track.solver(track.counting, sectioning.targets).run()
    (clear,) = track.coded.each_direction
    quickest = Endings(clear, solver._blocks.ends_by_start(True), Clock()).quickest(effort=10)
    lost = [track.coded.time_loss_percent(at) for at in (quickest.layouts[0], *solver._proposals)]
    assert quickest.is_complete and len(lost) > 1 and lost[0] <= min(lost) + 0.005


def test_a_pair_that_only_a_slower_follower_meets_is_neither_ruled_out_nor_lost(tmp_path):
    slow, fast = ({**TRAM, "name": name, "length_m": 100, "max_speed_kmh": kmh} for name, kmh in (("S", 36), ("F", 72)))
    pair = {"leader": "S", "follower": "F", "headway_s": 300}
    loaded = study(
        tmp_path, LINE, trains=[slow, fast], line={"end_m": 6000, "speed_limits": limits((1000, 1100, 36))},
        signalling={"codes_kmh": [0, 36, 72], "min_block_m": 200, "max_block_m": 1000}, solver={"grid_m": 100},
        target={"headway_s": 400, "max_time_loss_percent": 10, "pairs": [pair]},
    )  # fmt: skip
    assert api.check(loaded, [0, 1000, 1800, 2800, 3800, 4600, 5200, 5600, 5800, 6000]).ok
    assert api.plan(loaded).lower_bound <= 9


def test_an_upgrade_keeps_a_layout_that_passes(tmp_path):
    kept = 0
    for seed, kind in product((1, 5, 13), ("coded", "coded, one sequence")):
        small = study(tmp_path, coded_study(seed, kind, 5, 110))
        for old in list(islice(sound_layouts(small), 2))[-1:]:
            revised = replace(small, revision=Revision(small.path, LayoutSpec(boundaries_m=old.boundaries_m)))
            assert upgrade(revised, time_limit_s=60).options[0].changes == 0
            kept += 1
    assert kept >= 3


def test_when_the_time_ends_after_a_first_layout_that_layout_is_handed_in(tmp_path, monkeypatch):
    """On two tracks, and with a clock that fails wherever it is looked at afterwards."""
    tracks = [{"name": "Down", "direction": "forward"}, {"name": "Up", "direction": "reverse"}]
    said, check = [], Clock.check

    def look(clock, needed_s=0.0):
        check(clock, 1e9 if any("best so far" in text for text in said) else needed_s)

    monkeypatch.setattr(Clock, "check", look)
    line = {"speed_limits": limits((730, 810, 40), (1730, 1810, 40))}
    found = api.plan(study(tmp_path, LINE, tracks=tracks, line=line), progress=said.append)
    assert (found.cut_short, found.check.ok, found.to_json()["solver"]["finished"]) == ("time limit", True, False)
    assert "HiGHS got no time" in str(found) and any("cut short" in text for text in found.check.warnings)


@pytest.mark.parametrize("kind", CODED)
def test_the_worst_driver_keeps_every_limit_and_the_simulator_agrees(kind, tmp_path):
    plans = [api.plan(study(tmp_path, coded_study(seed, kind, 40, 30)), remedies=False) for seed in range(4)]
    plans = [found for found in plans if found.check]
    for found in plans:
        assert simulate_worst_driver(found.check).faults == []
        driven = simulate(found.check)
        assert driven.journeys[0].arrival_s == pytest.approx(found.check.running_rows[0].layout_s, abs=0.5)
        assert driven.pairs[0].unhindered_s == pytest.approx(driven.pairs[0].checker_s, abs=0.5)
    assert sum(len(set(clear_kmh(found.check))) > 1 for found in plans) >= 2


@pytest.mark.parametrize("assignment", ["per-target", "one-sequence"])
def test_a_plan_is_checked_alike_from_its_file_and_from_its_boundaries(assignment, tmp_path):
    path = write_study(tmp_path, LINE, signalling={"assignment": assignment})
    found = planner(
        "plan", path, "-o", tmp_path, "--formats", "json,csv", "--json", "--write-model", tmp_path / "m.lp"
    ).json
    for name in ("plan.json", "boundaries.csv"):
        checked = planner("check", path, tmp_path / name, "--json")
        assert (checked.status, checked.err) == (0, "")
        assert checked.json["time_loss_percent"] == found["time_loss_percent"] <= 1
        assert checked.json["control"][0]["clear_kmh"] == found["control"][0]["clear_kmh"]
