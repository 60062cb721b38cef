"""Price breaks: all-unit tiers on a pool of materials, and incremental bands on each."""

import math
from itertools import pairwise

from lotsched_model.formulation.model import Index, Model, total
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.problem import Discount
from lotsched_model.tolerances import ROUNDING


def add(model: Model) -> None:
    terms = model.upper_bounds.terms
    pools = grouped(
        (index for index in model.variables["bought"] if terms.breaks(*index[:2])),
        lambda index: (index[0], terms.pool(*index[:2]), index[2]),
    )
    _add_tiers(model, {p: lines for p, lines in pools.items() if not terms.is_incremental(p[0])})
    _add_bands(model, [pool for pool in pools if terms.is_incremental(pool[0])])


def _weight(model: Model, line: Index) -> float:
    return model.upper_bounds.terms.weight(model.data.offer(*line))


def _most_volume(model: Model, lines: list[Index]) -> float:
    """By the supplier's capacity."""
    supplier, _, week = lines[0]
    return model.data.capacity(supplier, week) * max(_weight(model, line) for line in lines)


def _tiers_in_reach(model: Model, lines: list[Index]) -> list[Discount]:
    """The breaks that the pool can reach and that change its discount."""
    reach = sum(_weight(model, line) * model.upper_bounds.purchase[line] for line in lines)
    reach = min(reach, _most_volume(model, lines))
    tiers: list[Discount] = []
    for tier in model.upper_bounds.terms.breaks(*lines[0][:2]):
        below = tiers[-1].discount if tiers else 0.0
        if tier.discount != below and tier.from_quantity <= reach * (1 + ROUNDING):
            tiers.append(tier)
    return tiers


def _add_tiers(model: Model, pools: dict[Index, list[Index]]) -> None:
    data, upper = model.data, model.upper_bounds.purchase
    bought, order = model.variables["bought"], model.variables["order"]
    tiers = {pool: _tiers_in_reach(model, lines) for pool, lines in pools.items()}
    steps = [(*pool, terms.from_quantity) for pool in pools for terms in tiers[pool]]
    tier = model.binaries("tier", "supplier item week from_quantity", steps)
    at_tier = model.quantities(
        "at_tier",
        "supplier item week from_quantity",
        {(*line, step[3]): upper[line] for step in steps for line in pools[step[:3]]},
    )

    one_tier, tier_volume = model.rule("one_tier"), model.rule("tier_volume")
    tier_capacity, needs_tier = model.rule("tier_capacity"), model.rule("discount_needs_tier")
    tier_share, list_price_share = model.rule("tier_share"), model.rule("list_price_share")
    for pool, lines in pools.items():
        if not tiers[pool]:
            continue
        supplier, _, week = pool
        starts = [terms.from_quantity for terms in tiers[pool]]
        capacity = _most_volume(model, lines)
        untiered = order.get((supplier, week), 1) - total(tier[*pool, k] for k in starts)
        one_tier[pool] = untiered >= 0
        for k, terms in zip(starts, tiers[pool], strict=True):
            volume = total(_weight(model, line) * at_tier[*line, k] for line in lines)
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
            for line in lines:
                needs_tier[*line, k] = at_tier[*line, k] <= upper[line] * chosen
                model.charge(-terms.discount * data.offer(*line).price, at_tier[*line, k])
        for line in lines:
            rest = bought[line] - total(at_tier[*line, k] for k in starts)
            tier_share[line] = rest >= 0
            list_price_share[line] = rest <= upper[line] * untiered


def _add_bands(model: Model, lines: list[Index]) -> None:
    upper, bought = model.upper_bounds.purchase, model.variables["bought"]
    widths: dict[Index, float] = {}
    bands = {}
    for line in lines:
        breaks = model.upper_bounds.terms.breaks(*line[:2])
        weight = _weight(model, line)
        most = weight * upper[line]
        bands[line] = {b.from_quantity: b.discount for b in breaks if b.from_quantity < most}
        widths |= {(*line, k): (top - k) / weight for k, top in pairwise([*bands[line], most])}
    band_reached = model.binaries("band_reached", "supplier item week from_quantity", widths)
    in_band = model.quantities("in_band", "supplier item week from_quantity", widths)

    band_width, band_order = model.rule("band_width"), model.rule("band_order")
    band_volume, below_bands = model.rule("band_volume"), model.rule("below_bands")
    for line in lines:
        for below, k in zip([None, *bands[line]], bands[line], strict=False):
            units, reached = in_band[*line, k], band_reached[*line, k]
            band_width[*line, k] = units <= widths[*line, k] * reached
            if below is None:
                rest = bought[line] - total(in_band[*line, j] for j in bands[line])
                band_volume[line] = rest >= k / _weight(model, line) * reached
                below_bands[line] = rest <= k / _weight(model, line)
            else:
                band_order[*line, k] = in_band[*line, below] >= widths[*line, below] * reached
        for k, discount in bands[line].items():
            model.charge(-discount * model.data.offer(*line).price, in_band[*line, k])
