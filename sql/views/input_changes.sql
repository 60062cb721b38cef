-- One row per row of input that is new or gone since the previous plan, and per cell that differs. Rows of past weeks are left out, a forecast counts as demand, and a new week's count is set against what was expected.
-- table_name: The table, or settings.
-- row_key: Which row, in words.
-- item: The product or material that it names; null if it names none.
-- row_week: Monday of its week; null if it has none.
-- change: added, removed or changed.
-- column_name: The column or setting; for a whole row, its quantity if it has one.
-- previous_value: What the previous plan was given, as text.
-- value: What this plan was given, as text.
select run_id, table_name, row_key, item, row_week, change, column_name, previous_value, value
from planned.input_changes
