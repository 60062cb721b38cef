"""Price breaks: all-unit tiers on a pool of materials, and incremental bands on each."""

import math
from itertools import pairwise

from lotsched_model.formulation.model import Index, Model, total
from lotsched_model.grouping import grouped
from lotsched_model.network.tariffs import pool_of
from lotsched_model.network.types import Tariff
from lotsched_model.problem import Discount
from lotsched_model.tolerances import ROUNDING

# By pool and week: the tariff of each slot.
Pools = dict[Index, dict[Index, Tariff]]


def add(model: Model) -> None:
    ops = model.net.operations
    slots = (slot for slot in model.variables["bought"] if ops[slot[0]].tariff.breaks)
    tiered, banded = Pools(), Pools()
    for pool, own in grouped(slots, lambda slot: pool_of(ops[slot[0]], slot[1])).items():
        pools = banded if ops[own[0][0]].tariff.is_incremental else tiered
        pools[pool] = {slot: ops[slot[0]].tariff for slot in own}
    _add_tiers(model, tiered)
    _add_bands(model, banded)


def _most_volume(model: Model, lines: dict[Index, Tariff]) -> float:
    return sum(tariff.weight * model.upper_bounds.most[slot] for slot, tariff in lines.items())


def _capacity(model: Model, pool: Index, lines: dict[Index, Tariff]) -> float:
    """The supplier's, as the pool's volume."""
    units = model.net.capacities["supplier", pool[0]].most(pool[2])
    return units * max(tariff.weight for tariff in lines.values())


def _breaks(lines: dict[Index, Tariff]) -> tuple[Discount, ...]:
    return next(iter(lines.values())).breaks


def _tiers_in_reach(model: Model, pool: Index, lines: dict[Index, Tariff]) -> list[Discount]:
    """The breaks that the pool can reach and that change its discount."""
    reach = min(_most_volume(model, lines), _capacity(model, pool, lines))
    tiers: list[Discount] = []
    for tier in _breaks(lines):
        below = tiers[-1].discount if tiers else 0.0
        if tier.discount != below and tier.from_quantity <= reach * (1 + ROUNDING):
            tiers.append(tier)
    return tiers


def _add_tiers(model: Model, pools: Pools) -> None:
    upper, bought, order = (
        model.upper_bounds.most,
        model.variables["bought"],
        model.variables["order"],
    )
    tiers = {pool: _tiers_in_reach(model, pool, lines) for pool, lines in pools.items()}
    steps = [(*pool, terms.from_quantity) for pool in pools for terms in tiers[pool]]
    tier = model.binaries("tier", "supplier item week from_quantity", steps)
    at_tier = model.quantities(
        "at_tier",
        "operation week from_quantity",
        {(*line, step[3]): upper[line] for step in steps for line in pools[step[:3]]},
    )

    one_tier, tier_volume = model.rule("one_tier"), model.rule("tier_volume")
    tier_capacity, needs_tier = model.rule("tier_capacity"), model.rule("discount_needs_tier")
    tier_share, list_price_share = model.rule("tier_share"), model.rule("list_price_share")
    for pool, lines in pools.items():
        if not tiers[pool]:
            continue
        supplier, _, week = pool
        starts, capacity = [x.from_quantity for x in tiers[pool]], _capacity(model, pool, lines)
        untiered = order.get((supplier, week), 1) - total(tier[*pool, k] for k in starts)
        one_tier[pool] = untiered >= 0
        for k, terms in zip(starts, tiers[pool], strict=True):
            volume = total(tariff.weight * at_tier[*line, k] for line, tariff in lines.items())
            chosen = tier[*pool, k]
            tier_volume[*pool, k] = volume >= k * chosen
            tops = [
                t.from_quantity
                for t in tiers[pool]
                if t.from_quantity > k and t.discount < terms.discount
            ]
            if capacity < math.inf and not model.upper_bounds.loose:
                tops.append(capacity)
            if tops:
                tier_capacity[*pool, k] = volume <= min(tops) * chosen
            for line, tariff in lines.items():
                needs_tier[*line, k] = at_tier[*line, k] <= upper[line] * chosen
                model.charge(-terms.discount * tariff.price, at_tier[*line, k])
        for line in lines:
            rest = bought[line] - total(at_tier[*line, k] for k in starts)
            tier_share[line] = rest >= 0
            list_price_share[line] = rest <= upper[line] * untiered


def _add_bands(model: Model, pools: Pools) -> None:
    widths: dict[Index, float] = {}
    bands: dict[Index, dict[float, float]] = {}
    for pool, lines in pools.items():
        most = _most_volume(model, lines)
        bands[pool] = {
            b.from_quantity: b.discount for b in _breaks(lines) if b.from_quantity < most
        }
        widths |= {(*pool, k): top - k for k, top in pairwise([*bands[pool], most])}
    band_reached = model.binaries("band_reached", "supplier item week from_quantity", widths)
    in_band = model.quantities(
        "in_band",
        "operation week from_quantity",
        {
            (*line, band[3]): width / tariff.weight
            for band, width in widths.items()
            for line, tariff in pools[band[:3]].items()
        },
    )

    band_width, band_order = model.rule("band_width"), model.rule("band_order")
    band_volume, below_bands = model.rule("band_volume"), model.rule("below_bands")
    band_share, bought = model.rule("band_share"), model.variables["bought"]
    for pool, lines in ((pool, pools[pool]) for pool in pools if bands[pool]):
        inside = {
            k: total(tariff.weight * in_band[*line, k] for line, tariff in lines.items())
            for k in bands[pool]
        }
        rests = {x: bought[x] - total(in_band[*x, k] for k in bands[pool]) for x in lines}
        below, first = total(lines[x].weight * rest for x, rest in rests.items()), min(inside)
        band_volume[pool] = below >= first * band_reached[*pool, first]
        below_bands[pool] = below <= first
        for line, rest in rests.items() if len(lines) > 1 else ():
            band_share[line] = rest >= 0
        for lower, k in pairwise(inside):
            band_order[*pool, k] = inside[lower] >= widths[*pool, lower] * band_reached[*pool, k]
        for k, discount in bands[pool].items():
            band_width[*pool, k] = inside[k] <= widths[*pool, k] * band_reached[*pool, k]
            for line, tariff in lines.items():
                model.charge(-discount * tariff.price, in_band[*line, k])
