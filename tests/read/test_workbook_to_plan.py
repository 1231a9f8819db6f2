import re
import shutil

from support import ROOT, planner, shared


def test_the_documented_study_plans_the_untouched_workbook(tmp_path):
    shutil.copy(shared("data/tables/cn_hsr_line1.xlsx"), tmp_path)
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/tables.md").read_text("utf-8"), re.DOTALL)
    study = tmp_path / "study.toml"
    study.write_text(next(block for block in blocks if "cn_hsr_line1" in block), encoding="utf-8")
    options = ["-o", tmp_path / "out", "--formats", "json", "--json", "--set", "solver.time_limit_s=120"]
    plan = planner("plan", study, *options).json
    assert (plan["status"], plan["boundaries_m"][0], plan["boundaries_m"][-1]) == ("optimal", 1_225_000, 2_191_088)
    assert 120 < plan["headway_s"] <= 480
    zones = planner("line", study, "--json").json["zones"]
    assert len(zones) == 38
    assert not [at for at in plan["boundaries_m"] for zone in zones if zone["from_m"] < at < zone["to_m"]]


def test_an_exported_line_plans_as_it_is(tmp_path):
    (tmp_path / "g.csv").write_text("from_m,to_m,gradient_permille,speed_kmh\n0,20000,-5,200\n")
    assert planner("line", tmp_path / "g.csv", "-o", tmp_path / "new").status == 0
    outcome = planner("plan", tmp_path / "new/study.toml", "-o", tmp_path / "out", "--formats", "json", "--json")
    assert outcome.json["status"] == "optimal"
