select
    "Vendor" as supplier, "Item No" as material, "UoM", "Direct Cost" as price,
    "Minimum Qty" as min_order, 1 as order_multiple, "Lead Days" as "lead time (days)"
from purchase_prices
where "Ending Date" is null
