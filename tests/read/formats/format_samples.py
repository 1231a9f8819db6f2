"""Small files of each format, made up for the tests."""

import cmath
import json

import pytest

from planner.errors import InputError
from planner.read.formats import FormatOptions, read_line_format


def write(folder, name, content):
    path = folder / name
    text = json.dumps(content) if isinstance(content, dict | list) else content
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def read(folder, name, content, **options):
    return read_line_format(write(folder, name, content), FormatOptions(**options))


def refusal(folder, name, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, name, content, **options)
    assert name in str(caught.value)
    return str(caught.value)


def table(rows, *keys):
    """From, to and these keys of each row, to the centimetre."""
    values = ([getattr(row, key) for key in ("from_m", "to_m", *keys)] for row in rows)
    return [tuple(round(value, 2) if isinstance(value, float) else value for value in row) for row in values]


def at(rows, at_m):
    (row,) = [row for row in rows if row.from_m <= at_m < row.to_m]
    return row


def warned(line, words):
    return any(words in warning for warning in line.warnings)


def rise_m(line):
    return sum((row.to_m - row.from_m) * row.gradient_permille / 1000 for row in line.gradients)


def point_along(parts, at_m):
    """x + y·j on straights and arcs, given as (length, radius), that start at the origin heading east."""
    point, heading = 0j, 1 + 0j
    for length_m, radius_m in parts:
        run_m = min(at_m, length_m)
        turn = cmath.exp(1j * run_m / radius_m) if radius_m else 1
        point += heading * (radius_m * (turn - 1) / 1j if radius_m else run_m)
        heading, at_m = heading * turn, at_m - run_m
    return point


def drawn(parts, stations_m):
    return [[(point := point_along(parts, at_m)).real, point.imag] for at_m in stations_m]


def feature(shape, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


def collection(*features, crs="local"):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", **named, "features": list(features)}


GEOJSON = collection(
    feature("LineString", [[2.02, 48.001, 105], [2.03, 48.002, 103], [2.04, 48.002, 103]], maxspeed="80", tunnel="yes"),
    feature("LineString", [[2.0, 48.0, 100], [2.01, 48.0, 102], [2.02, 48.001, 105]], speed_kmh=120),
    feature("Point", [2.005, 48.0001], name="Gare d'Été", dwell_s=30),
    feature("Point", [2.035, 48.002], name="Gap", rule="neutral", length_m=100),
    feature(
        "Polygon", [[[2.012, 47.99], [2.014, 47.99], [2.014, 48.01], [2.012, 48.01], [2.012, 47.99]]], rule="no_joint"
    ),
    crs=None,
)

STRAIGHT = '<Line length="1000"><Start>0 0</Start><End>0 1000</End></Line>'
# East for 200 m, then left through a 100 m clothoid into 200 m of a 500 m radius.
BEND = """<Line length="200"><Start>0 0</Start><End>0 200</End></Line>
<Spiral length="100" radiusStart="INF" radiusEnd="500" rot="ccw" spiType="clothoid">
<Start>0 200</Start><End>3.33095 299.90005</End></Spiral>
<Curve length="200" radius="500" rot="ccw">
<Start>3.33095 299.90005</Start><Center>500.83303 249.98334</Center><End>62.04175 489.69611</End></Curve>"""


def landxml(geometry=STRAIGHT, more="", units='<Metric linearUnit="meter"/>', start=0, head="", name="Main"):
    return f"""<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2"><Units>{units}</Units>{head}
<Alignments><Alignment name="{name}" staStart="{start}"><CoordGeom>
{geometry}
</CoordGeom>{more}</Alignment></Alignments></LandXML>"""


def profile(*elements, name="Rail"):
    return f'<Profile><ProfAlign name="{name}">{"".join(elements)}</ProfAlign></Profile>'


def cant(*stations, gauge=1.435):
    rows = (
        f'<CantStation station="{at}" appliedCant="{mm}" speed="{kmh}" curvature="ccw"/>' for at, mm, kmh in stations
    )
    return f'<Cant name="c" gauge="{gauge}">{"".join(rows)}</Cant>'


LANDXML = landxml(
    BEND,
    profile("<PVI>0 10</PVI>", '<ParaCurve length="100">250 12.5</ParaCurve>', "<PVI>500 10</PVI>")
    + cant((0, 0, 100), (200, 0, 80), (300, 100, 80), (500, 100, 80))
    + '<StaEquation staInternal="300" staAhead="5000"/>',
    name="Zürich Süd",
)


def railml(elements="", begin="", end="", topology="", more=""):
    return f"""<railml version="2.4" xmlns="https://www.railml.org/schemas/2018"><infrastructure id="i"><tracks>
<track id="t1" name="Up"><trackTopology><trackBegin id="b" pos="0" {begin}/><trackEnd id="e" pos="3000" {end}/>
{topology}</trackTopology><trackElements>{elements}</trackElements></track></tracks>{more}</infrastructure></railml>"""


def changes(kind, *attributes):
    return f"<{kind}Changes>{''.join(f'<{kind}Change {each}/>' for each in attributes)}</{kind}Changes>"


RAILML = railml(
    changes("speed", 'pos="0" dir="up" vMax="120"', 'pos="3000" dir="down" vMax="100"')
    + changes("gradient", 'pos="0" slope="2.5"', 'pos="1000" slope="-4"')
    + changes("radius", 'pos="500" radius="800" superelevation="90"', 'pos="900" radius="0"')
    + '<tunnels><tunnel id="u" name="Høy" pos="1200" length="300"/></tunnels>',
    begin='absPos="10000"',
    end='absPos="13000"',
    topology='<crossSections><crossSection id="c" pos="2500" ocpRef="o"/></crossSections>',
    more='<operationControlPoints><ocp id="o" name="Ås"/></operationControlPoints>',
)


def _section(name, length, coordinates, **more):
    return {"id": name, "length": length, "geo": {"type": "LineString", "coordinates": coordinates}, **more}


def _range(track, begin, end, directions="BOTH"):
    return {"track": track, "begin": begin, "end": end, "applicable_directions": directions}


#   a >---+---< b      b is drawn towards the switch
#          `--> c
RAILJSON = {
    "version": "3.4.13",
    "track_sections": [
        _section("a", 1000, [[0, 45], [0.01, 45]], slopes=[{"begin": 200, "end": 600, "gradient": 5}]),
        _section(
            "b",
            2000,
            [[0.03, 45], [0.01, 45]],
            slopes=[{"begin": 0, "end": 500, "gradient": 8}],
            curves=[{"begin": 100, "end": 300, "radius": 900}],
        ),
        _section("c", 500, [[0.01, 45], [0.015, 44.999]], slopes=[]),
    ],
    "switches": [
        {
            "id": "s",
            "switch_type": "point_switch",
            "ports": {
                "A": {"track": "a", "endpoint": "END"},
                "B1": {"track": "b", "endpoint": "END"},
                "B2": {"track": "c", "endpoint": "BEGIN"},
            },
        }
    ],
    "speed_sections": [
        {
            "id": "all",
            "speed_limit": 50,
            "speed_limit_by_tag": {"freight": 25},
            "track_ranges": [_range("a", 0, 1000), _range("b", 0, 2000)],
        },
        {"id": "slow", "speed_limit": 10, "track_ranges": [_range("b", 0, 400, "START_TO_STOP")]},
    ],
    "neutral_sections": [{"id": "gap", "track_ranges": [_range("a", 950, 1000), _range("b", 1900, 2000)]}],
    "operational_points": [{"id": "Ville", "parts": [{"track": "b", "position": 250}]}],
}

TTOBENCH = {
    "metadata": {"id": "test"},
    "stops": {"unit": "m", "values": [0, 1500.5, 4000]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80], [1000, 120]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 2.5], [3000, -7]]},
    "curvatures": {
        "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
        "values": [
            [0, "infinity", "infinity"],
            [100, "infinity", -600],
            [140, -600, -600],
            [400, "infinity", "infinity"],
        ],
    },
}

