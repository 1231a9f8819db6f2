"""The one place that talks to HiGHS."""

import logging
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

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

# Output capture works on the whole process.
_one_at_a_time = threading.Lock()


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
    # A new solver each time, since options stick to one.
    solver = Highs()
    with _one_at_a_time:
        solver.set_instance(model.pyomo)
        clock.check()
        with _cancelled_by_ctrl_c(solver):
            results = solver.solve(
                model.pyomo,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=min(clock.left_s, limit_s, 1e9),
                abs_gap=max(gap, 1e-6),
                solver_options=OPTIONS[method],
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


@contextmanager
def _cancelled_by_ctrl_c(solver: Any) -> Iterator[None]:
    """HiGHS swallows a KeyboardInterrupt raised in its callbacks, so it is told to stop and the error raised after."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) in (
        None,
        signal.SIG_IGN,
    ):
        yield
        return
    pressed = []
    log = logging.getLogger(Highs.__module__)

    def cancel(*_: object) -> None:
        pressed.append(True)
        log.disabled = True  # Pyomo would warn of a status that it does not know
        solver._solver_model.cancelSolve()

    previous = signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        log.disabled = False
    if pressed:
        raise KeyboardInterrupt
