"""`planner line`: show what is read from a study or a line file, draw it, or write it out as a study."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from planner.cli.common import Exit, add_json, add_overrides, print_json, warn
from planner.errors import InputError, OutputError
from planner.output import write_files
from planner.read import files
from planner.read.line_file import beyond_tables, study_keys
from planner.read.line_section import read_line_section
from planner.read.line_tracks import declared_tracks
from planner.read.validation import validate
from planner.report.files.line import STUDY_NAME, line_document, study_files
from planner.report.pictures.line import line_picture
from planner.report.text.line import line_summary
from planner.study.document import DocumentSpec


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a study, a workbook, a CSV table or a line in an exchange format"
    )
    add_overrides(parser)
    add_json(parser)
    parser.add_argument("--picture", type=Path, metavar="FILE.png", help="draw the line")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the line as a study with clean tables")
    parser.epilog = "Any key of [line] can be given for a line file, such as --set line.chainage_unit=km."


def run(arguments: argparse.Namespace) -> Exit:
    if arguments.picture and arguments.picture.suffix.lower() != ".png":
        raise InputError(f"--picture {arguments.picture}: the picture is a PNG. Give a name that ends in .png.")
    with files.recording() as sources:
        raw = study_keys(arguments.file, arguments.overrides)
        line = read_line_section(raw["line"], arguments.file, declared_tracks(raw))
    document = validate(DocumentSpec, raw.get("document", {}), str(arguments.file), "document")
    line = replace(line, chainage_style=document.chainage or line.chainage_style)
    warn(line.warnings)
    contents = {}
    if arguments.output:
        keys, original = beyond_tables(line, raw["line"], arguments.file)
        contents = _new_in(arguments.output, study_files(line, keys, original, raw.get("tracks")))
    if arguments.picture:
        contents[arguments.picture] = line_picture(line)
    write_files(contents, [source.path for source in sources])
    if arguments.json:
        print_json(line_document(line))
    else:
        print(line_summary(line))
    for path in filter(None, (arguments.output and arguments.output / STUDY_NAME, arguments.picture)):
        print(f"Wrote {path}", file=sys.stderr)
    return Exit.DONE


def _new_in(folder: Path, contents: dict[str, bytes]) -> dict[Path, bytes]:
    """Those not yet in `folder`. A study is there to be edited, so one that differs is never replaced."""
    new = {}
    for name, content in contents.items():
        path = folder / name
        try:
            if not path.is_file():
                new[path] = content
            elif files.read_bytes(path) != content:
                raise OutputError(f"{path}: this file exists, and may hold your own work. Choose another folder.")
        except OSError as error:
            raise OutputError(f"{path}: it cannot be written ({error.strerror}). Choose another folder.") from None
    return new