RUNNING_PATH = """%YAML 1.2
---
schema_version: "2022.05"
paths:
  - name: Süd
    id: south
    characteristic_sections:
      - [0.0, 80, 0]
      - [1e3, 120, -2.5]
      - [04000, 120, 0]
"""

ROLLING_STOCK = """schema_version: "2022.05"
trains:
  - {name: Local, id: L1, formation: [engine, coach, coach]}
vehicles:
  - id: engine
    vehicle_type: traction unit
    length: 20
    mass: 80
    mass_traction: 60
    speed_limit: 160
    rotation_mass: 1.1
    base_resistance: 2.5
    rolling_resistance: 1.5
    air_resistance: 6
    tractive_effort: [[0, 240000], [60, 200000], [160, 90000]]
  - id: coach
    vehicle_type: passenger
    length: 26
    mass: 40
    load_limit: 10
    speed_limit: 140
    rotation_mass: 1.04
    base_resistance: 2
    rolling_resistance: 0.7
    air_resistance: 3
"""

OSRD_TRAIN = {
    "name": "Unit",
    "length": 200,
    "max_speed": 50,
    "mass": 400_000,
    "inertia_coefficient": 1.05,
    "const_gamma": 0.6,
    "rolling_resistance": {"type": "davis", "A": 3000, "B": 108, "C": 6.48},
    "effort_curves": {
        "default_mode": "25000V",
        "modes": {
            "1500V": {"default_curve": {"speeds": [0, 50], "max_efforts": [200_000, 50_000]}},
            "25000V": {"default_curve": {"speeds": [0, 20, 50], "max_efforts": [250_000, 250_000, 100_000]}},
        },
    },
}

# A file name, its content and the options that it needs.
LINES = [
    ("a.geojson", GEOJSON, {}),
    ("land.xml", LANDXML, {}),
    ("rail.xml", RAILML, {}),
    ("infra.json", RAILJSON, {"path": ("a", "b")}),
    ("bench.json", TTOBENCH, {}),
    ("path.yaml", RUNNING_PATH, {}),
]
TRAINS = [("stock.yaml", ROLLING_STOCK), ("stock.json", OSRD_TRAIN)]
