"""What a program can rely on: each command's flags, JSON keys, files and CSV columns.

`python tests/released/surface.py`, run with a release installed, prints that release's record.
"""

import inspect
import json
import re
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
FILES = HERE / "format-1"
CALLS = {
    "plan": "plan own-models.toml --formats json,csv",
    "plan, every file": "plan bundled-models.toml",
    "plan, distance-to-go": "plan authority.toml --formats json,csv",
    "plan, none": "plan bundled-models.toml --headway 30 --formats json",
    "check": "check own-models.toml own-models.plan.json --set trains.brake_factor=0.5 --formats json,csv",
    "upgrade": "upgrade bundled-models.toml bundled-models.plan.json --set target.headway_s=72 --formats json,csv",
    "line": "line own-models.toml",
    "run": "run own-models.toml",
    "codes": "codes --train ktx-20 --top-speed 300 --block 1500",
    "simulate": "simulate bundled-models.toml bundled-models.plan.json",
    "compare": "compare bundled-models.toml --systems speed-code,moving-block --formats json,csv",
    "sweep": "sweep bundled-models.toml --vary target.headway_s=80,90 --jobs 1 --formats json,csv",
    "plan, two tracks": "plan two-tracks.toml",
    "plan, a loop": "plan loop.toml --formats json,csv",
    "plan, coded limits": "plan coded.toml --formats json,csv",
    "plan, ETCS": "plan etcs.toml --formats json,csv",
    "plan, shortest": "plan bundled-models.toml --headway shortest --formats json",
    "plan, cost": "plan bundled-models.toml --set solver.objective=cost --formats json",
    "check, two tracks": "check two-tracks.toml two-tracks.plan.json --formats json,csv",
    "upgrade, frozen": "upgrade two-tracks.toml two-tracks.plan.json --freeze 0:200 --set signalling.max_block_m=380",
    "run, two tracks": "run two-tracks.toml",
    "simulate, a loop": "simulate loop.toml loop.plan.json",
    "simulate, worst driver": "simulate coded.toml coded.plan.json --worst-driver",
    "compare, client": "compare coded.toml loop.toml --headway 240",
    "curves": "curves etcs.toml --target-m 10000",
    "diff": "diff two-tracks.plan.json two-tracks.revised.json",
    "export": "export two-tracks.toml two-tracks.plan.json",
}


def flags(planner, command):
    return sorted(
        set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", planner(command, "--help").out.partition("options:")[2]))
    )


def outputs(planner, call, folder):
    words = [FILES / word if (FILES / word).is_file() else word for word in CALLS[call].split()]
    outcome = planner(*words, *["--json"] * (call != "export"), *([] if call == "codes" else ["-o", folder]))
    found = {f"exit {outcome.status}", *(() if call == "export" else _keys(outcome.json, "json"))}
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        name = path.relative_to(folder).as_posix()
        header = path.read_text("utf-8-sig").splitlines()[0].split(",") if path.suffix == ".csv" else []
        found |= {name, *(f"{name}: {column}" for column in header)}
    return sorted(found)


def attributes():
    """Of each public class, and of a plan's tracks; and the arguments of each public function."""
    import planner

    study = planner.load_study(FILES / "coded.toml")
    plan = planner.plan(study)
    instances = {"Study": study, "Plan": plan, "Check": plan.check, "track": plan.tracks[0]}
    found = {name: [each for each in dir(value) if not each.startswith("_")] for name, value in instances.items()}
    functions = ("load_study", "plan", "check", "sweep")
    return found | {name: list(inspect.signature(getattr(planner, name)).parameters) for name in functions}


def _keys(value, path):
    """Each path with the kind of its value. A null says nothing of the kind."""
    kind = {dict: "object", list: "list", str: "text", bool: "flag", int: "number", float: "number"}.get(type(value))
    yield f"{path}: {kind}" if kind else path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


if __name__ == "__main__":
    sys.path.append(str(HERE.parent))
    import api_program
    from support import planner

    from planner.cli import COMMANDS
    from planner.read import bundled

    record = {"flags": {command: flags(planner, command) for command in COMMANDS}, "outputs": {}}
    for each in CALLS:
        with tempfile.TemporaryDirectory() as scratch:
            record["outputs"][each] = outputs(planner, each, scratch)
    record["tables"] = api_program.run(FILES / "bundled-models.toml", FILES / "bundled-models.plan.json")
    record["attributes"] = attributes()
    record["bundled"] = {kind: bundled.names(kind) for kind in ("lines", "models/trains", "models/signalling")}
    print(json.dumps(record, indent=1))
