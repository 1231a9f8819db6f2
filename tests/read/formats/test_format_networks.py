"""railML and RailJSON."""

import pytest
from format_samples import RAILJSON, RAILML, changes, railml, read, refusal, table, warned

from planner.study.centre_line import coordinates
from planner.study.stationing import stationing


def speeds(line):
    return set(table(line.speed_limits, "speed_kmh", "direction"))


def test_a_railml_track(tmp_path):
    line = read(tmp_path, "a.railml", RAILML)
    assert table(line.gradients, "gradient_permille") == [(10000, 11000, 2.5), (11000, 13000, -4)]
    assert table(line.curves, "radius_m", "cant_mm") == [(10500, 10900, 800, 90)]
    assert speeds(line) == {(10000, 13000, 120, "forward"), (10000, 13000, 100, "reverse")}
    assert table(line.zones, "name", "kind") == [(11200, 11500, "Høy", "tunnel")]
    assert [(station.name, station.at_m) for station in line.stations] == [("Ås", 12500)]


def test_a_speed_change_holds_onward_in_its_own_direction(tmp_path):
    rows = changes(
        "speed",
        'pos="1000" dir="down" vMax="60"',
        'pos="3000" dir="down" vMax="100"',
        'pos="0" dir="up" vMax="60"',
        'pos="1200" dir="up" vMax="100"',
    )
    assert speeds(read(tmp_path, "a.xml", railml(rows))) == {
        (0, 1000, 60, "both"),
        (1000, 1200, 60, "forward"),
        (1000, 1200, 100, "reverse"),
        (1200, 3000, 100, "both"),
    }


@pytest.mark.parametrize("end", ["end", "999.9"])
def test_speed_profiles(tmp_path, end):
    rows = changes(
        "speed",
        'pos="0" profileRef="slow" vMax="100"',
        'pos="0" profileRef="tilt" vMax="140"',
        'pos="500" profileRef="works" vMax="30"',
        f'pos="700" profileRef="works" vMax="{end}"',
    )
    content = railml(rows, more='<speedProfiles><speedProfile id="works" influence="decreasing"/></speedProfiles>')
    lowest = read(tmp_path, "a.xml", content)
    assert [row.speed_kmh for row in lowest.speed_limits] == [100, 30, 100] and warned(lowest, "line.profile")
    assert [row.speed_kmh for row in read(tmp_path, "a.xml", content, profile="tilt").speed_limits] == [140, 30, 140]


def test_a_group_of_speeds_is_a_value_and_not_a_profile(tmp_path):
    rows = changes("speed", 'pos="0" profileRef="g80" vMax="350"', 'pos="500" profileRef="g120" vMax="350"')
    groups = "".join(
        f'<infraAttributes id="g{v}"><speeds><speed vMax="{v}"/></speeds></infraAttributes>' for v in (80, 120)
    )
    line = read(tmp_path, "a.xml", railml(rows, more=f"<infraAttrGroups>{groups}</infraAttrGroups>"))
    assert speeds(line) == {(0, 500, 80, "both"), (500, 3000, 120, "both")}


def test_mileage_that_falls_and_jumps(tmp_path):
    jump = '<mileageChanges><mileageChange pos="1000" absPosIn="8000" absPos="20000"/></mileageChanges>'
    line = read(tmp_path, "a.xml", railml(begin='absPos="9000"', end='absPos="22000"', topology=jump))
    assert [stationing(line.station_equations, at_m) for at_m in (line.start_m, 500, line.end_m)] == [
        "9+000.00",
        "8+500.00",
        "22+000.00",
    ]


def test_a_railml_transition_takes_the_sharper_radius(tmp_path):
    rows = changes("radius", 'pos="100" radius="0" geometryElementDescription="TS_clothoide"', 'pos="200" radius="700"')
    assert table(read(tmp_path, "a.xml", railml(rows)).curves, "radius_m") == [(100, 3000, 700)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (railml(changes("gradient", 'pos="3000" dir="down" slope="5"')), "rising pos"),
        (railml(changes("gradient", 'pos="9000" slope="5"')), "off the track"),
        (railml(changes("speed", 'pos="0" vMax="0"')), "speed_kmh"),
        ('<railML version="3.2"/>', "railML 3"),
        ("<railml/>", "no track"),
    ],
)
def test_railml_faults(tmp_path, content, words):
    assert words in refusal(tmp_path, "a.xml", content)


def test_railjson_turns_a_reversed_section_round(tmp_path):
    line = read(tmp_path, "a.json", RAILJSON, path=("a", "b"))
    assert table(line.gradients, "gradient_permille") == [(0, 200, 0), (200, 600, 5), (600, 2500, 0), (2500, 3000, -8)]
    assert table(line.curves, "radius_m") == [(2700, 2900, -900)]
    assert speeds(line) == {(0, 2600, 180, "both"), (2600, 3000, 180, "forward"), (2600, 3000, 36, "reverse")}
    assert table(line.zones, "rule") == [(950, 1100, "neutral")]
    assert [(station.name, station.at_m) for station in line.stations] == [("Ville", 2750)]
    assert coordinates(line.centre_line, [2000])[0] == pytest.approx((0.02, 45))


def test_railjson_the_other_way(tmp_path):
    line = read(tmp_path, "a.json", RAILJSON, path=("b", "a"))
    assert table(line.gradients, "gradient_permille") == [
        (0, 500, 8),
        (500, 2400, 0),
        (2400, 2800, -5),
        (2800, 3000, 0),
    ]
    assert (0, 400, 36, "forward") in speeds(line)


def test_railjson_speed_tags(tmp_path):
    assert warned(read(tmp_path, "a.json", RAILJSON, select="a"), '"freight"')
    assert speeds(read(tmp_path, "a.json", RAILJSON, select="a", profile="freight")) == {(0, 1000, 90, "both")}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, '"c" (500 m). List those of the line in running order, such as line.path = ["a", "b"]'),
        ({"path": ("b", "c")}, 'from "b" on to "c". In line.path, follow it with one of "a"'),
        ({"path": ("b", "a", "c")}, "The track ends"),
        ({"path": ("a", "b", "a")}, "twice"),
        ({"path": ("a", "bb")}, 'Did you mean "b"'),
        ({"select": "a", "profile": "fright"}, 'line.profile = "freight"'),
    ],
)
def test_railjson_faults(tmp_path, options, words):
    assert words in refusal(tmp_path, "a.json", RAILJSON, **options)
