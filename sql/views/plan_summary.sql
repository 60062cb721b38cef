-- One row per plan: what it earns and how sure that is.
-- status: optimal when the gap asked for is proven; feasible when the time limit came first.
-- profit: Profit over the horizon, in the plant's currency.
-- bound: No plan with as little shortfall earns more than this.
-- gap: (bound - profit) / max(|profit|, 1).
-- shortfall_quantity: Units over all of the plan's shortfalls.
-- solve_seconds: Time taken to build and solve the model.
-- created_at: When the run started, in UTC.
-- is_stale: True when a plan that this one started from has been replaced since.
-- horizon_weeks: Weeks that the plan covers.
-- currency: The plant's currency; empty if it names none.
-- previous_run_id: The plan that plan_changes compares this one with; null if there was none.
select
    run_id,
    summary.status,
    profit,
    bound,
    round(gap, 9) as gap,
    neat((
        select coalesce(sum(quantity), 0) from planned.shortfalls as shortfalls
        where shortfalls.run_id = summary.run_id
    )) as shortfall_quantity,
    round(solve_seconds, 3) as solve_seconds,
    started_at as created_at,
    coalesce(is_stale, false) as is_stale,
    weeks as horizon_weeks,
    currency,
    run_log.compared_with as previous_run_id
from planned.summary as summary
join run_log using (run_id)
left join current_plans using (run_id)
