"""Awkward studies: each gets the right answer, or a clear error with its place."""

from itertools import pairwise

import numpy as np
import pytest
from studies import TRAM, gradients, limits, study, write_study
from support import planner

from planner import check, plan
from planner import limits as sizes

LOOSE = {"headway_s": 600}


def station(name, at_m, dwell_s=10):
    return {"name": name, "at_m": at_m, "dwell_s": dwell_s}


def test_the_plain_study_needs_what_the_arithmetic_says(tmp_path):
    assert plan(study(tmp_path)).boundaries_m == tuple(range(0, 4001, 400))


def test_a_line_shorter_than_the_longest_block_is_one_block(tmp_path):
    assert plan(study(tmp_path, line={"end_m": 230})).boundaries_m == (0, 230)


@pytest.mark.parametrize(("end_m", "rule"), [(150, "braking"), (30, "min_block")])
def test_a_line_shorter_than_one_block_is_infeasible_whatever_the_headway(end_m, rule, tmp_path):
    found = plan(study(tmp_path, line={"end_m": end_m, "max_speed_kmh": 72 if rule == "braking" else 10}))
    assert (found.status, found.diagnosis.cured_by_headway) == ("infeasible", False)
    assert {rule, "ends"} <= set(found.diagnosis.rules)


def test_a_stop_exactly_on_a_boundary_counts_its_dwell_on_both_sides(tmp_path):
    def headway_s(dwell_s):
        tables = {"line": {"stations": [station("S", 2000, dwell_s)]}, "signalling": {"fixed_boundaries_m": [2000]}}
        return check(study(tmp_path, **tables), range(0, 4001, 400)).headway_s

    assert headway_s(50) - headway_s(10) == pytest.approx(40)
    tables = {"line": {"stations": [station("S", 2000)]}, "signalling": {"fixed_boundaries_m": [2000]}}
    assert 2000 in plan(study(tmp_path, **tables), headway="shortest").boundaries_m


def test_two_stations_closer_than_a_train_is_long_both_hold_up_the_follower(tmp_path):
    def shortest_s(*stations):
        return plan(study(tmp_path, line={"stations": list(stations)}), headway="shortest").shortest_headway_s

    assert shortest_s(station("A", 2000), station("B", 2010)) > shortest_s(station("A", 2000)) + 10


def test_a_train_of_1500_m_takes_its_length_out_of_the_headway(tmp_path):
    long_train = study(tmp_path, trains=[{**TRAM, "length_m": 1500}], target={"headway_s": (800 + 1500) / 20})
    assert plan(long_train).boundaries_m == tuple(range(0, 4001, 400))


def test_a_limit_of_1_m_counts_when_lower_and_not_when_higher(tmp_path):
    def running_s(kmh):
        line = {"max_speed_kmh": None, "speed_limits": limits((0, 2000, 36), (2000, 2001, kmh), (2001, 4000, 36))}
        return plan(study(tmp_path, line=line, target=LOOSE)).check.movements[0].run.running_time_s

    assert running_s(72) == pytest.approx(400)
    assert running_s(18) == pytest.approx(400 + 41 / 10 + 2 * 1.25, abs=0.02)


def test_a_train_enters_already_braking_for_a_limit_near_the_start(tmp_path):
    found = plan(study(tmp_path, line={"speed_limits": limits((50, 300, 36))}, target=LOOSE))
    assert found.check.movements[0].run.speed_ms[0] == pytest.approx(np.sqrt(10**2 + 2 * 50))
    assert found.blocks.margin_m[0] == pytest.approx(found.blocks.length_m[0] - 100, abs=0.01)


def test_no_boundary_stands_where_a_train_could_not_restart(tmp_path):
    line = {"gradients": gradients((0, 1900, 0), (1900, 2100, 110), (2100, 4000, 0))}
    found = plan(study(tmp_path, line=line, target=LOOSE))
    assert not [at_m for at_m in found.boundaries_m if 1940 <= at_m <= 2100]
    assert 2000 in plan(study(tmp_path, target=LOOSE)).boundaries_m


def test_a_stop_beside_a_neutral_section_is_planned_with_a_warning(tmp_path):
    line = {"stations": [station("S", 2000)], "zones": [{"name": "N", "from_m": 2050, "to_m": 2080, "rule": "neutral"}]}
    outcome = planner(
        "plan", write_study(tmp_path, line=line, target=LOOSE), "-o", tmp_path, "--formats", "json", "--json"
    )
    assert outcome.status == 0
    assert 'stopped at S (km 2.000), stands in the zone "N" or its 300 m run-up' in outcome.err
    assert not [at_m for at_m in outcome.json["boundaries_m"] if 1750 < at_m < 2120]


