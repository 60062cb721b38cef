-- One row per run, superseded and failed ones too.
-- run_id: The run; `lotsched replay` takes it.
-- plan_week: Monday of the week that it planned.
-- scenario: base, or a what-if scenario's name. Null for a whatif or stress study as a whole.
-- command: plan, check, whatif or stress.
-- status: published (the current plan), superseded, checked, unfinished (only some steps were run), failed, interrupted or running.
-- message: Why it failed.
-- started_at: Start, in UTC.
-- finished_at: End of its last step, in UTC.
-- plant: The folder or workbook that it read.
-- fingerprint: SHA-256 of its inputs as read: equal for runs on the same data.
-- versions: Versions of lotsched and its main libraries, as JSON.
-- released_at: When its plan was released, in UTC; null if it was not.
select
    run_id, plan_week, scenario, command,
    case
        when run_id in (select run_id from current_plans) then 'published'
        when run_id in (select run_id from current_studies) then 'published'
        when status in ('publishing', 'published') then 'superseded'
        else status
    end as status,
    message, started_at, finished_at, plant, fingerprint, versions, released_at
from run_log
order by number
