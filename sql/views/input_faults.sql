-- One row per run and thing that was found wrong with its input.
-- run_id: The run.
-- plan_week: Monday of the week that it planned.
-- scenario: base, or a what-if scenario's name. Null for a whatif or stress study as a whole.
-- severity: error stops the run; warning does not.
-- table_name: The input table, by its name in lotsched.
-- file: The user's file.
-- sheet: The sheet, in a workbook.
-- row_number: The row, as a spreadsheet numbers it.
-- column_name: The header, as the user wrote it.
-- value: What the cell holds.
-- message: What is wrong and what is wanted.
select
    run_id, plan_week, scenario, severity,
    "table" as table_name,
    file, sheet,
    "row" as row_number,
    "column" as column_name,
    value, faults.message
from run_faults as faults
join run_log using (run_id)
order by number, faults.rowid
