"""Exports hold together, and read back to the line and the layout that they came from."""

import copy
import json
from itertools import pairwise
from xml.etree import ElementTree

import jsonschema
import pytest
from studies import GAMMA, PLAIN, TRAM, gradients, limits, varied_study, write_study
from support import planner, shared

from planner import InputError, check, load_study, plan
from planner.motion.route import Route

FILES = ("layout.railml.xml", "layout.railjson.json")
both_formats = pytest.mark.parametrize("name", FILES)
AWKWARD = 'Süd  <&"서울">\x07'
RICH = {
    "format": 1,
    "name": AWKWARD,
    "line": {
        "start_m": 12_000,
        "end_m": 16_000,
        "max_speed_kmh": 72,
        "gauge_mm": 1000,
        "gradients": gradients((11_000, 13_000.5, 12.25), (13_000.5, 17_000, -8)),
        "speed_limits": [
            {**limits((12_500, 12_900, 40))[0], "direction": "reverse"},
            {**limits((14_000, 14_400, 30))[0], "track": "Up"},
        ],
        "curves": [
            {"from_m": 13_200, "to_m": 13_300, "radius_m": -150, "cant_mm": 0.5},
            {"from_m": 13_300, "to_m": 13_500, "radius_m": -150, "cant_mm": 60},
            {"from_m": 15_900, "to_m": 16_200, "radius_m": 300},
        ],
        "stations": [
            {"name": "Before", "at_m": 11_900, "dwell_s": 10},
            {"name": AWKWARD, "from_m": 14_900, "to_m": 15_000, "dwell_s": 25},
            {"name": "End", "from_m": 15_900, "to_m": 16_000, "dwell_s": 5},
        ],
        "zones": [
            {"name": "Hill", "kind": "tunnel", "from_m": 12_100, "to_m": 12_900, "max_circuit_m": 250},
            {"name": "Gap", "from_m": 13_700, "to_m": 13_750, "rule": "neutral", "run_up_m": 20},
        ],
    },
    "tracks": [
        {"name": "Up", "direction": "forward", "reverse_headway_s": 200},
        {"name": AWKWARD, "direction": "reverse"},
    ],
    "trains": [{**TRAM, "cant_deficiency_mm": 80, "etcs": GAMMA}],
    "signalling": {
        "preset": "etcs-level-2",
        "max_block_m": 900,
        "max_circuit_m": 500,
        "min_block_m": 0,
        "platform_rule": "exit",
    },
    "target": {"headway_s": 170},
    "solver": {"grid_m": 50},
}
SYSTEMS = {
    "etcs": RICH["signalling"],
    "codes": {"codes_kmh": [0, 40, 72], "assignment": "per-target", "max_block_m": 900, "max_circuit_m": 500},
    "wayside": {"codes_kmh": [0, 40, 72], "sighting_s": 5, "max_block_m": 900},
}


def exported(folder, raw):
    """The check of the study's plan, once that is exported."""
    path = write_study(folder, raw)
    planned = plan(load_study(path), remedies=False)
    if planned.check:
        (folder / "plan.json").write_text(json.dumps(planned.to_json()), encoding="utf-8")
        assert planner("export", path, folder / "plan.json", "-o", folder).status == 0
    return planned.check


