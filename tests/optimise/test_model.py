"""The one model: against the search, against the checker, and as a file."""

import json
import re
from dataclasses import replace

import highspy
import numpy as np
import pytest
from studies import KINDS, gradients, junction_study, study, varied_study, write_study
from support import ROOT, planner

import planner as api
from planner.checker.verdict import check_track
from planner.errors import RejectedLayoutError
from planner.optimise.model import highs, refine, rows
from planner.optimise.search import labels, sequences, walks
from planner.planning.export import model_files
from planner.signalling.layout import TrackLayout
from planner.signalling.systems import SYSTEMS
from planner.simulation.simulate import simulate_worst_driver
from planner.study.rules import SignallingSpec

ALONE = {"solver.method": "highs"}
TWO_TRACKS = [{"name": "Down", "direction": "forward"}, {"name": "Up/2: ../x", "direction": "reverse"}]
STEPS = {"codes_kmh": [0, 25, 40, 55, 72], "assignment": "per-target", "reaction_s": 2, "max_block_m": 300}


def outcome(plan):
    return plan.status, plan.proof and round(plan.proof.value, 2), plan.proof and round(plan.proof.bound, 2)


def without_searches(patch):
    def barred(*_):
        raise AssertionError("a search was run")

    patch.setattr(labels.Walker, "walk", barred)
    patch.setattr(sequences.SequenceSearch, "_bounded", barred)


