"""The layout that a command works on: the one that is handed in, or else a new plan."""

import argparse
import sys

from planner.checker.result import Check
from planner.checker.verdict import check_moving_block
from planner.cli.common import print_json
from planner.cli.progress import Progress
from planner.errors import InputError
from planner.planning.check import check_given
from planner.read.layout_file import with_layout
from planner.study.study import Study


def checked_layout(study: Study, arguments: argparse.Namespace, progress: Progress) -> Check | None:
    """None, with the reason printed, if a layout had to be planned and there is none."""
    if study.signalling.system == "moving-block":
        if arguments.layout:
            raise InputError(f"{arguments.layout}: {study.path} uses moving block, which has no layout. Leave it out.")
        return check_moving_block(study)
    if arguments.layout:
        return check_given(*with_layout(study, arguments.layout, arguments.layout_keys))
    if None in study.headway_targets().values():
        raise InputError(f"{study.path}, target.headway_s: missing. Add it under [target], or give a layout.")
    from planner.planning.plan import plan

    planned = plan(study, progress=progress)
    if planned.check is None:
        print(planned, file=sys.stderr if arguments.json else sys.stdout)
        if arguments.json:
            print_json(planned.to_json() | {"ok": False})
    return planned.check
