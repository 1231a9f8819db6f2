"""Writing a result to a folder, as `plan`, `check` and `upgrade` do."""

import argparse
import sys
from pathlib import Path

from planner.checker.result import Check
from planner.cli.common import print_json, warn
from planner.cost.estimate import estimate_of
from planner.output import is_input, write_files
from planner.planning.result import Plan
from planner.planning.revision import changes_in
from planner.report.files.proposal import EVERY_NAME, FORMATS, check_of, document, files_of
from planner.report.text.changes import revision_lines
from planner.wording import nearest, one_line


def add_outputs(parser: argparse.ArgumentParser, default: Path | None, formats: tuple[str, ...] = FORMATS) -> None:
    where = f"the folder to write to (default: {default or 'nothing is written'})"
    parser.add_argument("-o", "--out", type=Path, default=default, metavar="DIR", help=where)
    parser.add_argument(
        "--formats",
        type=lambda text: _formats(text, formats),
        default=formats,
        metavar="LIST",
        help=f"some of {','.join(formats)} (default: all); the JSON is always written",
    )


def cost_line(result: Plan | Check) -> str | None:
    """A line for the terminal summary, indented as its others are; None where there is no layout to price."""
    check = check_of(result)
    return f"  Cost      {one_line(str(estimate_of(check)))}" if check and check.block_rows else None


class DiagnosisPrinter:
    """Prints why there is no layout as soon as that is known, and each remedy as it is found."""

    def __init__(self, as_json: bool) -> None:
        self._stream = sys.stderr if as_json else sys.stdout
        self.lines = 0

    def cause(self, answer: Plan) -> None:
        if answer.diagnosis:
            lines = str(answer).splitlines()
            print(*lines[self.lines :], sep="\n", end="\n" * (len(lines) > self.lines), file=self._stream, flush=True)
            self.lines = len(lines)


def show_result(result: Plan | Check, as_json: bool, lines_shown: int = 0) -> None:
    if check := check_of(result):
        warn(estimate_of(check).warnings)
    if as_json:
        print_json(document(result))
    else:
        revision = revision_lines(changes_in(check) if check else None)
        for line in filter(None, (*str(result).splitlines()[lines_shown:], cost_line(result), *revision)):
            print(line, flush=True)


def write_result(result: Plan | Check, folder: Path, formats: tuple[str, ...]) -> None:
    files, inputs = files_of(result, formats), result.study.input_paths
    write_files({folder / name: content for name, content in files.items()}, inputs)
    # Only a format that was asked for by name is missed.
    if formats != FORMATS:
        absent = [kind for kind in formats if not any(name.endswith(f".{kind}") for name in files)]
        warn(f"no {kind} file is written: {_why_not(result, kind)}." for kind in absent)
    if stale := _left_over(folder, set(files), inputs):
        warn([f"{folder} still holds {', '.join(stale)} from an earlier run. Delete what no longer applies."])
    print(f"Wrote {', '.join(files)} to {folder}", file=sys.stderr)


def _formats(text: str, known: tuple[str, ...]) -> tuple[str, ...]:
    chosen = tuple(dict.fromkeys(word.strip().lower() for word in text.split(",")))
    for word in chosen:
        if word not in known:
            close = nearest(word, known)
            hint = f"Did you mean {close}? " if close else ""
            raise argparse.ArgumentTypeError(f'"{word}" is not a format. {hint}Choose from {",".join(known)}')
    return chosen


def _why_not(result: Plan | Check, kind: str) -> str:
    check = check_of(result)
    if kind == "geojson" and check and check.block_rows:
        on_local_grid = result.study.line.centre_line is not None
        return (
            "the line is on a local grid; name its system in line.crs" if on_local_grid else "the line has no geometry"
        )
    return "there is no layout"


def _left_over(folder: Path, written: set[str], inputs: tuple[Path, ...]) -> list[str]:
    others = [folder / name for name in EVERY_NAME if name not in written and (folder / name).is_file()]
    return [path.name for path in others if not is_input(path, inputs)]
