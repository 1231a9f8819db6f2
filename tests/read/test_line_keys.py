import subprocess
import sys

import pytest
from line_samples import gradients, limits, line_of, refusal
from support import shared

from planner.read.line_file import read_line_file


def limit(from_m, to_m, speed_kmh, direction="both"):
    return {"from_m": from_m, "to_m": to_m, "speed_kmh": speed_kmh, "direction": direction}


def slope(from_m, to_m, gradient_permille=1):
    return {"from_m": from_m, "to_m": to_m, "gradient_permille": gradient_permille}


def test_the_least_line(tmp_path):
    line = line_of(tmp_path, {"end_m": 500})
    assert (line.start_m, line.end_m, line.gradients, line.speed_limits) == (0, 500, (), ())
    assert "only the trains' own top speed holds" in line.warnings[0]


def test_all_faults_come_at_once(tmp_path):
    keys = {
        "end_m": 500,
        "gauge": 1435,
        "gradients": [slope(0, 300, 370), slope(200, 500)],
        "curves": "nowhere.csv",
        "zones": [{"from_m": 1, "to_m": 2}, {"from_m": 1}],
    }
    message = refusal(line_of, tmp_path, keys, stations="name,at_m\nA,x\n")
    parts = ["mean gauge_mm", "gradients entry 1: a gradient of 37 %", "overlaps line.gradients entry 1", "nowhere.csv"]
    assert [
        part for part in [*parts, "line.zones entry 2, to_m: missing", "stations.csv, row 2"] if part not in message
    ] == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "line.end_m: missing"),
        ({"start_m": 900, "end_m": 100}, "not past the start"),
        ({"end_m": 6e6}, "over the limit of 5,000 km"),
        ({"end_m": float("nan")}, "finite"),
        ({"end_m": 9, "gradients": 5}, "Give a list of rows"),
        ({"end_m": 9, "gradients": slope(0, 9)}, "Give a list of rows"),
        ({"end_m": 9, "gradients": {}}, "no table is named"),
        ({"end_m": 9, "gradients": {"file": "a.csv", "shet": "a"}}, "Did you mean sheet?"),
        ({"end_m": 9, "gradients": "line.xml"}, "Give a whole line as line.file"),
        ({"end_m": 9, "select": "A"}, "exchange format"),
        ({"end_m": 9, "zones": [{"from_m": 5, "to_m": 5}]}, "does not end after it starts"),
        ({"end_m": 9, "stations": [{"name": "A", "at_m": 5}, {"name": "B", "at_m": 5}]}, 'and so is "A"'),
        ({"end_m": 9, "speed_limits": [limit(0, 9, 0)]}, "line.speed_limits entry 1, speed_kmh: 0 is out of range"),
        ({"end_m": 9, "speed_limits": [limit(0, 9, 80), limit(3, 4, 40)]}, "line.max_speed_kmh"),
        ({"end_m": 9, "speed_limits": [limit(0, 9, 80, "forward")]}, "Add limits for reverse"),
        ({"end_m": 9, "speed_limits": [limit(0, 9, 80, "forward"), limit(0, 5, 80)]}, "no reverse speed limit from 5"),
    ],
)
def test_faulty_keys(tmp_path, keys, message):
    (tmp_path / "line.xml").write_text("<LandXML/>")
    assert message in refusal(line_of, tmp_path, keys)


def test_a_limit_for_one_direction_may_lie_over_one_for_both(tmp_path):
    line = line_of(tmp_path, {"end_m": 900, "speed_limits": [limit(300, 400, 40, "reverse"), limit(0, 900, 80)]})
    assert (limits(line), line.warnings) == ([(0, 900, 80), (300, 400, 40)], ())


def test_the_line_speed_fills_gaps_and_caps_the_rest(tmp_path):
    rows = [limit(-50, 100, 200), limit(300, 400, 40), limit(950, 990, 60)]
    assert limits(line_of(tmp_path, {"end_m": 900, "max_speed_kmh": 160, "speed_limits": rows})) == [
        (-50, 100, 160),
        (100, 300, 160),
        (300, 400, 40),
        (400, 900, 160),
        (950, 990, 60),
    ]


