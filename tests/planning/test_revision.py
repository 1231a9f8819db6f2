"""Revision B: what is frozen stays, nothing is renamed, and every change is listed."""

import json
import random
from itertools import pairwise, product

import ezdxf
import openpyxl
import pytest
from studies import write_study
from support import ROOT, planner

from planner import check, load_study, plan
from planner.cost.carriers import fewest_changed
from planner.report.files.proposal import document

STUDY = ROOT / "lines" / "suburban.toml"
TRACKS = 'tracks=[{name="Down",direction="forward"},{name="Up",direction="reverse"}]'
KINDS = {
    "one track": [],
    "copied": ["equipment.tracks=2", "target.directions=both"],
    "per target": [TRACKS, "signalling.assignment=per-target", "solver.grid_m=50"],
}


def sets(*overrides):
    return [word for text in overrides for word in ("--set", text)]


def tracks_of(result):
    return result.get("tracks") or [result | {"name": None}]


def by_place(rows):
    return {(row["from_m"], row["to_m"]): row for row in rows}


@pytest.fixture(scope="module", params=KINDS)
def revised(request, tmp_path_factory):
    """Three boundaries must go to new places, and the first half of the line is frozen."""
    folder, own = tmp_path_factory.mktemp("revised"), sets(*KINDS[request.param])
    before = planner("plan", STUDY, *own, "-o", folder / "a", "--formats", "json", "--json").json
    moved = sets("document.revision=B", "signalling.fixed_boundaries_m=[59910,62510,64110]")
    frozen = ("--freeze", "K50+000:K54+000", "--freeze", "54000:58200")
    formats = "html,xlsx,dxf,csv" if request.param == "per target" else "json"
    done = planner(
        "upgrade", STUDY, folder / "a/plan.json", *own, *moved, *frozen, "-o", folder / "b", "--formats", formats
    )
    assert done.status == 0, done.err
    return before, json.loads((folder / "b/fewest-changes/plan.json").read_text()), folder


def test_the_frozen_stretch_is_kept_exactly(revised):
    for old, new in zip(*map(tracks_of, revised[:2]), strict=True):
        for key in ("boundaries_m", "joints_m"):
            assert [at_m for at_m in new[key] if at_m <= 58_200] == [at_m for at_m in old[key] if at_m <= 58_200]
        assert {59_910, 62_510, 64_110} <= set(new["boundaries_m"]) - set(old["boundaries_m"])


def test_every_change_is_listed_and_nothing_is_renamed(revised):
    before, after, _ = revised
    for old, new in zip(tracks_of(before), tracks_of(after), strict=True):
        rows = [row for row in after["revision"]["changes"] if row.get("track") == new["name"]]

        def listed(item, key, rows=rows):
            return {row[key] for row in rows if row["item"] == item} - {None}

        for item, key in (("boundary", "boundaries_m"), ("joint", "joints_m")):
            assert listed(item, "before") == set(old[key]) - set(new[key])
            assert listed(item, "after") == set(new[key]) - set(old[key])
        assert not listed("name", "name")
        for key, item, letter in (("circuits", "circuit", "T"), ("blocks", "block", "B")):
            was, now = by_place(old[key]), by_place(new[key])
            assert len(was.keys() & now.keys()) >= 5
            assert all(was[place]["name"] == now[place]["name"] for place in was.keys() & now.keys())
            assert len({row["name"] for row in new[key]}) == len(now)
            assert listed(item, "name") == {letter + (was | now)[place]["label"] for place in was.keys() ^ now.keys()}
        was, now = ({"T" + row["label"]: row["carriers_hz"] for row in each["circuits"]} for each in (old, new))
        assert listed("carrier", "name") == {name for name in now if was.get(name) != now[name]}
        assert all(a != b for pair in pairwise(now.values()) for a, b in zip(*pair, strict=True))
        assert all(row["at_m"] > 57_000 for row in rows if row["item"] == "carrier")
        for item, key in (("margin", "margin_m"), ("headway", "headway_s")):
            was, now = ({"B" + row["label"]: row[key] or -1 for row in each["blocks"]} for each in (old, new))
            assert listed(item, "name") == {name for name in now if abs(was.get(name, -1) - now[name]) >= 0.05}
        for tables in zip(old["control"], new["control"], strict=True):
            way = 1 if tables[0]["direction"] == "forward" else -1
            was, now = (
                dict(zip(each["boundaries_m"][::way], table["stop_codes_kmh"], strict=True))
                for each, table in zip((old, new), tables, strict=True)
            )
            assert {at_m for at_m in was.keys() & now.keys() if was[at_m] != now[at_m]} <= listed("codes", "at_m")
    figures = after["revision"]["figures"]
    assert figures["cost"] == {"before": before["cost"]["likely"], "after": after["cost"]["likely"]}
    assert figures["least_margin_m"]["after"] == -after["braking_shortfall_m"]
    assert figures["headway_s"]["before"] == before["headway_s"]


