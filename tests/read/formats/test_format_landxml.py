import re

import pytest
from format_samples import BEND, LANDXML, STRAIGHT, at, cant, landxml, profile, read, refusal, rise_m, table, warned
from hypothesis import given
from hypothesis import strategies as st

from planner.read.formats.builder import Bend, LineBuilder, between
from planner.study.centre_line import coordinates, to_lon_lat
from planner.study.stationing import stationing


def test_lines_spirals_and_arcs(tmp_path):
    line = read(tmp_path, "a.xml", LANDXML)
    assert table(line.curves, "radius_m", "cant_mm") == [
        (200, 220, 2500, 20),
        (220, 240, 1250, 40),
        (240, 260, 833.33, 60),
        (260, 280, 625, 80),
        (280, 500, 500, 100),
    ]
    assert table(line.speed_limits, "speed_kmh") == [(0, 200, 100), (200, 500, 80)]
    assert [stationing(line.station_equations, at_m) for at_m in (299, 500)] == ["0+299.00", "5+200.00"]
    in_spiral, in_arc = coordinates(line.centre_line, [250, 400])
    assert in_spiral == pytest.approx((249.997, 50**3 / (6 * 500 * 100)), abs=0.01)
    assert abs(complex(*in_arc) - complex(249.98334, 500.83303)) == pytest.approx(500, abs=0.01)


@given(
    radii=st.tuples(st.integers(200, 9000), st.integers(200, 9000)),
    cants=st.tuples(st.integers(0, 160), st.integers(0, 160)),
    deficiency_mm=st.integers(0, 300),
)
def test_the_steps_of_a_transition_never_allow_more_speed(radii, cants, deficiency_mm):
    first, last = (Bend(1 / radius, cant_mm) for radius, cant_mm in zip(radii, cants, strict=True))
    line = LineBuilder("f")
    line.transition(0, 90, first, last, "f")
    for at_m in range(90):
        true, row = between(first, last, at_m / 90), at(line.curves, at_m)
        assert (row.cant_mm + deficiency_mm - 0.001) * row.radius_m <= (true.cant_mm + deficiency_mm) / true[0] + 0.01


def test_other_spirals_take_their_smallest_radius(tmp_path):
    line = read(tmp_path, "a.xml", landxml(BEND.replace("clothoid", "bloss")))
    assert table(line.curves, "radius_m") == [(200, 500, 500)]


def test_lengths_and_radii_follow_from_points(tmp_path):
    bare = (
        BEND.replace(' length="200"', "")
        .replace(' radius="500"', "")
        .replace("<Start>0 0</Start>", '<Start pntRef="P"/>')
    )
    line = read(tmp_path, "a.xml", landxml(bare, head='<CgPoints><CgPoint name="P">0 0</CgPoint></CgPoints>'))
    assert (line.end_m, line.curves[-1].radius_m) == pytest.approx((500, 500), abs=0.01)


@pytest.mark.parametrize(
    ("curve", "from_m", "to_m"),
    [
        ('<ParaCurve length="200">{}</ParaCurve>', 400, 600),
        ('<CircCurve length="200" radius="-6666.7">{}</CircCurve>', 400, 600),
        ('<CircCurve radius="10000">{}</CircCurve>', 350, 650),
        ('<UnsymParaCurve lengthIn="50" lengthOut="300">{}</UnsymParaCurve>', 450, 800),
        ("<PVI>{}</PVI>", 500, 500),
    ],
)
def test_vertical_curves_are_steps_that_keep_the_height(tmp_path, curve, from_m, to_m):
    line = read(
        tmp_path, "a.xml", landxml(more=profile("<PVI>0 50</PVI>", curve.format("500 55"), "<PVI>1000 45</PVI>"))
    )
    rows = table(line.gradients, "gradient_permille")
    assert (rows[0], rows[-1]) == ((0, from_m, 10), (to_m, 1000, -20))
    assert [row[2] for row in rows] == sorted((row[2] for row in rows), reverse=True)
    assert rise_m(line) == pytest.approx(-5, abs=1e-4)


def test_a_short_profile_is_not_made_up(tmp_path):
    short = read(tmp_path, "a.xml", landxml(more=profile("<PVI>0.2 0</PVI><PVI>800.2 8</PVI>")))
    assert table(short.gradients) == [(0, 800.2)]
    assert warned(read(tmp_path, "a.xml", landxml()), "no design profile")


@pytest.mark.parametrize(("unit", "metres"), [("foot", 0.3048), ("USSurveyFoot", 1200 / 3937)])
def test_feet_inches_and_mph(tmp_path, unit, metres):
    more = profile("<PVI>1000 0</PVI><PVI>1500 5</PVI>") + cant((1000, 2, 50), (1500, 2, 50), gauge=4.708333)
    line = read(tmp_path, "a.xml", landxml(BEND, more, units=f'<Imperial linearUnit="{unit}"/>', start=1000))
    assert (line.start_m, line.end_m) == pytest.approx((1000 * metres, 1500 * metres), abs=1e-6)
    assert (line.curves[-1].radius_m, line.curves[-1].cant_mm) == pytest.approx((500 * metres, 50.8))
    assert (line.speed_limits[0].speed_kmh, line.gradients[0].gradient_permille) == (80.4672, 10)
    assert line.gauge_mm == pytest.approx(1435.1)


