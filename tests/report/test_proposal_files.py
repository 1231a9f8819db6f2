import csv
import hashlib
import io
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from markupsafe import escape
from PIL import Image
from proposal_samples import (
    CHECKED,
    COURSE,
    FORMULA,
    MARKUP,
    OVERRIDES,
    WITH_LAYOUT,
    check_in,
    folder_of,
    result_of,
    text_of,
    write_study,
)
from support import ROOT
from support import planner as run

import planner
from planner.checker.blocking_times import Stairway
from planner.checker.curves import code_curves, supervised_curves
from planner.cli.outputs import cost_line
from planner.report.files.proposal import EVERY_NAME, document, files_of
from planner.report.pictures.traces import thinned
from planner.report.tables import inputs
from planner.study.line import StationEquation

ALWAYS = {"plan.json", "report.html", "plan.xlsx", "plan.png", "intervals.csv"}
LAYOUT = ALWAYS | {"plan.dxf", "blocks.csv", "circuits.csv", "boundaries.csv", "quantities.csv"}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content if isinstance(content, str) else content.decode("utf-8-sig"))))


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("plain", LAYOUT | {"codes.csv", "control.csv"}),
        ("mapped", LAYOUT | {"codes.csv", "control.csv", "plan.geojson"}),
        ("distance-to-go", LAYOUT),
        ("moving-block", ALWAYS),
        ("failing", LAYOUT - {"plan.json"} | {"check.json", "codes.csv", "control.csv", "violations.csv"}),
        ("infeasible", {"plan.json", "report.html"}),
    ],
)
def test_only_files_with_something_in_them_are_written(kind, names):
    assert {path.name for path in folder_of(kind).iterdir()} == names <= set(EVERY_NAME)
    assert all(rows_of(text_of(kind, name)) for name in names if name.endswith(".csv"))


def test_the_tables_hold_the_checkers_figures():
    check = check_in("mixed")
    for name, found in (("blocks", check.block_rows), ("circuits", check.circuit_rows), ("codes", check.code_rows)):
        for row, expected in zip(rows_of(text_of("mixed", f"{name}.csv")), found, strict=True):
            numbers = {key: value for key, value in vars(expected).items() if isinstance(value, int | float)}
            assert numbers.pop("loops", 0) == 0
            assert {key: float(row[key]) for key in numbers} == pytest.approx(numbers, abs=0.00051)


def test_a_name_like_a_formula_is_guarded_in_every_csv_file():
    cells = {
        cell for path in folder_of("mixed").glob("*.csv") for row in rows_of(path.read_bytes()) for cell in row.values()
    }
    assert {f"'{FORMULA}", MARKUP} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_json_is_ascii_and_says_that_the_prices_are_illustrative():
    found = json.loads((folder_of("plain") / "plan.json").read_bytes().decode("ascii"))
    assert found["cost"]["illustrative"] is True
    assert found["cost"]["low"] < found["cost"]["likely"] < found["cost"]["high"]
    assert found["quantities"]["track_circuits"] == found["track_circuits"]
    assert "illustrative" in cost_line(result_of("plain"))


@pytest.mark.parametrize("kind", ["moving-block", "infeasible"])
def test_no_layout_has_no_price(kind):
    assert document(result_of(kind))["cost"] is cost_line(result_of(kind)) is None


@pytest.mark.parametrize("name", ["boundaries.csv", "plan.xlsx"])
@pytest.mark.parametrize("kind", ["plain", "mapped"])
def test_check_reads_the_written_layout_again(kind, name):
    plan = result_of(kind)
    again = planner.check(plan.study, folder_of(kind) / name)
    assert again.ok and again.warnings == plan.check.warnings
    assert again.layout[0].boundaries_m == plan.boundaries_m
    assert again.layout[0].joints_m == pytest.approx(plan.joints_m, abs=1e-7)
    assert len(plan.joints_m) > len(plan.boundaries_m)


def test_stationing_stands_beside_every_chainage(tmp_path):
    study = result_of("plain").study
    study = replace(study, line=replace(study.line, station_equations=(StationEquation(2000, 12_000),)))
    files = files_of(planner.check(study, result_of("plain")))
    for name in ("blocks.csv", "circuits.csv", "codes.csv", "boundaries.csv"):
        for row in rows_of(files[name]):
            for key in {"from_m", "to_m", "at_m", "target_m"} & set(row):
                at_m, own_m = float(row[key]), float(row[key.removesuffix("m") + "stationing"].replace("+", ""))
                assert own_m == pytest.approx(at_m + 10_000 * (at_m >= 2000), abs=0.006)
    assert all(b"14+000" in files[name] for name in ("report.html", "plan.dxf"))
    (tmp_path / "layout.csv").write_bytes(files["boundaries.csv"])
    assert planner.check(study, tmp_path / "layout.csv").layout[0].boundaries_m == result_of("plain").boundaries_m


