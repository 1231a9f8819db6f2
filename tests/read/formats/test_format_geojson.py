import numpy as np
import pytest
from format_samples import GEOJSON, at, collection, drawn, feature, read, refusal, rise_m, table, warned, write
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from planner.errors import InputError
from planner.read.formats import read_places
from planner.study.centre_line import coordinates, to_lon_lat

CURVE = [(1000, 0), (1500, 2000), (1000, 0)]
TRACK = feature("LineString", [[0, 0], [5000, 0]])


def line_of(folder, *features, crs="local", **options):
    return read(folder, "line.geojson", collection(*features, crs=crs), **options)


def refusal_of(folder, *features, crs="local", **options):
    return refusal(folder, "line.geojson", collection(*features, crs=crs), **options)


def on_the_map(points, crs, lon=2.0, lat=47.0):
    local = f"+proj=tmerc +lon_0={lon} +lat_0={lat} +datum=WGS84"
    return [list(point) for point in Transformer.from_crs(local, crs, always_xy=True).itransform(points)]


@pytest.mark.parametrize("offset_m", [0, 30, 50, 85])
@pytest.mark.parametrize("spacing_m", [100, 25, 2])
def test_a_drawn_curve_reads_as_one(tmp_path, spacing_m, offset_m):
    line = line_of(tmp_path, feature("LineString", drawn(CURVE, range(offset_m, 3500, spacing_m))))
    (curve,) = line.curves
    assert curve.radius_m == pytest.approx(2000, rel=0.01)
    assert 880 <= curve.from_m + offset_m <= 1020 and 2480 <= curve.to_m + offset_m <= 2620
    assert not warned(line, "sparse")


def test_straights_need_no_vertices(tmp_path):
    parts = [(5000, 0), (1500, -2000), (5000, 0)]
    line = line_of(tmp_path, feature("LineString", drawn(parts, [0, *range(5000, 6501, 100), 11500])))
    (curve,) = line.curves
    assert (curve.from_m, curve.to_m, curve.radius_m) == pytest.approx((5000, 6500, -2000), abs=2)
    assert not warned(line, "sparse")


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "urn:ogc:def:crs:EPSG::2154", "EPSG:3857", "EPSG:32631"])
def test_any_system_gives_the_same_line(tmp_path, crs):
    points = on_the_map(drawn(CURVE, range(0, 3501, 100)), crs or "EPSG:4326")
    line = line_of(tmp_path, feature("LineString", np.round(points, 6).tolist()), crs=crs)
    assert line.end_m == pytest.approx(3500, rel=0.001)
    assert [curve.radius_m for curve in line.curves] == pytest.approx([2000], rel=0.04)
    (start,) = to_lon_lat(line.centre_line, coordinates(line.centre_line, [0]))
    assert start == pytest.approx((2, 47), abs=1e-6)


def test_a_grid_in_feet(tmp_path):
    line = line_of(tmp_path, feature("LineString", [[1e6, 2e5, 10], [1.01e6, 2e5, 110]]), crs="EPSG:2263")
    assert table(line.gradients, "gradient_permille") == [(0, 3048.01, 10)]
    assert warned(line, "US survey foot")


@pytest.mark.parametrize("points", [[[0, 50], [8, 50.5], [16, 50]], [[179.99, -17], [-179.99, -17]]])
def test_length_in_degrees_is_on_the_ellipsoid(tmp_path, points):
    line = line_of(tmp_path, feature("LineString", points), crs=None)
    assert line.end_m == pytest.approx(Geod(ellps="WGS84").line_length(*zip(*points, strict=True)), abs=0.01)


@given(radius_m=st.integers(25, 8000), turn=st.floats(0.3, 1.5), spacing_m=st.sampled_from([1, 3, 7]))
def test_smoothing_never_hides_a_curve(tmp_path, radius_m, turn, spacing_m):
    arc_m = max(radius_m * turn, 40)
    points = drawn([(333, 0), (arc_m, radius_m), (400, 0)], range(0, int(arc_m) + 700, spacing_m))
    line = line_of(tmp_path, feature("LineString", points))
    assert at(line.curves, 333 + arc_m / 2).radius_m <= 1.2 * radius_m
    assert min(curve.radius_m for curve in line.curves) >= 0.9 * radius_m


