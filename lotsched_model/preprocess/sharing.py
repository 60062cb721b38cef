"""What lines and items share: resources, and stores."""

from functools import cache

from lotsched_model.problem import Material, Problem, Product, Routing


class Sharing:
    def __init__(self, problem: Problem) -> None:
        self.resources = {x.name: x.capacity_minutes for x in problem.resources}
        self._dated = {(x.line, x.week): x.capacity_minutes for x in problem.calendar}
        self._rows = {(x.resource, x.line, x.product): x for x in problem.resource_use}
        self.stores = {x.name: x.storage_capacity for x in problem.stores}
        records: list[Product | Material] = [*problem.products, *problem.materials]
        # By store: the items that take room in it, and the space of a unit.
        self.kept: dict[str, dict[str, float]] = {name: {} for name in self.stores}
        self.store_of: dict[str, str] = {}
        for item in records:
            if item.store and item.space:
                self.kept[item.store][item.name], self.store_of[item.name] = item.space, item.store
        self.of_lot, self.of_changeovers = cache(self._of_lot), cache(self._of_changeovers)

    def minutes(self, resource: str, week: int) -> float:
        return self._dated.get((resource, week), self.resources[resource])

    def _of_lot(self, routing: Routing) -> dict[str, tuple[float, float]]:
        """By resource: its minutes for each unit started, and for the setup."""
        uses = {}
        for name in self.resources:
            crew, own = (
                self._figure(name, routing.line, routing.product, f)
                for f in ("crew", "unit_minutes")
            )
            if any(use := (crew * routing.unit_minutes + own, crew * routing.setup_minutes)):
                uses[name] = use
        return uses

    def _of_changeovers(self, line: str) -> dict[str, float]:
        """By resource: its minutes for each minute of them."""
        return {
            name: crew
            for name in self.resources
            if (crew := self._figure(name, line, None, "crew"))
        }

    def _figure(self, resource: str, line: str, product: str | None, figure: str) -> float:
        for on, of in ((line, product), (None, product), (line, None), (None, None)):
            if (value := getattr(self._rows.get((resource, on, of)), figure, None)) is not None:
                return float(value)
        return 0.0
