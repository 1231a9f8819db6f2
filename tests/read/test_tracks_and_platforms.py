"""Rows that hold on one track, and stations given by their platforms."""

import pytest
import tomli_w
from line_samples import gradients, limits, line_of, refusal
from support import planner

from planner.read.line_section import read_line_section

TWO_TRACKS = "from_m,to_m,‰,Track\n0,1000,5,\n1000,3000,8,up\n1000,3000,-2, Down \n"


def two_track_line(folder, keys=None, **tables):
    raw = {"end_m": 3000, **(keys or {})}
    for kind, content in tables.items():
        (folder / f"{kind}.csv").write_text(content, encoding="utf-8")
        raw[kind] = {"file": f"{kind}.csv", **raw.get(kind, {})}
    return read_line_section(raw, folder / "study.toml", ("up", "down"))


def test_a_track_has_its_own_rows_and_the_shared_ones(tmp_path):
    line = two_track_line(tmp_path, gradients=TWO_TRACKS)
    assert line.track_names == ("up", "down")
    assert gradients(line.on_track(" UP")) == [(0, 1000, 5), (1000, 3000, 8)]
    assert gradients(line.on_track("down")) == [(0, 1000, 5), (1000, 3000, -2)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TWO_TRACKS.replace("1000,3000,8", "1200,3000,8"), 'no gradient on track "up" from 1,000 to 1,200 m'),
        (TWO_TRACKS.replace("1000,3000,8", "900,3000,8"), "row 3: 900 to 3,000 m overlaps row 2"),
        ("from_m,to_m,‰,Track\n0,3000,5,up\n", 'track "down" has no gradients'),
        ("at_m,‰,Track\n0,5,\n1000,6,up\n", "change points for one track are mixed"),
    ],
)
def test_each_track_is_checked(tmp_path, table, message):
    assert message in refusal(two_track_line, tmp_path, gradients=table)


def test_the_line_speed_fills_each_track(tmp_path):
    line = two_track_line(tmp_path, {"max_speed_kmh": 100}, speed_limits="from_m,to_m,km/h,track\n500,900,40,up\n")
    assert limits(line.on_track("up")) == [(0, 500, 100), (500, 900, 40), (900, 3000, 100)]
    assert limits(line.on_track("down")) == [(0, 3000, 100)]


@pytest.mark.parametrize(
    "table", ["at_m,‰,Gleis\n0,5,1\n0,-5,2\n1000,0,1\n", "at_m,z,Line\n0,0,1\n1000,5,1\n3000,5,1\n0,15,2\n3000,0,2\n"]
)
def test_points_follow_each_other_within_their_track(tmp_path, table):
    line = two_track_line(tmp_path, {"gradients": {"values": {"1": "up", "2": "down"}}}, gradients=table)
    assert gradients(line.on_track("up")) == [(0, 1000, 5), (1000, 3000, 0)]
    assert gradients(line.on_track("down")) == [(0, 3000, -5)]


def test_a_whole_table_can_be_for_one_track(tmp_path):
    line = two_track_line(tmp_path, {"zones": {"track": "down"}}, zones="from_m,to_m,rule\n5,90,no_joint\n")
    assert (len(line.on_track("up").zones), len(line.on_track("down").zones)) == (0, 1)


def test_a_column_that_names_the_railway_is_no_track(tmp_path):
    line = two_track_line(tmp_path, gradients="from_m,to_m,‰,Line\n0,3000,5,431000\n")
    assert (line.track_names, "names none of the study's tracks" in line.warnings[0]) == ((), True)


@pytest.mark.parametrize("second", ["1", "2"])
def test_without_tracks_in_the_study_the_column_is_a_remark(tmp_path, second):
    line = line_of(tmp_path, {"end_m": 3000}, gradients=f"at_m,‰,Track\n0,5,1\n1000,8,{second}\n")
    assert (line.track_names, gradients(line)) == ((), [(0, 1000, 5), (1000, 3000, 8)])
    assert 'not used for gradients: "Track"' in line.warnings[0]


def test_rows_that_make_no_single_line_keep_their_tracks(tmp_path):
    assert line_of(tmp_path, {"end_m": 3000}, gradients=TWO_TRACKS).track_names == ("up", "Down")


@pytest.mark.parametrize(
    "stations",
    [
        [{"name": "A", "from_m": 940, "to_m": 1060}],
        [{"name": "A", "centre_m": 1000, "length_m": 120}],
        "name,from_m,to_m\nA,1060,940\n",
        "Station,Centre (km),Platform length (m)\nA,1,120\n",
        "name,at_m,from_m,to_m\nA,1000,940,1060\n",
    ],
)
def test_a_train_stops_at_the_end_that_it_leaves_by(tmp_path, stations):
    keys, tables = ({}, {"stations": stations}) if isinstance(stations, str) else ({"stations": stations}, {})
    (station,) = line_of(tmp_path, {"end_m": 3000, **keys}, **tables).stations
    assert (station.stop_m("reverse"), station.at_m, station.stop_m("forward")) == (940, 1000, 1060)


@pytest.mark.parametrize("table", ["name,centre_m\nA,1000\n", "name,at_m,from_m,to_m\nA,1000,900,1020\n"])
def test_a_single_point_is_the_stop_both_ways(tmp_path, table):
    line = line_of(tmp_path, {"end_m": 3000}, stations=table)
    assert [(row.from_m, row.stop_m("forward"), row.stop_m("reverse")) for row in line.stations] == [(None, 1000, 1000)]
    assert "rains stop" in line.warnings[0]


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ({}, "has no place"),
        ({"from_m": 5}, "has only from_m"),
        ({"from_m": 90, "to_m": 10}, "does not end after it starts"),
        ({"from_m": 10, "to_m": 90, "at_m": 90}, "at_m = 90 does not fit"),
        ({"from_m": 400, "to_m": 520}, 'before "B"'),
    ],
)
def test_a_faulty_platform(tmp_path, place, message):
    stations = [{"name": "B", **place}, {"name": "C", "from_m": 500, "to_m": 600}]
    assert message in refusal(line_of, tmp_path, {"end_m": 3000, "stations": stations})


def test_tracks_and_platforms_are_shown_and_exported(tmp_path):
    line = {
        "end_m": 3000,
        "max_speed_kmh": 80,
        "speed_limits": [{"from_m": 100, "to_m": 300, "speed_kmh": 40, "track": "up"}],
        "stations": [
            {"name": "A", "from_m": 940, "to_m": 1060, "dwell_s": 30, "track": "down"},
            {"name": "B", "at_m": 2000, "dwell_s": 30},
        ],
    }
    tracks = [{"name": "up", "direction": "forward"}, {"name": "down", "direction": "reverse"}]
    study = tmp_path / "two.toml"
    study.write_text(tomli_w.dumps({"line": line, "tracks": tracks}))
    first = planner("line", study, "--json", "-o", tmp_path / "out", "--picture", tmp_path / "line.png")
    assert first.json["stations"][0] == {**line["stations"][0], "at_m": 1000}
    assert planner("line", tmp_path / "out/study.toml", "--json").json == first.json
    summary = planner("line", study).out
    assert "A (track down), platform 940 m to 1,060 m" in summary and "track up: 3 rows, 40 to 80 km/h" in summary
