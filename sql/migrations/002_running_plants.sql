-- Format 2.

-- The next price break is stored with each order line. Those of format 1 get theirs here.
create temp table next_breaks as
with
bought as (
    select
        run_id, week, supplier, material,
        sum(quantity) as quantity,
        exists (
            select 1 from planned.breaks as own
            where own.run_id = purchases.run_id and own.supplier = purchases.supplier
                and own.material = purchases.material
        ) as has_own_breaks
    from planned.purchases as purchases
    group by run_id, week, supplier, material
),
counted as (
    select
        bought.*,
        case
            when has_own_breaks or discount_scheme = 'incremental' then quantity
            else sum(quantity) over (partition by run_id, week, supplier, has_own_breaks)
        end as volume
    from bought
    join planned.suppliers using (run_id, supplier)
)
select
    counted.run_id, counted.week, counted.supplier, counted.material,
    min(breaks.from_quantity - counted.volume) as to_next_break,
    arg_min(breaks.discount, breaks.from_quantity) as next_discount
from counted
join planned.breaks as breaks
    on breaks.run_id = counted.run_id and breaks.supplier = counted.supplier
    and breaks.material is not distinct from if(counted.has_own_breaks, counted.material, null)
    and breaks.from_quantity > counted.volume * (1 + 1e-7) + 1e-5
group by all;

create or replace table planned.purchases as
select purchases.*, to_next_break, next_discount
from planned.purchases as purchases
left join next_breaks using (run_id, week, supplier, material)
order by purchases.rowid;

drop table next_breaks;

alter table planned.summary add column stop_reason varchar;
alter table planned.summary add column unmet_value_bound double;
alter table planned.summary add column missing_stock_bound double;
alter table planned.shortfalls add column bottleneck varchar;

-- raw.routings gains max_lot, from its declaration.
