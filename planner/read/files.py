"""The one place that opens input files, so that each is size-checked and its hash is known."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from planner import limits
from planner.errors import InputError
from planner.study.study import Source
from planner.wording import nearest

_sources: ContextVar[list[Source] | None] = ContextVar("sources", default=None)


@contextmanager
def recording() -> Iterator[list[Source]]:
    """Collects every file that is read inside the block."""
    sources: list[Source] = []
    token = _sources.set(sources)
    try:
        yield sources
    finally:
        _sources.reset(token)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        with path.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_missing_file_remedy(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be read ({reason}). Check the path and your access to it.") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {limits.FILE_BYTES // 10**6} MB. Export only the line you plan."
        )
    source = Source(path, hashlib.sha256(content).hexdigest(), _bundled_as(path))
    sources = _sources.get()
    if sources is not None and source not in sources:
        sources.append(source)
    return content


def shipped(name: str) -> Path:
    """A folder that ships with the package. In a checkout it lies beside the package; in a wheel, inside it."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def _bundled_as(path: Path) -> str | None:
    models = shipped("models")
    return path.relative_to(models).as_posix() if path.is_relative_to(models) else None


def path_from(base: Path, written: str, place: str) -> Path:
    """A path as written at `place` of the file `base`: relative to that file, with either kind of slash."""
    path = base.parent / written.strip().replace("\\", "/")
    if not os.path.lexists(path):
        raise InputError(f"{place}: there is no such file as {path}. {_missing_file_remedy(path)}")
    return path


def _missing_file_remedy(path: Path) -> str:
    try:
        neighbours = [entry.name for entry in path.parent.iterdir()]
    except (OSError, ValueError):
        neighbours = []
    close = nearest(path.name, neighbours)
    return f"Did you mean {close}?" if close else "Check the path; inside a study it is relative to the study."
