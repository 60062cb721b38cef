"""The Pyomo model under construction, and the accounts through which its concepts meet."""

from collections import defaultdict
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import pyomo.core as pyo

from lotsched_model.network.bounds import UpperBounds
from lotsched_model.problem import Changeover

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
        self.net = upper_bounds.net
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
        # By capacity and week: what takes of it, and any binary without which nothing does.
        self.loads: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.gates: dict[Index, Expression] = {}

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
        """A family of constraints, to be filled by index."""
        if self.pyomo.component(name) is None:
            self.pyomo.add_component(name, pyo.Constraint(pyo.Any))
        return self.pyomo.component(name)

    def change_over(self, line: str, week: int, terms: Changeover, count: Expression) -> None:
        self.charge(terms.cost, count)
        for key, rate in self.net.lines[line].changing.items():
            self.loads[key, week].append(rate * terms.minutes * count)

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
