"""The `planner` command. A command's module is imported only when it runs, so that `--help` is instant."""

import argparse
import codecs
import errno
import gc
import importlib
import io
import os
import sys
import threading
import time
from collections.abc import Sequence

from planner import __version__
from planner.cli.common import Exit, StoreOnce
from planner.errors import OutOfTimeError, PlannerError

# Each names a module of this package with add_arguments(parser) and run(arguments).
COMMANDS = {
    "init": "copy an example study as a starting point",
    "plan": "lay out a line with the fewest track circuits",
    "check": "check a layout against a study's rules",
    "upgrade": "replan an existing layout, keeping as much of it as possible",
    "line": "show what is read from a study or a line file",
    "run": "run each train alone and give its running time",
    "codes": "derive standard speed codes for trains and a block length",
    "curves": "give a train's ETCS braking curves for a stop or a lower limit",
    "simulate": "run several trains through a layout, step by step",
    "export": "write a checked layout and its line as railML 2 and RailJSON",
    "compare": "put designs side by side",
    "diff": "list what changed between two plans",
    "sweep": "plan a study over ranges of any keys",
}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()  # a short text would else meet a closed pipe only as Python shuts down
        return status
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        # The reader has gone, as `head` does; without this Python complains again while it shuts down.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.BROKEN_PIPE


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument. With a file's name, that is a bad path."""
    on_windows = sys.platform.startswith("win") and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or on_windows


def _run(words: list[str]) -> int:
    started = time.monotonic()
    codecs.register_error("spelt-out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt-out")
    try:
        arguments = _parser(words[0] if words else "").parse_args(words, argparse.Namespace(started=started))
        return int(arguments.run(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except PlannerError as error:
        for fault in str(error).splitlines():
            print(f"error: {fault}", file=sys.stderr)
        return Exit.OUT_OF_TIME if isinstance(error, OutOfTimeError) else Exit.BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return Exit.INTERRUPTED


def script() -> None:
    """The entry point of the command."""
    status = main()
    if any(thread.name == "HiGHS" for thread in threading.enumerate()):
        # HiGHS has not yet heeded its order to stop, and a normal exit would wait for it or crash under it.
        os._exit(status)
    gc.freeze()  # or Python spends up to a second taking a large model apart
    sys.exit(status)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """A Windows pipe in a legacy code page cannot carry an arrow or a Korean name."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = {"→": "->", "‰": "per mille", "–": "-", "×": "x", "²": "2"}
    return plain.get(letter) or letter.encode("ascii", "backslashreplace").decode(), error.start + 1


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="planner",
        description="Railway block sectioning with the fewest track circuits, proven minimal.",
        epilog="Start with `planner init`. Exit status: 0 done, 1 no layout exists or the layout breaks a rule, "
        "2 bad input, 3 out of time with no layout, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"block-planner {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = importlib.import_module(f"planner.cli.{name}")
            command.register("action", None, StoreOnce)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
