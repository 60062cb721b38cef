-- Format 5. The new raw columns follow from their declarations.

-- A closure may have times of day. Midnight stands for the whole day, as a date did.
-- A warehouse that comes from before format 3 has no such table yet.
create table if not exists raw.closures (
    fingerprint varchar, source_row bigint, line varchar, first_day date, last_day date
);
alter table raw.closures alter first_day type timestamp;
alter table raw.closures alter last_day type timestamp;

-- Alternative recipes and offers, and the ingredient that binds.
alter table planned.lots add column recipe varchar;
alter table planned.schedule add column recipe varchar;
alter table planned.purchases add column offer integer;
alter table planned.shortfalls add column lacking_item varchar;
alter table planned.shortfalls add column lacking_quantity double;
alter table planned.shortfalls add column lacking_week date;
alter table planned.later_shortfalls add column lacking_item varchar;
alter table planned.later_shortfalls add column lacking_quantity double;
alter table planned.later_shortfalls add column lacking_week date;

-- Forecasts from sales history, and that history beside what earlier plans had forecast.
create table planned.forecast (
    run_id varchar, week date, product varchar, quantity double, error double, method varchar,
    low double, high double, override double
);
create table planned.history (
    run_id varchar, week date, product varchar, sold double, one_off double,
    forecast double, override double, backtest double
);

-- The master schedule, and money over all the weeks planned.
create table planned.master (
    run_id varchar, week date, item varchar, kind varchar, opening double, demand double,
    made double, arrives double, used double, delivered double, expired double, closing double,
    safety_stock double, unmet_demand double, shortfall double, is_rough boolean
);
alter table planned.later_loads add column changeover_cost double;
alter table planned.summary add column total_profit double;
alter table planned.summary add column closing_value double;
alter table planned.scenarios add column total_profit double;
alter table planned.scenarios add column base_total_profit double;
alter table planned.scenarios add column later_shortfall_change double;
alter table planned.samples add column total_profit double;
alter table planned.samples add column later_shortfall double;

-- The planner's week: named orders, pegging, actions, counts, releases and a week that has begun.
alter table run_log add column released_at timestamp;
alter table run_log add column replanned_from timestamp;
alter table planned.summary add column has_limits boolean;
alter table planned.opening add column order_id varchar;
alter table planned.opening add column supplier varchar;
alter table planned.purchases add column is_placed boolean default false;
alter table planned.schedule add column is_kept boolean;
alter table planned.schedule add column quantity double;
alter table planned.schedule add column good_quantity double;
create table planned.orders (
    run_id varchar, order_line integer, order_id varchar, customer varchar, priority integer,
    product varchar, due_week date, due_on date, quantity double, price double,
    on_time_quantity double, open_quantity double, ships_week date, ready_at timestamp,
    days_late integer, cause varchar, bottleneck varchar, explanation varchar
);
create table planned.pegging (
    run_id varchar, supply_id varchar, kind varchar, item varchar, source varchar, supply_week date,
    quantity double, used_week date, serves varchar, product varchar, ships_week date,
    order_line integer
);
create table planned.actions (
    run_id varchar, supply_id varchar, order_id varchar, supplier varchar, material varchar,
    due_week date, quantity double, action varchar, to_week date, needed_quantity double,
    at_stake double, explanation varchar
);
create table planned.variance (
    run_id varchar, week date, item varchar, expected double, counted double, is_large boolean
);
create table planned.input_changes (
    run_id varchar, table_name varchar, row_key varchar, item varchar, row_week date,
    change varchar, column_name varchar, previous_value varchar, value varchar
);
create table planned.reasons (
    run_id varchar, week date, kind varchar, item varchar, place varchar, reason varchar
);
