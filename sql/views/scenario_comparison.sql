-- One row per what-if scenario, beside the base plan that it started from. Figures cover the horizon unless they say otherwise; each change is the scenario's figure less the base plan's.
-- position: Its place in its file or in the sweep, from 1.
-- parameter: What it varies. Scenarios that share one make one bar of a tornado chart.
-- changes: Its changes to the input, in words.
-- profit: Its profit.
-- base_profit: The base plan's profit.
-- profit_change: Change in profit.
-- gaps: Bound less profit, of both plans together: how far off profit_change may be.
-- is_within_gaps: True when profit_change is no larger than gaps, so that it may be none at all.
-- changes_sequence: True when any line runs other families, or another order of them, in any week.
-- changes_suppliers: True when any material gains or loses a supplier over the horizon.
-- accepted: Units of demand accepted.
-- accepted_change: Change in accepted.
-- produced: Units started.
-- produced_change: Change in produced.
-- product_stock: Closing stock of products, summed over the weeks.
-- product_stock_change: Change in product_stock.
-- backlog: Units owed at a week's end, summed over the weeks.
-- backlog_change: Change in backlog.
-- purchased: Units of material ordered.
-- purchased_change: Change in purchased.
-- material_stock: Closing stock of materials, summed over the weeks.
-- material_stock_change: Change in material_stock.
-- shortfall_quantity: Units over all of its shortfalls.
-- shortfall_quantity_change: Change in shortfall_quantity.
-- is_stale: True when its base plan, or one before that, has been replaced since.
-- base_run_id: The base plan that it started from.
-- later_weeks: Weeks after the horizon that its total covers.
-- total_profit: As in plan_summary, with closing stock at the base plant's costs. It is that of the base plan's decisions, if these can be kept and do better here. Null if the two plans cover different weeks.
-- base_total_profit: The same for the base plant, and from this scenario's decisions if those do better there.
-- total_change: total_profit - base_total_profit: the figure to compare scenarios by.
-- later_shortfall_change: Change in the units short after the horizon, between the same two.
-- is_total_within_gaps: True when total_change is no larger than gaps, so that it may be none at all.
-- is_cut_off: True when its search, or the base plan's, stopped before the plan was proven.
with
pairs as (
    select
        run_id, position, parameter, changes, compared_with as base_run_id, is_stale,
        total_profit, base_total_profit, later_shortfall_change
    from planned.scenarios
    join current_plans using (run_id)
),
figures as (
    select run_id, 'accepted' as figure, accepted as amount from planned.sales
    union all select run_id, 'backlog', backlog from planned.sales
    union all select run_id, 'produced', quantity from planned.lots
    union all select run_id, 'purchased', quantity from planned.purchases
    union all select run_id, kind, closing from planned.stock
    union all select run_id, 'shortfall', quantity from planned.shortfalls
),
plans as (
    select
        run_id, profit, bound, status, lookahead_weeks,
        sum(if(figure = 'accepted', amount, 0)) as accepted,
        sum(if(figure = 'produced', amount, 0)) as produced,
        sum(if(figure = 'product', amount, 0)) as product_stock,
        sum(if(figure = 'backlog', amount, 0)) as backlog,
        sum(if(figure = 'purchased', amount, 0)) as purchased,
        sum(if(figure = 'material', amount, 0)) as material_stock,
        sum(if(figure = 'shortfall', amount, 0)) as shortfall
    from planned.summary
    join figures using (run_id)
    where run_id in (select unnest([run_id, base_run_id]) from pairs)
    group by all
),
choices as (
    select
        *,
        (
            select list_sort(list((week, line, families))) from planned.sequences
            where run_id = plans.run_id
        ) as sequences,
        (
            select list_sort(list(distinct (material, supplier))) from planned.purchases
            where run_id = plans.run_id
        ) as suppliers
    from plans
)
select
    pairs.run_id, position, parameter, changes,
    this.profit,
    base.profit as base_profit,
    neat(this.profit - base.profit) as profit_change,
    neat(this.bound - this.profit + base.bound - base.profit) as gaps,
    abs(profit_change) <= gaps as is_within_gaps,
    this.sequences is distinct from base.sequences as changes_sequence,
    this.suppliers is distinct from base.suppliers as changes_suppliers,
    neat(this.accepted) as accepted,
    neat(this.accepted - base.accepted) as accepted_change,
    neat(this.produced) as produced,
    neat(this.produced - base.produced) as produced_change,
    neat(this.product_stock) as product_stock,
    neat(this.product_stock - base.product_stock) as product_stock_change,
    neat(this.backlog) as backlog,
    neat(this.backlog - base.backlog) as backlog_change,
    neat(this.purchased) as purchased,
    neat(this.purchased - base.purchased) as purchased_change,
    neat(this.material_stock) as material_stock,
    neat(this.material_stock - base.material_stock) as material_stock_change,
    neat(this.shortfall) as shortfall_quantity,
    neat(this.shortfall - base.shortfall) as shortfall_quantity_change,
    is_stale, base_run_id,
    this.lookahead_weeks as later_weeks,
    neat(total_profit) as total_profit,
    neat(base_total_profit) as base_total_profit,
    neat(pairs.total_profit - pairs.base_total_profit) as total_change,
    neat(later_shortfall_change) as later_shortfall_change,
    abs(total_change) <= gaps as is_total_within_gaps,
    this.status != 'optimal' or base.status != 'optimal' as is_cut_off
from pairs
join choices as this on this.run_id = pairs.run_id
join choices as base on base.run_id = pairs.base_run_id
