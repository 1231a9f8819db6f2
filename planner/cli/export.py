"""`planner export`."""

import argparse
import sys
from pathlib import Path

from planner.cli.common import Exit, add_layout_keys, add_study, warn, write_folder
from planner.cli.layouts import checked_layout
from planner.cli.progress import Progress
from planner.errors import InputError
from planner.planning.exchange import export_doubts, exported_tracks, railjson_doubts
from planner.read.study_file import load_study
from planner.report.exchange.railjson import railjson_bytes
from planner.report.exchange.railml import railml_bytes

FILES = {"railml": "layout.railml.xml", "railjson": "layout.railjson.json"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("layout", type=Path, nargs="?", metavar="LAYOUT", help="a plan.json or a table with at_m (default: plan one)")
    add_layout_keys(parser)
    add("-o", "--out", type=Path, default=Path("out"), metavar="DIR", help="the folder to write to (default: out)")
    add("--formats", type=_formats, default=tuple(FILES), metavar="LIST", help="railml, railjson or both (default)")
    parser.set_defaults(json=False)


def run(arguments: argparse.Namespace) -> int:
    study = load_study(arguments.study, arguments.overrides)
    if study.signalling.system == "moving-block":
        raise InputError(f'{study.path}, signalling.system: "moving-block" has no layout to export. Choose another.')
    if (check := checked_layout(study, arguments, Progress(arguments.started))) is None:
        return Exit.RULE_BROKEN
    warn([*check.warnings, *export_doubts(check)])
    print(check)
    if not check.ok:
        print("Nothing is exported, since the layout breaks the study's rules.", file=sys.stderr)
        return Exit.RULE_BROKEN
    tracks, files = exported_tracks(check), {}
    if "railml" in arguments.formats:
        files[FILES["railml"]] = railml_bytes(study.name, tracks)
    if "railjson" in arguments.formats:
        warn(railjson_doubts(check))
        files[FILES["railjson"]] = railjson_bytes(tracks)
    write_folder(arguments.out, files, check.study.input_paths)
    return Exit.DONE


def _formats(text: str) -> tuple[str, ...]:
    chosen = tuple(word.strip().lower() for word in text.split(","))
    if unknown := [word for word in chosen if word not in FILES]:
        raise argparse.ArgumentTypeError(f'"{unknown[0]}" is not a format. Choose from {",".join(FILES)}')
    return chosen
