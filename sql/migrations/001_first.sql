-- Format 1. The tables of schema `raw` follow from the input declarations.
create schema raw;
create schema planned;

-- One row per distinct input. Runs on unchanged files share it.
create table snapshots (
    fingerprint varchar not null,
    settings varchar not null,
    sources varchar not null
);

create sequence run_numbers;

-- One row per run. `publishing` lasts only while plans.duckdb is being swapped.
-- A whole batch, of `whatif` or `stress`, has a row with no scenario, compared with its base plan.
create table run_log (
    run_id varchar not null,
    number bigint not null default nextval('run_numbers'),
    command varchar not null,
    plan_week date not null,
    scenario varchar,
    status varchar not null,
    message varchar,
    started_at timestamp not null,
    finished_at timestamp,
    plant varchar not null,
    fingerprint varchar,
    versions varchar not null,
    compared_with varchar,
    replaces_scenarios boolean not null default false
);

-- What each finished step of a run left for later steps, as JSON.
create table run_documents (run_id varchar not null, name varchar not null, body varchar not null);

-- The base plans that a run started from. A null `source_run_id` says that week had none.
create table run_sources (
    run_id varchar not null,
    source_week date not null,
    source_run_id varchar
);

create table run_faults (
    run_id varchar not null,
    step varchar not null,
    severity varchar not null,
    "table" varchar,
    file varchar,
    sheet varchar,
    "row" bigint,
    "column" varchar,
    value varchar,
    message varchar not null
);

-- What batches on a base plan have solved so far, by a digest of the task, so that they can resume.
create table finished_solves (
    base_run_id varchar not null,
    task varchar not null,
    body varchar not null
);

create table planned.summary (
    run_id varchar, status varchar, profit double, bound double, gap double,
    solve_seconds double, weeks integer, currency varchar, counted varchar[]
);
create table planned.opening (
    run_id varchar, kind varchar, name varchar, family varchar, week date, quantity double,
    origin varchar, source_run_id varchar
);
create table planned.sales (
    run_id varchar, week date, product varchar, family varchar,
    min_quantity double, max_quantity double, price double,
    accepted double, delivered double, backlog double, revenue double
);
create table planned.lots (
    run_id varchar, week date, line varchar, product varchar, family varchar,
    quantity double, good_quantity double
);
create table planned.sequences (
    run_id varchar, week date, line varchar, families varchar[],
    capacity_minutes double, overtime_minutes double
);
create table planned.schedule (
    run_id varchar, week date, line varchar, position integer, activity varchar,
    from_family varchar, family varchar, product varchar,
    start_minute double, end_minute double, starts_at timestamp, ends_at timestamp
);
create table planned.purchases (
    run_id varchar, week date, supplier varchar, material varchar, carrier varchar,
    arrival_week date, quantity double, good_quantity double,
    list_price double, discount double, cost double, freight_cost double
);
create table planned.suppliers (
    run_id varchar, supplier varchar, capacity double, discount_scheme varchar
);
create table planned.breaks (
    run_id varchar, supplier varchar, material varchar, from_quantity double, discount double
);
create table planned.trips (
    run_id varchar, week date, supplier varchar, carrier varchar, trips integer, cost double
);
create table planned.stock (
    run_id varchar, week date, item varchar, kind varchar, opening double, closing double,
    safety_stock double, max_stock double
);
create table planned.shortfalls (
    run_id varchar, week date, item varchar, kind varchar, quantity double, cause varchar,
    explanation varchar
);
create table planned.profit (run_id varchar, week date, component varchar, amount double);
create table planned.limits (run_id varchar, week date, kind varchar, name varchar, worth double);
create table planned.scenarios (
    run_id varchar, batch_id varchar, position integer, parameter varchar, changes varchar
);
create table planned.stress (
    run_id varchar, seed bigint, samples integer,
    demand double, purchase_price double, defect_rate double
);
create table planned.samples (
    run_id varchar, sample integer, status varchar, profit double, gap double
);
create table planned.sample_shortfalls (
    run_id varchar, sample integer, item varchar, kind varchar, quantity double
);
