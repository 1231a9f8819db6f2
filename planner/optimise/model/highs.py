"""The one place that talks to HiGHS.

Pyomo's own interface solves in the calling thread and captures the process's output, so neither Ctrl-C nor progress
would get through. The model is therefore handed over here, through the public functions of both libraries.
"""

import math
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, Var
from pyomo.repn import generate_standard_repn

from planner.clock import Clock
from planner.optimise.model.sectioning import SectioningModel
from planner.optimise.model.variables import Values
from planner.optimise.solver_log import SolvedModel, SolverLog

# The rows of a linear model are mostly differences of two variables: presolve finds little in them, and steepest-edge
# weights cost more than they save.
LINEAR = {"solver": "simplex", "presolve": "off", "simplex_dual_edge_weight_strategy": 0}
# How long HiGHS is given to stop when told to; some of its phases never look up.
GRACE_S = 0.25


@dataclass(frozen=True, eq=False)
class Answer:
    values: Values | None
    bound: float  # on the model's aim; infinite if it has no solution
    finished: bool


def solve(
    model: SectioningModel,
    purpose: str,
    log: SolverLog,
    *,
    start: Values | None = None,
    gap: float = 0.0,
    nodes: int | None = None,
    relaxed: bool = False,
) -> Answer:
    """`start` may leave variables out. The work is limited by `nodes`, so that no result depends on the machine."""
    if model.contradicted:
        return Answer(None, math.inf, finished=True)
    clock, variables = model.clock, list(model.pyomo.component_data_objects(Var))
    with PauseGC():
        matrix = _matrix(model.pyomo, variables, relaxed, clock)
    if not variables:
        return Answer({}, matrix.offset_, finished=True)
    clock.check()
    highs, is_integer = highspy.Highs(), bool(matrix.integrality_)
    options: dict[str, Any] = {"output_flag": False, "threads": 1, "time_limit": max(clock.left_s, 0.0)}
    options |= {"mip_rel_gap": 0.0, "mip_abs_gap": max(gap, 1e-6)} if is_integer else LINEAR
    options |= {} if nodes is None else {"mip_max_nodes": nodes}
    for key, value in options.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {key} = {value}")
    highs.passModel(matrix)
    if start and is_integer:
        known = [(column, start[id(each)]) for column, each in enumerate(variables) if id(each) in start]
        highs.setSolution(
            len(known), np.array([column for column, _ in known], np.int32), np.array([value for _, value in known])
        )
    _run_watched(highs, clock)
    status, info, ends = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status == ends.kTimeLimit and not found:
        clock.check(GRACE_S)
    objective = info.objective_function_value if found else None
    words = highs.modelStatusToString(status).lower()
    log.append(SolvedModel(purpose, model.rows, words, objective, model.variable_counts))
    if status in (ends.kInfeasible, ends.kUnboundedOrInfeasible):
        return Answer(None, math.inf, finished=True)
    values = dict(zip(map(id, variables), highs.getSolution().col_value, strict=True)) if found else None
    bound = info.objective_function_value if status == ends.kOptimal else -math.inf
    return Answer(
        values, info.mip_dual_bound if info.mip_node_count >= 0 and is_integer else bound, status == ends.kOptimal
    )


def _matrix(pyomo: Any, variables: list[Any], relaxed: bool, clock: Clock) -> Any:
    """Each row is a sum of plain terms with a lower bound, as `SectioningModel` writes them."""
    column = {id(variable): index for index, variable in enumerate(variables)}
    lows, starts, columns, coefficients = [], [0], list[int](), list[float]()
    for number, row in enumerate(pyomo.component_data_objects(Constraint)):
        if number % 4096 == 0:
            clock.check()
        low, body, _ = row.to_bounded_expression(evaluate_bounds=True)
        terms: dict[int, float] = {}
        for term in body.args:
            coefficient, variable = (1, term) if term.is_variable_type() else term.args
            index = column[id(variable)]
            terms[index] = terms.get(index, 0) + coefficient
        lows.append(low)
        columns += terms
        coefficients += terms.values()
        starts.append(len(columns))
    (objective,) = pyomo.component_data_objects(Objective)
    aim, costs = generate_standard_repn(objective.expr, quadratic=False), np.zeros(len(variables))
    costs[[column[id(variable)] for variable in aim.linear_vars]] = aim.linear_coefs
    bounds = [variable.bounds for variable in variables]
    matrix = highspy.HighsLp()
    matrix.num_col_, matrix.num_row_ = len(variables), len(lows)
    matrix.offset_, matrix.col_cost_ = aim.constant, costs
    matrix.col_lower_ = [low for low, _ in bounds]
    matrix.col_upper_ = [math.inf if high is None else high for _, high in bounds]
    matrix.row_lower_, matrix.row_upper_ = lows, [math.inf] * len(lows)
    matrix.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    matrix.a_matrix_.start_, matrix.a_matrix_.index_, matrix.a_matrix_.value_ = starts, columns, coefficients
    if not relaxed and any(whole := [variable.is_integer() for variable in variables]):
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
