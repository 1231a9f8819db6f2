"""TTOBench tracks, railtoolkit paths, and trains."""

import pytest
from format_samples import OSRD_TRAIN, ROLLING_STOCK, RUNNING_PATH, TTOBENCH, read, refusal, table, warned, write

from planner.errors import InputError
from planner.read.formats import read_train_format
from planner.study.train import TrainSpec
from planner.units import GRAVITY_MS2


def train(folder, content, select=None):
    return TrainSpec(
        **read_train_format(write(folder, "t.yaml" if isinstance(content, str) else "t.json", content), select)
    )


def resistance_n(spec, kmh):
    return spec.resistance.a_n + spec.resistance.b_n_per_kmh * kmh + spec.resistance.c_n_per_kmh2 * kmh**2


def test_a_ttobench_track(tmp_path):
    line = read(tmp_path, "a.json", TTOBENCH)
    assert [station.at_m for station in line.stations] == [0, 1500.5, 4000]
    assert table(line.speed_limits, "speed_kmh") == [(0, 1000, 80), (1000, 4000, 120)]
    assert table(line.gradients, "gradient_permille") == [(0, 3000, 2.5), (3000, 4000, -7)]
    assert table(line.curves, "radius_m") == [(100, 120, -1200), (120, 400, -600)]


def test_ttobench_units_are_obeyed(tmp_path):
    def limits(velocity, values):
        return TTOBENCH | {"speed limits": {"units": {"position": "km", "velocity": velocity}, "values": values}}

    line = read(tmp_path, "a.json", limits("m/s", [[0, 10], [1.5, 20]]))
    assert table(line.speed_limits, "speed_kmh") == [(0, 1500, 36), (1500, 4000, 72)]
    assert "km/h or m/s" in refusal(tmp_path, "a.json", limits("knots", [[0, 10]]))
    assert "rising order" in refusal(tmp_path, "a.json", limits("m/s", [[1, 10], [0, 20]]))
    both = refusal(tmp_path, "a.json", limits("m/s", [[0, "fast"], [1, 0]]))
    assert "values.1.2" in both and "values.2" in both


def test_a_misspelt_ttobench_table_is_not_passed_over(tmp_path):
    assert warned(read(tmp_path, "a.json", TTOBENCH | {"gradient": {}}), "gradient: this is not read")


NAMED_ROWS = """paths:
  - id: south
    characteristic_sections:
      - {position: 0, speed: 80, resistance: 0}
      - {position: 1000, speed: 120, resistance: -2.5}
      - {position: 2000, speed: 120}
      - {position: 4000}
"""


@pytest.mark.parametrize("content", [RUNNING_PATH, NAMED_ROWS])
def test_a_running_path(tmp_path, content):
    line = read(tmp_path, "a.yaml", content)
    assert table(line.speed_limits, "speed_kmh") == [(0, 1000, 80), (1000, 4000, 120)]
    assert table(line.gradients, "gradient_permille") == [(0, 1000, 0), (1000, 4000, -2.5)]
    assert [station.at_m for station in line.stations] == [0, 4000]


def test_choosing_a_path(tmp_path):
    two = RUNNING_PATH + "  - {id: 010, characteristic_sections: [[5, 40, 0], [905, 40, 0]]}\n"
    assert '"south" (4,000 m), "010" (900 m)' in refusal(tmp_path, "a.yaml", two)
    assert read(tmp_path, "a.yaml", two, select="010").end_m == 905


def test_a_railtoolkit_train(tmp_path):
    spec = train(tmp_path, ROLLING_STOCK)
    assert (spec.length_m, spec.mass_t, spec.max_speed_kmh) == (72, 180, 140)
    assert spec.rotating_mass_t == pytest.approx(180 * 0.07)
    assert (spec.brake.deceleration_ms2, spec.run_deceleration_ms2) == (0.375, 0.375)
    assert [(row.speed_kmh, row.force_kn) for row in spec.traction.table] == [(0, 240), (60, 200), (160, 90)]
    assert spec.assumed == ("brake", "run_deceleration_ms2") and "t.yaml" in spec.source


@pytest.mark.parametrize("kmh", [0, 55, 140])
def test_resistance_converts_exactly(tmp_path, kmh):
    air = ((kmh + 15) / 100) ** 2
    engine = 2.5 * 60 + 1.5 * 20 + 6 * 80 * air
    coaches, wagons = 100 * (2 + 0.7 * kmh / 100 + 3 * air), 100 * (2 + 3 * (kmh / 100) ** 2)
    freight = train(tmp_path, ROLLING_STOCK.replace("passenger", "freight"))
    assert resistance_n(train(tmp_path, ROLLING_STOCK), kmh) == pytest.approx((engine + coaches) * GRAVITY_MS2)
    assert resistance_n(freight, kmh) == pytest.approx((engine + wagons) * GRAVITY_MS2)
    assert freight.brake.deceleration_ms2 == 0.225


def test_two_engines_pull_together(tmp_path):
    second = "  - {<<: *first, id: other, a_braking: -0.5, tractive_effort: [[0, 100000], [120, 40000]]}\n"
    content = ROLLING_STOCK.replace("  - id: engine", "  - &first\n    id: engine") + second
    spec = train(tmp_path, content.replace("[engine,", "[engine, engine, other,"))
    assert [(row.speed_kmh, row.force_kn) for row in spec.traction.table][:2] == [(0, 580), (60, 470)]
    assert (spec.mass_t, spec.brake.deceleration_ms2, spec.assumed) == (340, 0.5, ("brake",))


@pytest.mark.parametrize("kg", [1, 400_000])
def test_an_osrd_train_in_newtons_or_per_kg(tmp_path, kg):
    spec = train(tmp_path, OSRD_TRAIN | {"rolling_resistance": {"A": 3000 / kg, "B": 108 / kg, "C": 6.48 / kg}})
    assert (spec.mass_t, spec.rotating_mass_t, spec.max_speed_kmh, spec.run_deceleration_ms2) == (400, 20, 180, 0.6)
    assert resistance_n(spec, 72) == pytest.approx(3000 + 108 * 20 + 6.48 * 400)
    assert [(row.speed_kmh, row.force_kn) for row in spec.traction.table] == [(0, 250), (72, 250), (180, 100)]
    assert ("per kg" in spec.source) == (kg > 1)


def test_an_older_osrd_train_in_another_mode(tmp_path):
    spec = train(tmp_path, OSRD_TRAIN | {"const_gamma": None, "gamma": {"type": "MAX", "value": 0.9}}, "1500V")
    assert (spec.brake.deceleration_ms2, spec.run_deceleration_ms2, spec.traction.table[0].force_kn) == (0.9, None, 200)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ROLLING_STOCK.replace("coach, coach", "coach, van"), 'no vehicle "van"'),
        (ROLLING_STOCK.replace("2022.05", "2031.01"), "schema_version"),
        (ROLLING_STOCK.replace("mass: 80", "mass: 80 t"), "vehicles.1.mass"),
        (ROLLING_STOCK.replace("trains:", "trains:\n  - {id: L0}"), "trains.select"),
        (OSRD_TRAIN | {"rolling_resistance": {"A": 3, "B": 0.03, "C": 0.0005}}, "neither in N nor"),
        (ROLLING_STOCK.replace("load_limit", "load_limt"), "Did you mean load_limit"),
        (RUNNING_PATH, "neither railtoolkit rolling stock"),
    ],
)
def test_train_faults(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        train(tmp_path, content)
