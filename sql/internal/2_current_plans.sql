-- One row per planned week and scenario: the run that was published last.
-- But the plant has worked to a released plan, so a later draft is discarded as the next week is planned.
create temp view current_plans as
with recursive
discarded as (
    select draft.run_id
    from run_log as draft
    join run_log as released on released.plan_week = draft.plan_week
        and released.released_at is not null and released.number < draft.number
    join run_log as later on later.plan_week > draft.plan_week and later.number > draft.number
        and later.scenario = 'base'
        and later.status in ('running', 'unfinished', 'publishing', 'published')
    where draft.scenario = 'base' and draft.released_at is null
),
published as (
    select * from run_log
    where status in ('publishing', 'published') and run_id not in (select run_id from discarded)
),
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
