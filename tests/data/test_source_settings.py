"""A database source's url and query, before any server is asked."""

import pytest

from lotsched_data.reading.sheet import UnreadableError
from lotsched_data.reading.sources.databases.guard import one_select
from lotsched_data.reading.sources.databases.urls import address_of


@pytest.mark.parametrize(
    ("kind", "query", "sent"),
    [
        ("mssql", "select [Drop Shipment], [Last Update], [Maker's Code] from [Sales Line]", None),
        ("mssql", ";with a as (select top 1 x from t) select * from a;", slice(1, -1)),
        ("mssql", "select * from t with (nolock) pivot (sum(q) for w in ([1], [2])) p", None),
        ("mysql", "# Don't update; it is a view\nselect `into` from t", None),
        ("mysql", r"select 'it\'s; drop', insert(a, 1, 2, 'b'), t.update from t", None),
        ("postgresql", "select $$a; delete$$, commit from t; -- all", slice(0, -8)),
        ("postgresql", "(select 1) union (select 2)", None),
        ("sqlite", "select [Drop Shipment] from t", None),
        ("firebird", "select first 5 skip 2 * from t", None),
    ],
)
def test_the_guard_passes_a_select_as_written(kind, query, sent):
    assert one_select(query, kind) == query[sent or slice(None)]


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        ("mssql", "select 1 delete from t"),
        ("mssql", "select * from t exec tidy"),
        ("mssql", "select * into copy from t"),
        ("mssql", "with a as (select * from t) update a set x = 1"),
        ("mysql", "select 1; truncate t"),
        ("mysql", "select * from t for update"),
        ("mysql", "select * from t into outfile 'copy'"),
        ("postgresql", "with gone as (delete from t returning *) select * from gone"),
        ("postgresql", "select * into copy from t"),
        ("postgresql", "call tidy()"),
        ("postgresql", "-- select 1"),
        ("sqlite", "select 'open"),
    ],
)
def test_the_guard_refuses_all_else(kind, query):
    with pytest.raises(UnreadableError, match=r"only reads|never ends"):
        one_select(query, kind)


@pytest.mark.parametrize(
    ("url", "driver"),
    [
        ("mssql://me:pw@127.0.0.1/erp", "mssql+pymssql"),
        ("mssql://me:pw@127.0.0.1/erp?driver=ODBC+Driver+18+for+SQL+Server", "mssql+pyodbc"),
        ("mssql:///?odbc_connect=DSN%3Derp%3BPWD%3Dp%40w", "mssql+pyodbc"),
        ("postgres://me@corp:p?w@127.0.0.1/erp", "postgresql+psycopg"),
        ("postgresql://127.0.0.1/erp?user=me@corp&password=p@w", "postgresql+psycopg"),
    ],
)
def test_the_driver_follows_from_the_url(tmp_path, url, driver):
    assert address_of(url, tmp_path).url.drivername == driver


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter@2@127.0.0.1/erp",
        "postgresql://me:h@unter?2@127.0.0.1/erp",
        "postgresql://me:h@unter?2=3@127.0.0.1/erp",
        "postgresql://me:h@unter/2@127.0.0.1/erp",
        "postgresql:///me:hunter2@127.0.0.1/erp",
        "postgresql://me/hunter2@127.0.0.1/erp",
        "mssql://127.0.0.1;UID=me;PWD=hunter2",
        "mysql://127.0.0.1/erp;password=hunter2",
        "mysql://127.0.0.1/erp&password=hunter2",
        "sqlite:///me:hunter2@127.0.0.1/erp",
        "sqlite+pysqlite://me:hunter2@127.0.0.1/erp",
    ],
)
def test_a_url_in_which_the_password_has_strayed_is_refused(tmp_path, url):
    with pytest.raises(UnreadableError, match="url that cannot be read") as caught:
        address_of(url, tmp_path)
    assert "unter" not in str(caught.value)


@pytest.mark.parametrize("login", ["me:hunter2", "me;hunter2", "me.hunter2"])
def test_a_drivers_message_loses_the_password(tmp_path, login):
    address = address_of(f"postgresql://{login}@127.0.0.1/erp", tmp_path)
    said = str(address.problem(ValueError(f"no such user {login}")))
    assert said.endswith("***")
    assert "hunter" not in said + repr(address)