def test_diff_gives_the_same_changes_and_none_for_a_plan_and_itself(revised):
    _, after, folder = revised
    later = folder / "b/fewest-changes/plan.json"
    found = planner("diff", folder / "a/plan.json", later, "--json").json
    assert (found["changes"], found["figures"]) == (after["revision"]["changes"], after["revision"]["figures"])
    assert planner("diff", later, later, "--json").json["changes"] == []


@pytest.mark.parametrize("revised", ["per target"], indirect=True)
def test_page_workbook_and_drawing_carry_the_changes_and_the_title_block(revised):
    _, after, folder = revised
    later = folder / "b/fewest-changes"
    assert planner("diff", folder / "a/plan.json", later / "plan.json", "-o", folder / "d").status == 0
    rows = after["revision"]["changes"]
    wanted = {row["name"] for row in rows} - {""} | {"K59+910", "K62+510", "K64+110", "Changed codes"}
    for page, book, drawing in (
        (later / "report.html", later / "plan.xlsx", later / "plan.dxf"),
        (folder / "d/diff.html", folder / "d/diff.xlsx", folder / "d/diff.dxf"),
    ):
        text = page.read_text(encoding="utf-8")
        section = text.partition("Before and after")[2].partition("</section>")[0]
        assert [each for each in wanted if f">{each}<" not in section] == [] and "SIG-001" in text
        assert wanted <= {cell.value for row in openpyxl.load_workbook(book)["Changes"] for cell in row}
        drawn = ezdxf.readfile(drawing)
        sheets = [drawn.layout(name) for name in drawn.layout_names() if name.startswith("Changes")]
        texts = {each.dxf.text for sheet in sheets for each in sheet.query("TEXT")}
        assert wanted | {"SIG-001", "B", "Checked", "Approved"} <= texts
        assert drawn.modelspace().query('*[layer=="CHANGES"]') and not drawn.audit().errors
    again = planner("check", STUDY, later / "plan.xlsx", *sets(*KINDS["per target"]), "--json").json
    assert [each["joints_m"] for each in again["tracks"]] == [each["joints_m"] for each in after["tracks"]]


@pytest.mark.parametrize("revised", ["one track"], indirect=True)
def test_the_names_of_revision_b_outlast_a_check_and_revision_c(revised):
    _, after, folder = revised
    later, names = folder / "b/fewest-changes/plan.json", [row["name"] for row in after["circuits"]]
    assert any(name.endswith("A") for name in names)
    assert planner("check", STUDY, later, "--json").json["circuits"] == after["circuits"]
    keys = {"revision.previous": later, "revision.freeze": ["K50+000:K66+000"]}
    third = document(plan(load_study(STUDY, keys)))
    assert third["circuits"] == after["circuits"] and third["revision"]["changes"] == []