def solved(path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    return (
        round(solver.getObjectiveValue(), 4) if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )


def with_a_tunnel(seed, kind):
    raw = varied_study(seed, kind)
    start_m = raw["line"]["start_m"]
    raw["line"]["zones"].append({"name": "tunnel", "from_m": start_m + 150, "to_m": start_m + 450})
    return raw | {"solver": {**raw["solver"], "objective": "cost"}}


STUDIES = {
    "plain line": lambda seed, kind: varied_study(seed, kind, 16, 50),
    "junctions": lambda seed, kind: junction_study(seed, kind, 16, 50),
    "cost": with_a_tunnel,
}


@pytest.mark.parametrize("made", STUDIES)
@pytest.mark.parametrize("kind", KINDS)
def test_highs_alone_and_the_search_agree(kind, made, tmp_path, monkeypatch):
    laid_out = 0
    for seed in range(4 if made == "junctions" else 6):
        loaded = study(tmp_path, STUDIES[made](seed, kind))
        searched = api.plan(loaded, remedies=False)
        with monkeypatch.context() as patch:
            if searched.check:  # the reason for none comes from the searches
                without_searches(patch)
            alone = api.plan(loaded.with_overrides(ALONE), remedies=False)
        assert outcome(alone) == outcome(searched), seed
        assert not alone.check or alone.to_json()["solver"]["bound_from"] == "integer model"
        laid_out += bool(alone.check)
    assert laid_out >= 1


@pytest.mark.parametrize("kind", ["one sequence", "per target"])
def test_both_methods_agree_on_a_revision(kind, tmp_path):
    path = write_study(
        tmp_path, line={"end_m": 2000}, signalling={**STEPS, "assignment": "one-sequence", **KINDS[kind]}
    )
    (tmp_path / "old.csv").write_text("at_m\n0\n280\n560\n900\n1200\n1420\n1700\n2000\n")
    words = [
        "upgrade",
        path,
        tmp_path / "old.csv",
        "--set",
        "target.headway_s=50",
        "-o",
        tmp_path,
        "--formats",
        "json",
        "--json",
    ]
    found = [planner(*words, "--set", f"solver.method={method}").json for method in ("search", "highs")]
    figures = [
        [
            (each[name]["changes"], each[name]["plan"]["track_circuits"])
            for name in ("fewest_changes", "fewest_circuits")
        ]
        for each in found
    ]
    assert figures[0] == figures[1] and figures[0][0][0] > 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_exported_model_has_the_plans_count_as_its_optimum(kind, tmp_path):
    counts = []
    for seed in range(5):
        path, model = write_study(tmp_path, varied_study(seed, kind)), tmp_path / f"model.{('lp', 'mps')[seed % 2]}"
        planned = planner("plan", path, "-o", tmp_path, "--formats", "json", "--json", "--write-model", model)
        assert "whole model" not in planned.err
        assert solved(model) == planned.json["track_circuits"], seed
        counts.append(planned.json["track_circuits"])
    assert any(counts)


def test_each_track_is_exported_to_a_file_of_its_own(tmp_path):
    path = write_study(tmp_path, tracks=TWO_TRACKS, line={"end_m": 1500}, signalling=STEPS, target={"headway_s": 31})
    found = planner(
        "plan", path, "-o", tmp_path, "--formats", "json", "--json", "--write-model", tmp_path / "m.lp"
    ).json
    counts = [track["track_circuits"] for track in found["tracks"]]
    assert {path.name: solved(path) for path in tmp_path.glob("*.lp")} == {
        "m.1-Down.lp": counts[0],
        "m.2-Up-2-x.lp": counts[1],
        "m.lp": sum(counts),
    }
    names = set(re.findall(r"\b(by|step|code)\(", (tmp_path / "m.1-Down.lp").read_text()))
    assert names == {"by", "step", "code"}


@pytest.mark.parametrize("kind", KINDS)
def test_an_export_that_is_made_smaller_says_so_and_never_passes_the_count(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("planner.limits.EXPORTED_ROWS", 1)
    met = 0
    for seed in range(8):
        plan = api.plan(study(tmp_path, varied_study(seed, kind)), remedies=False)
        if plan.check:
            files, (warning,) = model_files(plan, tmp_path / "m.lp")
            (tmp_path / "m.lp").write_bytes(files[tmp_path / "m.lp"])
            assert ("proves no count" in warning) == (kind in ("wayside", "per target", "control lines"))
            optimum = solved(tmp_path / "m.lp")
            assert optimum <= plan.track_circuits
            met += optimum > plan.track_circuits - 1
    assert met >= 2


def test_the_example_metro_has_a_wide_margin_which_is_the_work_of_highs(monkeypatch):
    metro = api.load_study(ROOT / "lines" / "metro.toml")
    found = api.plan(metro)
    assert (found.status, found.track_circuits) == ("optimal", 72) and found.check.braking_shortfall_m <= -45
    assert simulate_worst_driver(found.check).faults == []
    families = {name for model in found.to_json()["solver"]["models"] for name in model["variables"]}
    assert {"by", "step", "code", "margin"} <= families
    monkeypatch.setattr(refine.Refinement, "_solved", lambda *_: None)
    assert api.plan(metro).check.braking_shortfall_m > -45


def test_a_plan_cannot_do_without_highs(tmp_path, monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *_, **__: highs.Answer(None, -np.inf, finished=False))
    with pytest.raises(RejectedLayoutError):
        api.plan(study(tmp_path))


@pytest.mark.parametrize("rule", ["block", "control-line"])
def test_the_least_margin_is_the_widest_that_any_layout_with_the_count_has(rule, tmp_path):
    """The search with `min_margin_m` is the judge: a metre more must cost a circuit, or the layout."""
    line = {"end_m": 1500, "gradients": gradients((0, 700, -20), (700, 1500, 15))}
    for headway_s in (36, 38, 41):
        loaded = study(tmp_path, line=line, signalling=STEPS | {"braking_rule": rule}, target={"headway_s": headway_s})
        found = api.plan(loaded)
        margin_m = -found.check.braking_shortfall_m
        assert margin_m < 75  # under the margin that is enough
        wider = api.plan(loaded.with_overrides({"signalling.min_margin_m": margin_m + 1}), remedies=False)
        assert (wider.track_circuits or np.inf) > found.track_circuits


@pytest.mark.parametrize("rule", ["block", "control-line"])
def test_no_code_could_be_higher_without_a_thinner_margin(rule, tmp_path):
    loaded = study(tmp_path, line={"end_m": 1500}, signalling=STEPS | {"braking_rule": rule}, target={"headway_s": 60})
    (track,) = api.plan(loaded).check.tracks
    table, codes, lowered = track.layout.tables[0], STEPS["codes_kmh"], 0
    for target, row in enumerate(table.stop_codes_kmh):
        for behind in (behind for behind, code in enumerate(row) if behind and code < codes[-1]):
            higher = (*row[:behind], codes[codes.index(row[behind]) + 1], *row[behind + 1 :])
            edited = replace(
                table, stop_codes_kmh=(*table.stop_codes_kmh[:target], higher, *table.stop_codes_kmh[target + 1 :])
            )
            raised = check_track(track.study, replace(track.layout, tables=(edited,)), track.movements)
            assert raised.braking_shortfall_m > track.braking_shortfall_m
            lowered += raised.ok
    assert lowered >= 3


def test_one_tight_block_does_not_excuse_the_rest(tmp_path):
    rules = {"codes_kmh": [0, 72], "fixed_boundaries_m": [1000, 1205]}
    blocks = api.plan(study(tmp_path, signalling=rules), headway=60).blocks
    assert blocks.margin_m.min() == pytest.approx(5, abs=0.1) and sorted(blocks.margin_m)[1] > 240


def test_with_an_empty_line_the_codes_are_not_lowered_without_end(tmp_path):
    found = api.plan(study(tmp_path, line={"end_m": 1500}, signalling=STEPS), headway=900)
    assert all(row[-1] == 72 for row in found.tracks[0].tables[0].stop_codes_kmh[2:])


def test_a_revision_that_changes_no_boundary_changes_no_code(tmp_path):
    """The first issue has the highest codes, as a released plan has."""
    path = write_study(tmp_path, line={"end_m": 1500}, signalling=STEPS, target={"headway_s": 60})
    (tmp_path / "old.csv").write_text("at_m\n" + "\n".join(map(str, range(0, 1501, 250))))
    old = planner("check", path, tmp_path / "old.csv", "-o", tmp_path / "a", "--formats", "json", "--json").json
    planner("upgrade", path, tmp_path / "a" / "check.json", "-o", tmp_path / "b", "--formats", "json")
    new = json.loads((tmp_path / "b" / "fewest-changes" / "plan.json").read_text())
    assert (new["boundaries_m"], new["control"]) == (old["boundaries_m"], old["control"])


def test_the_model_closes_a_gap_from_either_side(tmp_path, monkeypatch):
    """With walks so narrow that they leave one."""
    monkeypatch.setattr(walks, "WIDTHS", (2,))
    line = {"end_m": 4500, "gradients": gradients((0, 1200, -30), (1200, 2500, 20), (2500, 4500, -15))}
    gains = set()
    for rule, overrun, headway_s in (("block", 0, 36), ("block", 1, 43), ("control-line", 1, 43)):
        rules = STEPS | {"fixed_boundaries_m": [1500, 3000], "overrun_blocks": overrun, "braking_rule": rule}
        loaded = study(tmp_path, line=line, signalling=rules, target={"headway_s": headway_s}, solver={"grid_m": 25})
        with monkeypatch.context() as patch:
            patch.setattr("planner.optimise.model.gaps.Stretches.steps", lambda *_: iter(()))
            before = api.plan(loaded, remedies=False)
        after = api.plan(loaded, remedies=False)
        with monkeypatch.context() as patch:
            patch.setattr(walks, "WIDTHS", (2560,))
            fewest = api.plan(loaded, remedies=False).track_circuits
        assert before.lower_bound <= after.lower_bound <= fewest <= after.track_circuits <= before.track_circuits
        gains |= {"bound"} if after.lower_bound > before.lower_bound else set()
        gains |= {"count"} if after.track_circuits < before.track_circuits else set()
    assert gains == {"bound", "count"}


def test_the_checker_assigns_nothing(tmp_path, monkeypatch):
    loaded = study(tmp_path, signalling=STEPS, target={"headway_s": 60})
    monkeypatch.setattr("planner.completion.layout._with_codes", None)
    (layout,) = api.plan(loaded).tracks
    with pytest.raises(RejectedLayoutError, match="code table"):
        check_track(loaded, TrackLayout(layout.boundaries_m, layout.joints_m))


def test_the_docs_name_every_family_of_rows_and_every_system_has_one_entry():
    page = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    families = [family.__name__ for family in (*rows.OF_THE_TRACK, *rows.OF_EACH_LEG, rows.in_order)]
    assert [name for name in families if f"| `{name}` |" not in page] == []
    assert {*SYSTEMS, "moving-block"} == set(SignallingSpec.model_fields["system"].annotation.__args__)
