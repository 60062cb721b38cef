-- One row per solved sample of each current stress test, with its shortfalls added up.
create temp view sample_totals as
select
    run_id, base_run_id, sample, status, profit, gap, total_profit, later_shortfall,
    neat(coalesce(sum(quantity), 0)) as shortfall_quantity,
    neat(coalesce(sum(quantity) filter (kind = 'demand'), 0)) as unmet_demand
from planned.samples
join current_studies using (run_id)
left join planned.sample_shortfalls using (run_id, sample)
group by all;