def test_cant_counted_from_the_start_is_moved_only_when_it_then_fits(tmp_path):
    moved = read(tmp_path, "a.xml", landxml(BEND, cant((200, 0, 80), (300, 90, 80), (500, 90, 80)), start=-70))
    assert at(moved.curves, 240).cant_mm == 90 and warned(moved, "moved by -70 m")
    left = read(tmp_path, "a.xml", landxml(BEND, cant((205, 0, 80), (300, 90, 80), (500, 90, 80)), start=-70))
    assert at(left.curves, 240).cant_mm < 40 and warned(left, "past the alignment")


def test_adverse_cant_gives_no_credit(tmp_path):
    adverse = cant((0, 50, 80), (500, 50, 80)).replace("curvature", 'adverse="true" curvature')
    line = read(tmp_path, "a.xml", landxml(BEND, adverse))
    assert line.curves[-1].cant_mm == 0 and warned(line, "adverse")


def test_falling_stationing(tmp_path):
    equation = '<StaEquation staInternal="400" staAhead="9000" staIncrement="decreasing"/>'
    assert stationing(read(tmp_path, "a.xml", landxml(more=equation)).station_equations, 1000) == "8+400.00"


def test_choosing_an_alignment_and_a_profile(tmp_path):
    other = re.search("<Alignment .*</Alignment>", landxml(BEND, name="Loop"), re.DOTALL)[0]
    two = landxml().replace("</Alignments>", other + "</Alignments>")
    assert '"Main" (1,000 m), "Loop" (500 m). Choose one, such as line.select = "Main"' in refusal(
        tmp_path, "a.xml", two
    )
    assert 'line.select = "Loop"' in refusal(tmp_path, "a.xml", two, select="Lop")
    assert read(tmp_path, "a.xml", two, select="loop").end_m == 500
    twins = two.replace("Loop", "Main")
    assert '"#2" (500 m)' in refusal(tmp_path, "a.xml", twins, select="Main")
    assert read(tmp_path, "a.xml", twins, select="#2").end_m == 500
    profiles = landxml(more="".join(profile(f"<PVI>0 0</PVI><PVI>1000 {z}</PVI>", name=f"P{z}") for z in (1, 2)))
    assert "line.profile" in refusal(tmp_path, "a.xml", profiles)
    assert rise_m(read(tmp_path, "a.xml", profiles, profile="P2")) == 2


def test_northing_comes_first(tmp_path):
    geometry = "<Line><Start>0 500000</Start><End>1000 500000</End></Line>"
    line = read(tmp_path, "a.xml", landxml(geometry, head='<CoordinateSystem epsgCode="32631"/>'))
    assert to_lon_lat(line.centre_line, coordinates(line.centre_line, [0]))[0] == pytest.approx((3, 0), abs=1e-9)
    unknown = read(tmp_path, "a.xml", landxml(geometry, head='<CoordinateSystem epsgCode="0"/>'))
    assert unknown.centre_line.crs is None and warned(unknown, "no place on a map")
    assert warned(read(tmp_path, "a.xml", landxml(geometry), crs="EPSG:2154"), "outside the area")


@pytest.mark.parametrize("northing", ["5e-324", "1e-300", "-0"])
def test_a_vanishing_coordinate(tmp_path, northing):
    assert read(tmp_path, "a.xml", landxml(STRAIGHT.replace("<End>0", f"<End>{northing}"))).end_m == 1000


def test_a_length_that_contradicts_the_points_warns(tmp_path):
    assert warned(read(tmp_path, "a.xml", landxml(STRAIGHT.replace('"1000"', '"100"'))), "100 m apart")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (landxml(STRAIGHT + STRAIGHT), "starts 1,000 m from the end"),
        (landxml("<IrregularLine/>"), "lines, arcs and spirals"),
        (landxml(BEND.replace('rot="ccw"', "")), '"cw" or "ccw"'),
        (landxml(STRAIGHT.replace('"1000"', '"1,000"')), 'line 3, Line length: "1,000"'),
        (landxml(units=""), "Units"),
        (landxml(more=profile(), units='<Imperial linearUnit="foot" elevationUnit="meter"/>'), "two ways"),
        (landxml(more=profile("<PVI>500 0</PVI><PVI>0 1</PVI>")), "rising"),
        (landxml(""), "no Line, Curve or Spiral"),
    ],
)
def test_faults(tmp_path, content, words):
    assert words in refusal(tmp_path, "a.xml", content)
