"""A plan's accounts worked out again: with other orders, or on another plant's terms."""

from collections.abc import Mapping
from dataclasses import replace

from lotsched_model.network.network import Network
from lotsched_model.network.tariffs import OrderLine, order_lines
from lotsched_model.plan import Plan
from lotsched_model.results.decisions import Decisions, clean
from lotsched_model.results.ledger import accounts_of, making_costs
from lotsched_model.results.steering import with_steering
from lotsched_model.results.usage import lots_of


def decisions_behind(net: Network, plan: Plan) -> Decisions:
    """All but its paths."""
    return Decisions(
        accepted={(x.product, x.week): clean(x.accepted - x.ordered) for x in plan.sales},
        backlog={(x.product, x.week): clean(x.backlog - x.late) for x in plan.sales if x.backlog},
        closing={(x.item, x.week): x.closing for x in plan.stock},
        lots=lots_of(net, plan),
        paths={},
        purchases=order_lines(net, plan.purchases),
        late={(x.product, x.week): x.late for x in plan.sales if x.late},
        expired={(x.item, x.week): x.expired for x in plan.stock if x.expired},
    )


def redrawn(net: Network, plan: Plan, purchases: Mapping[OrderLine, float] | None = None) -> Plan:
    """The horizon, with its timetable and its doubt kept, and with no cause for any shortfall."""
    decisions = decisions_behind(net, plan)
    if purchases is not None:
        decisions = replace(decisions, purchases=dict(purchases))
    making = making_costs(net, plan.lots, plan.sequences, plan.schedule)
    accounts = accounts_of(net, decisions, net.weeks, making)
    bound = accounts.profit + (plan.bound - plan.profit)
    return with_steering(
        net, replace(plan, profit=accounts.profit, bound=bound, **accounts._asdict())
    )
