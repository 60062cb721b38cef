-- One row per week and item.
-- week: Monday of the week.
-- item: The product or material.
-- kind: product or material.
-- opening: Units on hand as the week starts.
-- closing: Units on hand as the week ends.
-- safety_stock: The floor on closing stock less backlog.
-- max_stock: Units that fit in the item's store that week; null for no limit.
select run_id, week, item, kind, opening, closing, safety_stock, neat(max_stock) as max_stock
from planned.stock
