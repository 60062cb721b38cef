"""Suppliers' terms in plain arithmetic: which break applies, what an order costs, its trips."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lotsched_model.plan import Purchase, Trip
from lotsched_model.preprocess.grouping import grouped, totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.precedence import governing_breaks
from lotsched_model.problem import Discount, Offer
from lotsched_model.tolerances import doubt_in, reaches

# Supplier, material, carrier and the week of the order.
OrderLine = tuple[str, str, str | None, int]
# Supplier, pool and the week of the order.
PoolWeek = tuple[str, str, int]
# The pool of all that has no break of its own. No material has an empty name.
TOGETHER = ""


def order_lines(purchases: Iterable[Purchase]) -> dict[OrderLine, float]:
    return {(x.supplier, x.material, x.carrier, x.week): x.quantity for x in purchases}


class Terms:
    """The plant's price breaks, by supplier and material."""

    def __init__(self, data: IndexedProblem) -> None:
        self.data = data
        rows = sorted(data.problem.discounts, key=lambda d: d.from_quantity)
        self._breaks = grouped(rows, lambda d: (d.supplier, d.material))

    def breaks(self, supplier: str, material: str) -> list[Discount]:
        """The breaks that govern an offer, lowest first."""
        return governing_breaks(self._breaks, supplier, material) or []

    def pool(self, supplier: str, material: str) -> str:
        """The material if its volume counts on its own, and otherwise `TOGETHER`."""
        alone = self.is_incremental(supplier) or (supplier, material) in self._breaks
        return material if alone else TOGETHER

    def weight(self, offer: Offer) -> float:
        """What a unit counts toward its pool's volume."""
        return 1.0 if (offer.supplier, offer.material) in self._breaks else offer.break_weight

    def is_incremental(self, supplier: str) -> bool:
        return self.data.suppliers[supplier].discount_scheme == "incremental"

    def discount(self, supplier: str, material: str, volume: float) -> float:
        """The mean share off, given the volume of the material's pool."""
        breaks = self.breaks(supplier, material)
        if not self.is_incremental(supplier):
            # Exactly on a break, the better of its two sides.
            doubt = doubt_in(volume)
            return max(
                next((b.discount for b in reversed(breaks) if b.from_quantity <= side), 0.0)
                for side in (volume - doubt, volume + doubt)
            )
        tops = [b.from_quantity for b in breaks[1:]] + [math.inf]
        off = sum(
            b.discount * max(min(volume, top) - b.from_quantity, 0.0)
            for b, top in zip(breaks, tops, strict=False)
        )
        return off / volume

    def volumes(self, quantities: Mapping[OrderLine, float]) -> dict[PoolWeek, float]:
        """What counts toward each pool's breaks."""
        return totals(
            ((s, self.pool(s, m), t), q * self.weight(self.data.offer(s, m, t)))
            for (s, m, _, t), q in quantities.items()
        )

    def next_breaks(self, purchases: Sequence[Purchase]) -> Iterator[tuple[float, float] | None]:
        """For each order line, the units that its pool lacks for a further break, and its rate."""
        volumes = self.volumes(order_lines(purchases))
        for x in purchases:
            volume = volumes[x.supplier, self.pool(x.supplier, x.material), x.week]
            weight = self.weight(self.data.offer(x.supplier, x.material, x.week))
            ahead = (
                ((step.from_quantity - volume) / weight, step.discount)
                for step in self.breaks(x.supplier, x.material)
                if not reaches(volume, step.from_quantity)
            )
            yield next(ahead, None)

    def purchases(self, quantities: Mapping[OrderLine, float]) -> list[Purchase]:
        """Order lines with their prices, by week, supplier, material and carrier."""
        volumes = self.volumes(quantities)
        purchases = []
        for (supplier, material, carrier, week), quantity in quantities.items():
            offer = self.data.offer(supplier, material, week)
            volume = volumes[supplier, self.pool(supplier, material), week]
            discount = self.discount(supplier, material, volume)
            purchases.append(
                Purchase(
                    supplier=supplier,
                    material=material,
                    carrier=carrier,
                    week=week,
                    arrival_week=week + self.data.lead(offer),
                    quantity=quantity,
                    good_quantity=quantity * (1 - offer.defect_rate),
                    discount=discount,
                    cost=quantity * offer.price * (1 - discount),
                )
            )
        return sorted(purchases, key=lambda x: (x.week, x.supplier, x.material, x.carrier or ""))

    def trips(self, purchases: Iterable[Purchase]) -> list[Trip]:
        """The fewest trips that carry the purchases."""
        loads = totals(
            ((x.week, x.supplier, x.carrier), x.quantity * self.data.items[x.material].space)
            for x in purchases
            if x.carrier is not None and x.carrier in self.data.carriers
        )
        trips = []
        for (week, supplier, name), load in sorted(loads.items()):
            carrier = self.data.carriers[name]
            if count := math.ceil((load - doubt_in(load)) / carrier.trip_capacity):
                trips.append(Trip(supplier, name, week, count, count * carrier.trip_cost))
        return trips
