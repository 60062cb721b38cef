"""A real Dask scheduler and two worker processes, all on 127.0.0.1."""

import shutil
import socket
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass

import pytest
from distributed import Client

from lotsched.assets import study
from lotsched_model.parallel import PoolError, cluster, open_pool, solve_all
from tests.running import lotsched, query

SAMPLES = "select sample, profit, shortfall_quantity from risk_samples order by sample"


@dataclass
class Dask:
    address: str
    scheduler: subprocess.Popen
    workers: dict[str, subprocess.Popen]
    client: Client


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def submit_nothing(address, tick=lambda: None):
    """For failures that come before any worker reads its task."""
    with closing(open_pool(scheduler=address)) as pool:
        list(solve_all(pool, [("label", None)], tick))


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler and this many workers, in a folder that holds none of our files."""
    started, clients = [], []

    def launch(*args):
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *args, *private]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    def start(workers):
        address = free_address()
        scheduler = launch("scheduler", "--port", address.rpartition(":")[2])
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        named = {n: launch("worker", address, "--name", n, *options) for n in "ab"[:workers]}
        clients.append(Client(address, timeout=120, set_as_default=False))
        if workers:
            clients[-1].wait_for_workers(workers, timeout=120)
        return Dask(address, scheduler, named, clients[-1])

    yield start
    for client in clients:
        client.close()
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(dask, buns, out, monkeypatch):
    local = shutil.copytree(out, out.with_name("local"))
    lotsched("stress", buns, "--out", local, "--samples", 12, "--workers", 1)

    running = dask(workers=2)
    real, finished, lost = study.remember, [], []

    def kill_a_busy_worker(*args):
        real(*args)
        finished.append(args)
        if len(finished) >= 3 and not lost:
            held = running.client.run(
                lambda dask_worker: (dask_worker.name, len(dask_worker.state.tasks))
            )
            lost.append(max(held.values(), key=lambda worker: worker[1]))
            running.workers[lost[0][0]].kill()

    monkeypatch.setattr(study, "remember", kill_a_busy_worker)
    lotsched("stress", buns, "--out", out, "--samples", 12, "--scheduler", running.address)
    assert lost[0][1] > 0 and len(running.client.nthreads()) == 1
    assert len(finished) == 12
    assert query(out, SAMPLES) == query(local, SAMPLES)

    # The worker that is left refuses a client of another version, before it reads the task.
    monkeypatch.setattr(cluster, "own_version", lambda: "99.0")
    with pytest.raises(PoolError, match=r"has lotsched \d.*Install lotsched 99.0"):
        submit_nothing(running.address)


def test_a_scheduler_with_no_workers_or_a_lost_one_is_an_error(dask, monkeypatch):
    running = dask(workers=0)
    running.client.close()
    with monkeypatch.context() as patch, pytest.raises(PoolError, match="no workers"):
        patch.setattr(cluster, "IDLE_SECONDS", 0)
        submit_nothing(running.address)
    with pytest.raises(PoolError, match="Lost the Dask scheduler"):
        submit_nothing(running.address, tick=running.scheduler.kill)


def test_an_unreachable_scheduler_is_an_error_before_any_solve(buns, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    address, out = free_address(), tmp_path / "new"
    result = lotsched("whatif", buns, "--out", out, "--scheduler", address, exit=4)
    assert f"Cannot reach a Dask scheduler at {address}" in result.stderr
    assert query(out, "select command, status from runs") == [("whatif", "failed")]


def test_a_bad_address_or_a_missing_extra_says_what_to_do(monkeypatch):
    with pytest.raises(PoolError, match="tcp://HOST:PORT"):
        open_pool(scheduler="http://127.0.0.1/status")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PoolError, match=r"lotsched\[dask\]"):
        open_pool(scheduler=free_address())
