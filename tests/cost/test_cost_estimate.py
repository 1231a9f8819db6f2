import json
from itertools import combinations, pairwise

import numpy as np
import pytest
from cost_samples import BOUNDARIES_M, JOINTS_M, checked, study_in
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.checker.findings import Circuit
from planner.cost.estimate import estimate_of, money
from planner.cost.prices import ZoneFactors, unit_prices
from planner.cost.rooms import place_rooms


def test_quantities_and_totals_match_a_calculation_by_hand(tmp_path):
    # joints    0 ---- 1000 ---- 2000 ---- 3000 ------ 4500 ------ 6000
    # markers   M       M                   M           M           M
    # tunnel               1500=======2600
    estimate = estimate_of(checked(study_in(tmp_path)))
    found = estimate.quantities
    assert (found.track_circuits, found.joints, found.markers, found.signals, found.balises) == (5, 6, 5, 0, 0)
    # At most 400 m apart: 3 in each 1,000 m circuit and 4 in each of 1,500 m.
    assert found.capacitors == 3 * 3 + 2 * 4
    # One room reaches over 4,000 m at most. Split at 3,000, the first takes cables of 1500 + 4 × 500 + 1500 m and the
    # second 2 × 1500 m. Split at 2,000 they would take 2,000 and 9,000 m.
    assert [(room.at_m, room.circuits[0].circuit, room.circuits[-1].circuit) for room in found.room_rows] == [
        (1500, 1, 3),
        (4500, 4, 5),
    ]
    assert found.cable_m == 5000 + 3000
    assert [fitting.carriers_hz for fitting in found.fittings.values()] == [(1700,), (2300,), (1700,), (2300,), (1700,)]
    assert [(row.zone, row.up_to_m, row.circuits, row.total_length_m) for row in found.group_rows] == [
        ("", 1000, 1, 1000),
        ("", 1500, 2, 3000),
        ("Hill", 1000, 2, 2000),
    ]

    # In the tunnel, at twice the price: the joint and circuit at 2,000 and the capacitors at 1,833, 2,167 and 2,500.
    circuits, joints, markers, capacitors = (4 + 2) * 1000, (5 + 2) * 100, 5 * 50, (14 + 3 * 2) * 10
    supply = circuits + joints + markers + capacitors + 2 * 5000 + 8000 * 0.5
    assert estimate.supply.likely == supply == 21_150
    built_and_kept = 1.5 * 1.1 + 0.1 * (1 / 1.25 + 1 / 1.25**2)
    assert estimate.likely == pytest.approx(supply * built_and_kept)
    assert estimate.low == pytest.approx((supply - 6 * 100) * built_and_kept)
    assert estimate.high == pytest.approx((supply + 6 * 200 + 2 * 1000) * built_and_kept)
    assert json.loads(json.dumps(estimate.to_json()))["likely"] == 37_943.1
    assert (estimate.currency, estimate.illustrative, estimate.warnings) == ("KRW", False, ())


def test_a_second_track_doubles_all_but_the_rooms_and_takes_the_other_carriers(tmp_path):
    estimate = estimate_of(checked(study_in(tmp_path, "equipment.tracks=2")))
    found = estimate.quantities
    assert (found.track_circuits, found.joints, found.markers, found.capacitors) == (10, 12, 10, 34)
    assert (found.rooms, found.cable_m) == (2, 16_000)
    assert [fitting.carriers_hz for fitting in found.fittings.values()][:2] == [(1700, 2000), (2300, 2600)]
    assert estimate.supply.likely == 2 * 21_150 - 2 * 5000
    assert "checked only running forward" in estimate.warnings[0]


@pytest.mark.parametrize(
    ("overrides", "markers", "signals"),
    [
        (["target.directions=both"], 10, 0),
        (["signalling.sighting_s=8"], 0, 5),
        (["signalling.sighting_s=8", "equipment.lineside=marker", "equipment.per_boundary=3"], 15, 0),
        (["equipment.per_boundary=0"], 0, 0),
    ],
)
def test_what_stands_at_a_boundary(tmp_path, overrides, markers, signals):
    estimate = estimate_of(checked(study_in(tmp_path, *overrides)))
    assert (estimate.quantities.markers, estimate.quantities.signals) == (markers, signals)
    assert estimate.supply.likely == 21_150 - 5 * 50 + markers * 50 + signals * 500


@pytest.mark.parametrize(
    ("overrides", "balises_m"),
    [
        (["signalling.system=distance-to-go", "signalling.balise_spacing_m=2500"], (0, 2500, 3000, 5000)),
        (["signalling.system=distance-to-go", "target.directions=both"], (3000,)),
        (["signalling.system=distance-to-go", "trains.stops=[]"], ()),
        (["signalling.balise_spacing_m=2500"], ()),
    ],
)
def test_balises_stand_at_their_spacing_and_at_each_stop(tmp_path, overrides, balises_m):
    assert estimate_of(checked(study_in(tmp_path, *overrides))).quantities.balises_m == (balises_m,)


