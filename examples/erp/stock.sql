select "Item No" as item, "Quantity" from bin_contents
