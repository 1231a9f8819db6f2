"""The acceptance studies, against the figures of a separate implementation."""

import highspy
import numpy as np
import pytest
from support import planner, shared

import planner as api

HIGH_SPEED = [0, 170, 230, 270, 300]


def case(name):
    return shared(f"cases/{name}.toml")


@pytest.mark.parametrize(
    ("name", "circuits", "sequence", "target_s"),
    [
        ("level", 76, HIGH_SPEED, 180),
        ("level-published-rule", 90, HIGH_SPEED, 152.6),
        ("lgv", 71, HIGH_SPEED, 220),
        ("lgv-short-circuits", 82, HIGH_SPEED, 220),
        ("lgv-zones-both-ways", 81, HIGH_SPEED, 260),
        ("light-rail", 34, [0, 70], 75),
        ("saxony-mixed", 43, [0, 160], 330),
        ("long-line", 389, HIGH_SPEED, 240),
    ],
)
def test_each_case_reaches_its_count_and_its_plan_passes_check(name, circuits, sequence, target_s, tmp_path):
    planned = planner("plan", case(name), "-o", tmp_path, "--formats", "json", "--json")
    found = planned.json
    assert (planned.status, found["status"], found["format"]) == (0, "optimal", 1)
    assert (found["track_circuits"], found["lower_bound"], len(found["joints_m"]) - 1) == (circuits,) * 3
    assert found["sequence_kmh"] == sequence
    assert found["headway_s"] <= target_s
    solved = found["solver"]["models"]
    assert solved[-1]["purpose"] == "settle the boundaries on the grid" or name == "level-published-rule"
    assert solved and all(model["status"] == "optimal" and model["rows"] for model in solved)
    assert found["control"][0]["stop_codes_kmh"][-1] == sequence
    assert set(found["boundaries_m"]) <= set(found["joints_m"])
    assert (tmp_path / "plan.json").read_text() == planned.out
    checked = planner("check", case(name), tmp_path / "plan.json", "--json")
    assert (checked.status, checked.json["violations"], checked.json["headway_s"]) == (0, [], found["headway_s"])


def test_the_blocks_of_a_level_line_differ_by_at_most_50_m():
    assert np.ptp(np.diff(api.plan(api.load_study(case("level"))).boundaries_m)) <= 50


@pytest.mark.parametrize(("name", "headway_s"), [("level", 173.7), ("lgv", 184.4), ("light-rail", 65.3)])
def test_the_shortest_headway(name, headway_s):
    study = api.load_study(case(name))
    found = api.plan(study, headway="shortest")
    assert (found.status, found.shortest_headway_s) == ("optimal", headway_s)
    assert api.plan(study, headway=headway_s - 0.1, remedies=False).status == "infeasible"


def test_too_tight_a_target_exits_1_with_the_shortest_headway(tmp_path):
    outcome = planner("plan", case("light-rail-too-tight"), "-o", tmp_path, "--formats", "json", "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["shortest_headway_s"]) == (1, "infeasible", 65.3)
    assert outcome.json["track_circuits"] is None


@pytest.mark.parametrize(
    ("name", "times_s"), [("lgv", [2027.7]), ("light-rail", [1023.1]), ("saxony-mixed", [3014.9, 4189.8])]
)
def test_running_times(name, times_s):
    runs = planner("run", case(name), "--json").json["runs"]
    assert [run["running_time_s"] for run in runs] == pytest.approx(times_s, abs=0.5)


@pytest.mark.parametrize(("rule", "ok", "shortfall_m"), [("sequence", True, -14), ("block", False, 215)])
def test_blocks_of_1500_m_under_both_rules(rule, ok, shortfall_m):
    study = api.load_study(case("level-published-rule"), {"signalling.braking_rule": rule})
    check = api.check(study, np.arange(0, 135_001, 1500))
    assert check.ok == ok
    assert check.headway_s == pytest.approx(152.5, abs=0.05)
    assert check.braking_shortfall_m == pytest.approx(shortfall_m, abs=1)
    assert (check.overshoot_m is not None and check.overshoot_m > 200) == (rule == "sequence")


def test_the_as_built_markers_brake_but_miss_the_headway():
    outcome = planner("check", case("lgv"), shared("data/lgv-atlantique/as-built.csv"), "--json")
    assert (outcome.status, outcome.json["track_circuits"]) == (1, 74)
    assert [violation["rule"] for violation in outcome.json["violations"]] == ["headway"]
    assert outcome.json["headway_s"] == pytest.approx(228.7, abs=0.05)
    assert outcome.json["braking_shortfall_m"] == pytest.approx(-151, abs=1)
    assert api.plan(api.load_study(case("lgv")), headway=228.7).track_circuits == 68


@pytest.mark.parametrize(
    ("name", "suffix", "circuits"), [("lgv", "lp", 71), ("light-rail", "mps", 34), ("lgv-short-circuits", "mps", 82)]
)
def test_highs_proves_the_count_from_the_exported_model_alone(name, suffix, circuits, tmp_path):
    path = tmp_path / f"model.{suffix}"
    assert planner("plan", case(name), "-o", tmp_path, "--formats", "json", "--write-model", path).status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("solver", "ipm" if name.endswith("circuits") else "choose")
    highs.run()
    assert circuits - 1 + 1e-3 < highs.getObjectiveValue() < circuits + 1e-3
    assert all(family in path.read_text() for family in ("in_order", "braking_energy", "headway"))


@pytest.mark.parametrize(
    ("name", "circuits", "status"),
    [("metro-platforms", [71, 71], "optimal"), ("metro-control-line", [83, 82], "optimal")],
)
def test_codes_for_each_target_on_the_metro(name, circuits, status):
    found = api.plan(api.load_study(case(f"codes/{name}")))
    assert ([track.track_circuits for track in found.tracks], found.status) == (circuits, status)


@pytest.mark.parametrize(
    ("name", "headway_s", "least_m"), [("metro-platforms", 110, [45, 55]), ("lgv-per-target", None, [8])]
)
def test_the_least_margin_of_each_track(name, headway_s, least_m):
    found = api.plan(api.load_study(case(f"codes/{name}")), headway=headway_s)
    assert all(-track.braking_shortfall_m >= each for track, each in zip(found.check.tracks, least_m, strict=True))


@pytest.mark.parametrize(("name", "most"), [("lgv-per-target", [67]), ("metro-coded", [72, 74])])
def test_the_known_counts_are_met_or_beaten(name, most):
    found = api.plan(api.load_study(case(f"codes/{name}")))
    assert all(track.track_circuits <= count for track, count in zip(found.tracks, most, strict=True))
    assert (found.check.time_loss_percent or 0) <= 1
    assert found.lower_bound >= (0.9 if name == "metro-coded" else 0.95) * found.track_circuits