def test_moving_block_is_not_priced(tmp_path):
    estimate = estimate_of(checked(study_in(tmp_path, "signalling.system=moving-block")))
    assert not estimate.priced
    assert "not priced" in str(estimate)


def test_a_circuit_beyond_reach_gets_its_own_room_and_a_warning(tmp_path):
    estimate = estimate_of(checked(study_in(tmp_path, "equipment.cable_reach_m=600")))
    assert [room.at_m for room in estimate.quantities.room_rows] == [500, 1500, 2500, 3750, 5250]
    assert "both ends of 2 of the track circuits" in estimate.warnings[0]


def best_by_search(circuits_m, reach_m):
    """Every set of sites on a grid that holds the optimum, each circuit wired to its best room."""
    sites = range(np.min(circuits_m), np.max(circuits_m) + 1)
    cable = np.array(
        [
            [abs(a - at) + abs(b - at) if max(abs(a - at), abs(b - at)) <= reach_m else np.inf for at in sites]
            for a, b in circuits_m
        ]
    )
    for count in range(1, len(circuits_m) + 1):
        least = min(cable[:, list(chosen)].min(axis=1).sum() for chosen in combinations(range(len(sites)), count))
        if least < np.inf:
            return count, least
    raise AssertionError("no set of rooms serves the line")


@settings(max_examples=60, deadline=None)
@given(st.lists(st.lists(st.integers(1, 4), min_size=1, max_size=7), min_size=1, max_size=2), st.integers(3, 8))
def test_rooms_are_the_fewest_and_then_take_the_least_cable(tracks_m, reach_m):
    circuits_m = [ends for lengths_m in tracks_m for ends in pairwise(np.cumsum([-5, *lengths_m]).tolist())]
    rooms = place_rooms([Circuit(1, 1, a, b, b - a, 4, "") for a, b in circuits_m], reach_m)
    assert (len(rooms), sum(room.cable_m for room in rooms)) == pytest.approx(best_by_search(circuits_m, reach_m))
    assert all(room.at_m - reach_m <= room.from_m and room.to_m <= room.at_m + reach_m for room in rooms)


def test_the_highest_factor_holds_where_zones_overlap_and_none_at_a_portal(tmp_path):
    rows = [("tunnel", 100, 200), ("tunnel", 200, 300), ("Slab track", 250, 400)]
    zones = ", ".join(f'{{ name = "{name}", from_m = {start}, to_m = {end} }}' for name, start, end in rows)
    study = study_in(tmp_path, f"line.zones=[{zones}]", "cost.zone_factors.slab_track=1.5")
    places_m = np.array([50, 100, 150, 200, 275, 350, 400.0])
    assert ZoneFactors.of(study).at(places_m).tolist() == [1, 1, 2, 2, 2, 1.5, 1]


def test_the_optimisers_prices_are_those_of_the_likely_total(tmp_path):
    study = study_in(tmp_path, "equipment.tracks=2", "target.directions=both")
    boundary, circuit = unit_prices(study)
    estimate = estimate_of(checked(study))
    supply = sum(row.supply.likely for row in estimate.items if row.item in ("track_circuit", "joint", "marker"))
    last_joint = 2 * 100
    minimised = boundary(np.array(BOUNDARIES_M)).sum() + circuit(np.array(JOINTS_M[:-1])).sum()
    assert minimised == pytest.approx((supply - last_joint) * estimate.likely / estimate.supply.likely)


def test_the_cost_objective_pays_a_circuit_to_keep_out_of_a_dear_tunnel(tmp_path):
    # Three circuits of 2,000 m put a joint in the tunnel; four need not.
    keys = ("signalling.max_circuit_m=2000", "target.headway_s=900", "cost.zone_factors.tunnel=10")
    fewest = planner.plan(study_in(tmp_path, *keys))
    cheapest = planner.plan(study_in(tmp_path, *keys, "solver.objective=cost"))
    assert (fewest.track_circuits, cheapest.track_circuits) == (3, 4)
    assert not [at_m for at_m in cheapest.joints_m if 1500 < at_m < 2600]
    assert estimate_of(cheapest.check).likely < estimate_of(fewest.check).likely


@pytest.mark.parametrize(
    ("amount", "text"),
    [(0, "0"), (12_345, "12,300"), (999_600, "1 million"), (9_474_000, "9.47 million"), (2.5e12, "2,500 billion")],
)
def test_money_is_given_to_three_figures(amount, text):
    assert money(amount) == text
