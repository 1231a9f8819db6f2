"""Rebuilds reports/benchmark.md. Run it on an idle Linux machine; with the real lines it takes about 15 minutes."""

import argparse
import os
import platform
import sys
import tempfile
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

from benchmarking.processes import Measured, measure

from planner.output import write_files

ROOT = Path(__file__).resolve().parent.parent
RUNS = 5
BUNDLED = ("light-rail", "seoul-daejeon", "hilly-high-speed")
REAL = ("level", "lgv", "lgv-short-circuits", "lgv-zones-both-ways", "saxony-mixed", "long-line")
# A study, more arguments, and the most seconds and megabytes that it may take.
TARGETS: tuple[tuple[str, str, float | None, float | None], ...] = (
    ("lgv", "", 3, 400),
    ("level", "", 3, 400),
    ("light-rail", "", 3, 400),
    ("lgv-short-circuits", "", 8, 600),
    ("lgv-zones-both-ways", "", 8, 600),
    ("saxony-mixed", "", 8, 600),
    ("lgv", "--headway shortest", 8, 400),
    ("long-line", "", 15, 1000),
    ("lgv", "--set solver.grid_m=5", 15, 1000),
    ("lgv", "--formats json,csv,png,html,xlsx,dxf", None, None),
    ("long-line", "--set signalling.max_circuit_m=1500", None, None),
)

HEAD = """# Benchmark

Rebuilt by `python scripts/benchmark.py`. Each time and peak memory is that of a whole process, start-up included. For
block-planner it is the median of {runs} runs, with JSON output only unless stated.

Machine: {machine}.

`lgv` is 160 km of the LGV Atlantique's real gradients, `long-line` 966 km of a Chinese high-speed line's, and
`saxony-mixed` 102 km of a conventional line with two trains. Their trains and rules are not those that the lines were
built for. These studies are not shipped; `--cases` names their folder, and without it only the examples are run.
"""
SIDE_BY_SIDE = """## Against the plain model, equal blocks and a greedy pass

The plain model has a binary for each candidate and each window as a sum, with its joints on the grid. The same HiGHS
gets {limit:g} s for it, and its process is stopped after {stop:g} s. Equal blocks are the best division of the line
into equal lengths. The greedy pass puts each boundary as far on as it can, looking one headway ahead, and never goes
back. All three are given the sequence that block-planner chose, and its checker judges their layouts.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared" / "cases", help="the real studies, if any")
    parser.add_argument("--limit", type=float, default=60, help="seconds that HiGHS gets for the plain model")
    parser.add_argument("-o", "--out", type=Path, default=ROOT / "reports" / "benchmark.md")
    arguments = parser.parse_args()
    studies = [ROOT / "lines" / f"{name}.toml" for name in BUNDLED]
    studies += [path for name in REAL if (path := arguments.cases / f"{name}.toml").exists()]
    lines = [*_head(), *_targets(arguments.cases), *_side_by_side(studies, arguments.limit)]
    write_files({arguments.out: "\n".join([*lines, ""]).encode()})


def _plan(study: Path, more: str = "") -> Measured:
    print(f"planning {study.name} {more}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "planner", "plan", str(study), "-o", out, "--json", "--formats", "json", *more.split()]
        return measure(command, 600, RUNS)


def _head() -> Iterator[str]:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyomo", "numpy"))
    machine = f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}; Python {platform.python_version()}"
    yield HEAD.format(runs=RUNS, machine=f"{machine}, {libraries}")


def _targets(cases: Path) -> Iterator[str]:
    helping = measure(["-m", "planner", "--help"], 60, RUNS)
    rows = [["`planner --help`", "", "", *_against(helping, 0.3, None)]]
    seconds = {}
    for name, more, most_s, most_mb in TARGETS:
        if (study := cases / f"{name}.toml").exists():
            run = _plan(study, more)
            seconds[name, more] = run.seconds
            label = f"`{name} {more}`" if more else f"`{name}`"
            rows.append([label, run.found["track_circuits"], run.found["status"], *_against(run, most_s, most_mb)])
    yield "## Targets\n"
    yield from _table(["work", "circuits", "status", "time, s", "target, s", "memory, MB", "target, MB", "met"], rows)
    if ("lgv", "") in seconds and ("long-line", "") in seconds:
        ratio = seconds["long-line", ""] / seconds["lgv", ""]
        yield f"`long-line` takes {ratio:.1f} times as long as `lgv`; the target is 8.\n"


def _against(run: Measured, most_s: float | None, most_mb: float | None) -> list[object]:
    met = (
        ""
        if most_s is None
        else "yes"
        if run.seconds <= most_s and run.megabytes <= (most_mb or run.megabytes)
        else "**no**"
    )
    return [f"{run.seconds:.2f}", most_s, f"{run.megabytes:.0f}", most_mb, met]


def _side_by_side(studies: list[Path], limit_s: float) -> Iterator[str]:
    yield SIDE_BY_SIDE.format(limit=limit_s, stop=2 * limit_s)
    rows: list[list[object]] = []
    for study in studies:
        own = _plan(study)
        runs = {"**block-planner**": own}
        for rival in ("plain model", "equal blocks", "greedy pass"):
            print(f"{rival} on {study.name}", file=sys.stderr)
            given = [rival, str(study), str(own.found["sequence_kmh"]), str(limit_s)]
            runs[rival] = measure([str(ROOT / "scripts" / "benchmarking" / "rivals.py"), *given], 2 * limit_s)
        for name, run in runs.items():
            headway_s = run.found.get("headway_s")
            counts = [run.found.get(key) for key in ("status", "track_circuits", "lower_bound")]
            effort = [f"{run.seconds:.1f}", f"{run.seconds / own.seconds:.1f}", f"{run.megabytes:.0f}"]
            rows.append(
                [f"`{study.stem}`" if run is own else "", name, *counts, headway_s and f"{headway_s:.1f}", *effort]
            )
    header = ["study", "method", "result", "circuits", "bound", "headway, s", "time, s", "times as long", "memory, MB"]
    yield from _table(header, rows)


def _table(header: list[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join("" if cell is None else str(cell) for cell in row) + " |"
    yield ""


if __name__ == "__main__":
    main()
