"""Time and peak memory of a whole process. It needs Linux."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    found: dict[str, Any]  # the JSON that it printed


def measure(arguments: list[str], kill_after_s: float, runs: int = 1) -> Measured:
    """Of several runs, the one with the median time."""
    return sorted((_once(arguments, kill_after_s) for _ in range(runs)), key=lambda run: run.seconds)[runs // 2]


def _once(arguments: list[str], kill_after_s: float) -> Measured:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=out, stderr=err)
        timer = threading.Timer(kill_after_s, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        printed = out.read().decode()
        if process.returncode > 0 and not printed.startswith("{"):  # a study with no layout still has its JSON
            raise RuntimeError(f"{' '.join(arguments)} failed:\n{err.read().decode()}")
    found = json.loads(printed) if printed.startswith("{") else {"status": "stopped" if process.returncode else ""}
    return Measured(seconds, usage.ru_maxrss / 1024, found)
