"""Imports flow one way, and heavy libraries load only where they are needed."""

import ast
import re
import subprocess
import sys
from collections import defaultdict

import pytest
from studies import write_study
from support import ROOT

import planner

STAGES = [
    {"errors", "units", "wording", "limits", "clock", "output", "records", "workers"},
    {"study"},
    {"read"},
    {"motion"},
    {"signalling"},
    {"optimise"},
    {"checker"},
    {"completion"},
    {"simulation"},
    {"cost"},
    {"planning"},
    {"report"},
    {"cli", "__main__", "__init__"},
]
RANK = {name: rank for rank, names in enumerate(STAGES) for name in names}
# All that the checker and the simulator may take from there: a layout's types, and formulas that no plan rests on.
SHARED_SIGNALLING = ("layout", "code_table", "allowed_codes", "circuits.place_joints", "closed_form", "standard_speeds")


def imports():
    for path in (ROOT / "planner").rglob("*.py"):
        stage = path.relative_to(ROOT / "planner").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, stage, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((path.name, stage, f"{node.module}.{alias.name}") for alias in node.names)


def test_each_stage_imports_only_from_those_before_it():
    own = [each for each in imports() if each[2].startswith("planner.") and each[2] != "planner.__version__"]
    assert len(own) > 500
    assert [each for each in own if RANK[each[2].split(".")[1]] > RANK[each[1]]] == []


def test_only_the_command_line_and_the_api_import_the_readers():
    readers = {stage for _, stage, module in imports() if module.startswith("planner.read")}
    assert readers == {"read", "cli", "__init__"}


def test_the_report_has_a_folder_for_each_medium():
    folders = {path.parent.name for path in (ROOT / "planner" / "report").glob("*/__init__.py")}
    assert folders == {"text", "tables", "page", "workbook", "drawing", "pictures", "files", "exchange"}
    assert {path.stem for path in (ROOT / "planner" / "report").glob("*.py")} == {"__init__", "proposal"}


def test_the_checker_and_the_simulator_use_neither_the_optimiser_nor_its_windows():
    used = {
        module.removeprefix("planner.")
        for _, stage, module in imports()
        if stage in ("checker", "completion", "simulation")
    }
    shared = tuple(f"signalling.{name}" for name in SHARED_SIGNALLING)
    assert {
        name for name in used if name.startswith(("optimise", "signalling")) and not name.startswith(shared)
    } == set()


def test_motion_knows_no_signalling():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "planner" / "motion").rglob("[a-z]*.py")]
    assert len(sources) > 5 and not any("signalling" in source.lower() for source in sources)


def test_only_the_optimiser_knows_pyomo_highs_and_numba():
    assert {stage for _, stage, module in imports() if module.startswith(("pyomo", "highspy", "numba"))} == {"optimise"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic", "pyomo"}),
        (["check", "study.toml", "layout.csv"], {"pyomo", "pandas", "matplotlib"}),
        (
            ["plan", "study.toml", "--formats", "json"],
            {"pandas", "matplotlib", "shapely", "pyproj", "openpyxl", "ezdxf", "jinja2", "numba"},
        ),
    ],
)
def test_a_command_loads_no_heavy_library_that_it_does_not_need(arguments, unwanted, tmp_path):
    write_study(tmp_path)
    (tmp_path / "layout.csv").write_text("at_m\n" + "\n".join(map(str, range(0, 4001, 400))))
    code = f"import sys; from planner.cli import main; assert main({arguments}) == 0; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert unwanted & set(done.stdout.splitlines()[-1].split()) == set()


def test_the_public_names():
    classes = {"Check", "InputError", "OutOfTimeError", "Plan", "PlannerError", "Study", "Sweep"}
    assert set(planner.__all__) == classes | {"check", "load_study", "plan", "sweep"}
    assert [getattr(planner, name).__name__ for name in planner.__all__] == planner.__all__


def test_each_type_name_has_one_meaning():
    homes = defaultdict(list)
    for path in (ROOT / "planner").rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            name = getattr(node.targets[0], "id", "") if isinstance(node, ast.Assign) else getattr(node, "name", "")
            if re.match("_?[A-Z][a-z]", name):
                homes[name].append(path.name)
    assert len(homes) > 300 and {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_the_test_folders_follow_the_source():
    tests, source = ({path.parent.name for path in (ROOT / top).glob("*/*.py")} for top in ("tests", "planner"))
    assert tests - source == {"released", "scripts"}
