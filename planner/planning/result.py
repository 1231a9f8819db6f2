"""A plan: a checked layout with its proof, or the reason that there is none."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import metadata
from typing import TYPE_CHECKING, Any, Literal

from planner import __version__
from planner.checker.result import Check
from planner.errors import PlannerError
from planner.optimise.solver_log import SolvedModel
from planner.records import frame, record
from planner.signalling.layout import Layout, TrackLayout
from planner.study.notation import in_own_notation
from planner.study.spec import FORMAT
from planner.study.study import Study
from planner.wording import figure, km_range, plural

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible"]
DriverName = Literal["headway", "braking", "circuit length", "block length", "zone"]


@dataclass(frozen=True)
class CountDriver:
    """What keeps the count from being lower on one stretch."""

    from_m: float
    to_m: float
    driver: DriverName
    circuits: int
    track: str | None = None


@dataclass(frozen=True)
class Remedy:
    """A change to the study that was solved again, and gave a layout that passed the checker."""

    description: str
    overrides: tuple[str, ...]
    track_circuits: int  # of that layout, which need not be the fewest


@dataclass(frozen=True)
class Diagnosis:
    from_m: float
    to_m: float
    rules: tuple[str, ...]
    explanation: tuple[str, ...]
    cured_by_headway: bool | None = None  # None if the time ran out first
    remedies: tuple[Remedy, ...] = ()
    track: str | None = None


@dataclass(frozen=True)
class Proof:
    """The figure that was minimised, and the least that any layout can have."""

    objective: Literal["circuits", "cost", "changes"]
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class Plan:
    """Where no layout exists, every figure of the layout is None and asking for a table is an error."""

    study: Study = field(repr=False)  # with the targets that were planned for
    status: Status
    check: Check | None = field(default=None, repr=False)
    track_bounds: tuple[int, ...] = ()  # on each track's circuits, whatever was minimised
    proof: Proof | None = None
    shortest_headway_s: float | None = None
    driver_rows: tuple[CountDriver, ...] = field(default=(), repr=False)
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    cut_short: Literal["time limit", "search limit", "interrupt"] | None = None
    solved: tuple[SolvedModel, ...] = field(default=(), repr=False)
    bound_from: str | None = field(default=None, repr=False)
    settled: bool = field(default=False, repr=False)  # no layout with the same clear-line codes is better
    modelled: bool = field(default=True, repr=False)  # the model has been through all its aims

    @property
    def lower_bound(self) -> int | None:
        return sum(self.track_bounds) if self.check else None

    @property
    def tracks(self) -> Layout:
        """Each track's own layout."""
        return self.check.layout if self.check else ()

    @property
    def track_circuits(self) -> int | None:
        return self.check.track_circuits if self.check else None

    @property
    def boundaries_m(self) -> tuple[float, ...] | None:
        return self._only_track.boundaries_m if self.check else None

    @property
    def joints_m(self) -> tuple[float, ...] | None:
        return self._only_track.joints_m if self.check else None

    @property
    def sequence_kmh(self) -> tuple[float, ...] | None:
        return self._only_track.sequence_kmh if self.check else None

    @property
    def headway_s(self) -> float | None:
        return self.check.headway_s if self.check else None

    @property
    def blocks(self) -> "pd.DataFrame":
        return self.checked().blocks

    @property
    def circuits(self) -> "pd.DataFrame":
        return self.checked().circuits

    @property
    def codes(self) -> "pd.DataFrame":
        return self.checked().codes

    @property
    def intervals(self) -> "pd.DataFrame":
        return self.checked().intervals

    @property
    def drivers(self) -> "pd.DataFrame":
        self.checked()
        return frame(CountDriver, self.driver_rows)

    @property
    def circuits_by_driver(self) -> list[tuple[str, int]]:
        """The largest share first."""
        driven: Counter[str] = Counter()
        for row in self.driver_rows:
            driven[row.driver] += row.circuits
        return driven.most_common()

    @property
    def _only_track(self) -> TrackLayout:
        """Where there are several, their places stand only in `tracks`."""
        return self.tracks[0] if len(self.tracks) == 1 else TrackLayout(())

    def checked(self) -> Check:
        """The check of the layout, for callers that cannot go on without one."""
        if self.check is None:
            raise PlannerError(f"{self.study.name}: no layout exists, so there is no table. Print the plan to see why.")
        return self.check

    @property
    def proof_text(self) -> str:
        """What is proven, with its scope."""
        if self.proof is None:
            return "moving block needs no layout" if self.check else "no layout exists"
        rules, proof = self.study.signalling, self.proof
        scope = f"on a {figure(self.study.solver.grid_m)} m grid"
        if rules.per_target:
            scope += ", over every assignment of codes"
        elif rules.system == "speed-code":
            scope += ", with the study's sequence" if rules.sequence_kmh else ", with one sequence for the line"
        if rules.coded_limits:
            scope += (
                ", for all layouts that lose "
                f"{self.study.target.most_time_loss(self.study.signalling):g}% of time or less"
            )
        prices = (
            f"{self.study.cost.currency}{' (illustrative)' * self.study.cost.illustrative} for boundaries and circuits"
        )
        noun = {"circuits": "track circuits", "cost": prices, "changes": "changes"}[proof.objective]
        if self.status == "optimal":
            return f"optimal: lower bound {figure(proof.bound, 0)} {noun}, {scope}"
        if rules.coded_limits and self.settled:
            scope += "; proven the least with these clear-line codes"
        gap = (proof.value - proof.bound) / proof.value if proof.value else 0
        return (
            f"not proven ({self.cut_short or 'search cut short'}): {figure(proof.value, 0)} {noun}, "
            f"lower bound {figure(proof.bound, 0)}, gap {gap:.1%}, {scope}"
        )

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "format": FORMAT,
            "name": self.study.name,
            "status": self.status,
            "track_circuits": None,
            "lower_bound": self.lower_bound,
            "proof": self.proof and {**record(self.proof), "text": self.proof_text},
            "cut_short": self.cut_short,
            "shortest_headway_s": self.shortest_headway_s,
            "headway_s": None,
            "sequence_kmh": [],
            "boundaries_m": [],
            "joints_m": [],
            "warnings": list(self.study.warnings),
        }
        if self.check:
            document |= {**self.check.figures(), "drivers": [record(row) for row in self.driver_rows]}
            for track, bound in zip(document.get("tracks", ()), self.track_bounds, strict=False):
                track["lower_bound"] = bound
        if self.diagnosis:
            document["diagnosis"] = record(self.diagnosis) | {
                "remedies": [record(row) for row in self.diagnosis.remedies]
            }
        return document | {
            "solver": {
                "highs_version": metadata.version("highspy"),
                "models": [record(row) for row in self.solved],
                "bound_from": self.bound_from,
                "method": self.study.solver.method,
                "finished": self.modelled,
            },
            "grid_m": self.study.solver.grid_m,
            "overrides": list(self.study.overrides),
            "version": __version__,
        }

    @in_own_notation
    def __str__(self) -> str:
        return "\n".join(self._layout_lines(self.check) if self.check else self._diagnosis_lines())

    def _layout_lines(self, check: Check) -> Iterator[str]:
        if not check.block_rows:
            yield f"{self.study.name}: moving block, with no layout"
        else:
            yield f"{self.study.name}: {check.count_text}"
            yield f"  Proof     {self.proof_text}"
            if not self.modelled:
                yield "  Model     HiGHS got no time to finish the boundaries and codes, so margins may be thin"
        if self.shortest_headway_s is not None:
            yield f"  Shortest  {self.shortest_headway_s:.1f} s is the shortest headway that can be reached"
        yield from check.figure_lines()
        if shares := self.circuits_by_driver:
            yield f"  Driven by {', '.join(f'{name} ({count})' for name, count in shares)}"

    def _diagnosis_lines(self) -> Iterator[str]:
        yield f"{self.study.name}: no layout exists"
        if (found := self.diagnosis) is None:
            return
        yield f"  Where     {km_range(found.from_m, found.to_m)}" + (f", on {found.track}" if found.track else "")
        yield from (f"  {'' if index else 'Why':<10}{line}" for index, line in enumerate(found.explanation))
        if self.shortest_headway_s is not None:
            yield f"  Shortest  {self.shortest_headway_s:.1f} s is the shortest headway that can be reached"
        elif found.cured_by_headway is False:
            yield "  Shortest  no headway cures this conflict"
        if found.remedies:
            yield "  Remedies, each solved again and checked:"
        for remedy in found.remedies:
            flags = " ".join(f'--set "{text}"' if "[" in text else f"--set {text}" for text in remedy.overrides)
            yield f"  - {remedy.description} ({plural(remedy.track_circuits, 'circuit')}): {flags}"
        if self.cut_short:
            yield f"  The search for the shortest headway and remedies was cut short ({self.cut_short})."


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `plan` is the best checked result that there was by then."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan
