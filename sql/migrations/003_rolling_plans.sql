-- Format 3.

alter table planned.summary add column lookahead_weeks integer default 0;
alter table planned.sales add column ordered double default 0;
alter table planned.sales add column late double default 0;
alter table planned.lots add column for_later double default 0;
alter table planned.purchases add column for_later double default 0;
alter table planned.purchases add column order_unit varchar;
alter table planned.purchases add column order_size double;
alter table planned.stock add column buffer double default 0;
alter table planned.stock add column expired double default 0;
alter table planned.opening add column expires date;
alter table planned.schedule add column waits_for varchar;
alter table planned.sequences add column overrun_minutes double default 0;
alter table planned.sequences add column open_shifts varchar;
alter table planned.summary add column timing_cost double default 0;
alter table planned.shortfalls add column late double default 0;

-- Only the items that have a unit or a description.
create table planned.items (run_id varchar, item varchar, unit varchar, description varchar);
create table planned.supplier_weeks (run_id varchar, week date, supplier varchar, capacity double);
create table planned.shared (
    run_id varchar, week date, kind varchar, name varchar, capacity double, load double
);
create table planned.steering (run_id varchar, week date, component varchar, amount double);
create table planned.later_loads (
    run_id varchar, week date, line varchar, capacity_minutes double, run_minutes double,
    setup_minutes double, overtime_minutes double
);
create table planned.later_shortfalls (
    run_id varchar, week date, item varchar, kind varchar, quantity double, cause varchar,
    explanation varchar, bottleneck varchar, late double
);

-- The new raw tables and columns follow from their declarations.
