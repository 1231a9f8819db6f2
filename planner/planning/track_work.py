"""The work on one track, from its first layout to each one that is handed in. No track's work depends on another's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from planner.errors import OutOfTimeError, SearchLimitError
from planner.optimise.pricing import Pricing, Solution
from planner.optimise.solver import Solver
from planner.optimise.solver_log import SolvedModel
from planner.planning.ranking import Ranking
from planner.planning.sectioning import TrackSectioning
from planner.signalling.system import Targets

# "ranked" is the fewest circuits of a revision, and among those layouts the one with the fewest changes.
Criterion = Literal["circuits", "cost", "ranked", "changes"]
# Of the time that is left, the share that a solver with a layout in hand may use; the rest is kept for the model.
SOLVER_SHARE = 0.8


class Stage(NamedTuple):
    minimising: Criterion
    step: Literal["first layout", "proof", "model"]


def stages_for(handed_in: Sequence[Criterion]) -> list[Stage]:
    """The circuits are always counted first, since every plan states a bound for them."""
    stages = [Stage("circuits", "first layout"), Stage("circuits", "proof")]
    for each in handed_in:
        stages += [Stage(each, "proof")] * (each != "circuits") + [Stage(each, "model")]
    return stages


@dataclass(frozen=True)
class Minimum:
    """What is known of one objective. `bound` is in its own unit: circuits, money or changes."""

    solution: Solution | None
    bound: float
    proven: bool
    proven_with_same_clear_codes: bool
    bound_from: str
    price_of_the_ends: float = 0.0  # what the bill has beyond the solution's cost
    modelled: bool = False  # the model has been through all its aims
    out_of_time: bool = False


@dataclass(frozen=True)
class TrackState:
    stages_done: int = 0
    minima: Mapping[Criterion, Minimum] = field(default_factory=dict)
    solved: tuple[SolvedModel, ...] = ()


class TrackWork:
    """`state` is true at every moment, however the work was cut short."""

    def __init__(
        self, track: TrackSectioning, targets: Targets, stages: Sequence[Stage], known: Solution | None
    ) -> None:
        self._track, self._targets, self._stages, self._done = track, targets, stages, 0
        self._solvers: dict[Criterion, Solver] = {"circuits": track.solver(track.counting, targets)}
        self._solvers["circuits"].best.offer(known)
        self._modelled: dict[Criterion, Solution] = {}
        self._finished: set[Criterion] = set()
        self._out_of_time: set[Criterion] = set()
        self._ranking: Ranking | None = None
        self._error: OutOfTimeError | None = None
        self.steps = self._steps()

    @property
    def state(self) -> TrackState:
        return TrackState(self._done, {each: self._minimum(each) for each in self._solvers}, tuple(self._track.log))

    def advance_to(self, stages_done: int) -> None:
        """Work that was cut short stays so."""
        if self._done < stages_done and self._error:
            raise self._error
        try:
            while self._done < stages_done and next(self.steps, True) is None:
                pass
        except OutOfTimeError as error:
            self._error = error
            raise

    def _steps(self) -> Iterator[None]:
        """With a pause wherever the state may have changed. It ends early if the track has no layout."""
        for minimising, step in self._stages:
            solver = self._solvers.get(minimising) or self._start(minimising)
            if step == "first layout":
                solver.run(until_found=True)
            elif step == "proof":
                yield from self._prove(minimising, solver)
            else:
                self._model(minimising, solver)
            self._done += 1
            yield
            if solver.best.solution is None:
                return

    def _start(self, minimising: Criterion) -> Solver:
        """From the layouts that are known by then, so that it differs from them only where that gains."""
        track, known = self._track, [self._best(each) for each in self._solvers]
        if minimising == "cost":
            pricing = track.pricing()
        else:
            assert known[0] is not None
            self._ranking = Ranking.of(track.study, sum(known[0].circuits))
            pricing = Pricing(track.system, self._ranking.objective(changes_first=minimising == "changes"))
        solver = track.solver(pricing, self._targets)
        for each in known:
            solver.best.offer(each and pricing.solution(each.at, each.sequence_kmh))
        self._solvers[minimising] = solver
        return solver

    def _prove(self, minimising: Criterion, solver: Solver) -> Iterator[None]:
        clock = self._track.clock
        kept_s = clock.left_s * (1 - SOLVER_SHARE) if clock.left_s < math.inf else 0
        try:
            while True:
                with clock.with_time(clock.left_s - kept_s):
                    if not solver.step():
                        return
                yield
        except SearchLimitError:
            raise
        except OutOfTimeError:
            self._out_of_time.add(minimising)

    def _model(self, minimising: Criterion, solver: Solver) -> None:
        assert solver.best.solution is not None
        refining = self._track.refining(solver.problem, solver.best.solution)
        try:
            refining.run()
            self._finished.add(minimising)
        finally:
            with self._track.clock.with_time(math.inf):
                self._modelled[minimising] = refining.solution

    def _best(self, minimising: Criterion) -> Solution | None:
        return self._modelled.get(minimising) or self._solvers[minimising].best.solution

    def _minimum(self, minimising: Criterion) -> Minimum:
        solver, ends = self._solvers[minimising], 0.0
        best, bound = replace(solver.best, solution=self._best(minimising)), solver.bound
        if minimising == "cost":
            ends = self._track.unpriced(solver.problem.pricing)
        elif minimising == "changes" and self._ranking:
            bound = self._ranking.fewest_changes(bound)
        return Minimum(
            best.solution,
            bound + ends,
            best.settles(solver.bound),
            best.settles(solver.bound_with_same_clear_codes),
            solver.bound_from,
            ends,
            minimising in self._finished,
            minimising in self._out_of_time,
        )
