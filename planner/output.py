"""Writing files so that nothing is lost: all of them are replaced, or none, and never an input."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from planner.errors import OutputError


def json_bytes(document: Mapping[str, object]) -> bytes:
    """ASCII only, so that it opens whatever code page a program assumes."""
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def is_input(path: Path, inputs: Iterable[Path]) -> bool:
    return path.exists() and any(source.exists() and path.samefile(source) for source in inputs)


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Put each content at its path. On any failure, the files that were there stay as they were."""
    protected = list(inputs)
    for path in contents:
        if path.is_dir():
            raise OutputError(f"{path}: this is a folder, and a file must go there. Choose another output path.")
        if is_input(path, protected):
            raise OutputError(f"{path}: this is an input, and inputs are never changed. Choose another output path.")
    scratch: dict[Path, Path] = {}
    replaced: list[Path] = []
    path = Path()
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch[path] = _scratch_folder(path.parent)
            _stage(path, content, scratch[path])
        for path in contents:
            replaced.append(path)
            (scratch[path] / "new").replace(path)
    except BaseException as error:
        for done in replaced:
            _restore(done, scratch[done])
        if isinstance(error, OSError):
            raise OutputError(f"{path}: {_explain(error)} The earlier output is unchanged.") from error
        raise
    finally:
        for folder in scratch.values():
            shutil.rmtree(folder, ignore_errors=True)


def _scratch_folder(parent: Path) -> Path:
    """Not `tempfile.mkdtemp`: on Windows that retries almost for ever where writing is denied, and files moved out
    of its folder stay closed to all but their owner.
    """
    folder = parent / f".planner-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder


def _stage(path: Path, content: bytes, scratch: Path) -> None:
    with (scratch / "new").open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    if path.exists():
        shutil.copy2(path, scratch / "old")


def _restore(path: Path, scratch: Path) -> None:
    if (scratch / "new").exists():
        return
    if (scratch / "old").exists():
        (scratch / "old").replace(path)
    else:
        path.unlink()


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space, or write to another disk."
    if isinstance(error, PermissionError):
        return "it cannot be replaced. Close it if it is open in Excel or CAD, or choose a folder you may write to."
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where its folder should be. Choose another output path."
    return f"it cannot be written ({error.strerror}). Choose another output path."
