-- One row per week and component of profit. A plan's rows sum to its profit.
-- week: Monday of the week.
-- component: revenue, purchases, order_costs, freight, trips, defect_penalties, production, setups, changeovers, overtime, product_holding, material_holding, backlog or, where anything can expire, waste.
-- amount: Positive for revenue, negative for a cost.
select run_id, week, component, amount
from planned.profit
