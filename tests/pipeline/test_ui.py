"""`lotsched ui` with Dagster's real webserver and daemon."""

import signal
import socket
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

from tests.running import lotsched, query, write_plant


def server_info(port, **headers):
    request = Request(f"http://127.0.0.1:{port}/server_info", headers=headers)
    return build_opener(ProxyHandler({})).open(request).read()


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a POSIX signal")
def test_the_daemon_plans_next_week_and_ctrl_c_stops_it_all(tmp_path):
    today = datetime.now(UTC).date()
    demand = [f"bun,{today + timedelta(weeks=ahead)},10" for ahead in range(1, 4)]
    plant = write_plant(
        tmp_path / "plant",
        demand="\n".join(["product,week,quantity", *demand]),
        settings='horizon_weeks = 2\nschedule = "* * * * *"',
    )
    out, log = tmp_path / "out", tmp_path / "log"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "another --port" in lotsched("ui", plant, "--port", port, exit=2).stderr

    (out / "dagster").mkdir(parents=True)
    (out / "dagster" / "ui.log").write_text("why it stopped\n")
    command = [sys.executable, "-m", "lotsched.pipelines", "ui", plant, "--out", out]
    command += ["--allow-host", "plans.example"]
    with log.open("w") as said:
        ui = psutil.Popen([*command, "--port", str(port)], stdout=said, stderr=subprocess.STDOUT)
    try:
        end = time.monotonic() + 400
        while not (out / "plans.duckdb").exists():
            assert ui.poll() is None and time.monotonic() < end, log.read_text()
            time.sleep(0.5)
        assert b"dagster_version" in server_info(port)
        assert b"dagster_version" in server_info(port, Host="plans.example")
        for foreign in ({"Host": "other.example"}, {"Origin": "https://other.example"}):
            with pytest.raises(HTTPError, match="403"):
                server_info(port, **foreign)
        started = ui.children(recursive=True)
        listening = {
            connection.laddr.ip
            for process in ui.children()
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
    finally:
        ui.send_signal(signal.SIGINT)
        code = ui.wait(60)

    assert (code, listening) == (0, {"127.0.0.1"})
    assert not [p for p in started if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    assert (out / "dagster" / "ui.log").read_text().startswith("why it stopped")
    [(week, profit)] = query(out, "select plan_week, profit from plan_summary")
    assert (week.weekday(), profit) == (0, 52)
    assert today < week <= datetime.now(UTC).date() + timedelta(weeks=1)
