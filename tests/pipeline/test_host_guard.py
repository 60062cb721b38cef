"""Who may use the UI, and what its run config may choose."""

import asyncio

import pytest
from starlette.responses import PlainTextResponse

from lotsched.assets.allowed import Allowed, NotAllowedError
from lotsched.pipelines.definitions import build_definitions
from lotsched.pipelines.host_guard import HostGuard
from tests.running import write_plant

HERE = "127.0.0.1:3000"


def status(host=HERE, method="POST", path="/graphql", query="", kind="http", **headers):
    sent = []

    async def send(event):
        sent.append(event)

    named = [(name.replace("_", "-"), text) for name, text in (headers | {"host": host}).items()]
    scope = {"type": kind, "method": method, "path": path, "query_string": query.encode()}
    scope["headers"] = [(name.encode(), text.encode()) for name, text in named]
    asyncio.run(HostGuard(PlainTextResponse("in"), ["Plans.example"])(scope, None, send))
    return sent[0].get("status", "closed")


LINK = {"method": "GET", "path": "/runs", "sec_fetch_site": "cross-site"}


@pytest.mark.parametrize(
    ("request_", "wanted"),
    [
        ({}, 200),
        ({"origin": f"http://{HERE}", "sec_fetch_site": "same-origin"}, 200),
        ({"host": "localhost:8080", "origin": "http://localhost:8080"}, 200),  # An SSH tunnel.
        ({"host": "[::1]:3000"}, 200),
        ({"host": "plans.example", "origin": "https://plans.example"}, 200),
        ({"origin": "https://plans.example"}, 200),  # A proxy that rewrites the host.
        (LINK | {"sec_fetch_dest": "document"}, 200),
        (LINK | {"sec_fetch_dest": "iframe"}, 403),
        ({"host": "other.example:3000", "origin": "http://other.example:3000"}, 403),
        ({"host": "localhost.other.example"}, 403),
        ({"host": ""}, 403),
        ({"origin": "https://other.example"}, 403),
        ({"origin": "http://127.0.0.1:8000"}, 403),
        ({"origin": "null"}, 403),
        ({"method": "GET", "query": "query=mutation{x}"}, 403),
        ({"kind": "websocket", "origin": "https://other.example"}, "closed"),
    ],
)
def test_requests(request_, wanted):
    assert status(**request_) == wanted


def test_folders_are_allowed_by_where_they_really_are(tmp_path):
    plant, out, spare = (tmp_path / name for name in ("plant", "out", "spare"))
    plant.mkdir()
    allowed = Allowed(str(plant), str(out), [str(spare)], [])
    allowed.require_folders(spare / "plant", out)
    allowed.require_file(plant / "scenarios.toml")
    for other in (tmp_path, spare / ".." / "other", tmp_path / "spare2", plant):
        with pytest.raises(NotAllowedError, match="--allow-folder"):
            allowed.require_folders(plant, other)
    with pytest.raises(NotAllowedError):
        allowed.require_file(plant / ".." / "scenarios.toml")


def test_run_config_is_confined_only_under_the_ui(tmp_path, monkeypatch):
    plant, out, other = write_plant(tmp_path / "plant"), tmp_path / "out", tmp_path / "other"
    definitions = build_definitions(plant, out)

    def failure(job, config):
        result = definitions.resolve_job_def(job).execute_in_process(
            config, partition_key="2027-01-04", raise_on_error=False
        )
        return " ".join(str(event.event_specific_data) for event in result.all_events)

    def scenarios(**config):
        return {"ops": {"lotsched__whatif": {"config": config}}}

    elsewhere = {"resources": {"lotsched": {"config": {"plant": str(plant), "out": str(other)}}}}
    with monkeypatch.context() as patch:
        for name, text in Allowed(str(plant), str(out), [], []).as_environment().items():
            patch.setenv(name, text)
        assert "--allow-folder" in failure("check_week", elsewhere)
        assert "--allow-scheduler" in failure("whatif_week", scenarios(scheduler="no address"))
        assert "--allow-folder" in failure("whatif_week", scenarios(file="../other.toml"))
        assert not other.exists()
    assert "--allow-folder" not in failure("whatif_week", elsewhere | scenarios(file="../no.toml"))
    assert (other / "warehouse.duckdb").exists()
