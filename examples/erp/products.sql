select
    "No" as product, "Description", "Base UoM" as unit, "Product Group" as family,
    "Unit Price" as price, "Safety Stock", 0.01 * "Unit Cost" as holding_cost
from items
where "Replenishment" = 'Production' and "Blocked" = 'No'