def test_a_steep_fall_at_the_very_end_lengthens_the_last_block(tmp_path):
    line = {"gradients": gradients((0, 3500, 0), (3500, 4000, -55))}
    assert plan(study(tmp_path, line=line, target=LOOSE)).blocks.length_m.iloc[-1] >= 200 / (1 - 0.055 * 9.80665) - 25


def test_negative_chainage_only_shifts_the_layout(tmp_path):
    shifted = plan(study(tmp_path, line={"start_m": -3000.5, "end_m": 999.5}))
    assert shifted.boundaries_m == tuple(at_m - 3000.5 for at_m in range(0, 4001, 400))


def test_a_grid_that_divides_nothing(tmp_path):
    found = plan(study(tmp_path, solver={"grid_m": 37.3}))
    steps = np.array(found.boundaries_m[:-1]) / 37.3
    assert (found.status, found.track_circuits, found.boundaries_m[-1]) == ("optimal", 11, 4000)
    assert steps == pytest.approx(steps.round())


def test_a_grid_coarser_than_the_shortest_block_works_and_one_coarser_than_the_longest_is_named(tmp_path):
    assert plan(study(tmp_path, solver={"grid_m": 400})).track_circuits == 10
    found = plan(study(tmp_path, solver={"grid_m": 600}))
    assert "grid" in found.diagnosis.rules
    assert any(remedy.overrides[0].startswith("solver.grid_m") for remedy in found.diagnosis.remedies)


def test_fixed_boundaries_stay_on_or_off_the_grid(tmp_path):
    found = plan(study(tmp_path, signalling={"fixed_boundaries_m": [1234.567, 3000]}, target=LOOSE))
    assert {1234.567, 3000} <= set(found.boundaries_m)
    assert found.track_circuits == 3 + 4 + 2


def test_circuits_keep_between_their_shortest_and_each_zones_longest(tmp_path):
    zones = [{"name": "T", "from_m": 1010, "to_m": 1990, "max_circuit_m": 130}]
    found = plan(study(tmp_path, line={"zones": zones}, signalling={"min_circuit_m": 110}, target=LOOSE))
    for from_m, to_m in pairwise(found.joints_m):
        assert 110 - 1e-6 <= to_m - from_m <= (130 if from_m < 1990 and to_m > 1010 else 500) + 1e-6
    assert "zone" in set(found.drivers.driver)


def test_twenty_codes_do_not_mean_a_million_sequences(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "SEQUENCES_TRIED", 3000)
    line = {"stations": [station("S", 2000)], "gradients": gradients((0, 1500, -20), (1500, 4000, 15))}
    codes = {"codes_kmh": [*range(0, 72, 4), 70, 72], "min_block_m": 30}
    found = plan(study(tmp_path, line=line, signalling=codes, solver={"grid_m": 10}), headway="shortest")
    assert found.status == "optimal"


