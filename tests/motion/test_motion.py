"""Forces, envelope, run and braking, against figures worked out by hand or by a far finer integration."""

import numpy as np
import pytest
from studies import TRAM, gradients, limits, study

from planner.motion.forces import Train
from planner.motion.movement import movements_of
from planner.read.trains import named_train
from planner.units import GRAVITY_MS2, KMH

STRONG = {**TRAM, "traction": {"max_force_kn": 70}}


def at(*values):
    return np.array(values, dtype=float)


def movement(folder, **tables):
    return movements_of(study(folder, **tables))[-1]


def test_a_brake_table_is_linear_hyperbolic_stepped_and_extrapolated():
    force_n = Train(named_train("ktx-20")).brake_n(at(5, 15.39, 100, 185, 215, 215.001, 400) * KMH)
    lower, upper = np.log(425_883 / 494_325) / np.log(215 / 160.5), np.log(299_562 / 369_802) / np.log(330 / 215)
    expected = [
        323_925,
        409_125,
        494_325,
        494_325 * (185 / 160.5) ** lower,
        425_883,
        369_802,
        369_802 * (400 / 215) ** upper,
    ]
    assert force_n == pytest.approx(expected, rel=1e-5)


def test_a_rising_brake_table_is_not_extrapolated_and_a_traction_table_keeps_its_power(tmp_path):
    table = {"table": [{"speed_kmh": 0, "force_kn": 60}, {"speed_kmh": 36, "force_kn": 80}]}
    train = Train(study(tmp_path, trains=[{**TRAM, "brake": table, "traction": table}]).trains[0])
    assert train.brake_n(at(5, 20)) == pytest.approx([70_000, 80_000])
    assert train.traction_n(at(5, 20)) == pytest.approx([70_000, 40_000])


def test_traction_is_force_until_the_power_limits_it():
    assert Train(named_train("ktx-20")).traction_n(at(0, 100, 300) * KMH) == pytest.approx([382_000, 382_000, 158_400])


@pytest.mark.parametrize(("model", "length_m"), [("ktx-20", 388), ("ktx-20", 20), ("mugunghwa", 1500)])
def test_braking_over_rough_gradients_meets_a_fine_integration(model, length_m, tmp_path):
    random = np.random.default_rng(1)
    cuts_m = np.cumsum([0, *random.integers(30, 900, 40)]).tolist()
    slopes = random.integers(-30, 31, 40).tolist()
    line = {
        "end_m": cuts_m[-1],
        "max_speed_kmh": 300,
        "gradients": gradients(*zip(cuts_m, cuts_m[1:], slopes, strict=False)),
    }
    trains = [{"model": model, "length_m": length_m, "traction": {"max_force_kn": 400, "power_kw": 9000}}]
    moving = movement(tmp_path, line=line, trains=trains)
    train, heights_m = moving.train, np.cumsum([0, *(np.diff(cuts_m) * slopes / 1000)])
    starts_m = random.uniform(1500, 6000, 12)
    entries_ms = random.uniform(0.3, 1, 12) * moving.top_speed_ms

    front_m, speed_ms, step_s = starts_m.copy(), entries_ms.copy(), 0.02
    while speed_ms.any():
        rate = np.zeros(12)
        for _ in range(2):
            middle_m, middle_ms = front_m + speed_ms * step_s / 2, np.maximum(speed_ms - rate * step_s / 2, 0)
            slope = (
                np.interp(middle_m, cuts_m, heights_m) - np.interp(middle_m - length_m, cuts_m, heights_m)
            ) / length_m
            rate = (
                train.brake_n(middle_ms) + train.resistance_n(middle_ms) + train.weight_n * slope
            ) / train.inertia_kg
        front_m, speed_ms = front_m + middle_ms * step_s, np.maximum(speed_ms - rate * step_s, 0)

    assert moving.brakes.reach(starts_m, entries_ms, 0) == pytest.approx(front_m, abs=0.5)


def test_gravity_acts_on_the_static_mass_and_inertia_counts_the_rotating(tmp_path):
    moving = movement(tmp_path, line={"gradients": gradients((0, 4000, 30))}, trains=[{**TRAM, "rotating_mass_t": 30}])
    assert moving.brakes.reach(at(500), at(20), 0) == pytest.approx(500 + 200 / (1 + 0.03 * GRAVITY_MS2 * 0.7))


def test_the_envelope_brakes_for_a_limit_and_holds_it_until_the_tail_has_left(tmp_path):
    moving = movement(tmp_path, line={"speed_limits": limits((1000, 1100, 36))})
    assert moving.envelope.at(at(849, 900, 1000, 1139.9, 1140)) == pytest.approx(
        [20, np.sqrt(300), 10, 10, 20], abs=1e-3
    )


def test_a_limit_for_one_direction_holds_only_there(tmp_path):
    line = {"speed_limits": [{**limits((1000, 1100, 36))[0], "direction": "reverse"}]}
    forward, reverse = movements_of(study(tmp_path, line=line, target={"directions": "both"}))
    assert forward.run.running_time_s == pytest.approx(200)
    assert reverse.envelope.at(reverse.route.distance(at(1100, 961, 959))) == pytest.approx([10, 10, 20], abs=1e-3)


def test_a_run_with_stops_divides_running_but_not_dwelling_by_the_speed_factor(tmp_path):
    stations = [{"name": name, "at_m": at_m, "dwell_s": 30} for name, at_m in (("A", 0), ("B", 1500), ("C", 4000))]
    run = movement(tmp_path, line={"stations": stations}, trains=[STRONG], target={"speed_factor": 0.8}).run
    assert run.running_time_s == pytest.approx((200 + 2 * 20) / 0.8 + 30, abs=0.01)
    assert run.leaves(at(0, 1500, 4040)) == pytest.approx([0, 95 / 0.8 + 30, run.running_time_s + 30], abs=0.01)


def test_each_train_may_have_its_own_stops_and_dwell(tmp_path):
    stations = [{"name": name, "at_m": at_m, "dwell_s": 30} for name, at_m in (("B", 1500), ("C", 2500))]
    trains = [{**STRONG, "stops": ["C"], "dwell_s": 5}, {**STRONG, "name": "Through", "stops": []}]
    times_s = [
        each.run.running_time_s for each in movements_of(study(tmp_path, line={"stations": stations}, trains=trains))
    ]
    assert times_s == pytest.approx([200 + 20 + 5, 200], abs=0.01)


def test_a_tilting_train_is_faster_in_a_curve(tmp_path):
    line = {"curves": [{"from_m": 1000, "to_m": 1500, "radius_m": -150, "cant_mm": 100}]}
    trains = [{**TRAM, "name": name, "cant_deficiency_mm": mm} for name, mm in (("Plain", 100), ("Tilting", 250))]
    speeds_kmh = [
        each.envelope.at(at(1200))[0] / KMH for each in movements_of(study(tmp_path, line=line, trains=trains))
    ]
    assert speeds_kmh == pytest.approx([np.sqrt(150 * 200 / 11.8), np.sqrt(150 * 350 / 11.8)], rel=1e-3)


def test_curve_resistance_slows_the_run_but_is_not_credited_to_braking(tmp_path):
    line = {"curves": [{"from_m": -100, "to_m": 4000, "radius_m": 70}], "stations": [{"name": "A", "at_m": 0}]}
    moving = movement(tmp_path, line=line, trains=[STRONG])
    assert moving.run.speed_at(at(100)) == pytest.approx(np.sqrt(200 * (1 - 0.01 * GRAVITY_MS2)))
    assert moving.brakes.reach(at(500), at(20), 0) == pytest.approx(700)
