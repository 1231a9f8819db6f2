"""The model of one track: its variables, every family of rows, and an aim."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.optimise.model import aims, rows
from planner.optimise.model.aims import Aim
from planner.optimise.model.algebra import Inequality, Rule, Terms, Tie, rows_of, times
from planner.optimise.model.leg import Leg
from planner.optimise.model.scope import Scope, TrackRules
from planner.optimise.model.variables import Variables

# Rows of constants alone are true or false to within this.
ROUNDING = 1e-9


class SectioningModel:
    def __init__(self, track: TrackRules, scope: Scope, whole: bool = True) -> None:
        self.variables = Variables(track, scope, whole)
        self.legs = [Leg(rules, self.variables) for rules in track.legs]
        self.pyomo, self.whole, self.clock = self.variables.pyomo, whole, track.system.clock
        self.contradicted = False  # by a row of constants alone
        self.rows = 0

    def build(
        self, aim: Aim | None = None, most_price: float | None = None, compact: bool = False
    ) -> "SectioningModel":
        """With no aim, the price is minimised. `compact` is as in `rows_of`."""
        with PauseGC():
            for name, rules in self._families():
                if self.whole or name != "joints":
                    self._add(name, rules, compact)
            price = aims.price(self.variables)
            if most_price is not None:
                self._add("budget", [Inequality([(most_price, 1), *times(-1, price.terms)])])
            aim = aim or price
            self._add(aim.name, aim.rows)
            self._add("in_order", rows.in_order(self.variables))
            self.pyomo.add_component(f"aim_{aim.name}", Objective(expr=_expression(*_collected(aim.terms))))
        return self

    def ties(self) -> Iterator[tuple[str, Tie]]:
        """Those that hold whatever is chosen, each with its family."""
        for name, rules in self._families():
            for rule in rules if name != "joints" else ():
                if isinstance(rule, Tie) and not any(rule.unless):
                    yield name, rule

    def is_broken(self) -> bool:
        """For boundaries that cannot move: whether a rule of the codes or the headway fails, with no tolerance."""
        return any(
            _collected(terms)[1] < -ROUNDING
            for name, rules in self._families()
            if name not in ("circuit_length", "joints")
            for rule in rules
            for terms in rows_of(rule, self.variables, compact=False)
        )

    @property
    def variable_counts(self) -> dict[str, int]:
        return {family.name: len(family) for family in self.pyomo.component_objects(Var) if len(family)}

    def _families(self) -> Iterator[tuple[str, Iterator[Rule]]]:
        for family in rows.OF_THE_TRACK:
            yield family.__name__, family(self.variables)
        for of_a_leg in rows.OF_EACH_LEG:
            yield of_a_leg.__name__, (rule for leg in self.legs for rule in of_a_leg(leg))

    def _add(self, name: str, rules: Iterable[Rule], compact: bool = False) -> None:
        kept = []
        for number, rule in enumerate(rules):
            if number % 256 == 0:
                self.clock.check()
            for terms in rows_of(rule, self.variables, compact):
                parts, constant = _collected(terms)
                if parts:
                    kept.append((-constant, LinearExpression(parts), None))
                self.contradicted |= not parts and constant < -ROUNDING
        self.rows += len(kept)
        if kept:
            self.pyomo.add_component(name, Constraint(range(len(kept)), rule=lambda _, row: kept[row]))


def _collected(terms: Terms) -> tuple[list[Any], float]:
    """As Pyomo's own terms, and a constant. Its operators would cost several times as much."""
    constant, parts = 0.0, []
    for coefficient, value in terms:
        if value.__class__ is int:
            constant += coefficient
        else:
            parts.append(value if coefficient == 1 else MonomialTermExpression((coefficient, value)))
    return parts, constant


def _expression(parts: list[Any], constant: float) -> Any:
    return LinearExpression([*parts, constant]) if parts else constant
