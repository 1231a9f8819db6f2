"""What is said when no layout exists, and the searches over the headway."""

import pytest
from studies import TRAM, gradients, study, write_study
from support import planner

from planner import OutOfTimeError, PlannerError, plan

LOOSE = {"headway_s": 600}
FALL = {"gradients": gradients((0, 1500, 0), (1500, 3000, -40), (3000, 4000, 0))}


def zones(*rows):
    return {"zones": [{"name": name, "from_m": a, "to_m": b, "rule": rule} for name, a, b, rule in rows]}


def test_a_headway_conflict_names_the_stretch_the_figures_and_remedies_that_work(tmp_path):
    tight = study(tmp_path, line=FALL, target={"headway_s": 30}, solver={"grid_m": 10})
    found = plan(tight)
    diagnosis, text = found.diagnosis, str(found)
    # 200 / (1 − 0.392) is 329 m, so two blocks of 330 m and the train take 35 s.
    assert found.shortest_headway_s == 35
    assert 1400 <= diagnosis.from_m < diagnosis.to_m <= 3100
    assert set(diagnosis.rules) == {"braking", "headway"}
    assert all(
        part in text for part in ("falls at", "needs 329 m a block for 72→0 km/h", "2 blocks within 560 m", "35.0 s")
    )
    assert diagnosis.remedies[0].overrides == ("target.headway_s=35.0",)
    assert len(diagnosis.remedies) >= 2
    for remedy in diagnosis.remedies:
        assert plan(tight.with_overrides(remedy.overrides)).status == "optimal"


@pytest.mark.parametrize(
    ("tables", "rules", "words"),
    [
        ({"line": zones(("Bridge", 1000, 1600, "no_joint"))}, {"no_joint", "max_circuit"}, '"Bridge" for 600 m'),
        ({"line": zones(("A", 1000, 1300, "no_joint"), ("B", 1299, 1600, "no_joint"))}, {"no_joint"}, '"A" and "B"'),
        ({"line": zones(("Tunnel", 1000, 1600, "no_stand"))}, {"no_stand", "max_block"}, '"Tunnel"'),
        ({"line": zones(("Yard", -10, 10, "no_joint"))}, {"no_joint"}, "must stand at km 0.000"),
        (
            {"line": zones(("Tunnel", 1000, 1100, "no_stand")), "signalling": {"fixed_boundaries_m": [1050]}},
            {"fixed_boundary", "no_stand"},
            "must stand at km 1.050",
        ),
        ({"signalling": {"fixed_boundaries_m": [1000, 1100]}}, {"fixed_boundary", "braking"}, "200 m a block"),
        ({"line": FALL, "signalling": {"max_block_m": 300}}, {"braking", "max_block"}, "longer than 300 m"),
        ({"signalling": {"min_circuit_m": 310, "max_circuit_m": 320}}, {"min_circuit"}, "310 m"),
    ],
)
def test_a_conflict_that_no_headway_cures_is_named_as_such(tables, rules, words, tmp_path):
    found = plan(study(tmp_path, target=LOOSE, **tables))
    assert (found.status, found.shortest_headway_s, found.diagnosis.cured_by_headway) == ("infeasible", None, False)
    assert rules <= set(found.diagnosis.rules)
    assert words in str(found) and "no headway cures" in str(found)


def test_an_infeasible_plan_cannot_pass_for_a_cheap_one(tmp_path):
    found = plan(study(tmp_path), headway=10, remedies=False)
    assert (found.track_circuits, found.boundaries_m, found.headway_s, found.lower_bound) == (None,) * 4
    with pytest.raises(PlannerError, match="no layout exists"):
        _ = found.blocks


def test_out_of_time_is_never_called_infeasible(tmp_path):
    with pytest.raises(OutOfTimeError):
        plan(study(tmp_path), time_limit_s=0)
    outcome = planner("plan", write_study(tmp_path), "-o", tmp_path / "out", "--time-limit", "1e-9", "--json")
    assert (outcome.status, outcome.out) == (3, "")
    assert "may still exist" in outcome.err


def test_only_the_target_that_cannot_be_met_is_raised(tmp_path):
    slow = {**TRAM, "name": "Slow", "max_speed_kmh": 18, "headway_s": 50}
    found = plan(study(tmp_path, trains=[TRAM, slow]))
    assert found.diagnosis.remedies[0].overrides == ("trains.1.headway_s=88.0",)
    shortest = plan(study(tmp_path, trains=[TRAM, slow]), headway="shortest")
    assert shortest.study.headway_targets() == {"target.headway_s": 42, "trains.1.headway_s": 88}


@pytest.mark.parametrize(("budget", "headway_s"), [(8, 52), (10, 42), (20, 22), (500, 22)])
def test_the_best_headway_for_a_budget(budget, headway_s, tmp_path):
    found = plan(study(tmp_path), max_circuits=budget)
    assert (found.status, found.shortest_headway_s, found.track_circuits) == ("optimal", headway_s, min(budget, 20))


def test_a_budget_that_no_headway_fits(tmp_path):
    outcome = planner("plan", write_study(tmp_path), "-o", tmp_path, "--formats", "json", "--max-circuits", 7)
    assert outcome.status == 1
    assert "needs 8 track circuits or more; the budget is 7" in outcome.out


def test_moving_block_has_a_headway_but_no_layout(tmp_path):
    moving = study(tmp_path, signalling={"system": "moving-block"})
    assert (plan(moving).track_circuits, plan(moving).headway_s) == (0, pytest.approx(12))
    assert (plan(moving, headway=11).status, plan(moving, headway=11).shortest_headway_s) == ("infeasible", 12)


@pytest.mark.parametrize(
    ("tables", "driver"),
    [
        ({}, "headway"),
        ({"target": LOOSE}, "circuit length"),
        ({"target": LOOSE, "signalling": {"max_circuit_m": 900}}, "block length"),
        ({"target": LOOSE, "signalling": {"max_circuit_m": 150}}, "braking"),
    ],
)
def test_what_drives_the_count(tables, driver, tmp_path):
    drivers = plan(study(tmp_path, **tables)).drivers
    assert drivers.groupby("driver").circuits.sum().idxmax() == driver
