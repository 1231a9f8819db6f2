"""The one place that talks to HiGHS."""

import io
import math
import threading
from dataclasses import dataclass
from typing import Any, Literal

import highspy
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from planner.clock import Clock
from planner.optimise.model import BlockModel
from planner.units import Floats

Method = Literal["simplex", "interior", "integer"]

OPTIONS: dict[Method, dict[str, Any]] = {
    # The rows are differences of two counts: presolve finds little, and steepest-edge weights cost more than they save.
    "simplex": {"solver": "simplex", "presolve": "off", "simplex_dual_edge_weight_strategy": 0},
    # With circuit classes the simplex method stalls. Rounding needs no vertex, so there is no crossover.
    "interior": {"solver": "ipx", "run_crossover": "off"},
    "integer": {"mip_rel_gap": 0.0, "mip_lp_solver": "ipx"},
}
# Handing a row over cannot be cut short, so it is not begun without the time for it.
HAND_OVER_S_A_ROW = 50e-6

# How long HiGHS is given to stop when told to; some of its phases never look up.
GRACE_S = 0.25

# Pyomo captures the whole process's output while it hands a model over.
_handing_over = threading.Lock()


@dataclass(frozen=True, eq=False)
class Answer:
    counts: Floats | None
    bound: float  # on the model's objective; infinite if it has no solution
    finished: bool


def solve(model: BlockModel, method: Method, clock: Clock, limit_s: float = math.inf, gap: float = 0.0) -> Answer:
    if model.contradicted:
        return Answer(None, math.inf, finished=True)
    if not model.rows and model.pyomo.price.is_fixed():
        return Answer(model.counts({}), float(model.pyomo.price()), finished=True)
    clock.check(model.rows * HAND_OVER_S_A_ROW)
    solver = _Watched()
    with _handing_over, PauseGC():
        solver.set_instance(model.pyomo)
    clock.check()
    solver.clock = clock
    results = solver.solve(
        model.pyomo,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={**OPTIONS[method], "time_limit": min(clock.left_s, limit_s), "mip_abs_gap": max(gap, 1e-6)},
        auto_updates=dict.fromkeys(solver.config.auto_updates, False),
    )
    ending = results.termination_condition
    if ending in (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded):
        return Answer(None, math.inf, finished=True)
    counts = None
    if results.incumbent_objective is not None:
        counts = model.counts({id(variable): value for variable, value in results.solution_loader.get_vars().items()})
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    return Answer(counts, bound, finished=ending == TerminationCondition.convergenceCriteriaSatisfied)


class _Watched(Highs):  # type: ignore[misc]
    """Runs HiGHS in a thread, so that this one stays free for Ctrl-C, the time limit and progress."""

    clock: Clock

    def _solve(self) -> Any:
        highs = self._solver_model
        for key, value in {"output_flag": False, **self._active_config.solver_options}.items():
            # Pyomo would let a refused option pass in silence.
            if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {key} = {value}")
        highs.HandleUserInterrupt = True
        ended = threading.Event()
        thread = threading.Thread(target=_run, args=(highs, ended), name="HiGHS", daemon=True)
        thread.start()
        try:
            # Not Thread.join, which takes a thread for ended if Ctrl-C interrupts it.
            while not ended.wait(0.1):
                self.clock.check(-GRACE_S)
                self.clock.say_again()
        finally:
            highs.cancelSolve()
            thread.join(GRACE_S)
        return self._postsolve(io.StringIO())


def _run(highs: Any, ended: threading.Event) -> None:
    try:
        highs.run()
        # Without this, the thread can hang on Windows as it ends.
        highspy.Highs.resetThreadScheduler(False)
    finally:
        ended.set()
