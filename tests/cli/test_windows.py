"""What Windows does differently, imitated with mocks."""

import errno
import io
import os
import sys

import pytest
from support import ROOT

from planner.cli import main
from planner.errors import OutputError
from planner.output import write_files


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    attempts, mkdir = [], os.mkdir

    def denied(path, *mode):
        if path == tmp_path:
            return mkdir(path, *mode)
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    monkeypatch.setattr("tempfile._os", type("Windows", (), {**vars(os), "name": "nt"}))
    monkeypatch.setattr("tempfile.TMP_MAX", 50)
    with pytest.raises(OutputError, match="a folder you may write to"):
        write_files({tmp_path / "plan.json": b"{}"})
    assert len(attempts) == 1


def test_files_are_not_made_in_a_folder_for_their_owner_alone(tmp_path, monkeypatch):
    # Windows gives a folder made with mode 0o700 an access list of its own, and a file keeps it when it is moved.
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    write_files({tmp_path / "plan.json": b"{}"})
    assert (set(modes), os.listdir(tmp_path)) == ({0o777}, ["plan.json"])  # noqa: PTH208


class ClosedPipe(io.StringIO):
    def __init__(self, error, failing, descriptor):
        super().__init__()
        self.fileno = lambda: descriptor

        def fail(*_):
            raise error

        setattr(self, failing, fail)


def run_into(error, failing, platform, tmp_path, monkeypatch):
    arguments = ["line", str(ROOT / "lines" / "light-rail.toml")]
    assert main(arguments) == 0  # so that nothing is imported under the wrong platform
    with (tmp_path / "pipe").open("w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "stdout", ClosedPipe(error, failing, stream.fileno()))
        return main(arguments)


@pytest.mark.parametrize("failing", ["write", "flush"])
@pytest.mark.parametrize(("platform", "number"), [("win32", errno.EINVAL), ("linux", errno.EPIPE)])
def test_a_closed_pipe_ends_quietly(platform, number, failing, tmp_path, monkeypatch):
    assert run_into(OSError(number, "closed"), failing, platform, tmp_path, monkeypatch) == 141


@pytest.mark.parametrize(("platform", "file"), [("win32", ["a?.csv"]), ("linux", [])])
def test_another_invalid_argument_is_no_closed_pipe(platform, file, tmp_path, monkeypatch):
    with pytest.raises(OSError, match="Invalid"):
        run_into(OSError(errno.EINVAL, "Invalid argument", *file), "write", platform, tmp_path, monkeypatch)
