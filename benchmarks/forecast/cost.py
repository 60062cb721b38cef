"""`python -m benchmarks.forecast.cost`: what a history adds to a command's time and memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import click
import numpy as np
import pandas as pd

from benchmarks.measure import apart, heading, machine, row
from benchmarks.tables import FIRST_WEEK, names
from lotsched_data.reading import read_plant
from lotsched_data.week.forecasts import forecast_of, with_forecast


def write_plants(folder: Path, products: int, weeks: int, days: int) -> dict[str, Path]:
    """A plant with a history; and the same with its forecast typed in, which has one problem."""
    rng, listed = np.random.default_rng(0), names("P", products)
    family = np.arange(products) % 25
    dates = pd.date_range(end=FIRST_WEEK, periods=7 * weeks + 1)[:-1]
    dates = dates[dates.day_of_week < days]
    season = 1 + 0.4 * np.sin(dates.day_of_year.to_numpy() / 365 * 2 * np.pi + family[:, None])
    sold = rng.poisson(
        rng.lognormal(3, 1, (products, 1)) * season * rng.gamma(9, 1 / 9, season.shape)
    )
    history = pd.DataFrame(sold, pd.Index(listed, name="product"), pd.Index(dates, name="week"))
    lines = [f"L{n}" for n in family]
    common = {
        "lines": pd.DataFrame({"line": sorted(set(lines)), "capacity_minutes": 7200}),
        "routings": pd.DataFrame({"product": listed, "line": lines, "unit_minutes": 20 / products}),
    }
    items = pd.DataFrame({"product": listed, "family": family, "price": 10, "holding_cost": 0.1})

    def write(name: str, **tables: pd.DataFrame) -> Path:
        (folder / name).mkdir()
        for table, frame in (common | tables).items():
            frame.to_csv(folder / name / f"{table}.csv", index=False)
        return folder / name

    invoices = history.stack().rename("quantity").reset_index().query("quantity > 0")
    first = write("history", products=items, history=invoices)
    plant, _ = read_plant(first)
    frames = with_forecast(plant, forecast_of(plant, FIRST_WEEK)[0]).frames
    items["forecast_error"] = frames["products"]["forecast_error"]
    demand = frames["demand"][["product", "week", "quantity"]]
    return {"forecast typed in": write("typed", products=items, demand=demand), "history": first}


def run(*arguments: str | Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes."""
    began = time.monotonic()
    command = [sys.executable, "-m", "lotsched.pipelines", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise click.ClickException(f"{command} ended with {process.returncode}")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


@click.command(context_settings={"show_default": True})
@click.option("--products", default=1000)
@click.option("--weeks", default=156)
@click.option("--days", type=click.IntRange(1, 7), default=1, help="Rows a product and week.")
@click.option("--repeats", default=3)
def main(products: int, weeks: int, days: int, repeats: int) -> None:
    """The medians of `lotsched check` and `lotsched plan`, on Linux. Both solves get 10 s."""
    click.echo(f"{machine()}\n\n" + heading(["command", "from", "wall, s", "CPU, s", "peak, MB"]))
    with tempfile.TemporaryDirectory() as folder:
        plants, _ = apart(write_plants, Path(folder), products, weeks, days)
        for command in (["check"], ["plan", "--time-limit", "10"]):
            for name, plant in plants.items():
                runs = [
                    run(*command, plant, "--out", Path(tempfile.mkdtemp(dir=folder)))
                    for _ in range(repeats)
                ]
                figures = (f"{median(each):,.1f}" for each in zip(*runs, strict=True))
                click.echo(row([command[0], name, *figures]))


if __name__ == "__main__":
    main()
