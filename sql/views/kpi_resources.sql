-- One row per week and shared resource: how much of it the lines take.
-- week: Monday of the week.
-- resource: The resource.
-- capacity_minutes: Its minutes in that week.
-- used_minutes: The minutes taken.
-- utilisation: Minutes taken over capacity; null when it has none.
select
    run_id, week, name as resource, capacity as capacity_minutes,
    neat(load) as used_minutes,
    neat(load / nullif(capacity, 0)) as utilisation
from planned.shared
where kind = 'resource'
