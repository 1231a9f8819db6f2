"""Upgrades, comparisons and sweeps, from the command line and from Python."""

import csv
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from studies import PLAIN, gradients, study, write_study
from support import ROOT, planner

from planner import InputError, sweep
from planner.cli import sweep as sweep_command
from planner.cli.sweep import earlier_variants
from planner.clock import Clock
from planner.planning import sweep as sweeping
from planner.planning.changes import changes_between
from planner.planning.design import Design, efficient


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_an_upgrade_says_which_boundaries_stay_move_come_and_go():
    found = changes_between([0, 400, 790, 1000, 1100, 2000], [0, 400, 800, 1050, 1600, 2000])
    assert [(row.change, row.old_m, row.new_m) for row in found] == [
        ("stays", 0, 0),
        ("stays", 400, 400),
        ("moves", 790, 800),
        ("moves", 1000, 1050),
        ("goes", 1100, None),
        ("comes", None, 1600),
        ("stays", 2000, 2000),
    ]


def test_an_upgrade_offers_the_fewest_changes_and_the_fewest_circuits(tmp_path):
    old_m = [0, *(333.3 * step for step in range(1, 12)), 4000]
    (tmp_path / "old.csv").write_text("at_m\n" + "\n".join(f"{at_m:.1f}" for at_m in old_m))
    outcome = planner(
        "upgrade", write_study(tmp_path), tmp_path / "old.csv", "-o", tmp_path / "out", "--formats", "csv", "--json"
    )
    kept, fewest = outcome.json["fewest_changes"], outcome.json["fewest_circuits"]
    assert (kept["changes"], kept["stays"], kept["plan"]["track_circuits"], kept["plan"]["status"]) == (
        0,
        13,
        12,
        "optimal",
    )
    assert (fewest["plan"]["track_circuits"], fewest["plan"]["status"], fewest["stays"]) == (10, "optimal", 3)
    assert (
        len(rows(tmp_path / "out" / "fewest-circuits" / "changes.csv"))
        == 3 + fewest["moves"] + fewest["comes"] + fewest["goes"]
    )
    assert planner("check", tmp_path / "study.toml", tmp_path / "out" / "fewest-changes" / "plan.json").status == 0


def test_an_impossible_upgrade_is_explained(tmp_path):
    (tmp_path / "old.csv").write_text("at_m\n0\n2000\n4000")
    outcome = planner(
        "upgrade",
        write_study(tmp_path, target={"headway_s": 15}),
        tmp_path / "old.csv",
        "-o",
        tmp_path,
        "--formats",
        "json",
    )
    assert outcome.status == 1 and "22.0 s is the shortest" in outcome.out


