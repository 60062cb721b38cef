"""`python -m benchmarks.orders PLANT`: what naming each order costs, and how soon a promise comes.

The plant's own orders are replaced by many named ones, and then by the same ones summed.
"""

import contextlib
import io
import random
import shutil
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import click
import duckdb
import pandas as pd

from benchmarks.measure import apart, heading, machine, row
from lotsched_data.reading import read_plant
from lotsched_data.tidy import tidy

# The orders take this share of the forecast, over so many weeks.
SHARE, WEEKS = 0.6, 8


def order_book(plant: Path, week: date, orders: int) -> pd.DataFrame:
    """Each has a number, a customer and a working day. All are at the list price."""
    rng, demand = random.Random(0), tidy(read_plant(plant)[0])["demand"]
    near = demand[demand["week"].dt.date.between(week, week + timedelta(weeks=WEEKS - 1))]
    cells = list(near[near["min_quantity"] > 0].itertuples())
    size = SHARE * len(cells) / orders
    rows = [
        {
            "order_id": f"SO{number:06}",
            "customer": f"Customer {rng.randrange(400)}",
            "product": cell.product,
            "week": cell.week.date() + timedelta(days=rng.randrange(5)),
            "quantity": max(round(cell.min_quantity * size * rng.uniform(0.5, 1.5)), 1),
        }
        for number, cell in enumerate(rng.choices(cells, k=orders))
    ]
    return pd.DataFrame(rows)


def summed(book: pd.DataFrame) -> pd.DataFrame:
    mondays = book["week"].map(lambda day: day - timedelta(days=day.weekday()))
    return book.groupby(["product", mondays])["quantity"].sum().reset_index()


def command(*args: object) -> float:
    """Seconds, after the imports."""
    from lotsched.pipelines.cli import main
    from lotsched.pipelines.commands import plan, promise  # noqa: F401

    began = time.monotonic()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        main([str(arg) for arg in args], standalone_mode=False)
    return time.monotonic() - began


def solving(out: Path) -> float:
    with duckdb.connect(out / "plans.duckdb", read_only=True) as db:
        return float(db.sql("select solve_seconds from plan_summary").fetchall()[0][0])


def promises(plant: Path, out: Path, asked: list[tuple[str, float]]) -> list[float]:
    return [command("promise", plant, name, units, "--out", out) for name, units in asked]


@click.command(context_settings={"show_default": True})
@click.argument("plant", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--week", type=click.DateTime(["%Y-%m-%d"]), default="2027-01-04")
@click.option("--orders", type=click.IntRange(0), default=20_000, help="0 times only promises.")
@click.option("--time-limit", default=120.0)
def main(plant: Path, week: pd.Timestamp, orders: int, time_limit: float) -> None:
    """Plan PLANT with named orders and with their sums, and then ask for ten promises."""
    book = order_book(plant, week.date(), orders) if orders else None
    books = {"its own": None} if book is None else {"summed": summed(book), "named": book}
    click.echo(f"{machine()}\n\n{heading(['orders', 'rows', 'seconds', 'solving', 'peak, MB'])}")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in books.items():
            copy, out = shutil.copytree(plant, Path(folder, name)), Path(folder, f"{name} out")
            if rows is not None:
                for file in copy.glob("orders.*"):
                    file.unlink()
                rows.to_csv(copy / "orders.csv", index=False)
            terms = "--week", week.date(), "--time-limit", time_limit, "--out", out
            seconds, peak = apart(command, "plan", copy, *terms)
            size = "" if rows is None else f"{len(rows):,}"
            times = [f"{seconds:.1f}", f"{solving(out):.1f}"] if seconds else ["failed", ""]
            click.echo(row([name, size, *times, f"{peak:,.0f}"]))
        usual = tidy(read_plant(plant)[0])["demand"].groupby("product")["max_quantity"].mean()
        chosen = random.Random(0).sample(list(usual[usual > 0].items()), min(10, len(usual)))
        # From half a week's sales to 256 weeks'.
        asked = [(name, round(units * 2**k / 2) + 1) for k, (name, units) in enumerate(chosen)]
        waits = apart(promises, copy, out, asked)[0] or [float("nan")]
    click.echo(f"\nA promise takes {median(waits):.1f} s, and at most {max(waits):.1f} s.")


if __name__ == "__main__":
    main()
