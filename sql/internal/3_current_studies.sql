-- One row per current base plan and command, whatif or stress: the study that was published last.
create temp view current_studies as
select run_id, command, compared_with as base_run_id, started_at
from run_log
where scenario is null and status in ('publishing', 'published')
    and compared_with in (select run_id from current_plans)
qualify row_number() over (partition by compared_with, command order by number desc) = 1;