def test_a_comparison_has_each_design_in_every_file_and_names_stay_text(tmp_path):
    names = ["=1+1", "<b>A&B</b> 서울"]
    studies = [
        write_study(tmp_path, {**PLAIN, "name": name}, f"{seconds}.toml", target={"headway_s": seconds})
        for name, seconds in zip(names, (42, 15), strict=True)
    ]
    outcome = planner("compare", *studies, "-o", tmp_path / "out", "--json")
    first, second = outcome.json["designs"]
    assert (first["track_circuits"], first["headway_s"], first["running_time_s"]) == (10, 42, 200)
    assert (first["trains_per_hour"], first["trains_on_line"]) == pytest.approx((3600 * 0.75 / 42, 200 / 42), abs=1e-3)
    assert (second["status"], second["shortest_headway_s"], second["cost"]) == ("infeasible", 22, None)
    page = (tmp_path / "out" / "compare.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;A&amp;B&lt;/b&gt; 서울" in page and "<b>A" not in page and "illustrative" in page
    cells = [
        row[0] for row in openpyxl.load_workbook(tmp_path / "out" / "compare.xlsx")["Designs"].iter_rows(min_row=2)
    ]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert not rows(tmp_path / "out" / "compare.csv")[0]["name"].startswith("=")
    assert (tmp_path / "out" / "compare.png").read_bytes().startswith(b"\x89PNG")


def test_moving_block_is_the_floor_of_the_other_systems(tmp_path):
    systems = "speed-code,distance-to-go,moving-block"
    outcome = planner(
        "compare",
        write_study(tmp_path),
        "--systems",
        systems,
        "--headway",
        "shortest",
        "-o",
        tmp_path,
        "--formats",
        "json",
        "--json",
    )
    assert [design["shortest_headway_s"] for design in outcome.json["designs"]] == [22, 14.5, 12]


def test_a_design_is_efficient_unless_another_is_as_good_in_both_and_better_in_one():
    points = [(100, 5), (100, 6), (110, 5), (120, 4), (120, 4), (90, None)]
    designs = [Design("", "optimal", cost=cost, currency="EUR", headway_s=seconds) for seconds, cost in points]
    assert efficient(designs) == [True, False, False, True, True, False]


def test_a_sweep_takes_any_executor_and_a_bad_variant_is_a_row(tmp_path):
    vary = {"target.headway_s": [15, 42, 52], "signalling.min_block_m": [50, 900]}
    with ThreadPoolExecutor(2) as pool:
        table = sweep(study(tmp_path), vary, executor=pool).table
    assert table.status.tolist() == ["infeasible", "invalid", "optimal", "invalid", "optimal", "invalid"]
    assert table[table.efficient].track_circuits.tolist() == [10, 8]
    assert table.equals(sweep(study(tmp_path), vary).table)


@pytest.mark.parametrize(
    ("vary", "message"),
    [({"target.headway": [1]}, "Did you mean"), ({}, "nothing to vary"), ({"a": range(100), "b": range(100)}, "limit")],
)
def test_a_sweep_that_makes_no_sense_is_refused(vary, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(study(tmp_path), vary)


@pytest.mark.parametrize("values", ["", "1:2", "5:1:1", "1:2:0", "0:1:0.00001", "nan"])
def test_a_bad_range_is_refused(values, tmp_path):
    assert (
        planner("sweep", write_study(tmp_path), "--vary", f"target.headway_s={values}", "-o", tmp_path / "out").status
        == 2
    )
    assert not (tmp_path / "out").exists()


def test_an_interrupted_sweep_leaves_no_worker_and_resumes_but_not_after_an_input_changed(tmp_path, monkeypatch):
    path, out = write_study(tmp_path), tmp_path / "out"
    command = ["sweep", path, "--vary", "target.headway_s=41.8:42.2:0.1", "-o", out, "--jobs", 1, "--json"]

    def two_then_ctrl_c(*arguments):
        variants = sweeping.run_variants(*arguments)
        yield from (next(variants), next(variants))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(sweep_command, "run_variants", two_then_ctrl_c)
        cut = planner(*command)
    assert (cut.status, cut.json["complete"], len(cut.json["variants"])) == (130, False, 2)
    assert multiprocessing.active_children() == []

    def planned_again(**tables):
        calls, real = [], sweeping.plan
        read = study(tmp_path, **tables)
        every = sweeping.combinations(read, {"target.headway_s": [41.8, 41.9, 42.0, 42.1, 42.2]})
        with monkeypatch.context() as patch:
            patch.setattr(sweeping, "plan", lambda *given, **keys: calls.append(1) or real(*given, **keys))
            list(sweeping.run_variants(read, every, None, None, Clock(), earlier_variants(out / "sweep.json")))
        return len(calls)

    assert planned_again() == 3
    whole = planner(*command)
    assert [variant["track_circuits"] for variant in whole.json["variants"]] == [11, 11, 10, 10, 10]
    assert {"sweep.html", "sweep.png", "sweep.xlsx", "sweep.csv"} <= {each.name for each in out.iterdir()}
    assert planned_again() == 0
    assert planned_again(line={"gradients": gradients((0, 4000, 5))}) == 5


def test_a_pairs_target_may_be_swept_beside_a_headway_which_leaves_it_alone(tmp_path):
    vary = ["--vary", "target.pairs.0.headway_s=300", "--headway", 400, "--jobs", 1, "--formats", "json"]
    outcome = planner("sweep", ROOT / "lines" / "overtaking.toml", *vary, "-o", tmp_path / "out")
    assert outcome.status == 0 and (tmp_path / "out" / "sweep.json").exists()
