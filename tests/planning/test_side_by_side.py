"""Tracks that are planned in processes of their own."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest
from studies import write_study
from support import ROOT, planner

from planner.planning import in_progress

TRACKS = [{"name": "Down", "direction": "forward"}, {"name": "Up", "direction": "reverse"}]
RULES = {"codes_kmh": [0, 40, 72], "assignment": "per-target", "max_circuit_m": 300}


@pytest.fixture
def started(monkeypatch):
    """The tracks that were given to another process, however small they are."""
    names, distant = [], in_progress.DistantWork
    monkeypatch.setattr(in_progress, "WORTH_A_PROCESS", 1)
    monkeypatch.setattr(
        in_progress, "DistantWork", lambda own, *more: names.append(own.track_name) or distant(own, *more)
    )
    yield names
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize("more", ["", "--set solver.objective=cost", "--headway shortest"])
def test_the_plan_is_the_same_with_one_process_or_two(more, started, tmp_path):
    words = [
        "plan",
        write_study(tmp_path, tracks=TRACKS, signalling=RULES),
        "-o",
        tmp_path,
        "--formats",
        "json",
        "--json",
    ]
    one, two = (planner(*words, *more.split(), "--jobs", jobs).json for jobs in (1, 2))
    for found in (one, two):  # the shortest headway is looked for before the tracks are shared out
        del found["solver"]["models"]
    assert one == two and one["status"] == "optimal" and started == ["Up"]


def test_a_revision_is_the_same_too(started, tmp_path):
    path = write_study(tmp_path, tracks=TRACKS, signalling=RULES)
    planner("plan", path, "-o", tmp_path, "--formats", "json", "--jobs", 1)
    words = ["upgrade", path, tmp_path / "plan.json", "--set", "target.headway_s=36", "--freeze", "0:10", "--json"]
    one, two = (planner(*words, "-o", tmp_path / "b", "--formats", "json", "--jobs", jobs).json for jobs in (1, 2))
    assert one == two and one["fewest_changes"]["changes"] > 0 and started == ["Up"]


def test_a_track_with_no_layout_is_explained_from_either_process(started, tmp_path):
    for track in ("Down", "Up"):
        limits = [{"from_m": 1000, "to_m": 1500, "speed_kmh": 10, "track": track}]
        path = write_study(tmp_path, tracks=TRACKS, signalling=RULES, line={"speed_limits": limits})
        outcome = planner("plan", path, "-o", tmp_path, "--formats", "json", "--json", "--jobs", 2)
        assert (outcome.status, outcome.json["diagnosis"]["track"]) == (1, track)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to a group of processes")
def test_ctrl_c_keeps_the_layout_of_each_track(tmp_path):
    slow = ["--set", "solver.grid_m=2", "--set", "solver.effort=1000", "--set", "signalling.civil_limits=coded"]
    command = [sys.executable, "-m", "planner", "plan", ROOT / "lines" / "metro.toml", "-o", tmp_path, "--jobs", "2"]
    process = subprocess.Popen(
        [*command, *slow],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert next(line for line in process.stderr if "best so far" in line)
    os.killpg(process.pid, signal.SIGINT)
    rest = process.stderr.read()
    assert process.wait() == 130 and "Traceback" not in rest
    kept = json.loads((tmp_path / "plan.json").read_text())
    assert kept["cut_short"] == "interrupt" and all(track["track_circuits"] for track in kept["tracks"])
