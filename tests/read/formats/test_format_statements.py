"""What a format can say about a line is read, in the unit that it states, or warned about."""

import copy

import pytest
from format_samples import (
    BEND,
    RAILJSON,
    cant,
    changes,
    collection,
    feature,
    landxml,
    profile,
    railml,
    read,
    refusal,
    rise_m,
    table,
    warned,
    write,
)

from planner.errors import InputError
from planner.read.line_file import read_line_file

FEET = '<Imperial linearUnit="foot" elevationUnit="meter"/>'
CLIMB = profile("<PVI>0 0</PVI>", "<PVI>1000 3</PVI>")
DRAWN = [[0, 0], [1000, 0]]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xml", landxml(more="<Superelevation/>"), "Superelevation is not read"),
        ("a.xml", landxml(BEND.replace("clothoid", "bloss")), "no clothoid"),
        ("a.xml", landxml(head='<Roadways><Roadway alignmentRefs="Main"><Speeds/></Roadway></Roadways>'), "Speeds is"),
        ("a.xml", railml(changes("gradient", 'pos="0" slope="1" transitionLenght="80"')), "transitionLenght is not"),
        ("a.xml", railml('<trackConditions><trackCondition pos="5"/></trackConditions>'), "trackCondition is not"),
        ("a.xml", railml('<tunnels><tunnel pos="5"/></tunnels>'), "no length"),
        ("a.xml", railml(changes("gauge", 'pos="0" value="1435"', 'pos="9" value="1668"')), "changes along the line"),
        ("a.xml", railml(begin='absPos="0"', end='absPos="3400"'), "no mileageChange is missing"),
        ("a.xml", railml(changes("speed", 'pos="0" dir="up" vMax="80"')), "taken for reverse ones too"),
        (
            "a.xml",
            railml(changes("speed", 'pos="0" vMax="80"', 'pos="9" vMax="90" trainRelation="headOfTrain"')),
            "trainRelation",
        ),
        ("a.json", collection(feature("LineString", DRAWN, incline="2%")), "the property incline is not read"),
        ("a.json", collection(feature("LineString", DRAWN, **{"maxspeed:tilting": "160"})), "maxspeed:tilting"),
        ("a.json", collection(feature("LineString", DRAWN), {"type": "Feature", "geometry": None}), "feature 2"),
        (
            "a.json",
            collection(feature("LineString", DRAWN), feature("Polygon", [[]]), feature("Point", None)),
            "2 places",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_skipped_or_chosen_is_told(tmp_path, name, content, words):
    assert warned(read(tmp_path, name, content), words)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.xml", railml(changes("gauge", 'pos="0" value="1000"'))),
        ("a.xml", landxml(more=cant(gauge=1000))),
        ("a.json", collection(feature("LineString", DRAWN, gauge="1000"))),
    ],
    ids=["railML", "LandXML", "GeoJSON"],
)
def test_the_gauge_is_read(tmp_path, name, content):
    assert read(tmp_path, name, content).gauge_mm == 1000


def test_landxml_units(tmp_path):
    in_ms = landxml(more=cant((0, 0, 25)), units='<Metric linearUnit="meter" velocityUnit="metersPerSecond"/>')
    assert read(tmp_path, "a.xml", in_ms).speed_limits[0].speed_kmh == 90
    for unit, height_m in (("m", 3), ("ft", 0.9144)):
        assert rise_m(read(tmp_path, "a.xml", landxml(more=CLIMB, units=FEET), height_unit=unit)) == pytest.approx(
            height_m
        )
    small = landxml(BEND, cant((0, 0.5, 0), (500, 0.5, 0)), '<Imperial linearUnit="foot"/>')
    assert "line.cant_unit" in refusal(tmp_path, "a.xml", small)
    assert read(tmp_path, "a.xml", small, cant_unit="ft").curves[-1].cant_mm == 152.4


@pytest.mark.parametrize(("crs", "start"), [("EPSG:4269+6360", [-90, 40]), ("EPSG:26916+6360", [500_000, 4_400_000])])
def test_heights_are_in_the_unit_of_the_coordinate_system(tmp_path, crs, start):
    content = collection(feature("LineString", [[*start, 100], [start[0], start[1] * 1.0005, 200]]), crs=crs)
    assert rise_m(read(tmp_path, "a.json", content)) == pytest.approx(30.48, abs=0.01)
    assert "line.height_unit is m" in refusal(tmp_path, "a.json", content, height_unit="m")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", collection(feature("LineString", DRAWN, speed_kmh="60 mph")), "in another unit"),
        ("a.xml", railml(begin='absPos="0" absDir="falling"', end='absPos="3000"'), "said to be falling"),
        ("a.xml", railml(changes("radius", 'pos="0" radius="800" superelevation="0.12"')), "looks like metres"),
    ],
    ids=["speed", "mileage", "cant"],
)
def test_statements_that_disagree(tmp_path, name, content, words):
    assert words in refusal(tmp_path, name, content)


def test_a_short_profile_gives_the_stretch_that_it_covers(tmp_path):
    path = write(tmp_path, "a.xml", landxml(more=profile("<PVI>100 0</PVI>", "<PVI>700 3</PVI>")))
    line = read_line_file(path)
    assert (line.start_m, line.end_m) == (100, 700) and warned(line, "cover only 100 to 700 m")
    with pytest.raises(InputError, match="no gradient from 700 to 1,000 m"):
        read_line_file(path, ["line.end_m=1000"])


def test_an_unknown_code_page_matters_only_in_text_that_is_used(tmp_path):
    assert read(tmp_path, "a.xml", landxml(head="<!-- Москва Тверь -->").encode("cp1251")).end_m == 1000
    assert "Save the file as UTF-8" in refusal(tmp_path, "a.xml", landxml(name="Москва Тверь").encode("cp1251"))


def test_an_osrd_tag_whose_fallback_is_not_known(tmp_path):
    content = copy.deepcopy(RAILJSON)
    content["speed_sections"][0]["speed_limit_by_tag"] = {"V140": 30}
    assert 'line.profile = "E16C, V140, default"' in refusal(tmp_path, "a.json", content, select="a", profile="E16C")
    for tags, kmh in (("E16C, V140, default", 108), ("E16C, default", 180), ("V160", 108), ("MA100", 180)):
        assert table(read(tmp_path, "a.json", content, select="a", profile=tags).speed_limits, "speed_kmh") == [
            (0, 1000, kmh)
        ]