@pytest.mark.parametrize("seed", range(8))
def test_plan_keeps_any_frozen_stretch_of_an_uneven_table(seed, tmp_path):
    rng = random.Random(seed)
    boundaries_m = [round(300 * step + rng.uniform(-25, 25), 1) for step in range(1, 13)]
    joints_m = [round(at_m + rng.uniform(90, 160), 1) for at_m in boundaries_m[::3]]
    table = [f"{at_m},boundary" for at_m in boundaries_m] + [f"{at_m},joint" for at_m in joints_m]
    (tmp_path / "old.csv").write_text("\n".join(["at_m,kind", *table]))
    low, high = rng.choice(boundaries_m[:4]) + rng.choice((0, 33)), rng.choice(boundaries_m[6:]) - rng.choice((0, 33))
    way = rng.choice(("forward", "reverse"))
    path = write_study(tmp_path, target={"headway_s": 60, "directions": way})
    result = plan(load_study(path, {"revision.previous": "old.csv", "revision.freeze": [f"{low}:{high}"]}))
    for old_m, new_m in ((boundaries_m, result.boundaries_m), (sorted(boundaries_m + joints_m), result.joints_m)):
        assert [at_m for at_m in new_m if low <= at_m <= high] == [at_m for at_m in old_m if low <= at_m <= high]
    assert result.status == "optimal" and result.track_circuits < 17
    assert "name" not in {row["item"] for row in document(result)["revision"]["changes"]}


def test_the_checker_refuses_any_change_in_a_frozen_stretch(tmp_path):
    old_m = list(range(0, 4001, 400))
    (tmp_path / "old.csv").write_text("\n".join(map(str, ["at_m", *old_m])))
    study = load_study(write_study(tmp_path), {"revision.previous": "old.csv", "revision.freeze": ["1000:2000"]})

    def frozen_m(boundaries_m):
        return [row.at_m for row in check(study, boundaries_m).violations if row.rule == "frozen"]

    assert frozen_m(old_m) == frozen_m([*old_m, 900]) == []
    assert frozen_m([*old_m, 1000]) == [1000]
    assert frozen_m([1610 if at_m == 1600 else at_m for at_m in old_m]) == [1600, 1610]
    failed = planner(
        "upgrade",
        study.path,
        tmp_path / "old.csv",
        "--freeze=1000:2000",
        *sets("target.headway_s=30"),
        "-o",
        tmp_path / "out",
        "--formats",
        "json",
    )
    assert failed.status == 1 and "km 1.000 to 2.000 is frozen" in failed.out


@pytest.mark.parametrize(
    ("stretch", "message"),
    [
        ("51000", "is not FROM:TO"),
        ("50.500:53.000", "metres or kilometres"),
        ("K1+000:K2+000", "covers none of the line, K50+000 to K66+000"),
        ("DK51+000:DK52+000", "series DK"),
        ("here:there", "is not a chainage"),
        ("Up=51000:52000", "is not a track"),
    ],
)
def test_a_bad_stretch_is_refused(stretch, message, tmp_path):
    (tmp_path / "old.csv").write_text("at_m\n50000\n66000")
    outcome = planner("upgrade", STUDY, tmp_path / "old.csv", "--freeze", stretch, "-o", tmp_path / "out")
    assert outcome.status == 2 and "--freeze" in outcome.err and message in outcome.err


def test_a_released_plan_and_one_edited_by_hand_can_be_revised(tmp_path):
    files = ROOT / "tests" / "released" / "format-1"
    keys = {"revision.previous": "own-models.plan.json"}
    same = document(check(load_study(files / "own-models.toml", keys), files / "own-models.plan.json"))
    assert same["revision"]["changes"] == []
    (tmp_path / "a.json").write_text(json.dumps(same))
    same["boundaries_m"].pop(2)
    (tmp_path / "b.json").write_text(json.dumps(same))
    outcome = planner("diff", tmp_path / "a.json", tmp_path / "b.json", "--json")
    assert "changed after it was written" in outcome.err and outcome.json["figures"]["cost"]["after"] is None
    assert [row["change"] for row in outcome.json["changes"] if row["item"] == "boundary"] == ["goes"]


@pytest.mark.parametrize("seed", range(20))
def test_no_other_choice_of_carriers_changes_less(seed):
    rng = random.Random(seed)
    allowed = (1700, 2300, 2900)[: rng.choice((2, 3))]
    wishes = [(rng.choice((None, *allowed)), rng.choice((1, 8))) for _ in range(6)]

    def changed(carriers):
        return sum(weight for hz, (wish, weight) in zip(carriers, wishes, strict=True) if wish not in (None, hz))

    sound = [each for each in product(allowed, repeat=6) if all(a != b for a, b in pairwise(each))]
    chosen = tuple(fewest_changed(allowed, wishes))
    assert chosen in sound and changed(chosen) == min(map(changed, sound))
