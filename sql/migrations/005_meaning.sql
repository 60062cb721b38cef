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
