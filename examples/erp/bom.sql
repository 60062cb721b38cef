select "Parent No" as product, "Component No" as material, "Quantity" / "Per" as quantity, "UoM"
from bom_lines
where "Status" = 'Certified'
