"""The one place that talks to HiGHS.

Pyomo's own interface solves in the calling thread and captures the process's output, so neither Ctrl-C nor progress
would get through. The model is therefore handed over here, through the public functions of both libraries.
"""

import math
import threading
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, Var
from pyomo.repn import generate_standard_repn

from planner.clock import Clock
from planner.errors import RejectedLayoutError
from planner.optimise.linear import LinearModel
from planner.optimise.solver_log import SolvedModel, SolverLog

Method = Literal["simplex", "interior", "integer"]

OPTIONS: dict[Method, dict[str, Any]] = {
    # The rows are differences of two variables: presolve finds little, and steepest-edge weights cost more than they
    # save.
    "simplex": {"solver": "simplex", "presolve": "off", "simplex_dual_edge_weight_strategy": 0},
    # With circuit classes the simplex method stalls. Rounding needs no vertex, so there is no crossover.
    "interior": {"solver": "ipx", "run_crossover": "off"},
    "integer": {"mip_rel_gap": 0.0, "mip_lp_solver": "ipx"},
}
# How long HiGHS is given to stop when told to; some of its phases never look up.
GRACE_S = 0.25


@dataclass(frozen=True, eq=False)
class Answer:
    values: dict[int, float] | None  # by the id of each variable
    bound: float  # on the model's objective; infinite if it has no solution
    finished: bool


def optimum(model: LinearModel, purpose: str, clock: Clock, log: SolverLog) -> dict[int, float]:
    """For a linear model that is known to have a solution."""
    answer = solve(model, purpose, "simplex", clock, log)
    if answer.values is None or not answer.finished:
        clock.check(GRACE_S)
        raise RejectedLayoutError(f"HiGHS could not {purpose}.")
    return answer.values


def solve(
    model: LinearModel,
    purpose: str,
    method: Method,
    clock: Clock,
    log: SolverLog,
    limit_s: float = math.inf,
    gap: float = 0.0,
) -> Answer:
    if model.contradicted:
        return Answer(None, math.inf, finished=True)
    variables = list(model.pyomo.component_data_objects(Var))
    with PauseGC():
        matrix = _matrix(model.pyomo, variables, clock)
    if not variables:
        return Answer({}, matrix.offset_, finished=True)
    clock.check()
    highs = highspy.Highs()
    limits = {"time_limit": max(min(clock.left_s, limit_s), 0.0), "mip_abs_gap": max(gap, 1e-6)}
    for key, value in {"output_flag": False, **OPTIONS[method], **limits}.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {key} = {value}")
    highs.passModel(matrix)
    _run_watched(highs, clock)
    status, info, ends = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value if found else None
    log.append(SolvedModel(purpose, model.rows, highs.modelStatusToString(status).lower(), objective))
    if status in (ends.kInfeasible, ends.kUnboundedOrInfeasible):
        return Answer(None, math.inf, finished=True)
    values = dict(zip(map(id, variables), highs.getSolution().col_value, strict=True)) if found else None
    bound = info.objective_function_value if status == ends.kOptimal else -math.inf
    return Answer(values, info.mip_dual_bound if info.mip_node_count >= 0 else bound, finished=status == ends.kOptimal)


def _matrix(pyomo: Any, variables: list[Any], clock: Clock) -> Any:
    column = {id(variable): index for index, variable in enumerate(variables)}
    lows, highs, starts, columns, coefficients = [], [], [0], [], []
    for number, row in enumerate(pyomo.component_data_objects(Constraint)):
        if number % 4096 == 0:
            clock.check()
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        lows.append(-math.inf if low is None else low - terms.constant)
        highs.append(math.inf if high is None else high - terms.constant)
        columns += [column[id(variable)] for variable in terms.linear_vars]
        coefficients += terms.linear_coefs
        starts.append(len(columns))
    (objective,) = pyomo.component_data_objects(Objective)
    terms, costs = generate_standard_repn(objective.expr, quadratic=False), np.zeros(len(variables))
    costs[[column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    bounds = [variable.bounds for variable in variables]
    matrix = highspy.HighsLp()
    matrix.num_col_, matrix.num_row_, matrix.offset_, matrix.col_cost_ = (
        len(variables),
        len(lows),
        terms.constant,
        costs,
    )
    matrix.col_lower_ = [-math.inf if low is None else low for low, _ in bounds]
    matrix.col_upper_ = [math.inf if high is None else high for _, high in bounds]
    matrix.row_lower_, matrix.row_upper_ = lows, highs
    matrix.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    matrix.a_matrix_.start_, matrix.a_matrix_.index_, matrix.a_matrix_.value_ = starts, columns, coefficients
    if any(whole := [variable.is_integer() for variable in variables]):
        kinds = highspy.HighsVarType
        matrix.integrality_ = [kinds.kInteger if is_whole else kinds.kContinuous for is_whole in whole]
    return matrix


def _run_watched(highs: Any, clock: Clock) -> None:
    """In a thread, so that this one stays free for Ctrl-C, the time limit and progress."""
    highs.HandleUserInterrupt = True
    ended = threading.Event()
    thread = threading.Thread(target=_run, args=(highs, ended), name="HiGHS", daemon=True)
    thread.start()
    try:
        # Not Thread.join, which takes a thread for ended if Ctrl-C interrupts it.
        while not ended.wait(0.1):
            clock.check(-GRACE_S)
            clock.say_again()
    finally:
        highs.cancelSolve()
        thread.join(GRACE_S)


def _run(highs: Any, ended: threading.Event) -> None:
    try:
        highs.run()
        # Without this, the thread can hang on Windows as it ends.
        highspy.Highs.resetThreadScheduler(False)
    finally:
        ended.set()
