"""How a train reacts, against figures worked out by hand: 20 m/s, 1 m/s² both ways, 100 m long, level track."""

import numpy as np
import pytest
from simulated_lines import railway, study

import planner
from planner.completion.layout import complete_and_check_layout
from planner.signalling.layout import TrackLayout
from planner.simulation.service import Departure, Dwell, Halt, Service
from planner.simulation.simulate import simulate

TRAIN = {
    "length_m": 100,
    "mass_t": 100,
    "max_speed_kmh": 72,
    "traction": {"max_force_kn": 100},
    "brake": {"deceleration_ms2": 1.0},
}
LINE = {"end_m": 3000, "max_speed_kmh": 72}
CODES = {"codes_kmh": [0, 72]}
TO_GO = {"system": "distance-to-go", "reaction_s": 2}
MOVING = {"system": "moving-block", "reaction_s": 2, "stop_margin_m": 30, "jerk_ms3": 0.5}


@pytest.fixture
def checked(tmp_path):
    def build(signalling, block_m=500, line=LINE, **target):
        loaded = study(tmp_path, signalling, line, [TRAIN], **target)
        return complete_and_check_layout(loaded, (TrackLayout(tuple(np.arange(0.0, 3001, block_m))),))

    return build


def run(check, interval_s, *incidents, trains=2):
    return simulate(check, Service([Departure("1")] * trains, interval_s, incidents), search=False)


@pytest.mark.parametrize(
    ("signalling", "apart_m"),
    [
        (CODES, 2 * 500 + 100),
        ({**CODES, "warning_blocks": 1, "overrun_blocks": 1}, 4 * 500 + 100),
        ({**CODES, "sighting_s": 8}, 2 * 500 + 100 + 8 * 20),
        (TO_GO, 40 + 200 + 500 + 100),
        # The stopping point reaches a boundary 260 m past the last balise.
        ({**TO_GO, "balise_spacing_m": 500}, 260 + 40 + 200 + 500 + 100),
        (MOVING, 40 + 20 + 200 + 30 + 100),
    ],
)
def test_the_least_interval_on_the_open_line(checked, signalling, apart_m):
    assert railway(checked(signalling)).least(0, 0).unhindered_s == pytest.approx(apart_m / 20, abs=0.21)


def test_the_speed_factor_stretches_running_but_not_a_halt(checked):
    journey = run(checked(CODES, speed_factor=0.8), None, Halt(1, 1500, 60), trains=1).journeys[0]
    assert journey.delay_s == pytest.approx(60 + 20 / 0.8, abs=0.1)
    assert journey.arrival_s == pytest.approx(150 / 0.8 + 85, abs=0.1)


def test_the_least_interval_without_a_stop_is_the_edge(checked):
    check = checked(CODES, line={**LINE, "stations": [{"name": "A", "at_m": 1700, "dwell_s": 90}]})
    least_s = railway(check).least(0, 0).without_stop_s
    assert [run(check, least_s + more_s).journeys[1].signal_stops for more_s in (-0.1, 0)] == [1, 0]


@pytest.mark.parametrize("signalling", [CODES, TO_GO, {**TO_GO, "balise_spacing_m": 700}, MOVING])
def test_trains_sent_together_queue_and_all_get_through(checked, signalling):
    found = run(checked(signalling), 0.1, Halt(1, 2200, 300), trains=5)
    assert found.ok
    assert all(each.signal_stops and each.least_gap_m > 0 for each in found.journeys[1:])
    assert np.all(np.diff([each.arrival_s for each in found.journeys]) > 5)
    for track in found.passages:
        trace = track.trace
        assert np.all(np.abs(np.diff(trace.speed_ms)) <= np.diff(trace.time_s) * 1.004 + 1e-6)


def test_a_train_that_is_still_reacting_passes_a_target_that_its_brake_could_meet(checked):
    overshoots_m = [
        run(checked({**CODES, "reaction_s": reaction_s}, 250), 100, Halt(1, 2200, 300)).journeys[1].overshoot_m
        for reaction_s in (2, 4)
    ]
    assert overshoots_m == pytest.approx([0, 80 + 200 - 250], abs=0.1)


def test_told_of_a_stop_a_train_speeds_up_only_so_far_as_it_can_meet_it(checked):
    found = run(checked(CODES, 250), 100, Halt(1, 2200, 600), Halt(2, 1800, 10))
    trace = found.passages[1].trace
    last = (trace.front_m > 1800) & (trace.time_s < 600)
    assert trace.speed_ms[last].max() == pytest.approx(200**0.5, abs=0.2)
    assert trace.waits[0].front_m == pytest.approx(2000, abs=0.1)


def test_between_balises_a_train_learns_nothing_until_it_stands(checked):
    stops = [
        run(checked({**TO_GO, **balises}), 45, Halt(1, 1700, 0)).journeys[1].signal_stops
        for balises in ({}, {"balise_spacing_m": 2900})
    ]
    assert stops[0] == 0
    assert stops[1] > 0


def test_a_long_dwell_takes_the_place_of_the_timetables_and_a_halt_there_adds_to_it(checked):
    check = checked(CODES, line={**LINE, "stations": [{"name": "A", "at_m": 1700, "dwell_s": 30}]})
    assert run(check, None, Dwell(1, "A", 100), trains=1).journeys[0].delay_s == 70
    assert run(check, None, Halt(1, 1700, 100), trains=1).journeys[0].delay_s == 100


def test_a_train_that_cannot_climb_after_a_halt_is_reported(checked):
    steep = [(0, 1000, 0), (1000, 1300, 110), (1300, 3000, 0)]
    gradients = [{"from_m": low, "to_m": high, "gradient_permille": permille} for low, high, permille in steep]
    with pytest.raises(planner.InputError, match=r"train 1 .* stalls at km 1\.200"):
        run(checked(MOVING, line={**LINE, "gradients": gradients}), None, Halt(1, 1200, 10))
