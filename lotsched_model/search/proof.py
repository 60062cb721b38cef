"""What a plan may claim: its bounds and its status, once the ledger has agreed with the model."""

from dataclasses import replace

from lotsched_model.formulation.model import Objective
from lotsched_model.mip.program import Vector
from lotsched_model.network.network import Network
from lotsched_model.plan import Plan
from lotsched_model.results.decisions import clean
from lotsched_model.search.state import SearchState
from lotsched_model.tolerances import DRIFT, FEASIBILITY


def with_bounds(plan: Plan, state: SearchState, x: Vector, *, has_stalled: bool) -> Plan:
    """`plan` is the ledger's account of the solution `x`."""
    modelled, doubt = -state.matrix.score(x)[Objective.COST], state.doubt(Objective.COST)
    # It may earn more, where the model pays for a detour or a trip that the plan leaves out.
    if plan.objective < modelled - doubt:
        state.guard.report_false(
            f"the plan earns {modelled - plan.objective:,.6g} less than the model says"
        )
    if plan.objective > doubt - state.bound(Objective.COST):
        state.guard.report_false("the plan earns more than the model's bound allows")

    bound = plan.profit - plan.objective - state.bound(Objective.COST)
    warning = state.guard.warning
    # Only the solver's tolerance is left to put the bound below the profit.
    is_above = bound > plan.profit + FEASIBILITY + DRIFT * abs(plan.profit)
    plan = replace(plan, bound=clean(bound) if is_above else plan.profit)
    is_proven = not warning and (state.is_proven(Objective.COST) or plan.gap <= state.gap)
    demand, safety_stock = (
        clean(min(state.bound(objective), state.incumbent.score[objective]))
        for objective in (Objective.DEMAND, Objective.SAFETY_STOCK)
    )
    return replace(
        plan,
        status="optimal" if is_proven else "feasible",
        stop_reason="proven" if is_proven else "stalled" if has_stalled else "time_limit",
        unmet_value_bound=demand,
        missing_stock_bound=safety_stock,
        warnings=(warning,) if warning else (),
    )


def with_plain_bound(net: Network, plan: Plan, has_stalled: bool) -> Plan:
    """With no model, all that is known is that no plan earns more than the most revenue."""
    revenue = sum(
        sum(point.max_demand[t] * point.price[t] for t in net.weeks)
        + sum(x.quantity * x.price for x in point.orders if x.week in net.weeks)
        for point in net.products.values()
    )
    warning = (
        "the plant is too large for a bound on profit within this time limit, so the gap shown "
        "says little. The plan itself can be used"
    )
    return replace(
        plan,
        bound=max(clean(revenue + plan.profit - plan.objective), plan.profit),
        stop_reason="stalled" if has_stalled else "time_limit",
        warnings=(warning,),
    )


def with_bounds_of(plan: Plan, searched: Plan) -> Plan:
    """`plan` was got by changing the plan that was searched for, so what bounds that bounds it."""
    doubt = searched.bound - searched.profit + searched.objective - plan.objective
    return replace(
        plan,
        bound=clean(plan.profit + doubt) if doubt > 0 else plan.profit,
        stop_reason=searched.stop_reason,
        unmet_value_bound=searched.unmet_value_bound,
        missing_stock_bound=searched.missing_stock_bound,
        warnings=searched.warnings,
    )
