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
RUNS, LONG_RUNS = 5, 3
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

# Under codes/: a study, the most circuits on each track, and the most times as long as another study.
CODES: tuple[tuple[str, tuple[int, ...], float, str], ...] = (
    ("metro-platforms", (71, 71), 4, "lgv"),
    ("metro-control-line", (83, 82), 10, "lgv"),
    ("lgv-per-target", (67,), 10, "lgv"),
    ("long-line-per-target", (353,), 8, "lgv-per-target"),
    ("metro-coded", (72, 74), 20, "lgv"),
    ("lgv-coded", (71,), 20, "lgv"),
)
# What HiGHS is given alone: its name here, a study, and what cuts a stretch from it.
ALONE = (
    ("`metro-platforms`, 12 km, 20 m grid", "codes/metro-platforms", "--set line.end_m=11600 --set solver.grid_m=20"),
    ("`lgv-per-target`, 40 km, 100 m grid", "codes/lgv-per-target", "--set line.end_m=57881 --set solver.grid_m=100"),
)
# Each example, and what takes its turnouts, loops, turn-backs and pairs away.
JUNCTIONS = {
    "metro": "--set line.turnouts=[] --set turnbacks=[]",
    "overtaking": "--set line.turnouts=[] --set line.stations.0.loops=0 --set target.pairs=[] "
    "--set trains.1.headway_s=480",
}

HEAD = """# Benchmark

Rebuilt by `python scripts/benchmark.py`. Each time and peak memory is that of a whole process, start-up included. For
block-planner it is the median of {runs} runs, with JSON output only unless stated. Where two tracks are planned side by
side, the memory is that of the larger process.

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
CODES_HEAD = """## Codes for each stop target, and coded limits

`metro` is 24 km of a real two-track metro with its platforms. One sequence is the same study with that assignment and
the block rule. The greedy pass is described below, and is given that sequence. Each time is the median of {runs} runs.
"""
ALONE_HEAD = """## HiGHS alone

With `solver.method = "highs"` the model finds and proves the count with no search. Both methods have one core here, so
the metro's two tracks follow each other. Each time is the median of {runs} runs.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared" / "cases", help="the real studies, if any")
    parser.add_argument("--limit", type=float, default=30, help="seconds that HiGHS gets for the plain model")
    parser.add_argument("-o", "--out", type=Path, default=ROOT / "reports" / "benchmark.md")
    arguments = parser.parse_args()
    studies = [ROOT / "lines" / f"{name}.toml" for name in BUNDLED]
    studies += [path for name in REAL if (path := arguments.cases / f"{name}.toml").exists()]
    lines = [
        *_head(),
        *_targets(arguments.cases),
        *_codes(arguments.cases),
        *_alone(arguments.cases),
        *_junctions(),
        *_side_by_side(studies, arguments.limit),
    ]
    write_files({arguments.out: "\n".join([*lines, ""]).encode()})


def _plan(study: Path, more: str = "", runs: int = RUNS) -> Measured:
    print(f"planning {study.name} {more}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "planner", "plan", str(study), "-o", out, "--json", "--formats", "json", *more.split()]
        return measure(command, 600, runs)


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


def _codes(cases: Path) -> Iterator[str]:
    if not (cases / "codes").is_dir():
        return
    seconds, rows = {"lgv": _plan(cases / "lgv.toml").seconds}, []
    for name, most, times, other in CODES:
        study = cases / "codes" / f"{name}.toml"
        run = _plan(study, runs=LONG_RUNS)
        seconds[name], counts = run.seconds, _counts(run)
        ratio, lost = run.seconds / seconds[other], run.found.get("time_loss_percent")
        met = ratio <= times and run.megabytes <= 1000 and all(a <= b for a, b in zip(counts, most, strict=True))
        plain = _plan(study, "--set signalling.assignment=one-sequence --set signalling.braking_rule=block", 1)
        sequences = [track.get("sequence_kmh") for track in plain.found.get("tracks", [plain.found])]
        greedy = None
        if lost is None and all(sequences):
            found = [_rival("greedy pass", study, own, 60, index).found for index, own in enumerate(sequences)]
            greedy = " and ".join(f"{each.get('track_circuits')} ({each['status']})" for each in found)
        rows.append(
            [
                f"`{name}`",
                *(" and ".join(map(str, each)) for each in (counts, most, _counts(run, "lower_bound"))),
                " and ".join(f"{-each:.1f}" for each in _counts(run, "braking_shortfall_m")),
                lost and f"{lost:.2f}",
                " and ".join(map(str, _counts(plain))) if plain.found.get("track_circuits") else "no layout",
                greedy,
                f"{run.seconds:.1f}",
                f"{ratio:.1f} × `{other}`, of {times:g}",
                f"{run.megabytes:.0f}",
                "yes" if met else "**no**",
            ]
        )
    yield CODES_HEAD.format(runs=LONG_RUNS)
    header = [
        "study",
        "circuits",
        "target",
        "bound",
        "least margin, m",
        "time lost, %",
        "one sequence",
        "greedy pass",
        "time, s",
    ]
    yield from _table([*header, "against its target", "memory, MB", "met"], rows)


def _counts(run: Measured, key: str = "track_circuits") -> list[int]:
    return [track[key] for track in run.found.get("tracks", [run.found])]


def _alone(cases: Path) -> Iterator[str]:
    rows = []
    for label, name, more in ALONE:
        if (study := cases / f"{name}.toml").exists():
            for method in ("search", "highs"):
                run = _plan(study, f"{more} --set solver.method={method} --jobs 1", LONG_RUNS)
                counts = (" and ".join(map(str, _counts(run, key))) for key in ("track_circuits", "lower_bound"))
                largest = max(model["rows"] for model in run.found["solver"]["models"])
                effort = [f"{largest:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
                rows.append([label * (method == "search"), f"`{method}`", run.found["status"], *counts, *effort])
    if rows:
        yield ALONE_HEAD.format(runs=LONG_RUNS)
        header = ["stretch", "method", "status", "circuits", "bound", "largest model, rows", "time, s", "memory, MB"]
        yield from _table(header, rows)


def _junctions() -> Iterator[str]:
    rows = []
    for name, without in JUNCTIONS.items():
        whole, plain = (_plan(ROOT / "lines" / f"{name}.toml", more, LONG_RUNS) for more in ("", without))
        figures = (text for run in (whole, plain) for text in (run.found["track_circuits"], f"{run.seconds:.1f}"))
        rows.append([f"`{name}`", *figures, f"{whole.seconds / plain.seconds:.1f}"])
    yield "## With and without turn-backs and loops\n\nThe examples may take 3 times as long as without those rows.\n"
    yield from _table(["example", "circuits", "time, s", "circuits without", "time without, s", "times as long"], rows)


def _rival(name: str, study: Path, sequence_kmh: list[float], limit_s: float, track: int = 0) -> Measured:
    print(f"{name} on {study.name}", file=sys.stderr)
    given = [name, str(study), str(sequence_kmh), str(limit_s), str(track)]
    return measure([str(ROOT / "scripts" / "benchmarking" / "rivals.py"), *given], 2 * limit_s)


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
            runs[rival] = _rival(rival, study, own.found["sequence_kmh"], limit_s)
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