def test_vertices_added_along_chords_make_no_kinks(tmp_path):
    corners = np.array(drawn(CURVE, range(0, 3501, 100)))
    dense = np.column_stack([np.interp(np.arange(351) / 10, range(36), column) for column in corners.T])
    line = line_of(tmp_path, feature("LineString", dense.round(3).tolist()))
    assert [curve.radius_m for curve in line.curves] == pytest.approx([2000], rel=0.01)


@given(radius_m=st.integers(30, 400), arc_m=st.integers(50, 200), straight_m=st.integers(300, 400))
def test_a_rough_drawing_gives_the_radius_or_a_warning(tmp_path, radius_m, arc_m, straight_m):
    parts = [(straight_m, 0), (min(arc_m, 1.5 * radius_m), radius_m), (700, 0)]
    points = np.array(drawn(parts, range(0, 1000, 10))) @ [[0.96, 0.28], [-0.28, 0.96]] * np.pi / 3.14
    line = line_of(tmp_path, feature("LineString", points.round(1).tolist()))
    doubted = warned(line, "may be sharper") or warned(line, "too sparse")
    assert doubted or min(abs(curve.radius_m) for curve in line.curves) <= 1.25 * radius_m


def test_more_smoothing_calms_a_noisy_straight(tmp_path):
    noisy = feature("LineString", [[x, 1.2 * (-1) ** (x // 100)] for x in range(0, 5001, 100)])
    assert line_of(tmp_path, noisy).curves
    assert not line_of(tmp_path, noisy, smoothing_m=600).curves


@pytest.mark.parametrize("points", [drawn(CURVE, range(0, 3500, 300)), [[0, 0], [3000, 0], [3020, 10]]])
def test_sparse_vertices_warn(tmp_path, points):
    assert warned(line_of(tmp_path, feature("LineString", points)), "too sparse to trust")


def test_heights_give_gradients(tmp_path):
    points = [[x, 0, 100 + 0.01 * min(x, 1230) - 0.02 * max(x - 1230, 0)] for x in range(0, 3001, 10)]
    line = line_of(tmp_path, feature("LineString", points))
    assert table(line.gradients, "gradient_permille") == [(0, 1230, 10), (1230, 3000, -20)]


def test_rounded_heights_are_smoothed_and_keep_the_rise(tmp_path):
    line = line_of(tmp_path, feature("LineString", [[x, 0, round(0.007 * x, 1)] for x in range(0, 3001, 2)]))
    assert all(abs(row.gradient_permille - 7) < 2 for row in line.gradients)
    assert rise_m(line) == pytest.approx(21, abs=0.01)


def test_missing_heights_are_not_level(tmp_path):
    line = line_of(tmp_path, feature("LineString", [[0, 0, 5], [1000, 0, 10], [2000, 0]]))
    assert table(line.gradients) == [(0, 1000)]
    assert warned(line_of(tmp_path, feature("LineString", [[0, 0, 0], [1000, 0, 0]])), "no heights")


@given(order=st.permutations(range(5)), backwards=st.sets(st.integers(0, 4), max_size=2))
def test_features_in_any_order_and_direction(tmp_path, order, backwards):
    def piece(n):
        points = [[x, 0, x / 100] for x in (1000 * n, 1000 * n + 1000)]
        return feature("LineString", points[:: -1 if n in backwards else 1], speed_kmh=100 + n)

    line = line_of(tmp_path, *map(piece, order))
    assert table(line.speed_limits, "speed_kmh") == [(1000 * n, 1000 * n + 1000, 100 + n) for n in range(5)]
    assert table(line.gradients, "gradient_permille") == [(0, 5000, 10)]


def test_stated_chainage_sets_start_and_direction(tmp_path):
    line = line_of(
        tmp_path,
        feature("LineString", [[0, 0, 0], [1000, 0, 10]], pkd=12.02, pkf=13.02, v_max=160),
        feature("LineString", [[1020, 0, 10], [3020, 0, 10]], pkd=10, pkf=12, v_max=90),
    )
    assert table(line.speed_limits, "speed_kmh") == [(10000, 12020, 90), (12020, 13020, 160)]
    assert rise_m(line) == pytest.approx(-10, abs=0.01)
    assert warned(line, "a gap of 20 m") and warned(line, "in km/h")


def test_stated_chainage_in_the_wrong_unit_is_not_used(tmp_path):
    line = line_of(tmp_path, feature("LineString", [[0, 0], [5000, 0]], from_m=10, to_m=15))
    assert (line.start_m, line.end_m) == (0, 5000) and warned(line, "does not fit")


def test_directed_limits_follow_the_drawing(tmp_path):
    line = line_of(
        tmp_path,
        feature("LineString", [[0, 0], [2000, 0]], maxspeed="50 mph"),
        feature("LineString", [[3000, 0], [2000, 0]], maxspeed=100, **{"maxspeed:forward": 60}),
    )
    assert set(table(line.speed_limits, "speed_kmh", "direction")) == {
        (0, 2000, 80.47, "both"),
        (2000, 3000, 100, "forward"),
        (2000, 3000, 60, "reverse"),
    }


def box(from_x, to_x, low=-10, high=10):
    return [[[from_x, low], [to_x, low], [to_x, high], [from_x, high], [from_x, low]]]


def test_places_are_projected(tmp_path):
    line = line_of(
        tmp_path,
        TRACK,
        feature("Point", [700, 40], NAME="North", dwell_s=45),
        feature("Point", [720, 60], name="North"),
        feature("Polygon", box(4000, 4200, 3, 8), name="Platform", kind="station"),
        feature("Point", [900, 900], name="Elsewhere"),
        feature("Point", [950, 0], name="S12", railway="signal"),
        feature("LineString", [[1500, 5], [1200, 5]], name="Bridge", rule="no_joint"),
        feature("MultiPolygon", [box(2000, 2100), box(2500, 2600)], name="Tunnel", max_circuit_m=400),
        feature("Point", [3000, 0], name="Gap", rule="neutral", length_m=200),
    )
    assert [(stop.name, stop.at_m, stop.dwell_s) for stop in line.stations] == [
        ("North", 700, 45),
        ("Platform", 4100, 0),
    ]
    assert table(line.zones, "rule", "max_circuit_m") == [
        (1200, 1500, "no_joint", None),
        (2000, 2100, None, 400),
        (2500, 2600, None, 400),
        (2900, 3100, "neutral", None),
    ]
    assert warned(line, '"Elsewhere"') and warned(line, "this point is left out")


def test_a_zone_drawn_as_a_chord_covers_the_curve(tmp_path):
    parts = [(3000, 1500)]
    zone = feature("LineString", drawn(parts, [500, 2500]), rule="no_joint")
    (found,) = line_of(tmp_path, feature("LineString", drawn(parts, range(0, 3001, 20))), zone).zones
    assert (found.from_m, found.to_m) == pytest.approx((500, 2500), abs=1)


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        (feature("Point", [100, 0], rule="neutral"), "length_m"),
        (feature("LineString", [[100, -20], [100, 20]], rule="no_joint"), "covers no length"),
        (feature("Polygon", box(1, 90), rule="nojoint"), "no_joint"),
    ],
)
def test_a_zone_is_never_lost(tmp_path, zone, words):
    assert words in refusal_of(tmp_path, TRACK, zone)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [1e-300, 5e-324])
def test_a_vanishing_difference_of_coordinates(tmp_path, x):
    path = write(tmp_path, "zones.geojson", collection(feature("LineString", [[0, 0], [x, 50], [90, 50]])))
    assert table(read_places(path, line_of(tmp_path, TRACK).centre_line)[1]) == [(0, 90)]


def test_a_cut_property_name_warns(tmp_path):
    assert warned(line_of(tmp_path, TRACK, feature("Polygon", box(1, 90), max_circui=400)), "max_circuit_m?")


def test_places_from_their_own_file_in_another_system(tmp_path):
    centre_line = read(tmp_path, "line.geojson", GEOJSON).centre_line
    point = Transformer.from_crs(4326, 2154, always_xy=True).transform(2.01, 48)
    stops = write(tmp_path, "stops.geojson", collection(feature("Point", point, name="A"), crs="EPSG:2154"))
    assert read_places(stops, centre_line)[0][0].at_m == pytest.approx(746.3, abs=0.1)
    swapped = write(tmp_path, "swapped.geojson", feature("Point", [48, 2.01], name="A"))
    with pytest.raises(InputError, match="longitude comes first"):
        read_places(swapped, centre_line)
    with pytest.raises(InputError, match="no centre line"):
        read_places(stops, None)
    with pytest.raises(InputError, match="local grid"):
        read_places(swapped, line_of(tmp_path, TRACK).centre_line)


def test_a_file_of_mixed_places_says_how_it_was_sorted(tmp_path):
    places = [feature("Point", [900, 0], name="A"), feature("Point", [2000, 0], name="Gap", length_m=50)]
    path = write(tmp_path, "places.geojson", collection(*places))
    stations, zones, warnings = read_places(path, line_of(tmp_path, TRACK).centre_line)
    assert (len(stations), table(zones)) == (1, [(1975, 2025)]) and "no kind stated" in warnings[0]


#   West ---main---+--------- East
#                   `-branch- Quarry
NETWORK = [
    feature("LineString", [[0, 0], [1000, 0], [3000, 0]], name="main", usage="main"),
    feature("LineString", [[2200, 500], [1000, 0]], name="branch", maxspeed=40),
    feature("Point", [0, 0], name="West"),
    feature("Point", [3000, 0], name="East"),
    feature("Point", [2200, 500], name="Quarry"),
]


def test_a_network_is_refused_with_the_way_to_choose(tmp_path):
    message = refusal_of(tmp_path, *NETWORK)
    assert all(words in message for words in ("not one line", "line.path = [", "line.select", "3,000 m", "Quarry"))
    assert "without reversing" in refusal_of(tmp_path, *NETWORK, path=("East", "Quarry"))
    assert 'Did you mean "Quarry"' in refusal_of(tmp_path, *NETWORK, path=("East", "Quary"))
    assert '"usage=main"' in refusal_of(tmp_path, *NETWORK, select="usage=yard")


@pytest.mark.parametrize(
    ("options", "end_m", "stations"),
    [
        ({"path": ("West", "Quarry")}, 2300, ["West", "Quarry"]),
        ({"path": ("Quarry", "West")}, 2300, ["Quarry", "West"]),
        ({"path": ("main", "branch")}, 2300, ["West", "Quarry"]),
        ({"path": ("#1",)}, 3000, ["West", "East"]),
        ({"select": "usage=main"}, 3000, ["West", "East"]),
    ],
)
def test_a_path_through_a_network(tmp_path, options, end_m, stations):
    line = line_of(tmp_path, *NETWORK, **options)
    assert (line.end_m, [station.name for station in line.stations]) == (end_m, stations)


@pytest.mark.parametrize(
    "other", [[[0, 4], [5000, 4]], [[0, 0], [5000, 0]], [[5100, 0], [6000, 0]], [[5000, 0], [4000, 100]]]
)
def test_parallel_repeated_distant_and_reversing_lines_are_not_joined(tmp_path, other):
    assert "not one line" in refusal_of(tmp_path, TRACK, feature("LineString", other))


@pytest.mark.parametrize(
    ("points", "crs", "words"),
    [
        ([[6e5, 6.7e6], [6.1e5, 6.7e6]], None, "line.crs"),
        ([[2, 47], [2.1, 47]], "EPSG:2154", "look like degrees"),
        ([[6e5, 6.7e6], [6.1e5, 6.7e6]], "EPSG:4326", "do not fit"),
        ([[2, 47], [2.1, 47]], "EPSG:999999", "not a known"),
        ([[0, 0], [900, 0], [400, 1]], "local", "doubles back"),
        ([[0, 0], [0, 0]], "local", "no centre line"),
        ([[0, 0], [9e6, 0]], "local", "5,000 km"),
    ],
)
def test_unusable_coordinates(tmp_path, points, crs, words):
    assert words in refusal_of(tmp_path, feature("LineString", points), crs=crs)
