-- One row per week and product: what is sold and when it ships.
-- week: Monday of the week.
-- product: The product.
-- accepted: Units of this week's demand that the plan takes on.
-- delivered: Units shipped this week, earlier backlog included.
-- backlog: Units still owed as the week ends.
-- revenue: Accepted units at this week's price.
-- family: The product's family.
-- min_quantity: Least demand.
-- max_quantity: Most demand.
-- price: This week's price per unit.
select
    run_id, week, product, accepted, delivered, backlog, revenue,
    family, min_quantity, max_quantity, price
from planned.sales
