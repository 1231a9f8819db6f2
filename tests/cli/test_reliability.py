"""Time limits, Ctrl-C and failed writes: whatever happens, what is handed over is checked and whole."""

import errno
import json
import math
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from studies import gradients, study, write_study
from support import ROOT, planner

from planner import OutOfTimeError, check, plan
from planner.clock import Clock
from planner.errors import OutputError, RejectedLayoutError
from planner.output import write_files
from planner.planning.result import Interrupted
from planner.signalling import speed_codes

SPLIT = {
    "line": {"gradients": gradients((0, 1500, 0), (1500, 3000, -30), (3000, 4000, 10))},
    "signalling": {"codes_kmh": [0, 50, 72], "max_circuit_m": 280},
}


def stop_at(patch, number, error):
    """The clock fails from its `number`-th look on, unless its limit is lifted."""
    looks = count()

    def look(clock, *_):
        if clock.left_s < math.inf and next(looks) >= number:
            raise error

    patch.setattr(Clock, "check", look)
    return looks


@pytest.mark.parametrize("error", [OutOfTimeError("out of time"), KeyboardInterrupt()], ids=["time limit", "interrupt"])
@pytest.mark.parametrize("asked", [{}, {"headway": "shortest"}, {"max_circuits": 16}, {"headway": 15}], ids=str)
def test_cut_short_at_any_moment_a_plan_is_checked_and_claims_no_more_than_is_proven(
    error, asked, tmp_path, monkeypatch
):
    split = study(tmp_path, **SPLIT)
    looks = stop_at(monkeypatch, 10**9, error)
    whole, total = plan(split, **asked), next(looks)
    seen = set()
    for number in sorted({*range(12), *range(0, total, total // 25 + 1), total - 1}):
        stop_at(monkeypatch, number, error)
        try:
            found = plan(split, **asked)
        except Interrupted as stop:
            found = stop.plan
        except type(error):
            continue
        seen.add(found.status)
        assert found.cut_short
        assert (found.status == "infeasible") == (whole.status == "infeasible")
        assert found.shortest_headway_s in (None, whole.shortest_headway_s)
        if found.check:
            assert check(found.study, found).ok and found.lower_bound <= found.track_circuits
            if found.status == "optimal":
                assert (found.track_circuits, found.shortest_headway_s) == (
                    whole.track_circuits,
                    whole.shortest_headway_s,
                )
            if not asked:
                assert found.lower_bound <= whole.track_circuits <= found.track_circuits
    assert seen == ({"infeasible"} if whole.status == "infeasible" else {"feasible", "optimal"})


@pytest.mark.parametrize("blind", ["_headway", "_needs"], ids=["the search", "the search and the model"])
def test_a_layout_that_the_checker_refuses_is_never_shown(blind, tmp_path, monkeypatch):
    monkeypatch.setattr(speed_codes.SpeedCodes, blind, lambda *_: iter(()))
    with pytest.raises(RejectedLayoutError):
        plan(study(tmp_path))
    outcome = planner("plan", write_study(tmp_path), "-o", tmp_path / "out", "--json")
    assert outcome.status != 0 and outcome.out == "" and not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_while_highs_runs_keeps_the_layout(tmp_path):
    # On bands so wide, HiGHS takes minutes over the margins.
    script = (
        "import runpy; from planner.optimise.model import refine; refine.WIDE, refine.STRETCH = range(1, 50), 40; "
        "runpy.run_module('planner', run_name='__main__')"
    )
    slow = ["signalling.assignment=per-target", "signalling.codes_kmh=[0,170,230,270,300]", "solver.grid_m=50"]
    command = [sys.executable, "-c", script, "plan", ROOT / "lines" / "seoul-daejeon.toml", "-o", tmp_path]
    process = subprocess.Popen(
        [*command, *(word for text in slow for word in ("--set", text))],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    solving = (line for line in process.stderr if "widening" in line)
    assert next(solving) and next(solving)
    process.send_signal(signal.SIGINT)
    rest = process.stderr.read()
    assert process.wait() == 130 and "Traceback" not in rest
    kept = json.loads((tmp_path / "plan.json").read_text())
    assert (kept["cut_short"], kept["solver"]["finished"]) == ("interrupt", False) and kept["track_circuits"]
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".csv"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("failure", ["a full disk", "a workbook open in Excel"])
def test_a_failed_write_leaves_the_earlier_output_whole(failure, tmp_path, monkeypatch):
    path, out = write_study(tmp_path), tmp_path / "out"
    assert planner("plan", path, "-o", out, "--formats", "xlsx").status == 0
    before, replace, syncs = contents(out), Path.replace, count()

    def locked(source, target):
        if target.suffix == ".xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, target)

    def full(_):
        if next(syncs):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(*((os, "fsync", full) if failure == "a full disk" else (Path, "replace", locked)))
    outcome = planner("plan", path, "-o", out, "--formats", "xlsx,csv", "--headway", 60)
    assert outcome.status == 2
    assert ("the disk is full" if failure == "a full disk" else "open in Excel") in outcome.err
    assert contents(out) == before


def test_no_output_replaces_an_input_or_a_folder(tmp_path):
    source = write_study(tmp_path)
    (tmp_path / "folder").mkdir()
    for target, message in (
        (source, "is an input"),
        (tmp_path / "folder", "is a folder"),
        (source / "x", "a file stands"),
    ):
        with pytest.raises(OutputError, match=message):
            write_files({tmp_path / "new": b"", target: b""}, [source])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder", "study.toml"]


def test_init_leaves_an_edited_study_alone(tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    assert planner("init", "-o", tmp_path).status == 2
    assert (tmp_path / "study.toml").read_text() == "mine"


def test_a_pipe_in_a_legacy_code_page_gets_a_readable_summary(tmp_path):
    command = [
        sys.executable,
        "-m",
        "planner",
        "plan",
        write_study(tmp_path),
        "--set",
        "name=서울",
        "--formats",
        "json",
    ]
    done = subprocess.run(command, cwd=tmp_path, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert done.returncode == 0 and b"72->0 km/h" in done.stdout and b"\\uc11c" in done.stdout
