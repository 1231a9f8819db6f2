"""Arguments and printing that the commands share."""

import argparse
import math
import sys
from collections.abc import Iterable, Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any

from planner.output import json_bytes, write_files


class Exit(IntEnum):
    DONE = 0
    RULE_BROKEN = 1
    BAD_INPUT = 2
    OUT_OF_TIME = 3
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class StoreOnce(argparse.Action):
    """argparse's own action keeps the last of several values without a word."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, values) != values:
            warn([f"{option_string} is given more than once, and only the last is used."])
        setattr(namespace, self.dest, values)


def doubt_overridden_headway(arguments: argparse.Namespace) -> None:
    for text in arguments.overrides if arguments.headway not in (None, [], "shortest", ["shortest"]) else ():
        if text.partition("=")[0].strip().endswith("headway_s"):
            warn([f"--set {text} has no effect, since --headway sets every target."])


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study, a TOML file")
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=VALUE",
        help="override a key of the study, such as target.headway_s=200; may be repeated",
    )


def add_layout_keys(parser: argparse.ArgumentParser) -> None:
    for flag, metavar, start, text in (
        ("--columns", "ROLE=HEADER", "columns.", "name a column of the layout's table, such as at=PK or kind=Type"),
        ("--layout-set", "KEY=VALUE", "", "any other key of a table, such as sheet=Up or values.IRJ=joint"),
    ):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            dest="layout_keys",
            type=start.__add__,
            metavar=metavar,
            help=f"{text}; may be repeated",
        )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON instead of a summary")


def headway_value(text: str) -> str | float:
    return "shortest" if text.strip() == "shortest" else positive_number(text)


def add_headway(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--headway",
        type=headway_value,
        metavar="SECONDS|shortest",
        help="a target for every train and direction, or the shortest that can be reached",
    )


def positive_whole(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < len(text.lstrip("0")) < 10):
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number over 0')
    return int(text)


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number over 0')
    return value


def print_json(document: Mapping[str, object]) -> None:
    print(json_bytes(document).decode(), end="")


def write_folder(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path]) -> None:
    write_files({folder / name: content for name, content in files.items()}, inputs)
    print(f"Wrote {', '.join(dict.fromkeys(name.split('/')[0] for name in files))} to {folder}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
