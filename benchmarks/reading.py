"""Time and memory to read and validate a long list of order lines, as a Markdown table."""

import csv
import random
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import click

from benchmarks.measure import apart, heading, machine, row

PRODUCTS = 2000
HEADER = ("Order", "Customer", "Item no", "Due date", "Qty", "Net price")
SETTINGS = """[columns.demand]
"Item no" = "product"
"Due date" = "week"
"Qty" = "quantity"
"Net price" = "price"
"""


def order_lines(count: int) -> Iterator[tuple[str, str, str, date, float, float]]:
    """A year of orders. Few quantities and prices repeat, which is the reader's worst case."""
    draw = random.Random(1)
    for number in range(count):
        yield (
            f"SO{number:07}",
            f"Händler {draw.randrange(5000)}",
            f"{draw.randrange(PRODUCTS):05}",
            date(2027, 1, 4) + timedelta(draw.randrange(364)),
            draw.randrange(1, 500_000) / 100,
            draw.randrange(100, 50_000) / 100,
        )


def write_csv(path: Path, count: int) -> None:
    """As a spreadsheet set to German saves it."""
    marks = str.maketrans(",.", ".,")
    with path.open("w", encoding="cp1252", newline="") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerow(HEADER)
        for *names, due, quantity, price in order_lines(count):
            numbers = (f"{number:,.2f}".translate(marks) for number in (quantity, price))
            writer.writerow([*names, f"{due:%d.%m.%Y}", *numbers])


def write_parquet(path: Path, count: int) -> None:
    import duckdb
    import pandas as pd

    duckdb.from_df(pd.DataFrame(order_lines(count), columns=HEADER)).to_parquet(str(path))


def write_xlsx(path: Path, count: int) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for number, cells in enumerate(order_lines(count), 1):
            sheet.write_row(number, 0, cells)


WRITERS = {"csv": write_csv, "parquet": write_parquet, "xlsx": write_xlsx}


def write_plant(folder: Path, form: str, count: int) -> None:
    codes = [f"{number:05}" for number in range(PRODUCTS)]
    texts = {
        "settings.toml": SETTINGS,
        "products.csv": "product,price\n" + "".join(f"{code},10\n" for code in codes),
        "lines.csv": "line,capacity_minutes\nL,10000\n",
        "routings.csv": "product,line,unit_minutes\n" + "".join(f"{c},L,0.0001\n" for c in codes),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    WRITERS[form](folder / f"demand.{form}", count)


def read_and_validate(folder: Path) -> tuple[int, float, float]:
    """Rows read, seconds and CPU seconds, with the imports."""
    began, cpu = time.monotonic(), time.process_time()
    from lotsched_data.faults import BadInputError, errors_among
    from lotsched_data.reading import read_plant
    from lotsched_data.validation import validate

    plant, faults = read_plant(folder)
    faults += validate(plant, faults)
    if errors_among(faults):
        raise BadInputError(faults)
    return len(plant.frames["demand"]), time.monotonic() - began, time.process_time() - cpu


@click.command(context_settings={"show_default": True})
@click.option("--rows", "sizes", multiple=True, default=[1000, 250_000, 500_000])
@click.option("--form", "forms", multiple=True, default=list(WRITERS), type=click.Choice(WRITERS))
def main(sizes: tuple[int, ...], forms: tuple[str, ...]) -> None:
    """Read and validate an ERP's order lines, each time in a fresh process.

    The smallest size shows the fixed cost, which is mostly imports.
    """
    names = ["form", "order lines", "seconds", "CPU seconds", "peak, MB"]
    click.echo(f"{machine()}.\n\n{heading(names)}")
    for form in forms:
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                write_plant(Path(folder), form, size)
                result, megabytes = apart(read_and_validate, Path(folder))
            if result is None or result[0] != size:
                raise click.ClickException(f"{size} lines of {form} were not all read")
            seconds = (f"{each:.1f}" for each in result[1:])
            click.echo(row([form, f"{size:,}", *seconds, f"{megabytes:,.0f}"]))


if __name__ == "__main__":
    main()
