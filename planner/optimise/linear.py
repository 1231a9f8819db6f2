"""What the Pyomo models share: families of linear rows, built without Pyomo's operators."""

from collections.abc import Iterable
from typing import Any

from pyomo.core import ConcreteModel, Constraint
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.clock import Clock

Terms = list[tuple[float, Any]]  # a coefficient, and a variable or a whole number
Row = tuple[float | None, Terms, float | None]


class LinearModel:
    def __init__(self, name: str, clock: Clock) -> None:
        self.pyomo = ConcreteModel(name=name)
        self.contradicted = False  # by a row of constants alone
        self.rows = 0
        self._clock = clock

    def _add(self, name: str, rows: Iterable[Row]) -> None:
        kept = []
        for low, terms, high in rows:
            body = linear(terms)
            if isinstance(body, float):
                self.contradicted |= (low is not None and body < low) or (high is not None and body > high)
            else:
                kept.append((body, low) if low == high else (low, body, high))
            if len(kept) % 4096 == 0:
                self._clock.check()
        self.rows += len(kept)
        self.pyomo.add_component(name, Constraint(range(len(kept)), rule=lambda _, row: kept[row]))


def linear(terms: Terms) -> Any:
    """A Pyomo expression built directly, since operators cost several times as much; a float if it has no variable."""
    constant, parts = 0.0, []
    for coefficient, value in terms:
        if isinstance(value, int):
            constant += coefficient * value
        else:
            parts.append(value if coefficient == 1 else MonomialTermExpression((coefficient, value)))
    return LinearExpression([*parts, constant] if constant else parts) if parts else constant
