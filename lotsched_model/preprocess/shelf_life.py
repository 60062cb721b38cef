"""How long items keep. What comes in later never expires sooner, so first in is first out."""

from lotsched_model.preprocess.grouping import grouped
from lotsched_model.problem import Material, Problem, Product, Stock

# Weeks that no plan sees the end of.
FOREVER = 100_000


class ShelfLife:
    """`items` are those of which any unit can expire."""

    def __init__(self, problem: Problem) -> None:
        records: list[Product | Material] = [*problem.products, *problem.materials]
        self._weeks = {x.name: x.shelf_weeks for x in records if x.shelf_weeks is not None}
        self._counts = grouped(problem.stock, lambda count: count.item)
        dated = {count.item for count in problem.stock if count.expires is not None}
        self.items = dict.fromkeys(
            x.name for x in records if x.name in dated or x.name in self._weeks
        )

    def weeks(self, item: str) -> int:
        return min(self._weeks.get(item, FOREVER), FOREVER)

    def last_week(self, count: Stock) -> int:
        return min(self.weeks(count.item), FOREVER if count.expires is None else count.expires)

    def counted_after(self, item: str, week: int) -> float:
        """The opening stock that outlasts a week."""
        return sum(x.quantity for x in self._counts.get(item, ()) if self.last_week(x) > week)

    def fresh_weeks(self, item: str, week: int) -> range:
        """The weeks whose arrivals outlast this one."""
        return range(max(week - self.weeks(item) + 1, 0), week + 1)
