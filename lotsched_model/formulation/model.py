"""The Pyomo model under construction, and the accounts through which its concepts meet."""

from collections import defaultdict
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import pyomo.core as pyo

from lotsched_model.formulation.upper_bounds import UpperBounds

Expression = Any
Index = tuple[Any, ...]
Variables = dict[Index, Any]
total = pyo.quicksum


class Objective(IntEnum):
    """What a plan keeps small, in order of priority."""

    FIRM_LOTS = 0
    LATENESS = 1
    DEMAND = 2
    SAFETY_STOCK = 3
    LOOKAHEAD = 4
    BENT_RULES = 5  # Only for the sake of a held week, or of the objectives above.
    COST = 6  # Less revenue: minus the profit, and the steering costs.


# The objectives whose slack a plan reports as shortfalls.
SHORTFALLS = slice(Objective.LATENESS, Objective.LOOKAHEAD)


class Model:
    """Named variables and rules, one objective per objective, and the flows of stock and minutes.

    Every rule that could leave a plant without a plan gives way at the expense of an objective, so
    doing nothing is always a solution.
    """

    def __init__(self, upper_bounds: UpperBounds) -> None:
        self.upper_bounds = upper_bounds
        self.data = upper_bounds.data
        self.pyomo = pyo.ConcreteModel()
        self.variables: dict[str, Variables] = {}
        self.axes: dict[str, tuple[str, ...]] = {}
        self.objectives: dict[Objective, list[Expression]] = {
            objective: [] for objective in Objective
        }
        self.steering: list[Expression] = []
        # By item and week.
        self.added: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.used: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.delivered: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.owed: defaultdict[Index, list[Expression]] = defaultdict(list)
        # By line and week: all of its minutes, and those of its changeovers.
        self.minutes: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.changing: defaultdict[Index, list[Expression]] = defaultdict(list)

    def quantities(
        self, name: str, axes: str, upper: Mapping[Any, float], *, integer: bool = False
    ) -> Variables:
        """One variable per index, from 0 to its finite `upper`. `axes` names an index's parts."""
        domain = pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals
        component = pyo.Var(pyo.Any, dense=False, domain=domain)
        self.pyomo.add_component(name, component)
        variables = {}
        for index, bound in upper.items():
            variables[index] = variable = component[index]
            variable.upper = bound
        self.variables[name] = variables
        self.axes[name] = tuple(axes.split())
        return variables

    def binaries(self, name: str, axes: str, indices: Any) -> Variables:
        """One yes-or-no variable per index."""
        return self.quantities(name, axes, dict.fromkeys(indices, 1.0), integer=True)

    def rule(self, name: str) -> Any:
        """An empty family of constraints, to be filled by index."""
        component = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, component)
        return component

    def charge(
        self, rate: float, amount: Expression, objective: Objective = Objective.COST
    ) -> None:
        """Count `rate` for each unit of `amount` against an objective."""
        if rate:
            self.objectives[objective].append(rate * amount)

    def steer(self, rate: float, amount: Expression) -> None:
        """Charge a cost that is no part of the profit."""
        self.charge(rate, amount)
        if rate:
            self.steering.append(rate * amount)
