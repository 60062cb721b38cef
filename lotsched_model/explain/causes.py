"""Why a shortfall is there: the first limit whose removal relieves it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from lotsched_model.plan import Cause
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import is_valid
from lotsched_model.problem import Line, Offer, Problem, Routing, Supplier

BOUNDLESS = 1e12
# A name that no table can hold.
STAND_IN = "\0"


def without_each_limit(data: IndexedProblem, items: set[str]) -> Iterator[tuple[Cause, Problem]]:
    """The problem less each limit in turn, leaving out those that it does not have."""
    involved = set(items)
    for item in data.parents_first():
        if any(routing.product in involved for routing in data.users[item]):
            involved.add(item)
    involved |= {row.product for item in involved for row in data.givers[item]}
    sourceless = {item for item in involved if not (data.routings_of[item] or data.givers[item])}
    unrouted = sorted(p for p in sourceless if p in data.products and not data.offers_of[p])
    unoffered = sorted(
        item
        for item in sourceless.difference(unrouted)
        if not all(any(is_valid(o, t) for o in data.offers_of[item]) for t in data.weeks)
    )
    removals: dict[Cause, Callable[[Problem], Problem]] = {
        "no_routing": lambda problem: _with_routings(problem, unrouted),
        "no_supplier": lambda problem: _with_offers(data, unoffered),
        "lead_time": lambda problem: _without_lead_times(data),
        "line_capacity": _without_line_capacity,
        "resource_capacity": lambda problem: replace(problem, resource_use=()),
        "supplier_capacity": _without_supplier_capacity,
        "storage": _without_storage,
        "shelf_life": _without_shelf_life,
        "lot_size": _without_lot_sizes,
        "frozen_lot": lambda problem: replace(problem, frozen_weeks=0) if data.frozen else problem,
    }
    for cause, remove in removals.items():
        if (eased := remove(data.problem)) != data.problem:
            yield cause, eased


def _with_routings(problem: Problem, products: list[str]) -> Problem:
    # A line each, so that no changeover is needed.
    return replace(
        problem,
        lines=problem.lines + tuple(Line(STAND_IN + p, BOUNDLESS) for p in products),
        routings=problem.routings + tuple(Routing(p, STAND_IN + p, 0.0) for p in products),
    )


def _with_offers(data: IndexedProblem, materials: list[str]) -> Problem:
    problem = data.problem
    if not materials:
        return problem
    return replace(
        problem,
        suppliers=(*problem.suppliers, Supplier(STAND_IN)),
        offers=problem.offers
        + tuple(
            Offer(STAND_IN, m, 0.0, lead_weeks=min(map(data.lead, data.offers_of[m]), default=0))
            for m in materials
        ),
    )


def _without_lead_times(data: IndexedProblem) -> Problem:
    problem = data.problem
    return replace(
        problem,
        products=tuple(
            replace(p, lead_weeks=0) if data.users[p.name] else p for p in problem.products
        ),
        offers=tuple(replace(o, lead_weeks=0) if data.lead(o) else o for o in problem.offers),
        stock=tuple(replace(count, ready_week=0) for count in problem.stock),
    )


def _without_line_capacity(problem: Problem) -> Problem:
    lines = tuple(replace(line, capacity_minutes=BOUNDLESS) for line in problem.lines)
    names = {line.name for line in lines}
    return replace(
        problem, lines=lines, calendar=tuple(x for x in problem.calendar if x.line not in names)
    )


def _without_supplier_capacity(problem: Problem) -> Problem:
    suppliers = tuple(replace(s, capacity=None) for s in problem.suppliers)
    return replace(problem, suppliers=suppliers, supplier_calendar=())


def _without_shelf_life(problem: Problem) -> Problem:
    return replace(
        problem,
        products=tuple(replace(p, shelf_weeks=None) for p in problem.products),
        materials=tuple(replace(m, shelf_weeks=None) for m in problem.materials),
        stock=tuple(replace(count, expires=None) for count in problem.stock),
    )


def _without_storage(problem: Problem) -> Problem:
    return replace(
        problem,
        products=tuple(replace(p, storage_capacity=None, store=None) for p in problem.products),
        materials=tuple(replace(m, storage_capacity=None, store=None) for m in problem.materials),
        storage=(),
    )


def _without_lot_sizes(problem: Problem) -> Problem:
    return replace(
        problem,
        routings=tuple(
            replace(r, min_lot=0.0, max_lot=None, lot_multiple=0.0) for r in problem.routings
        ),
        offers=tuple(replace(o, min_order=0.0, order_multiple=0.0) for o in problem.offers),
        suppliers=tuple(replace(s, min_order_value=0.0) for s in problem.suppliers),
    )
