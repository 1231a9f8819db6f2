"""Writing a result to a folder, as `plan`, `check` and `upgrade` do."""

import argparse
import json
from pathlib import Path

from planner.checker.result import Check
from planner.output import write_files
from planner.planning.result import Plan

FORMATS = ("json",)


def add_outputs(parser: argparse.ArgumentParser, default: Path | None) -> None:
    parser.add_argument("-o", "--out", type=Path, default=default, metavar="DIR", help="the folder to write to")
    parser.add_argument("--formats", default=FORMATS, type=lambda text: tuple(text.split(",")))


def document(result: Plan | Check) -> dict[str, object]:
    return result.to_json()


def files_of(result: Plan | Check, formats: tuple[str, ...]) -> dict[str, bytes]:
    name = "plan.json" if isinstance(result, Plan) else "check.json"
    return {name: json.dumps(document(result), indent=2).encode()}


def write_result(result: Plan | Check, folder: Path, formats: tuple[str, ...]) -> None:
    write_files(
        {folder / name: content for name, content in files_of(result, formats).items()}, result.study.input_paths
    )