BAD = {
    "a fall that the brake cannot hold": (
        {
            "line": {"gradients": gradients((0, 1000, 0), (1000, 2000, -60), (2000, 4000, 0))},
            "trains": [{**TRAM, "brake": {"deceleration_ms2": 0.5}}],
        },
        ["line.gradients entry 2", "cannot hold it at km 1.040", "60.0 ‰"],
    ),
    "such a fall at the very end": (
        {
            "line": {"gradients": gradients((0, 3990, 0), (3990, 4000, -60))},
            "trains": [{**TRAM, "brake": {"deceleration_ms2": 0.5}}],
        },
        ["line.gradients entry 2", "cannot hold it"],
    ),
    "a stall": (
        {
            "line": {"gradients": gradients((0, 1000, 0), (1000, 4000, 60))},
            "trains": [{**TRAM, "traction": {"max_force_kn": 20}}],
        },
        ["line.gradients entry 2", "Tram stalls at km 1.6", "60.0 ‰"],
    ),
    "a start on too steep a grade": (
        {"line": {"gradients": gradients((0, 100, 110), (100, 4000, 0)), "stations": [station("Hill", 0)]}},
        ["cannot start from Hill at km 0.000"],
    ),
    "a stop on too steep a grade": (
        {
            "line": {
                "gradients": gradients((0, 950, 0), (950, 1010, 110), (1010, 4000, 0)),
                "stations": [station("Hill", 1000)],
            }
        },
        ["line.gradients entry 2", "cannot start from Hill at km 1.000"],
    ),
    "a line speed over the top code": (
        {"signalling": {"codes_kmh": [0, 60]}},
        ["signalling.codes_kmh", "60 km/h", "72 km/h"],
    ),
    "overlapping rows": ({"line": {"gradients": gradients((0, 2100, 0), (2000, 4000, 1))}}, ["entry 2", "overlaps"]),
    "a missing file": ({"line": {"gradients": "none.csv"}}, ["none.csv", "no such file"]),
    "daN taken for N": (
        {"trains": [{**TRAM, "brake": {"table": [{"speed_kmh": 0, "force_kn": 6.5}]}}]},
        ["trains entry 1, brake", "0.0929 m/s²", "daN"],
    ),
    "N taken for kN": (
        {"trains": [{**TRAM, "traction": {"max_force_kn": 70_000}}]},
        ["trains entry 1, traction", "kN"],
    ),
    "resistance for m/s": ({"trains": [{**TRAM, "resistance": {"c_n_per_kmh2": 12}}]}, ["resistance", "12.96"]),
    "a brake that fades to nothing": (
        {
            "trains": [
                {**TRAM, "brake": {"table": [{"speed_kmh": 0, "force_kn": 70}, {"speed_kmh": 30, "force_kn": 35}]}}
            ]
        },
        ["Tram", "gives no force"],
    ),
    "NaN": ({"target": {"headway_s": float("nan")}}, ["target.headway_s: nan", "finite"]),
    "infinity": ({"trains": [{**TRAM, "mass_t": float("inf")}]}, ["trains entry 1, mass_t: inf", "finite"]),
    "no target": ({"target": {"headway_s": None}}, ["target.headway_s: missing"]),
    "too many candidates": ({"line": {"end_m": 1e6}, "solver": {"grid_m": 1}}, ["solver.grid_m", "Use 3 or more"]),
    "too long a line": ({"line": {"end_m": 6e6}}, ["6,000", "limit"]),
    "too many codes": ({"signalling": {"codes_kmh": list(range(80))}}, ["80 codes", "limit of 32"]),
    "too many trains": ({"trains": [TRAM] * 21}, ["21 trains", "limit of 20"]),
    "too many braking distances": (
        {"line": {"end_m": 4e5}, "signalling": {"codes_kmh": list(range(0, 73, 3))}, "solver": {"grid_m": 1}},
        ["solver.grid_m", "braking distances"],
    ),
    "circuits in km": ({"signalling": {"max_circuit_m": 1.5}}, ["signalling.max_circuit_m", "1.5 m", "metres"]),
    "a fixed boundary off the line": ({"signalling": {"fixed_boundaries_m": [5000]}}, ["5,000 lies outside"]),
    "a stop at no station": ({"trains": [{**TRAM, "stops": ["X"]}]}, ['"X" is no station']),
}


@pytest.mark.parametrize("name", BAD)
def test_a_study_that_cannot_be_planned_gets_a_clear_error(name, tmp_path):
    tables, parts = BAD[name]
    outcome = planner("plan", write_study(tmp_path, **tables), "-o", tmp_path / "out")
    assert (outcome.status, outcome.out) == (2, "")
    assert [part for part in ("study.toml", *parts) if part not in outcome.err] == []
    assert not (tmp_path / "out").exists()


def test_resistance_in_dan_is_doubted(tmp_path):
    assert "daN" in "".join(study(tmp_path, trains=[{"model": "ktx-20", "resistance": {"a_n": 458}}]).warnings)


def test_a_search_that_ends_at_its_limit_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "SEQUENCES_TRIED", 3)
    found = plan(study(tmp_path, signalling={"codes_kmh": [0, 30, 50, 60, 72]}, target={"headway_s": 25}))
    assert (found.status, found.cut_short) == ("feasible", "search limit")
    assert found.lower_bound < found.track_circuits


def test_a_price_is_proven_in_any_unit_of_money(tmp_path):
    prices = {"track_circuit": 0.02, "joint": 0.01, "marker": 0}
    tables = {"signalling": {"max_circuit_m": 170}, "solver": {"objective": "cost"}, "cost": {"prices": prices}}
    assert plan(study(tmp_path, **tables)).status == "optimal"
