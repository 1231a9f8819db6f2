import tomllib

import pytest
import tomli_w
from support import planner, shared

from planner.report.tables.csv_text import csv_bytes

NAMES = ["=1+1", "'=x", "-", "@a;b", 'Gare "Nord", quai 2', "서울", "$x^$", "007", "# 1", "Total"]
LINE = {
    "start_m": -100,
    "end_m": 9000,
    "gauge_mm": 1067,
    "gradients": [
        {"from_m": -200, "to_m": 1.234, "gradient_permille": 1 / 3},
        {"from_m": 1.234, "to_m": 9000, "gradient_permille": -2.125},
    ],
    "speed_limits": [
        {"from_m": -100, "to_m": 9000, "speed_kmh": 160},
        {"from_m": 50, "to_m": 700, "speed_kmh": 60, "direction": "reverse"},
    ],
    "curves": [{"from_m": 100, "to_m": 400, "radius_m": -800, "cant_mm": 90}],
    "stations": [{"name": name, "at_m": 800 * index, "dwell_s": 30} for index, name in enumerate(NAMES)],
    "zones": [
        {"name": "Tunnel", "from_m": 1000, "to_m": 2000, "max_circuit_m": 700, "kind": "neutral"},
        {"name": "Total", "from_m": 3000, "to_m": 3100, "rule": "neutral", "run_up_m": 0},
    ],
}
ALIGNMENT = """<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">
<Units><Metric linearUnit="meter"/></Units>
<Alignments><Alignment name="A" length="3000" staStart="0">
<CoordGeom><Line length="3000"><Start>0 0</Start><End>0 3000</End></Line></CoordGeom>
<StaEquation staInternal="1000" staBack="1000" staAhead="5000"/>
</Alignment></Alignments></LandXML>"""


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "valley.toml"
    path.write_text(tomli_w.dumps({"format": 1, "name": "Valley $^$ 계곡", "line": LINE}), encoding="utf-8")
    return path


def test_json_rows_are_keyed_as_in_a_study(study):
    expected = {key: value for key, value in LINE.items() if key != "gauge_mm"}
    assert planner("line", study, "--json").json == {"format": 1, "name": "Valley $^$ 계곡", **expected}


def test_summary(study):
    out = planner("line", study, "--set", "line.end_m=8000").out
    assert "-100 m to 8,000 m, 8.1 km" in out
    assert "the end is 17 m below the start" in out
    assert "Tunnel, 1,000 m to 2,000 m: circuits up to 700 m" in out


def test_picture(study, tmp_path, recwarn):
    assert planner("line", study, "--picture", tmp_path / "line.png").status == 0
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]
    assert planner("line", study, "--picture", tmp_path / "line.jpg").status == 2


def test_the_exported_study_reads_back_the_same(study, tmp_path):
    first = planner("line", study, "--json", "-o", tmp_path / "out")
    again = planner("line", tmp_path / "out/study.toml", "--json")
    assert (again.json, again.err) == (first.json, "")
    assert tomllib.loads((tmp_path / "out/study.toml").read_text("utf-8"))["line"]["gauge_mm"] == 1067


def test_an_edited_export_is_never_replaced(study, tmp_path):
    assert [planner("line", study, "-o", tmp_path / "out").status for _ in range(2)] == [0, 0]
    (tmp_path / "out/study.toml").write_text("# mine")
    assert planner("line", study, "-o", tmp_path / "out").status == 2
    assert (tmp_path / "out/study.toml").read_text() == "# mine"


def test_stationing_is_shown_and_survives_an_export(tmp_path):
    (tmp_path / "a.xml").write_text(ALIGNMENT)
    first = planner("line", tmp_path / "a.xml", "--json", "-o", tmp_path / "out", "--set", "line.select=A")
    assert first.json["stationing"]["end"] == "7+000.00"
    (tmp_path / "a.xml").unlink()
    assert planner("line", tmp_path / "out/study.toml", "--json").json == first.json
    assert "3,000 m (7+000.00)" in planner("line", tmp_path / "out/study.toml").out
    assert "reaches past" in planner("line", tmp_path / "out/study.toml", "--set", "line.end_m=4000").err


def test_the_key_that_a_message_names_settles_it(tmp_path):
    (tmp_path / "g.csv").write_text("from_m,to_m,gradient\n0,900,1.5\n")
    refused = planner("line", tmp_path / "g.csv")
    assert (refused.status, "set line.gradients.gradient_unit" in refused.err) == (2, True)
    for key in ("line.gradients.gradient_unit", "line.gradient_unit"):
        outcome = planner("line", tmp_path / "g.csv", "--json", "--set", f"{key}=percent")
        assert outcome.json["gradients"][0]["gradient_permille"] == 15
    assert "Write line.gradient_unit" in planner("line", tmp_path / "g.csv", "--set", "gradient_unit=percent").err


def test_text_stays_text_in_csv():
    content = csv_bytes([{"a": "=1+1", "b": -2.0}, {"a": "x;=2", "c": None}])
    assert content.decode() == '\ufeffa,b,c\r\n\'=1+1,-2,\r\n"x;=2",,\r\n'


@pytest.mark.parametrize(
    "name", ["tables/cn_hsr_line1.xlsx", "landxml/STN02.xml", "ttobench/CH_StGallen_Wil.json", "railtoolkit/slope.yaml"]
)
def test_real_lines_read_back_the_same(name, tmp_path):
    first = planner("line", shared(f"data/{name}"), "--json", "-o", tmp_path)
    assert planner("line", tmp_path / "study.toml", "--json").json == first.json
