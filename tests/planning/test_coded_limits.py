"""Civil limits that only the codes carry."""

from dataclasses import replace

import pytest
from studies import CODED, PLAIN, TRAM, coded_study, fewest_circuits, limits, study, write_study
from support import planner

import planner as api
from planner.checker.verdict import check_track
from planner.simulation.simulate import simulate, simulate_worst_driver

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


def planned(folder, raw):
    """None where the study is unsound, or no layout is found."""
    try:
        return api.plan(study(folder, raw), remedies=False)
    except (api.InputError, api.OutOfTimeError):
        return None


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
    wrong = check_track(track.study, replace(track.layout, tables=(table,)))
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


def test_a_time_budget_that_no_layout_keeps_names_one_that_some_does(tmp_path):
    raw = {**LINE, "signalling": {**LINE["signalling"], "min_block_m": 400}}
    with pytest.raises(api.OutOfTimeError, match=r"The least time that any layout found loses is ([\d.]+)%") as caught:
        api.plan(study(tmp_path, raw, target={"headway_s": 200}))
    least = float(str(caught.value).split("loses is ")[1].split("%")[0])
    assert api.plan(study(tmp_path, raw, target={"headway_s": 200, "max_time_loss_percent": least})).check.ok


@pytest.mark.parametrize("kind", CODED)
def test_the_bound_holds_and_the_count_meets_exhaustive_search(kind, tmp_path):
    laid_out = 0
    for seed in range(6):
        raw = coded_study(seed, kind, 5, 110)
        found, fewest = planned(tmp_path, raw), fewest_circuits(study(tmp_path, raw))
        assert (found and found.track_circuits) == fewest, seed
        if fewest:
            assert found.lower_bound <= fewest
            laid_out += 1
    assert laid_out >= 1


@pytest.mark.parametrize("kind", CODED)
def test_the_worst_driver_keeps_every_limit_and_the_simulator_agrees(kind, tmp_path):
    plans = [
        found for seed in range(4) if (found := planned(tmp_path, coded_study(seed, kind, 40, 30))) and found.check
    ]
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
