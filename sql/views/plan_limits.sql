-- One row per week and full line, supplier or store: what more of it would earn, with the plan's setups, sequences and price breaks held.
-- week: Monday of the week.
-- kind: line, supplier or storage.
-- name: The line, supplier or item.
-- unit: What worth is per: hour, unit or unit of space.
-- worth: Profit from one more, at the margin.
select
    run_id, week, kind, name,
    case kind when 'line' then 'hour' when 'supplier' then 'unit' else 'unit of space' end as unit,
    neat(worth * if(kind = 'line', 60, 1)) as worth
from planned.limits
