"""A plant written in any supported way reads back equal."""

import csv
import io
import random
from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

from lotsched_data.faults import errors_among
from lotsched_data.reading import read_plant
from tests.data.plants import column, write_workbook

NAMES = ["0042", "42", "1E5", "NA", "Crème, brûlée", 'Pipe 3"', "a;b", "1,5", "Öl | fein", "it's"]
DATES = {
    "%Y-%m-%d": None,
    "%d.%m.%Y": None,
    "%d %b %Y": None,
    "%B %d, %Y": None,
    "%G-W%V": None,
    "%Y-%m-%dT08:30:00": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%y": "mdy",
}
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]


def random_tables(draw):
    names = draw.sample(NAMES, 4)

    def amount():
        return round(draw.uniform(0, 10 ** draw.randint(1, 7)), draw.choice([0, 1, 3]))

    return {
        "products": {
            "product": names,
            "price": [amount() for _ in names],
            "service_level": [draw.choice([None, 0.9, 0.975, 1.0]) for _ in names],
        },
        "lines": {"line": ["L 1"], "capacity_minutes": [amount()]},
        "routings": {
            "product": names,
            "line": ["L 1"] * 4,
            "unit_minutes": [0.125, 1.125, 2.0, 0.0],
        },
        "demand": {
            "product": draw.choices(names, k=6),
            "week": [date(2026, 12, 1) + timedelta(draw.randrange(90)) for _ in range(6)],
            "quantity": [amount() for _ in range(6)],
        },
    }


class Dialect:
    def __init__(self, draw):
        self.draw = draw
        self.decimal, self.group = draw.choice(MARKS)
        self.dates = draw.choice(list(DATES))
        self.encoding = draw.choice(ENCODINGS)
        self.money = draw.choice(["{}", "€{}", "{} EUR"])
        self.per_cent = draw.random() < 0.5

    def settings(self):
        order = DATES[self.dates]
        return f'decimal = "{self.decimal}"\n' + (f'date_order = "{order}"' if order else "")

    def text(self, name, value):
        if isinstance(value, date):
            return value.strftime(self.dates)
        if not isinstance(value, float):
            return value or ""
        marks = {ord("."): self.decimal, ord(","): self.group}
        if name == "service_level" and self.per_cent:
            return f"{value * 100:g}%".translate(marks)
        text = f"{value:,}".removesuffix(".0").translate(marks)
        return self.money.format(text) if name == "price" else text

    def title(self, name):
        words = name.replace("_", " ")
        return self.draw.choice([name, name.upper(), words.title(), words.title().replace(" ", "")])

    def rows(self, table, typed):
        draw = self.draw
        names = draw.sample(list(table), len(table))
        columns = [
            [self.title(name), *(v if typed else self.text(name, v) for v in table[name])]
            for name in names
        ]
        if draw.random() < 0.3:
            columns.insert(draw.randint(0, len(columns)), [""] * len(columns[0]))
        rows = [list(row) for row in zip(*columns, strict=True)]
        if draw.random() < 0.3:
            rows.insert(draw.randint(1, len(rows)), [""] * len(columns))
        return draw.choice([[], [["Weekly export"], []]]) + rows

    def write(self, folder, name, table):
        draw, stem = self.draw, self.title(name)
        form = draw.choice(["csv"] * 4 + ["tsv", "xlsx", "parquet"])
        path = folder / f"{stem}.{form}"
        if form == "xlsx":
            write_workbook(path, {"Sheet1": self.rows(table, typed=draw.random() < 0.5)})
        elif form == "parquet":
            with duckdb.connect() as db:
                db.from_df(pd.DataFrame(table)).to_parquet(str(path))
        else:
            separator = "\t" if form == "tsv" else draw.choice(",;|")
            end, quoting = draw.choice(["\n", "\r\n", "\r"]), draw.choice([0, csv.QUOTE_ALL])
            text = io.StringIO()
            text.write(draw.choice(["", "", f"sep={separator}{end}"]))
            writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
            writer.writerows(self.rows(table, typed=False))
            path.write_bytes(text.getvalue().encode(self.encoding))


def assert_reads_as(plant, tables):
    for table, columns in tables.items():
        for name, values in columns.items():
            if name == "week":
                values = [str(day - timedelta(day.weekday())) for day in values]
            assert column(plant, table, name) == values, (table, name)


@pytest.mark.parametrize("seed", range(30))
def test_a_folder_reads_back_equal_or_asks_for_the_setting_that_makes_it(tmp_path, seed):
    draw = random.Random(seed)
    tables, dialect = random_tables(draw), Dialect(draw)
    for name, table in tables.items():
        dialect.write(tmp_path, name, table)
    plant, faults = read_plant(tmp_path)
    if errors := errors_among(faults):
        assert all("is ambiguous" in fault.message or fault.row is None for fault in errors)
        (tmp_path / "settings.toml").write_text(dialect.settings())
        plant, faults = read_plant(tmp_path)
    assert errors_among(faults) == []
    assert_reads_as(plant, tables)


@pytest.mark.parametrize("seed", range(8))
def test_a_workbook_reads_back_equal(tmp_path, seed):
    draw = random.Random(seed)
    tables, dialect = random_tables(draw), Dialect(draw)
    sheets = {dialect.title(name): dialect.rows(table, seed % 2) for name, table in tables.items()}
    sheets["settings"] = [["decimal", dialect.decimal], ["date_order", DATES[dialect.dates]]]
    plant, faults = read_plant(write_workbook(tmp_path / "plant.xlsx", sheets))
    assert faults == []
    assert_reads_as(plant, tables)
