"""`lotsched ui`: Dagster's webserver and daemon, until Ctrl-C."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
import psutil

from lotsched.pipelines.instance import close_dead_runs, open_instance
from lotsched.pipelines.terminal import Terminal
from lotsched_data.faults import BadInputError, errors_among
from lotsched_data.reading import read_settings
from lotsched_data.warehouse.folder import OutFolder, WarehouseError

_HOST = "127.0.0.1"
_CODE = ["--module-name", "lotsched.pipelines.definitions", "--log-level", "warning"]
_CODE += ["--code-server-log-level", "warning"]
_GRACE_SECONDS = 5


def ui(terminal: Terminal, plant: Path, out: Path, port: int) -> None:
    settings, faults = read_settings(plant)
    if errors_among(faults):
        raise BadInputError(faults)
    _require_free(port)
    folder = OutFolder(out.resolve())
    with folder.locked("lotsched ui, starting", terminal.note):
        instance = open_instance(folder)
    environment = os.environ | {
        "DAGSTER_HOME": str(folder.dagster),
        "LOTSCHED_PLANT": str(plant.resolve()),
        "LOTSCHED_OUT": str(folder.root),
        "LOTSCHED_SCHEDULE": "on",
    }
    commands = {
        "webserver": ["dagster_webserver", "--host", _HOST, "--port", str(port), *_CODE],
        "daemon": ["dagster._daemon", "run", *_CODE],
    }
    log = folder.dagster / "ui.log"
    # Two daemons on one folder would each launch the weekly run.
    with instance, folder.serving(), log.open("wb") as messages:
        started: set[psutil.Process] = set()
        try:
            servers = {
                name: subprocess.Popen(
                    [sys.executable, "-m", *command],
                    env=environment,
                    cwd=folder.dagster,
                    stdout=messages,
                    stderr=messages,
                )
                for name, command in commands.items()
            }
            terminal.say(
                f"Serving http://{_HOST}:{port} in a few seconds. The schedule is "
                f"'{settings.schedule}' in {settings.timezone}. Ctrl-C stops it all.\n"
                f"Dagster's messages go to {log}"
            )
            while not (ended := [name for name, s in servers.items() if s.poll() is not None]):
                # Remembered as we go: the children of a dead server can no longer be found.
                started = {process for process in started if process.is_running()} | _descendants()
                close_dead_runs(instance)
                time.sleep(2)
            raise WarehouseError(f"Dagster's {ended[0]} stopped; {log} says why.")
        except KeyboardInterrupt:
            terminal.note("Stopping.")
        finally:
            _stop(started | _descendants())
            close_dead_runs(instance)


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise click.UsageError(
            f"Port {port} cannot be used ({error}). Give another --port."
        ) from error


def _descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def _stop(processes: set[psutil.Process]) -> None:
    # A second Ctrl-C must not leave anything running.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    for process in processes:
        with suppress(psutil.Error):
            process.terminate()
    _, alive = psutil.wait_procs(processes, timeout=_GRACE_SECONDS)
    for process in alive:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(alive, timeout=_GRACE_SECONDS)