@pytest.fixture(scope="module", params=SYSTEMS)
def rich(request, tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("export"), {**RICH, "signalling": SYSTEMS[request.param]}
    return folder, raw, exported(folder, raw)


def read_back(folder, raw, name, **line):
    return load_study(write_study(folder, {**raw, "line": {"file": name, **line}}, "back.toml"))


def assert_same(back, first):
    assert back.ok
    for one, other in zip(back.tracks, first.tracks, strict=True):
        assert one.layout.joints_m == pytest.approx(other.layout.joints_m, abs=1e-6)
        for key in ("name", "boundaries_m", "sequence_kmh", "tables"):
            assert getattr(one.layout, key) == getattr(other.layout, key)
        line, original = one.study.line, other.study.line
        assert (line.start_m, line.end_m, line.gauge_mm) == (original.start_m, original.end_m, original.gauge_mm)
        for kind in ("stations", "zones"):
            rows, originals = (
                [row.model_dump(exclude={"track"}) for row in getattr(it, kind)] for it in (line, original)
            )
            assert rows == originals
    for one, other in zip(back.movements, first.movements, strict=True):
        places_m = other.run.nodes_m
        assert one.route.slope.at(places_m + 0.01) == pytest.approx(other.route.slope.at(places_m + 0.01))
        assert one.run.speed_at(places_m) == pytest.approx(other.run.speed_at(places_m), abs=0.02)
    assert [row.headway_s for row in back.interval_rows] == pytest.approx(
        [row.headway_s for row in first.interval_rows], abs=0.01
    )


@both_formats
def test_two_tracks_read_back_with_all_that_is_on_them(rich, name):
    folder, raw, first = rich
    back = read_back(folder, raw, name)
    assert len(back.warnings) == len(first.study.warnings)
    assert_same(check(back, folder / name), first)


@pytest.mark.parametrize(
    ("seed", "kind"), list(zip((0, 1, 4, 5, 6, 7), ["one sequence", "etcs", "control lines"] * 2, strict=True))
)
def test_random_studies_read_back(seed, kind, tmp_path):
    raw = varied_study(seed, kind, cells=20)
    raw["target"]["headway_s"], raw["trains"] = 600, raw["trains"][:1]
    raw["signalling"] |= {"max_block_m": 900, "terminus_overrun_m": 30}
    first = exported(tmp_path, raw)
    for name in FILES:
        assert_same(check(read_back(tmp_path, raw, name), tmp_path / name), first)


@both_formats
def test_a_reader_that_knows_nothing_of_the_notes_gets_the_gradients_limits_and_stops(rich, name, tmp_path):
    folder, _, first = rich
    text = (folder / name).read_text(encoding="utf-8")
    (tmp_path / name).write_text(text.replace("block-planner", "other"), encoding="utf-8")
    line = read_back(tmp_path, PLAIN, name, select="Up").line
    assert [(row.to_m - line.start_m, row.gradient_permille) for row in line.gradients] == [(1000.5, 12.25), (4000, -8)]
    slow = [
        (row.from_m - line.start_m, row.speed_kmh, row.direction) for row in line.speed_limits if row.speed_kmh < 72
    ]
    assert slow == [(500, 40, "reverse"), (2000, 30, "both")]
    assert [at_m for at_m, _ in Route(line, "forward").stations] == [3000, 4000]
    assert line.stations[0].name == 'Süd <&"서울">'
    with pytest.raises(InputError, match="only from a file that `planner export` wrote"):
        check(first.study, tmp_path / name)


def test_railjson_passes_the_schema(rich):
    schema = json.loads(shared("data/railjson/infra_schema.json").read_text(encoding="utf-8"))
    validator, written = jsonschema.Draft202012Validator(schema), json.loads((rich[0] / FILES[1]).read_bytes())
    validator.validate(written)
    del written["signals"][0]["logical_signals"][0]["settings"]["Nf"]
    assert not validator.is_valid(written)


def test_railjsons_references_lead_somewhere_and_its_routes_run_from_end_to_end(rich):
    folder, _, first = rich
    written = json.loads((folder / FILES[1]).read_bytes())
    items = [item for key, rows in written.items() if key != "version" for item in rows]
    assert len({item["id"] for item in items}) == len(items)
    lengths_m = {track["id"]: track["length"] for track in written["track_sections"]}
    for part in (part for item in items for part in (item, *item.get("parts", ()), *item.get("track_ranges", ()))):
        places_m = [part[key] for key in ("position", "begin", "end") if key in part]
        assert places_m == sorted(places_m) and all(0 <= at_m <= lengths_m[part["track"]] for at_m in places_m)
    kinds = {"Detector": "detectors", "BufferStop": "buffer_stops"}
    points = {(kind, row["id"]): (row["track"], row["position"]) for kind, key in kinds.items() for row in written[key]}
    for name, track in zip(lengths_m, first.tracks, strict=True):
        for direction, way in (("forward", "START_TO_STOP"), ("reverse", "STOP_TO_START")):
            blocks_m, circuits_m = [], []
            for route in (route for route in written["routes"] if route["entry_point_direction"] == way):
                start, end = (points[route[key]["type"], route[key]["id"]] for key in ("entry_point", "exit_point"))
                passed = [start, *(points["Detector", each] for each in route["release_detectors"]), end]
                if {on for on, _ in passed} == {name}:
                    blocks_m.append(start[1] + 12_000)
                    circuits_m += pairwise(at_m + 12_000 for _, at_m in passed)
            signals_m = [
                row["position"] + 12_000
                for row in written["signals"]
                if (row["track"], row["direction"]) == (name, way)
            ]
            order = 1 if direction == "forward" else -1
            boundaries_m, joints_m = track.layout.boundaries_m[::order], track.layout.joints_m[::order]
            if direction not in track.study.directions:
                boundaries_m = joints_m = ()
            assert sorted(blocks_m) == sorted(boundaries_m[:-1]) and signals_m == sorted(boundaries_m[1:-1])
            assert sorted(circuits_m) == [pytest.approx(pair) for pair in sorted(pairwise(joints_m))]


def test_railmls_ids_are_unique_and_its_references_lead_somewhere(rich):
    elements = list(ElementTree.parse(rich[0] / FILES[0]).iter())
    tags = {element.get("id"): element.tag.rpartition("}")[2] for element in elements if element.get("id")}
    assert len(tags) == sum("id" in element.attrib for element in elements) and all(map(str.isidentifier, tags))
    assert {tags[element.get("ocpRef")] for element in elements if element.get("ocpRef")} == {"ocp"}
    assert list(tags.values()).count("platformEdge") == 4
    for element in (element for element in elements if element.get("pos")):
        assert 0 <= float(element.get("pos")) == pytest.approx(float(element.get("absPos")) - 12_000)


def test_what_is_changed_in_another_program_holds_over_the_notes(rich, tmp_path):
    folder, raw, first = rich
    written = json.loads((folder / FILES[1]).read_bytes())

    def changed(change):
        change(document := copy.deepcopy(written))
        (tmp_path / FILES[1]).write_text(json.dumps(document), encoding="utf-8")
        return tmp_path / FILES[1]

    changed(lambda document: document["track_sections"][0]["curves"][1].update(radius=90))
    curves = read_back(tmp_path, raw, FILES[1]).each_track[0].line.curves
    assert [(row.radius_m, row.cant_mm) for row in curves[:2]] == [(-150, 0.5), (90, None)]
    assert not check(first.study, changed(lambda document: document["detectors"].clear())).ok
    with pytest.raises(InputError, match="none beside it for the other direction"):
        check(first.study, changed(lambda document: document["signals"].pop(0)))
    for text, said in (('{"format": 2}', "Upgrade block-planner"), ("{", "damaged")):
        with pytest.raises(InputError, match=said):
            check(
                first.study,
                changed(lambda it, text=text: it["track_sections"][0]["extensions"]["source"].update(id=text)),
            )


def test_a_line_on_the_map_keeps_its_course(tmp_path):
    course = {"type": "LineString", "coordinates": [[2.0, 48.0], [2.0, 48.03]]}
    (tmp_path / "line.geojson").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": course}))
    raw = {**PLAIN, "line": {"file": "line.geojson", "start_m": 500, "max_speed_kmh": 72}, "target": {"headway_s": 90}}
    exported(tmp_path, raw)
    back = read_back(tmp_path, raw, FILES[1]).line.centre_line
    assert (back.chainage_m[0], back.y[0], back.y[-1]) == pytest.approx((500, 48.0045, 48.03), abs=1e-4)


def test_only_a_sound_layout_is_exported(tmp_path):
    path, out = write_study(tmp_path), tmp_path / "out"
    (tmp_path / "long.csv").write_text("at_m\n0\n4000\n")
    assert planner("export", path, tmp_path / "long.csv", "-o", out).status == 1
    assert planner("export", path, "--set", "signalling.system=moving-block", "-o", out).status == 2
    assert planner("export", path, "--formats", "dxf", "-o", out).status == 2
    assert not out.exists()
    assert planner("export", path, "--formats", "railml", "-o", out).status == 0
    assert [each.name for each in out.iterdir()] == [FILES[0]]