def test_geojson_follows_the_line():
    plan, features = result_of("mapped"), json.loads(text_of("mapped", "plan.geojson"))["features"]
    by_kind = {
        kind: [each for each in features if each["properties"]["kind"] == kind]
        for kind in ("block", "boundary", "joint")
    }
    points = [each["geometry"]["coordinates"] for each in by_kind["boundary"]]
    courses = [each["geometry"]["coordinates"] for each in by_kind["block"]]
    assert [each["properties"]["at_m"] for each in by_kind["boundary"]] == list(plan.boundaries_m)
    assert len(points) + len(by_kind["joint"]) == len(plan.joints_m)
    assert [course[0] for course in courses] == points[:-1] and [course[-1] for course in courses] == points[1:]
    assert points[0] == COURSE["coordinates"][0]
    assert any(COURSE["coordinates"][1] in course for course in courses)


def test_a_place_past_the_centre_line_gets_no_coordinates():
    study = result_of("mapped").study
    whole = study.line.centre_line
    cut = replace(whole, chainage_m=whole.chainage_m[:2], x=whole.x[:2], y=whole.y[:2])
    check = planner.check(replace(study, line=replace(study.line, centre_line=cut)), result_of("mapped"))
    files = files_of(check, ["csv", "geojson", "html"])
    assert [bool(row["latitude"]) for row in rows_of(files["boundaries.csv"])] == [
        at_m <= cut.chainage_m[-1] + 1 for at_m in check.layout[0].joints_m
    ]
    assert json.loads(files["plan.geojson"])["features"][-1]["geometry"] is None


@pytest.mark.parametrize("kind", CHECKED)
def test_the_picture_is_red_only_where_a_rule_fails(kind):
    pixels = np.asarray(Image.open(folder_of(kind) / "plan.png").convert("RGB")).astype(int)
    assert (np.abs(pixels - (0xB3, 0x17, 0x0C)).sum(axis=2) < 10).any() == (kind == "failing")
    assert 0.05 < (pixels < 250).any(axis=2).mean() < 0.6


@pytest.mark.parametrize("kind", CHECKED)
def test_two_stairways_touch_at_the_checkers_interval(kind):
    check = check_in(kind).tracks[0]
    stairs = {(each.train.name, each.direction): Stairway.of(check, each) for each in check.movements}
    for row in check.interval_rows:
        leader, follower = stairs[row.leader, row.direction], stairs[row.follower, row.direction]
        gaps_s = leader.cleared_s - follower.needed_s
        close = pytest.approx(row.headway_s, abs=0.5 if kind == "moving-block" else 1e-6)
        assert gaps_s.max() == close
        assert gaps_s[follower.touches(leader.following.movement)] == close


@pytest.mark.parametrize("kind", ["mixed", "failing", "sequence-rule"])
def test_the_braking_curves_end_where_the_checker_says(kind):
    check = check_in(kind).tracks[0]
    rules, least_m = check.study.signalling, []
    for curve in (curve for movement in check.movements for curves in code_curves(check, movement) for curve in curves):
        if curve["least"]:
            margin_m, to_kmh, room_m = curve["least"]
            least_m.append(margin_m)
            if to_kmh == 0 or rules.braking_rule == "block":
                needs_m = curve["reach_m"][-1] + (0 if to_kmh else rules.stop_margin_m)
                assert room_m - needs_m == pytest.approx(margin_m, abs=0.06)
    assert min(least_m) == pytest.approx(-check.braking_shortfall_m, abs=1e-4)


def test_the_supervised_curve_matches_the_closed_form_on_a_steady_fall():
    check = check_in("distance-to-go").tracks[0]
    train, rules = check.study.trains[0], check.study.signalling
    curves = supervised_curves(check, check.movements[0])
    assert train.resistance.a_n == train.rotating_mass_t == 0
    speed_ms = (70 + rules.overspeed_kmh) / 3.6
    braking_m = speed_ms**2 / 2 / (train.brake.deceleration_ms2 - 0.020 * 9.80665)
    assert (curves["speeds_kmh"][0], curves["speeds_kmh"][-1]) == (70, 0)
    assert curves["before_m"][-1][0] == pytest.approx(
        speed_ms * rules.reaction_s + braking_m + rules.stop_margin_m, abs=0.2
    )


def test_thinning_keeps_every_peak():
    x = np.arange(5000.0)[::-1] * 10
    y = 100 + np.arange(5000.0) % 250 / 10
    kept_x, kept_y = thinned(x, y, 0.02)
    assert len(kept_x) < 60
    assert np.interp(x, kept_x, kept_y) == pytest.approx(y, abs=0.1)