def test_rows_past_the_stretch_are_kept_up_to_a_gap(tmp_path):
    rows = [slope(-900, -800), slope(-700, -500), slope(-500, 200), slope(200, 300), slope(400, 500)]
    line = line_of(tmp_path, {"start_m": -400, "end_m": 100, "max_speed_kmh": 80, "gradients": rows})
    assert gradients(line) == [(-700, -500, 1), (-500, 200, 1), (200, 300, 1)]
    assert len(line.warnings) == 2


def test_rounding_is_no_gap(tmp_path):
    rows = [slope(0.004, 100.004), slope(100, 200), slope(200.01, 299.995)]
    line = line_of(tmp_path, {"end_m": 300, "gradients": rows})
    assert gradients(line) == [(0, 100.004, 1), (100.004, 200, 1), (200, 300, 1)]


def test_defaults_fill_only_what_rows_leave_open(tmp_path):
    keys = {
        "end_m": 900,
        "curves": [{"from_m": 0, "to_m": 9, "radius_m": 500}, {"from_m": 9, "to_m": 20, "radius_m": 500, "cant_mm": 0}],
        "stations": [{"name": "A", "at_m": 100}, {"name": "B", "at_m": 500, "dwell_s": 0}],
    }
    bare, filled = line_of(tmp_path, keys), line_of(tmp_path, {**keys, "cant_mm": 90, "dwell_s": 30})
    assert [curve.cant_mm for curve in bare.curves + filled.curves] == [None, 0, 90, 0]
    assert [station.dwell_s for station in filled.stations] == [30, 0]
    assert "no dwell is given for 1 station" in bare.warnings[0]


def test_a_list_may_mix_rows_and_tables(tmp_path):
    (tmp_path / "tunnels.csv").write_text("from_m,to_m\n100,400\n")
    zones = [{"file": "tunnels.csv", "max_circuit_m": 200}, {"from_m": 300, "to_m": 350, "rule": "no_joint"}]
    assert [zone.origin for zone in line_of(tmp_path, {"end_m": 900, "zones": zones}).zones] == [
        f"{tmp_path / 'tunnels.csv'}, row 2",
        f"{tmp_path / 'study.toml'}, line.zones entry 2",
    ]


def test_one_table_may_hold_several_kinds(tmp_path):
    (tmp_path / "all.csv").write_text("from_m,to_m,gradient_permille,speed_kmh\n100,900,4,80\n")
    line = read_line_file(tmp_path / "all.csv")
    assert (gradients(line), limits(line), line.warnings) == ([(100, 900, 4)], [(100, 900, 80)], ())


@pytest.mark.parametrize(
    ("table", "kind"),
    [("name,from,to,max_circuit\n,m,m,m\nA,5,900,700", "zones"), ("name,chainage\n,m\nA,5\nB,900", "stations")],
)
def test_a_row_of_units_is_not_taken_for_the_header(tmp_path, table, kind):
    (tmp_path / "a.csv").write_text(table)
    line = read_line_file(tmp_path / "a.csv")
    assert (line.start_m, line.end_m, getattr(line, kind)[0].name) == (5, 900, "A")


def test_csv_tables_need_no_heavy_library(tmp_path):
    (tmp_path / "g.csv").write_text("from_m,to_m,gradient_permille\n0,900,4\n")
    script = (
        "import sys; from planner.cli import main; assert main(['line', sys.argv[1], '--json']) == 0; "
        "assert not {'pandas', 'openpyxl', 'matplotlib', 'shapely', 'pyproj', 'yaml'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "g.csv"], capture_output=True).returncode == 0


def test_real_studies_read_without_a_warning():
    lines = {path.stem: read_line_file(path) for path in shared("cases").glob("*.toml")}
    assert [warning for line in lines.values() for warning in line.warnings] == []
    assert (len(lines["lgv"].gradients), len(lines["light-rail"].stations)) == (436, 13)
