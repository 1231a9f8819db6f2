"""Files from other tools, through the command line, against the values that their authors give."""

import csv

import numpy as np
import pytest
from format_samples import at, warned
from support import planner, shared

from planner.read.formats import FormatOptions, read_line_format, read_train_format
from planner.study.stationing import stationing

LENGTHS_M = [
    ("landxml/STN02.xml", None, 1458.595),
    ("landxml/provi_BC001.xml", "select=A50068A", 17765.138),
    ("landxml/provi_BC001.xml", "select=A50034A", 13946.345),
    ("landxml/openroads_usft.xml", None, 2796.679 * 1200 / 3937),
    ("landxml/inframodel_3dwin_M3.xml", None, 1266.246),
    ("geojson/sncf_lgv_431000_atlantique.geojson", None, 222_994 - 1216),
    ("geojson/sncf_lgv_429000_courtalain.geojson", None, 179_646 - 130_273),
    ("railml/railml2_tutorial_tracks.xml", "select=INBOUND", 1239),
    ("railjson/small_infra.json", 'path=["TA0", "TA6", "TC0", "TD0"]', 38_050),
    ("ttobench/00_reference.json", None, 48_531),
    ("ttobench/CH_StGallen_Wil.json", None, 29_556.1),
    ("ttobench/SE_Vasteras_Kolback.json", None, 19_305.4),
    ("railtoolkit/realworld.yaml", None, 101_800),
]
RUNNING_TIMES_S = {
    "longdistance": {"const": 330.75, "slope": 331.61, "speed": 501.02, "realworld": 2913.11},
    "local": {"const": 391.62, "slope": 395.52, "speed": 523.31, "realworld": 3437.53},
}


def real(name, **options):
    return read_line_format(shared(f"data/{name}"), FormatOptions(**options))


def expected(name):
    with shared(f"data/landxml/STN02_expected/{name}.csv").open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def running_time_s(folder, line, train):
    study = folder / "study.toml"
    study.write_text(f"format = 1\n[line]\nfile = '{shared(line)}'\n[[trains]]\nfile = '{shared(train)}'\n")
    outcome = planner("run", study, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json["runs"][0]["running_time_s"]


@pytest.mark.parametrize(("name", "setting", "length_m"), LENGTHS_M)
def test_length(name, setting, length_m):
    outcome = planner("line", shared(f"data/{name}"), "--json", *(["--set", f"line.{setting}"] if setting else []))
    assert outcome.status == 0, outcome.err
    assert outcome.json["end_m"] - outcome.json["start_m"] == pytest.approx(length_m, abs=0.002)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("landxml/provi_BC001.xml", "line.select"),
        ("railml/railml2_tutorial_tracks.xml", "line.select"),
        ("railjson/small_infra.json", "line.path"),
        ("geojson/osm_ventimiglia_albenga.geojson", "line.path"),
    ],
)
def test_what_is_not_one_line_is_refused_with_the_remedy(name, remedy):
    outcome = planner("line", shared(f"data/{name}"))
    assert outcome.status == 2 and remedy in outcome.err


def test_the_buildingsmart_alignment():
    line = real("landxml/STN02.xml")
    assert (line.start_m, stationing(line.station_equations, line.end_m)) == (-153.1, "5+779.22")
    for row in expected("Alignment_vertical"):
        middle_m = line.start_m + float(row["Start Dist Along"]) + float(row["Horizontal Length"]) / 2
        grade = 500 * (float(row["Start Gradient"]) + float(row["End Gradient"]))
        tolerance = 0.001 if row["PredefinedType"] == "CONSTANTGRADIENT" else 1
        assert at(line.gradients, middle_m).gradient_permille == pytest.approx(grade, abs=tolerance)
    for plan, cant in zip(expected("Alignment_horizontal"), expected("Alignment_cant"), strict=True):
        if plan["PredefinedType"] == "CIRCULARARC":
            curve = at(line.curves, line.start_m + float(cant["Start Dist Along"]) + 1)
            assert abs(curve.radius_m) == pytest.approx(abs(float(plan["Start Radius of Curvature"])))
            assert curve.cant_mm == 1000 * max(float(cant["Start Cant left"]), float(cant["Start Cant right"]))


def test_doubts_are_told():
    assert warned(real("landxml/provi_BC001.xml", select="A50034A"), "declares a length of 14,028.834 m")
    assert warned(real("geojson/sncf_lgv_429000_courtalain.geojson"), "too sparse")


def test_a_path_through_openstreetmap():
    line = real("geojson/osm_ventimiglia_albenga.geojson", path=("Sanremo", "Albenga"))
    names = ["Sanremo", "Taggia-Arma", "Imperia", "Diano", "Andora", "Laigueglia", "Alassio", "Albenga"]
    assert [station.name for station in line.stations] == names


@pytest.mark.parametrize("path", ["const", "slope", "speed", "realworld"])
@pytest.mark.parametrize("train", RUNNING_TIMES_S)
def test_running_times_of_trainruns(tmp_path, train, path):
    time_s = running_time_s(tmp_path, f"data/railtoolkit/{path}.yaml", f"data/railtoolkit/{train}.yaml")
    # These two figures are themselves 0.57 % short, as the next test shows.
    tolerance = 0.0065 if (train, path) in (("local", "const"), ("local", "slope")) else 0.005
    assert time_s == pytest.approx(RUNNING_TIMES_S[train][path], rel=tolerance)


def stepped_time_s(train, step_m):
    """10 km on the level, holding the acceleration at the start of each step, as TrainRuns.jl does."""
    keys = read_train_format(shared(f"data/railtoolkit/{train}.yaml"), None)
    speeds, forces = np.transpose([(row["speed_kmh"], row["force_kn"]) for row in keys["traction"]["table"]])
    a, b, c = keys["resistance"].values()
    top, braking = keys["max_speed_kmh"] / 3.6, keys["run_deceleration_ms2"]
    speed = run_m = time_s = 0
    while speed < top:
        force_kn = np.interp(3.6 * speed, speeds, forces) - np.polyval([c, b, a], 3.6 * speed) / 1000
        rate = force_kn / (keys["mass_t"] + keys["rotating_mass_t"])
        reached = min((speed**2 + 2 * rate * step_m) ** 0.5, top)
        time_s, run_m, speed = time_s + (reached - speed) / rate, run_m + (reached**2 - speed**2) / (2 * rate), reached
    return time_s + top / (2 * braking) + (10_000 - run_m) / top


@pytest.mark.parametrize("train", RUNNING_TIMES_S)
def test_the_difference_is_the_20_m_step_of_trainruns(tmp_path, train):
    assert stepped_time_s(train, 20) == pytest.approx(RUNNING_TIMES_S[train]["const"], abs=0.01)
    time_s = running_time_s(tmp_path, "data/railtoolkit/const.yaml", f"data/railtoolkit/{train}.yaml")
    assert time_s == pytest.approx(stepped_time_s(train, 0.2), rel=0.001)


def test_an_osrd_train_runs(tmp_path):
    train = "data/rolling-stock/osrd_fast_rolling_stock.json"
    # 10 km at 160 km/h, plus half of the time spent braking at 0.5 m/s² and starting at about 0.42 m/s².
    time_s = 10_000 / (160 / 3.6) + 160 / 3.6 / 2 * (1 / 0.5 + 1 / 0.42)
    assert running_time_s(tmp_path, "data/railtoolkit/const.yaml", train) == pytest.approx(time_s, rel=0.01)
