select "Item No" as item, "Code" as unit, "Qty per Unit" as quantity from item_units
