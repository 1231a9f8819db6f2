"""`planner simulate`."""

import csv
import json

import pytest
from simulated_lines import LEVEL, SYSTEMS, study_file
from support import planner

from planner import limits

TRAINS = [{"model": "saemaeul", "name": "=1+1 $x^ 새마을"}, {"model": "mugunghwa"}]


@pytest.fixture
def study(tmp_path):
    return study_file(tmp_path, SYSTEMS["continuous"], trains=TRAINS, headway_s=300, allowance_s=10)


@pytest.fixture
def moving(tmp_path):
    return study_file(tmp_path, SYSTEMS["moving block"])


def test_without_a_layout_it_plans_one_and_sends_two_of_each_train_unhindered(study):
    result = planner("simulate", study, "--no-search", "--json")
    assert result.status == 0
    trains = result.json["trains"]
    assert [train["train"] for train in trains] == [TRAINS[0]["name"]] * 2 + ["Mugunghwa"] * 2
    assert trains[1]["due_s"] == 300
    assert {train["first_restricted_at_m"] for train in trains} == {None}


def test_the_files_hold_the_same_run(study, tmp_path):
    service = ["--train", "MUGUNGHWA@10", "--train", "saemaeul@200", "--dwell", 1, "Middle", 400]
    result = planner("simulate", study, *service, "--direction", "reverse", "--no-search", "-o", tmp_path / "out")
    assert result.status == 0
    assert "1. Mugunghwa, due at 10 s: 360 s late; never restricted" in result.out
    follower = json.loads((tmp_path / "out/simulation.json").read_text())["trains"][1]
    with (tmp_path / "out/simulation.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row["number"] == "2"]
    assert rows[0]["train"] == "'" + TRAINS[0]["name"]
    assert (rows[0]["time_s"], rows[0]["at_m"]) == ("180", "9000")  # it stands at the first station for 20 s
    assert float(rows[-1]["delay_s"]) == pytest.approx(follower["delay_s"], abs=1)
    assert min(float(row["gap_m"]) for row in rows if row["gap_m"]) == pytest.approx(follower["least_gap_m"], abs=1)
    assert follower["signal_stops"] > 0
    assert (tmp_path / "out/simulation.png").read_bytes().startswith(b"\x89PNG")


def test_the_formulas_stand_beside_the_simulated_value(moving):
    result = planner("simulate", moving, "--set", "line.max_speed_kmh=105")
    for text in ("Unhindered", "Without a stop", "Closed formulas", "Simulated", "a mean speed of 60 km/h", "-18 ‰"):
        assert text in result.out


def test_a_layout_that_lets_a_train_past_its_target_exits_1(tmp_path):
    rules = {"preset": "tvm430", "sequence_kmh": [0, 170, 230, 270, 300]}
    study = study_file(tmp_path, rules, LEVEL, [{"model": "ktx-20"}])
    (tmp_path / "layout.csv").write_text("at_m\n" + "\n".join(map(str, range(0, 18001, 1500))))
    result = planner("simulate", study, tmp_path / "layout.csv", "--halt", 1, 16000, 600, "--no-search")
    assert result.status == 1
    assert "FAILS" in result.out
    assert "passes a stop target by 257 m" in result.out
    assert "Closed formulas" not in result.out
    assert "the checker finds" in result.err


def test_where_no_layout_exists_it_says_why(tmp_path):
    study = study_file(tmp_path, SYSTEMS["continuous"], headway_s=30)
    result = planner("simulate", study, "--json")
    assert (result.status, result.json["status"], result.json["ok"]) == (1, "infeasible", False)
    assert "no layout exists" in result.err


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (["--train", "ktx"], '1 "Saemaeul"'),
        (["--train", "1@soon"], "@SECONDS"),
        (["--train", "1@90", "--train", "1@30"], "in which the trains enter"),
        (["--train", "1@-5"], "-5 s"),
        (["--interval", "1e300"], "is due at"),
        (["--train", "1"] * (limits.SIMULATED_TRAINS + 1), "over the limit"),
        (["--halt", "0", "500", "60"], "from 1"),
        (["--halt", "3", "500", "60"], "has 2 trains"),
        (["--halt", "1.5", "500", "60"], '"1.5" cannot be used'),
        (["--halt", "1", "9500", "60"], "outside the line"),
        (["--halt", "1", "500", "nan"], '"nan" cannot be used'),
        (["--halt", "1", "500", "1e9"], "86,400"),
        (["--dwell", "1", "Midle", "60"], 'Did you mean "Middle"'),
        (["--first-balise", "100"], "no balises"),
        (["plan.json"], "no layout"),
        (["--set", "signalling.system='distance-to-go'"], "or give a layout"),
    ],
)
def test_bad_input_is_refused(moving, more, said):
    result = planner("simulate", moving, *more)
    assert (result.status, result.out) == (2, "")
    assert said in result.err


def test_too_much_running_is_refused_before_it_starts(moving, monkeypatch):
    monkeypatch.setattr(limits, "SIMULATED_RUNNING_S", 500)
    assert "over the limit of 500" in planner("simulate", moving).err


def test_ctrl_c_exits_130_and_writes_nothing(moving, tmp_path, monkeypatch):
    def interrupt(follow):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner.simulation.railway.least_intervals", interrupt)
    assert planner("simulate", moving, "-o", tmp_path / "out").status == 130
    assert not (tmp_path / "out").exists()
