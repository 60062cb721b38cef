select
    "No" as material, "Description", "Base UoM" as unit, "Safety Stock",
    0.005 * "Unit Cost" as holding_cost
from items
where "Replenishment" = 'Purchase'
