-- One row per planned week and scenario: the run that was published last.
create temp view current_plans as
with recursive
published as (select * from run_log where status in ('publishing', 'published')),
newest as (
    select * from published
    where scenario = 'base' or scenario is not null and not exists (
        select 1 from published as study
        where study.replaces_scenarios and study.plan_week = published.plan_week
            and study.number > published.number
    )
    qualify row_number() over (partition by plan_week, scenario order by number desc) = 1
),
stale as (
    select sources.run_id
    from run_sources as sources
    left join newest on newest.plan_week = sources.source_week and newest.scenario = 'base'
    where newest.run_id is distinct from sources.source_run_id
    union
    select sources.run_id
    from run_sources as sources
    join stale on stale.run_id = sources.source_run_id
)
select
    plan_week,
    scenario,
    run_id,
    plan_week = max(plan_week) over (partition by scenario) as is_latest,
    run_id in (select run_id from stale) as is_stale,
    compared_with
from newest;
