"""Small files that were once misread or refused, one for each kind of fault."""

from pathlib import Path

import pytest
from line_samples import gradients, limits, refusal
from support import planner

from planner import load_study
from planner.read.line_file import read_line_file
from planner.study.stationing import stationing

FILES = Path(__file__).parent / "faults"


def read(name, *keys):
    return read_line_file(FILES / name, [f"line.{key}" for key in keys])


def forward(line):
    return [(row.from_m, row.to_m, row.speed_kmh) for row in line.speed_limits if row.direction != "reverse"]


def warned(holder, words):
    return any(words in warning for warning in holder.warnings)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("mapped-percent/study.toml", [], 'line.gradients.columns says permille, but "Track Grade (%)" says percent'),
        ("xlsx-formula-zero.xlsx", [], 'row 2: "#UNSAVED FORMULA" under "gradient_permille" has no saved result'),
        ("xlsx-prefixed.xlsx", ["max_speed_kmh=160"], 'row 4: "#UNSAVED FORMULA" under "from_m" has no saved result'),
        ("chainage-prefix/study.toml", [], 'row 3: "LK1+200" under "起点里程" is in the chainage series LK'),
    ],
)
def test_refused(name, keys, words):
    assert words in refusal(read, name, *keys)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("mapped-percent/grades.csv", [], [(0, 6000, -22), (6000, 9000, 8)]),
        (
            "mapped-percent/study.toml",
            ["gradients.columns={gradient='Track Grade (%)'}"],
            [(0, 6000, -22), (6000, 9000, 8)],
        ),
        ("xlsx-plus-format.xlsx", [], [(0, 1200, 5), (1200, 2600, -8), (2600, 4500, 2)]),
        ("xlsx-label-percent.xlsx", [], [(0, 1200, 15), (1200, 2600, -80), (2600, 4500, 20)]),
        ("xlsx-label-1in.xlsx", [], [(0, 1200, 50), (1200, 2600, 20), (2600, 4500, 25)]),
        ("osrd-slope-overlap.json", [], [(0, 1000, 2), (1000, 2000, 9), (2000, 6000, 2)]),
        (
            "end-and-length/gradients.csv",
            [],
            [(20000, 21400, 6), (21400, 23100, -11), (23100, 24000, 0), (24000, 26500, 8)],
        ),
        ("railtoolkit-descending.yaml", [], [(0, 2000, 12), (2000, 5000, -4)]),
    ],
)
def test_gradients(name, keys, expected):
    assert gradients(read(name, *keys)) == expected


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("osrd-tag-fallback.json", ["profile=MA100"], [(0, 3000, 100), (3000, 6000, 70)]),
        (
            "railml-overlay.xml",
            ["profile=tilt"],
            [(0, 1000, 100), (1000, 2000, 130), (2000, 4000, 100), (4000, 6000, 60)],
        ),
        ("railml-point-limit.xml", [], [(0, 2000, 120), (2000, 2001, 30), (2001, 6000, 120)]),
        ("railml-chain/line.xml", ["path=['t1','t2']"], [(4000, 6000, 90)]),
        ("railtoolkit-descending.yaml", [], [(0, 2000, 60), (2000, 5000, 120)]),
    ],
)
def test_limits(name, keys, expected):
    assert forward(read(name, *keys)) == expected


@pytest.mark.parametrize("key", ["series.LK=5800", "chain_breaks=[{back='K5+800',ahead='LK0+000'}]"])
def test_a_second_series_once_it_is_joined(key):
    assert (7000, 7700, 45) in limits(read("chainage-prefix/study.toml", key))


def test_cant_in_metres():
    line = read("cant-in-metres/study.toml")
    assert [curve.cant_mm for curve in line.curves] == [120] and warned(line, "line.cant_unit")
    assert read("cant-in-metres/study.toml", "cant_unit=mm").curves[0].cant_mm == 0.12


def test_cant_passes_through_zero_where_the_hand_changes():
    curves = read("landxml-reverse-cant.xml").curves
    assert [curve.cant_mm for curve in curves] == [120, 90, 60, 30, 0, 0, 30, 60, 90, 120]
    assert curves[4].to_m == 500


def test_a_vertical_curve_after_its_own_point():
    assert [slope for from_m, to_m, slope in gradients(read("pvi-and-curve/line.xml")) if from_m < 905 < to_m] == [9.5]


def test_what_is_neither_a_stop_nor_a_zone():
    assert (read("osrd-not-a-station.json").stations, read("railml-overbridge.xml").zones) == ((), ())


def test_a_tunnel_reaches_towards_rising_pos():
    assert [(zone.from_m, zone.to_m) for zone in read("railml-tunnel-down.xml").zones] == [(3000, 3800)]


@pytest.mark.parametrize(
    ("name", "ends"),
    [("railml-absdir.xml", ["50+000.00", "44+000.00"]), ("railtoolkit-descending.yaml", ["5+000.00", "0+000.00"])],
)
def test_falling_mileage(name, ends):
    line = read(name)
    assert [stationing(line.station_equations, at_m) for at_m in (line.start_m, line.end_m)] == ends


def test_an_empty_feature_is_skipped():
    line = read("empty-geometry/line.geojson", "zones=tunnels.geojson")
    assert [zone.name for zone in line.zones] == ["Hill"] and warned(line, '"Unmapped"')


def test_a_station_s_name_is_no_chainage():
    folder = FILES / "station-name-as-chainage"
    english, chinese = (
        planner("check", folder / "study.toml", folder / f"signals_{each}.csv", "--json") for each in ("en", "zh")
    )
    assert english.json["boundaries_m"] == chinese.json["boundaries_m"] == [0, 2000, 4000]


def test_the_traction_mode_is_named():
    study = FILES / "osrd-default-mode/study.toml"
    assert warned(load_study(study), 'of its modes "1500V", "25000V", the default "1500V" is taken')
    assert "of its modes" in planner("run", study).err
    chosen = planner("run", study, "--json", "--set", "trains.select=25000V")
    assert "of its modes" not in chosen.err
    assert chosen.json["runs"][0]["running_time_s"] == pytest.approx(800.9, abs=0.5)


def test_a_vehicle_is_a_train():
    study = load_study(FILES / "vehicle-only/study.toml")
    assert (study.trains[0].length_m, study.trains[0].mass_t) == (50, 95) and warned(study, "this one vehicle")


def test_one_term_of_the_resistance_in_kilonewtons():
    assert warned(load_study(FILES / "resistance-kn/study.toml"), "A alone seems 1,000 times too small")
