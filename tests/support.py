"""What several test files need."""

import contextlib
import io
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from planner.cli import main

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
NO_REAL_DATA = "the folder of real data is not beside this checkout"


def shared(relative):
    """A real file from the data folder beside the checkout. Skips only where that whole folder is absent."""
    if not SHARED.is_dir():
        pytest.skip(NO_REAL_DATA)
    return SHARED / relative


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def planner(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())