def test_every_assumption_is_listed():
    study = result_of("mixed").study
    assumed, default, stated = ({row["key"] for row in table.rows} for table in inputs.key_tables(study))
    assert {"signalling.max_block_m", "equipment.cable_reach_m", "cost.prices.joint"} <= assumed
    assert study.trains[0].assumed
    for marked in study.trains[0].assumed:
        assert any(key.startswith(f"trains[{FORMULA}].{marked}") for key in assumed)
    assert {"target.speed_factor", f"trains[{FORMULA}].brake_factor"} <= default
    assert {"signalling.overspeed_kmh", "equipment.tracks"} <= stated
    page = text_of("mixed", "report.html")
    assert all(
        str(escape(text)) in page for text in (*OVERRIDES["mixed"], *(source.sha256 for source in study.sources))
    )
    assert "speeds up only so far as it can still meet it" in page


@pytest.mark.parametrize("kind", OVERRIDES)
def test_a_page_names_no_folder_and_says_once_what_the_program_is(kind):
    page = text_of(kind, "report.html")
    assert str(folder_of(kind).parent) not in page and str(ROOT) not in page
    assert page.count("not a certified safety tool") == 1
    assert MARKUP not in page and "<img" not in page


def test_folders_are_kept_out_of_warnings_and_overrides_too(tmp_path):
    table = tmp_path / "elsewhere" / "stops.csv"
    table.parent.mkdir()
    table.write_text("name,at_m,remark\nA,1000,new\n")
    study = planner.load_study(write_study(tmp_path / "study"), [f"line.stations={table.as_posix()}"])
    assert any(str(tmp_path) in warning for warning in study.warnings)
    page = files_of(planner.check(study, result_of("plain")), ["html"])["report.html"].decode()
    assert tmp_path.name not in page and "line.stations=stops.csv" in page


@pytest.mark.parametrize("kind", WITH_LAYOUT)
def test_the_overshoot_is_shown_under_the_sequence_rule(kind):
    assert ("passes a stop target by up to" in text_of(kind, "report.html")) == (kind == "sequence-rule")


def test_an_infeasible_page_gives_the_reason_and_the_remedies():
    plan, page = result_of("infeasible"), text_of("infeasible", "report.html")
    assert "No layout exists" in page and f"{plan.shortest_headway_s:.1f} s" in page
    assert plan.diagnosis.remedies and all(remedy.description in page for remedy in plan.diagnosis.remedies)


def in_a_process(folder, seed, *arguments):
    script = "import sys, planner.cli as cli; status = cli.main(); print('', *sys.modules); sys.exit(status)"
    command = [sys.executable, "-c", script, *map(str, arguments)]
    environment = os.environ | {"PYTHONHASHSEED": seed}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True).stdout.decode(
        "latin-1"
    )


def test_another_run_in_another_folder_gives_the_same_bytes(tmp_path):
    write_study(tmp_path)
    in_a_process(tmp_path, "7", "plan", "study.toml")

    def hashes(folder):
        return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}

    assert hashes(tmp_path / "out") == hashes(folder_of("plain"))


def test_json_and_csv_load_no_heavy_library(tmp_path):
    loaded = set(in_a_process(tmp_path, "0", "plan", write_study(tmp_path), "--formats", "csv").split())
    assert "planner.report.files.proposal" in loaded
    assert not loaded & {"pandas", "matplotlib", "shapely", "pyproj", "openpyxl", "xlsxwriter", "ezdxf", "jinja2"}


def test_formats_are_validated_before_any_work(tmp_path):
    outcome = run("plan", write_study(tmp_path), "-o", tmp_path / "out", "--formats", "json,xls")
    assert outcome.status == 2 and "Did you mean xlsx?" in outcome.err
    assert not (tmp_path / "out").exists()


def test_files_left_by_an_earlier_run_and_formats_without_a_file_are_warned_of(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("plan.dxf", "notes.txt"):
        (out / name).write_text("old")
    outcome = run("plan", write_study(tmp_path), "-o", out, "--formats", "GeoJSON", "--json")
    assert outcome.json == json.loads((out / "plan.json").read_text())
    assert "still holds plan.dxf from an earlier run" in outcome.err and "the line has no geometry" in outcome.err
    assert re.search(r"(?m)^Wrote plan.json to ", outcome.err)
    assert (out / "plan.dxf").read_text() == "old"


def test_check_never_replaces_the_layout_that_it_reads(tmp_path):
    study = write_study(tmp_path)
    before = {name: (folder_of("plain") / name).read_bytes() for name in ("plan.json", "boundaries.csv")}
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)
    outcome = run("check", study, tmp_path / "plan.json", "-o", tmp_path, "--formats", "json")
    assert outcome.status == 0 and (tmp_path / "check.json").exists() and "plan.json" not in outcome.err
    outcome = run("check", study, tmp_path / "boundaries.csv", "-o", tmp_path, "--formats", "csv")
    assert outcome.status == 2 and "this is an input" in outcome.err
    assert {name: (tmp_path / name).read_bytes() for name in before} == before
