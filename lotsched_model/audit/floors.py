"""The least stock of each item and week, with its weeks of cover worked out afresh."""

from collections import defaultdict
from graphlib import TopologicalSorter

from lotsched_model.audit.books import Books


def floors(books: Books) -> dict[tuple[str, int], float]:
    """For every week of demand given."""
    dated = {(row.item, row.week): row.quantity for row in books.problem.stock_targets}
    floor = {
        (name, week): dated.get((name, week), item.safety_stock)
        for name, item in books.items.items()
        for week in range(books.known)
    }
    if any(item.cover_weeks for item in books.items.values()):
        _add_cover(books, floor)
    return floor


def _add_cover(books: Books, floor: dict[tuple[str, int], float]) -> None:
    # What a good unit takes of each ingredient, on the line that takes most.
    takes: dict[str, dict[str, float]] = {name: {} for name in books.items}
    for routing in books.problem.routings:
        own = takes[routing.product]
        for item, per_unit in books.recipe(routing.product, routing.line).items():
            own[item] = max(own.get(item, 0.0), per_unit / routing.yield_rate)
    on_hand = defaultdict(float, {name: -owed for name, owed in books.opening_backlog.items()})
    for count in books.problem.stock:
        on_hand[count.item] += count.quantity

    use: dict[tuple[str, int], float] = defaultdict(float)
    for name in reversed(list(TopologicalSorter(takes).static_order())):
        weeks, lead = range(books.known), getattr(books.items[name], "lead_weeks", 0)
        sold = [row.min_quantity if (row := books.demand.get((name, t))) else 0.0 for t in weeks]
        need = [sold[t] + books.ordered[name, t].total + use[name, t] for t in weeks]
        for week in weeks:
            whole, part = divmod(books.items[name].cover_weeks, 1)
            end = week + 1 + int(whole)
            cover = sum(need[week + 1 : end]) + part * sum(need[end : end + 1])
            floor[name, week] = max(floor[name, week], cover)
            on_hand[name] += books.received[name, week] - need[week]
            wanted = max(floor[name, week], sum(use[name, week + 1 + k] for k in range(lead)))
            for item, per_unit in takes[name].items():
                use[item, week] += per_unit * max(wanted - on_hand[name], 0.0)
            on_hand[name] = max(on_hand[name], wanted)
