"""The Pyomo model under construction, and the accounts through which its concepts meet."""

from collections import defaultdict
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import pyomo.core as pyo

from lotsched_model.formulation.upper_bounds import Ceilings

Expression = Any
Index = tuple[Any, ...]
Variables = dict[Index, Any]
total = pyo.quicksum


class Goal(IntEnum):
    """What a plan keeps small, in order of priority."""

    FIRM_LOTS = 0
    DEMAND = 1
    SAFETY_STOCK = 2
    BENT_RULES = 3  # Only for the sake of a held week, or of the goals above.
    COST = 4  # Less revenue: minus the profit.


class Model:
    """Named variables and rules, one objective per goal, and the flows of stock and minutes.

    Every rule that could leave a plant without a plan gives way at the expense of a goal, so
    doing nothing is always a solution.
    """

    def __init__(self, ceilings: Ceilings) -> None:
        self.ceilings = ceilings
        self.plant = ceilings.plant
        self.pyomo = pyo.ConcreteModel()
        self.variables: dict[str, Variables] = {}
        self.axes: dict[str, tuple[str, ...]] = {}
        self.goals: dict[Goal, list[Expression]] = {goal: [] for goal in Goal}
        # By item and week.
        self.added: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.used: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.delivered: defaultdict[Index, list[Expression]] = defaultdict(list)
        self.owed: defaultdict[Index, list[Expression]] = defaultdict(list)
        # By line and week.
        self.minutes: defaultdict[Index, list[Expression]] = defaultdict(list)

    def quantities(
        self, name: str, axes: str, most: Mapping[Any, float], *, whole: bool = False
    ) -> Variables:
        """One variable per index, from 0 to its finite `most`. `axes` names an index's parts."""
        domain = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
        component = pyo.Var(pyo.Any, dense=False, domain=domain)
        self.pyomo.add_component(name, component)
        variables = {}
        for index, upper in most.items():
            variables[index] = variable = component[index]
            variable.upper = upper
        self.variables[name] = variables
        self.axes[name] = tuple(axes.split())
        return variables

    def choices(self, name: str, axes: str, indices: Any) -> Variables:
        """One yes-or-no variable per index."""
        return self.quantities(name, axes, dict.fromkeys(indices, 1.0), whole=True)

    def rule(self, name: str) -> Any:
        """An empty family of constraints, to be filled by index."""
        component = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, component)
        return component

    def charge(self, rate: float, amount: Expression, goal: Goal = Goal.COST) -> None:
        """Count `rate` for each unit of `amount` against a goal."""
        if rate:
            self.goals[goal].append(rate * amount)
