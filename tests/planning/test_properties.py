"""What must hold for every study, on seeded random ones that are too large to search."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from studies import TRAM, random_study, study

from planner import check, plan

seeds = st.integers(0, 149)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


def larger(seed):
    raw = random_study(seed, cells=60, grid_m=40)
    raw["target"]["headway_s"] += 35
    return raw


def count(folder, raw, **tables):
    found = plan(study(folder, raw, **tables), remedies=False)
    assert found.status != "feasible"
    return found.track_circuits or float("inf")


def mirrored(raw):
    mirror = copy.deepcopy(raw)
    line = mirror["line"]
    total_m = line["start_m"] + line["end_m"]
    for row in (*line["gradients"], *line["speed_limits"], *line["zones"]):
        row["from_m"], row["to_m"] = total_m - row["to_m"], total_m - row["from_m"]
    for row in line["gradients"]:
        row["gradient_permille"] *= -1
    for row in line["stations"]:
        row["at_m"] = total_m - row["at_m"]
    mirror["signalling"]["fixed_boundaries_m"] = [total_m - at_m for at_m in raw["signalling"]["fixed_boundaries_m"]]
    return mirror


@given(seeds)
def test_every_plan_passes_the_checker_and_no_bound_exceeds_its_count(folder, seed):
    whole = study(folder, larger(seed))
    found = plan(whole)
    if found.check:
        assert check(whole, found).ok
        assert check(whole, found.boundaries_m).track_circuits == found.track_circuits >= found.lower_bound
        assert found.drivers.circuits.sum() == found.track_circuits
    else:
        assert found.diagnosis.explanation
        for remedy in found.diagnosis.remedies:
            assert plan(whole.with_overrides(remedy.overrides), remedies=False).track_circuits <= remedy.track_circuits


@given(seeds)
def test_planning_in_reverse_equals_planning_the_mirror_image_forward(folder, seed):
    raw = larger(seed)
    back = plan(study(folder, raw, target={"directions": "reverse"}), remedies=False)
    forth = plan(study(folder, mirrored(raw), target={"directions": "forward"}), remedies=False)
    assert (back.track_circuits, back.sequence_kmh) == (forth.track_circuits, forth.sequence_kmh)
    assert back.shortest_headway_s == forth.shortest_headway_s
    if back.check:
        total_m = raw["line"]["start_m"] + raw["line"]["end_m"]
        assert [total_m - at_m for at_m in back.boundaries_m[::-1]] == list(forth.boundaries_m)
        assert back.headway_s == pytest.approx(forth.headway_s)


@settings(max_examples=20)
@given(seeds, st.integers(1, 30))
def test_a_looser_target_never_costs_more(folder, seed, more_s):
    raw = larger(seed)
    assert count(folder, raw, target={"headway_s": raw["target"]["headway_s"] + more_s}) <= count(folder, raw)


@settings(max_examples=20)
@given(
    seeds, st.sampled_from([{"rule": "no_joint"}, {"rule": "no_stand"}, {"rule": "neutral"}, {"max_circuit_m": 100}])
)
def test_an_added_train_or_zone_never_costs_less(folder, seed, zone):
    raw = larger(seed)
    from_m, before = raw["line"]["start_m"] + 300 + seed * 10, count(folder, raw)
    zones = [*raw["line"]["zones"], {"name": "added", "from_m": from_m, "to_m": from_m + 150, **zone}]
    assert count(folder, raw, line={"zones": zones}) >= before
    assert count(folder, raw, trains=[*raw["trains"], {**TRAM, "name": "Long", "length_m": 150}]) >= before


@settings(max_examples=20)
@given(seeds)
def test_halving_the_grid_step_never_costs_a_circuit(folder, seed):
    raw = larger(seed)
    assert count(folder, raw, solver={"grid_m": 20}) <= count(folder, raw)
