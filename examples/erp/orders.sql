select "Item No" as product, "Shipment Date" as week, "Quantity" - "Quantity Shipped" as quantity
from sales_lines
where "Status" in ('Open', 'Released')
