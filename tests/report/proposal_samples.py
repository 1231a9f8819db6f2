"""Small studies that between them reach every kind of result. Each is planned once for all the tests."""

import json
import tempfile
from functools import cache
from pathlib import Path

import planner
from planner.report.files.proposal import files_of

FORMULA, MARKUP = "=1+1", "<b>A&B</b>"
SCRIPT, ASIAN = "</script><img src=x onerror=alert(1)>", "서울역 北京南"
OTHER_CODES = "<r>%%d ^J \\U+0041 $x^$</r>"

STUDY = f"""
format = 1
name = "{MARKUP}"

[line]
end_m = 4000
max_speed_kmh = 70
gradients = [
  {{ from_m = 0, to_m = 1500, gradient_permille = 12 }},
  {{ from_m = 1500, to_m = 4000, gradient_permille = -20 }},
]
stations = [
  {{ name = "{FORMULA}", at_m = 1000, dwell_s = 20 }},
  {{ name = "{ASIAN}", at_m = 2200, dwell_s = 20 }},
  {{ name = "{SCRIPT}", at_m = 3300, dwell_s = 20 }},
]
zones = [
  {{ name = "{FORMULA}", kind = "tunnel", from_m = 300, to_m = 800, max_circuit_m = 130 }},
  {{ name = '{OTHER_CODES}', from_m = 2600, to_m = 2700, rule = "no_joint" }},
]

[[trains]]
model = "light-rail"
name = "{FORMULA}"

[signalling]
preset = "metro-atc"
sequence_kmh = [0, 55, 70]
overspeed_kmh = 2

[target]
headway_s = 120
allowance_s = 3

[solver]
grid_m = 20
"""

SECOND_TRAIN = f"""
[[trains]]
model = "light-rail"
name = "{MARKUP}"
max_speed_kmh = 55
headway_s = 150
"""

COURSE = {"type": "LineString", "coordinates": [[127.0, 37.5], [127.02, 37.51], [127.03, 37.54]]}

OWN_ITEMS = f"""cost.items=[
  {{ name = "{FORMULA}", per = "joint", quantity = 2, price = {{ low = 700, likely = 900, high = 1300 }} }},
  {{ name = "Trough", per = "km", quantity = 1.25, price = 31000 }},
  {{ name = "Design", per = "lump", price = 80000, all_in = true }},
]"""

OVERRIDES = {
    "plain": (),
    "mixed": ("target.directions=both", "equipment.tracks=2", OWN_ITEMS),
    "sequence-rule": ("signalling.braking_rule=sequence", "signalling.overrun_blocks=1", "target.headway_s=95"),
    "distance-to-go": ("signalling.system=distance-to-go", "signalling.balise_spacing_m=200"),
    "etcs": ("signalling.system=etcs", "trains.etcs=etcs-regional", "target.headway_s=200"),
    "moving-block": ("signalling.system=moving-block",),
    "mapped": ("line.file=course.geojson",),
    "failing": (),
    "infeasible": ("target.headway_s=30",),
}
CHECKED = [kind for kind in OVERRIDES if kind != "infeasible"]
WITH_LAYOUT = [kind for kind in CHECKED if kind != "moving-block"]

_SCRATCH = tempfile.TemporaryDirectory()


def write_study(folder, kind="plain"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "course.geojson").write_text(json.dumps(COURSE))
    (folder / "study.toml").write_text(STUDY + SECOND_TRAIN * (kind == "mixed"), encoding="utf-8")
    return folder / "study.toml"


@cache
def result_of(kind):
    study = planner.load_study(write_study(Path(_SCRATCH.name) / kind, kind), OVERRIDES[kind])
    if kind == "failing":
        return planner.check(study, [0, 400, 800, 1200, 1600, 1660, 2000, 2400, 2650, 3000, 4000])
    return planner.plan(study)


def check_in(kind):
    return getattr(result_of(kind), "check", result_of(kind))


@cache
def folder_of(kind):
    """With every file of that result in it."""
    folder = result_of(kind).study.path.parent / "out"
    folder.mkdir()
    for name, content in files_of(result_of(kind)).items():
        (folder / name).write_bytes(content)
    return folder


def text_of(kind, name):
    return (folder_of(kind) / name).read_text(encoding="utf-8-sig")
