"""Worker processes that never outlive the command."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

GRACE_S = 1.0
# As on Windows: forking a process in which HiGHS has run is not safe.
_SPAWN = multiprocessing.get_context("spawn")


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A worker that is started in here inherits a blocked Ctrl-C, so that one during its start-up prints nothing."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Pool(ProcessPoolExecutor):
    def submit(self, job: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        with _deaf_to_ctrl_c():
            return super().submit(job, *args, **kwargs)


def start_worker(job: Callable[..., None], *arguments: Any) -> tuple[BaseProcess, Connection]:
    """One process for one job, which gets the sending end of the pipe before its arguments."""
    receiving, sending = _SPAWN.Pipe(duplex=False)
    # As bytes, so that starting does not wait while the worker imports what they are made of.
    process = _SPAWN.Process(target=_do, args=(sending, pickle.dumps((job, arguments))), daemon=True)
    with sending, _deaf_to_ctrl_c():
        process.start()
    return process, receiving


def _do(pipe: Connection, work: bytes) -> None:
    _follow_parent()
    job, arguments = pickle.loads(work)
    job(pipe, *arguments)
    gc.freeze()  # or Python spends time taking its models apart


@contextmanager
def workers(count: int) -> Iterator[ProcessPoolExecutor]:
    pool = _Pool(count, _SPAWN, _follow_parent)
    others = set(multiprocessing.active_children())
    try:
        yield pool
        # An idle worker ends by itself. One that is killed leaves Pyomo's lock behind, and Python warns of a leak.
        started = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + GRACE_S
        for process in started:
            wait([process.sentinel], max(deadline - time.monotonic(), 0))
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
