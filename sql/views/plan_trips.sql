-- One row per week ordered, supplier and carrier paid by the trip.
-- week: Monday of the week in which the order is placed.
-- supplier: The supplier.
-- carrier: The carrier.
-- trips: Whole trips.
-- cost: What the trips cost.
select run_id, week, supplier, carrier, trips, cost
from planned.trips
