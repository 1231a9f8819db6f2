"""`planner diff`."""

import argparse
from pathlib import Path

from planner.cli.common import Exit, add_json, add_layout_keys, print_json, warn, write_folder
from planner.cli.outputs import add_outputs
from planner.errors import Faults, InputError
from planner.planning.changes import changes_of
from planner.read.layout_file import read_as_issued
from planner.read.layout_table import LayoutTable
from planner.report.files.changes import FORMATS, diff_document, diff_files
from planner.report.text.changes import diff_summary
from planner.study.given_layout import LayoutSpec
from planner.study.notation import Notation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, which in (("before", "earlier"), ("after", "later")):
        text = f"the {which} plan.json or check.json, or a table with at_m"
        parser.add_argument(name, type=Path, metavar=name.upper(), help=text)
    add_layout_keys(parser)
    add_outputs(parser, default=None, formats=FORMATS)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    paths: tuple[Path, Path] = (arguments.before, arguments.after)
    faults, warnings, plans, notation = Faults(), list[str](), dict[Path, LayoutSpec](), Notation()
    tables = [path for path in paths if path.suffix.lower() != ".json"]
    # Plans first, since a table may need their chain breaks.
    for path in sorted(paths, key=tables.__contains__):
        with faults.gather():
            settings = arguments.layout_keys if path in tables or not tables else ()
            plans[path] = plan = read_as_issued(path, warnings, LayoutTable(settings, notation.equations, None))
            if any(len(track.boundaries_m) < 2 for track in plan.each_track):
                raise InputError(f"{path}: it has no block, so there is nothing to compare. Give a whole layout.")
            notation = Notation(plan.notation.style, plan.notation.equations) if plan.notation else notation
    faults.raise_any()
    warn(dict.fromkeys(warnings))
    if "formats" in arguments.given and not arguments.out:
        warn(["--formats has no effect without -o, since nothing is written."])
    before, after = (
        Path(*path.parts[-2:]).as_posix() if paths[0].name == paths[1].name else path.name for path in paths
    )
    changes = changes_of(plans[paths[0]], plans[paths[1]], (before, after), notation)
    if arguments.json:
        print_json(diff_document(changes))
    else:
        print(diff_summary(changes))
    if arguments.out:
        write_folder(arguments.out, diff_files(changes, arguments.formats), paths)
    return Exit.DONE
