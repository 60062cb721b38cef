-- One row per week and supplier ordered from.
-- week: Monday of the week in which the orders are placed.
-- supplier: The supplier.
-- volume: Units ordered, over all materials.
-- spend: Their price after discount, without freight.
-- discount_earned: Money saved against list prices.
-- to_next_break: Fewest further units that would reach another price break; null past the last.
-- trips: Whole trips, over all carriers.
-- capacity: Most units that the supplier takes in the week; null for no limit.
with
bought as (
    select
        run_id, week, supplier,
        neat(sum(quantity)) as volume,
        neat(sum(cost)) as spend,
        neat(sum(if(discount = 0, 0, quantity * list_price - cost))) as discount_earned,
        neat(min(to_next_break)) as to_next_break
    from planned.purchases
    group by all
),
carried as (select run_id, week, supplier, sum(trips) as trips from planned.trips group by all)
select
    run_id, week, supplier, volume, spend, discount_earned, to_next_break,
    coalesce(trips, 0)::integer as trips,
    coalesce(dated.capacity, suppliers.capacity) as capacity
from bought
join planned.suppliers as suppliers using (run_id, supplier)
left join planned.supplier_weeks as dated using (run_id, week, supplier)
left join carried using (run_id, week, supplier)
