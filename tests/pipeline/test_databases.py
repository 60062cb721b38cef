"""Sources on real PostgreSQL and MariaDB servers. All in one file, so that each starts once."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import duckdb
import pytest

from lotsched_data.reading import read_plant
from tests import servers
from tests.data.plants import assert_only, assert_same_tables, column, write
from tests.data.queries import answers, read_answers, sources
from tests.running import ROOT, lotsched, query
from tests.servers import PASSWORD, free_port

ERP = ROOT / "examples" / "erp"


@pytest.fixture(scope="module")
def postgresql():
    with servers.postgresql(ERP / "database" / "create.psql", ERP / "sources") as server:
        yield server


@pytest.fixture(scope="module")
def mariadb():
    with servers.mariadb() as server:
        yield server


@pytest.fixture(params=["postgresql", "mariadb"])
def server(request):
    return request.getfixturevalue(request.param)


def test_planning_from_the_database(postgresql, tmp_path, monkeypatch):
    url = postgresql.url
    plant, out = tmp_path / "plant", tmp_path / "out"
    shutil.copytree(
        ERP, plant, ignore=shutil.ignore_patterns("Sales Lines.csv", "Bin Contents.csv")
    )
    settings = (ERP / "database" / "settings.toml").read_text()
    (plant / "settings.toml").write_text(settings.replace("env:ERP_URL", url, 1))
    monkeypatch.setenv("ERP_URL", url)
    assert_same_tables(read_plant(plant)[0], read_plant(ERP)[0])

    said = lotsched("plan", plant, "--week", "2027-01-04", "--out", out, history=True).output
    # What is open of the lines that are not cancelled: 40 + 420 + 120 + 380 + 300.
    assert query(out, "select sum(ordered) from plan_sales") == [(1260,)]
    sugar = "select quantity, unit, description from plan_opening where name = '05020'"
    assert query(out, sugar) == [(2100, "KG", "Sugar")]
    [(run_id,)] = query(out, "select run_id from plan_summary")

    monkeypatch.setenv("ERP_URL", url.rsplit(":", 1)[0] + f":{free_port()}/postgres")
    down = lotsched(
        "plan", plant, "--week", "2027-01-04", "--out", out, exit=3, history=True
    ).output
    assert (
        "stock.sql: needs [sources.bin_contents] in the settings, which could not be read" in down
    )
    assert query(out, "select run_id from plan_summary") == [(run_id,)]

    assert PASSWORD not in said + down
    assert not [
        path for path in out.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()
    ]
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as db:
        [(stored,), *_] = db.execute("select settings from snapshots").fetchall()
    assert json.loads(stored)["sources"]["sales_lines"]["url"] == "*" * 10
    shutil.rmtree(plant)
    assert json.loads(lotsched("replay", run_id, "--out", out, "--json").stdout)["matches"]


def test_types_come_from_the_cursor(server, tmp_path):
    server.run(
        """create table typed (
            hold char(3), note varchar(9), lot varchar(10), due date, never date,
            qty numeric(12, 1), fine numeric(38, 20), one bit(1), many bit(3)
        )""",
        """insert into typed values
            ('', '', '2027-01-04', '2027-01-06', null, 0.1, 0.125, b'1', b'101'),
            ('X', null, '2027-01-05', '2027-01-13', null, 0.2, 1234567890123456.789, b'0', b'001'),
            (null, 'a', '2027-01-06', '2027-01-20', null, -0.3, 2, null, null)""",
    )
    wanted = {
        "select count(*) from t where hold <> 'X'": "1",
        "select count(*) from t where hold = 'X'": "1",
        "select count(note) from t": "2",
        "select min(typeof(lot)) from t where lot like '2027%'": "VARCHAR",
        "select sum(qty) = 0 from t": "true",
        "select max(fine) - 1234567890123456 = 0.789 from t": "true",
        "select max(x)::double from (select sum(qty) x from t union select 0.125)": "0.125",
        "select sum(one + many) from t": "7",
        "select min(date_trunc('week', due))::date from t": "2027-01-04",
        "select min(typeof(never)) from t": "DATE",
        "select string_agg(column_type[:4], ' ') from (describe from none)": (
            "VARC VARC VARC DATE DATE DECI DECI BIGI BIGI"
        ),
    }
    settings = sources(server.url, t="select * from typed", none="select * from typed where 1 = 0")
    assert answers(tmp_path, wanted, settings=settings) == wanted


def test_queries_that_need_another_type_than_the_servers_still_run(postgresql, tmp_path):
    sql = """select '2027-01-04'::text as due, code, 1.5 as q, 1 / 3.0 as third, null::int as note
        from unnest(array['7', '']) as code"""
    wanted = {
        "select min(due + 7) from t": "2027-01-11",
        "select sum(code::int) from t": "7",
        "select min(q * q * q * q * q) from t": "7.59375",
        "select min(round(third * third * 9, 6)) from t": "1.0",
        "select count(lower(note)) from t": "0",
    }
    assert answers(tmp_path, wanted, settings=sources(postgresql.url, t=sql)) == wanted


def test_far_dates_stay_far(postgresql, tmp_path):
    sql = """select t::timestamptz as zoned, t::timestamp as plain, t::date as day
    from unnest(array[
        '9999-12-31 23:59:59', 'infinity', '10000-01-01', '-infinity', '0001-01-01 BC', '2020-01-06'
    ]) as t"""
    wanted = {
        f"select count(*) from t where {name} {sign} current_date": "3"
        for name in ("zoned", "plain", "day")
        for sign in "<>"
    }
    wanted["select max(zoned) from t where year(zoned) = 9999"] = "9999-12-31 23:59:59-05"
    settings = f'timezone = "America/New_York"\n{sources(postgresql.url, t=sql)}'
    assert answers(tmp_path, wanted, settings=settings) == wanted


def test_a_zero_date_is_null_in_a_column_of_dates(mariadb, tmp_path):
    mariadb.run(
        "set sql_mode = ''",
        "create table prices (ends date, seen datetime, made timestamp null, odd date)",
        """insert into prices values ('0000-00-00', '0000-00-00', '0000-00-00', '2027-00-00'),
            ('9999-12-31', '9999-12-31 23:59:59', null, null),
            ('2020-01-06', '2020-01-06 08:00', '2020-01-06 08:00', '2027-01-04')""",
    )
    wanted = {
        "select count(*) from t where ends is null or ends > current_date": "2",
        "select count(*) from t where ends = '0000-00-00' or ends > current_date": "2",
        "select count(*) from t where ends <> '0000-00-00'": "2",
        "select min(seen + interval 1 day) from t": "2020-01-07 08:00:00",
        "select count(made) from t": "1",
        "select min(odd) from t": "2027-00-00",
    }
    settings = sources(mariadb.url, t="select * from prices # all of them; don't update")
    assert answers(tmp_path, wanted, settings=settings) == wanted


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "Pacific/Honolulu"])
def test_a_source_runs_in_the_plants_time_zone(server, tmp_path, zone):
    """At any hour, one of the two zones is on another day than the server."""
    kind = "timestamptz" if server.kind == "postgresql" else "timestamp"
    server.run(
        "drop table if exists moments",
        f"create table moments (made {kind})",
        "insert into moments values ('2027-01-04 11:30'), ('2027-07-05 11:30')",
    )
    made = {
        "Pacific/Auckland": "2027-01-05 00:30:00, 2027-07-05 23:30:00",
        "Pacific/Honolulu": "2027-01-04 01:30:00, 2027-07-05 01:30:00",
    }
    today = "select min(today) from t"
    moments = "select string_agg(made::timestamp, ', ' order by made) from t"
    settings = sources(server.url, t="select current_date as today, made from moments")
    before = datetime.now(ZoneInfo(zone)).date()
    got = answers(tmp_path, [today, moments], settings=f'timezone = "{zone}"\n{settings}')
    assert got[today] in (str(before), str(datetime.now(ZoneInfo(zone)).date()))
    assert got[moments] == made[zone]


def test_a_shipment_between_two_fetches_is_in_neither(server, tmp_path):
    """The first source waits for a lock, which is given up only once the shipment is booked."""
    server.run(
        *("create table bins (qty int)", "insert into bins values (100)"),
        *("create table shipped (qty int)", "insert into shipped values (0)"),
    )
    lock, unlock = {
        "postgresql": ("pg_advisory_lock(1)", "pg_advisory_unlock(1)"),
        "mariadb": ("get_lock('a', 60)", "release_lock('a')"),
    }[server.kind]
    settings = sources(server.url, bins=f"select qty, {lock} as held from bins")
    settings += sources(
        server.url.replace("://", f"+{server.driver}://"), sent="select * from shipped"
    )
    files = {
        "stock.sql": "select 'bun' as item, qty as quantity from bins",
        "orders.sql": "select 'bun' as product, '2027-W01' as week, 40 - qty as quantity from sent",
    }
    server.run(f"select {lock}")
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(read_plant, write(tmp_path, {**files, "settings": settings}))
        while not (server.running(" as held") or reading.done()):
            time.sleep(0.02)
        server.run("begin", "update bins set qty = 70", "update shipped set qty = 30", "commit")
        server.run(f"select {unlock}")
    plant, faults = reading.result()
    assert faults == []
    assert column(plant, "stock", "quantity") + column(plant, "orders", "quantity") == [100, 40]


def test_each_source_has_its_own_timeout_and_the_server_stops_too(server, tmp_path):
    sleep = "pg_sleep" if server.kind == "postgresql" else "sleep"
    settings = sources(server.url, 0.5, slow=f"select {sleep}(600) as forever")
    settings += sources(server.url, 60, patient=f"select 'bun' as item, {sleep}(0.6) as nap")
    settings += sources(server.url, 60, wrong="select * from nowhere")
    files = {
        "stock.sql": "select item, 5 as quantity from patient",
        "demand.sql": "from slow",
        "lines.sql": "from wrong",
    }
    plant, faults = read_plant(write(tmp_path, {**files, "settings": settings}))
    said = {fault.file: fault.message for fault in faults}
    assert sorted(said) == ["demand.sql", "lines.sql"]
    assert "no answer within 0.5 s" in said["demand.sql"]
    assert "nowhere" in said["lines.sql"]
    assert column(plant, "stock", "quantity") == [5]
    assert not server.running(" as forever")


def test_a_source_cannot_write(server, tmp_path):
    server.run("create sequence ids")
    sql = "select nextval('ids')" if server.kind == "postgresql" else "select nextval(ids)"
    _, [fault] = read_answers(tmp_path, ["from s"], settings=sources(server.url, s=sql))
    assert "read only transaction" in fault.message.lower().replace("-", " ")


def test_a_wrong_password_is_not_shown(server, tmp_path):
    url = server.url.replace(PASSWORD, f"{PASSWORD}ä")
    settings = sources(url, s="select 1", t="select 2")
    _, faults = read_answers(tmp_path, ["from s, t"], settings=settings)
    words = "password authentication failed" if server.kind == "postgresql" else "Access denied"
    assert_only(faults, f"error | materials.sql | - | - | {words}")
    assert PASSWORD not in str(faults)


def test_a_password_beyond_ascii(mariadb, tmp_path):
    mariadb.run("create user anna identified by 'Käse€'", "create user otto")
    [(old,)] = mariadb.run("select password(convert('Käse' using latin1))")
    mariadb.run(f"set password for otto = '{old}'")
    host = mariadb.url.split("@")[1].split("/")[0]
    settings = sources(f"mysql://anna:Käse€@{host}", a="select current_user() as who")
    settings += sources(f"mariadb://otto:K%C3%A4se@{host}", b="select current_user() as who")
    wanted = {"from a": "anna@%", "from b": "otto@%"}
    assert answers(tmp_path, wanted, settings=settings) == wanted
