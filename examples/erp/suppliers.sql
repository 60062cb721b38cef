select distinct "Vendor" as supplier, 30 as order_cost from purchase_prices order by 1
