"""Which files make up a plant, its settings, and the limits on their size."""

import zipfile

import pytest

from lotsched_data.reading import max_sizes, read_plant, read_settings
from lotsched_data.schema.settings import Settings
from tests.data.plants import SMALLEST, assert_only, checked, column, read, write, write_workbook

STOCK = "item,week,quantity\nbun,2027-01-04,1"


def test_file_names_in_any_style_among_lock_files_and_notes(tmp_path):
    files = {
        "Firm Lots.CSV": "product,line,week,quantity",
        "stock.csv.txt": STOCK,
        **dict.fromkeys(("~$demand.xlsx", ".~lock.demand.csv#", "_backlog.csv", "README.md"), "x"),
    }
    plant, faults = read(tmp_path, **files)
    assert (set(plant.sources), faults) == ({*SMALLEST, "firm_lots", "stock"}, [])


@pytest.mark.parametrize("in_use", [False, True])
@pytest.mark.parametrize("rows", [[], [["flour", "2027-W02", 5]]])
def test_receipts_filled_in_but_still_set_aside_draw_a_warning(tmp_path, rows, in_use):
    header = ["material", "week", "quantity"]
    tables = {name: [row.split(",") for row in text.split()] for name, text in SMALLEST.items()}
    tables |= {"_receipts": [header, *rows]} | ({"receipts": [header]} if in_use else {})
    texts = {name: "\n".join(",".join(map(str, row)) for row in t) for name, t in tables.items()}
    (folder := tmp_path / "folder").mkdir()
    for path in (write(folder, texts), write_workbook(tmp_path / "plant.xlsx", tables)):
        plant, faults = read_plant(path)
        assert plant.frames["receipts"].empty
        assert ("receipts" in plant.sources) == in_use
        warned = [(fault.severity, "take the _" in fault.message) for fault in faults]
        assert warned == ([("warning", True)] if rows and not in_use else [])


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stok.csv": STOCK}, "error | stok.csv | - | - | did you mean stock?"),
        ({"stock (1).csv": STOCK}, "error | stock (1).csv | - | - | did you mean stock?"),
        ({"setings.toml": ""}, "error | setings.toml | - | - | did you mean settings?"),
        ({"stock.xls": "x"}, "error | stock.xls | - | - | format that cannot be read"),
        ({"stock.csv.gz": "x"}, "error | stock.csv.gz | - | - | format that cannot be read"),
        ({"stock": STOCK, "Stock.tsv": STOCK}, "error | Stock.tsv | - | - | so does stock.csv"),
        ({"stock.dat": STOCK}, "warning | stock.dat | - | - | is ignored"),
        ({"customers": "name"}, "warning | customers.csv | - | - | is ignored"),
    ],
)
def test_no_table_is_passed_over_in_silence(tmp_path, files, said):
    assert_only(read(tmp_path, **files)[1], said)


def test_a_folder_of_parquet_parts_is_not_passed_over(tmp_path):
    (tmp_path / "stock.parquet").mkdir()
    assert_only(read(tmp_path)[1], "error | stock.parquet | - | - | one Parquet file")


def test_a_missing_table_is_reported_without_its_consequences(tmp_path):
    faults = checked(tmp_path, products=None)
    assert_only(faults, f"error | {tmp_path.name} | - | - | has no products table")


@pytest.mark.parametrize(("name", "said"), [("none", "no such"), ("lines.csv", "is not a plant")])
def test_a_path_that_is_no_plant(tmp_path, name, said):
    (fault,) = read_plant(write(tmp_path, {}) / name)[1]
    assert said in fault.message


def test_settings_read_alike_from_toml_and_from_a_sheet(tmp_path):
    expected = Settings(
        horizon_weeks=6,
        timezone="Europe/Berlin",
        decimal=",",
        uncertainty={"demand": 0.2},
        columns={"demand": {"Item no.": "product"}},
    )
    toml = (
        'horizon_weeks = 6\r\ntimezone = “europe/berlin”\r\ndecimal = ","\r\n'
        '[uncertainty]\r\ndemand = 0.2\r\n[columns.demand]\r\n"Item no." = "product"'
    )
    assert read_settings(write(tmp_path, {"settings": toml.encode("utf-16")})) == (expected, [])
    rows = [
        ["Setting", "Value"],
        ["Horizon weeks", 6],
        ["timezone", "Europe/Berlin"],
        ["decimal", "comma"],
        ["currency", ""],
        ["uncertainty.demand", "20%"],
        ["columns.demand.Item no.", "product"],
    ]
    assert read_settings(write_workbook(tmp_path / "a.xlsx", {"Settings": rows})) == (expected, [])


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("horizon = 6", "did you mean horizon_weeks?"),
        ("horizon_weeks = 105", "less than or equal to 104"),
        ("horizon_weeks = true", "cannot be true or false"),
        ("gap = nan", "finite"),
        ('closing_stock = "none"', "'free' or 'zero'"),
        ('timezone = "Mars"', "should be a time zone"),
        ('schedule = "0 25 * * 5"', "hour from 0 to 23"),
        ('schedule = "R 6 * * 5"', "minute from 0 to 59"),
        ('schedule = "0 6 * * friday"', "weekday from 0 to 7"),
        ('schedule = "0 6 30 2 *"', "would never run"),
        ('schedule = "Friday"', "five cron fields"),
        ('encoding = "ansi-ish"', "should be a code page"),
        ('Currency = "USD"', "is set twice"),
        ('columns.demnd.Item = "product"', "did you mean demand?"),
        ('columns.demand.Item = "prodct"', "did you mean product?"),
    ],
)
def test_a_bad_setting_is_named_and_the_others_kept(tmp_path, line, said):
    settings, faults = read_settings(write(tmp_path, {"settings": f'currency = "EUR"\n{line}'}))
    assert_only(faults, f"error | settings.toml | 2 | - | {said}")
    assert settings == Settings(currency="EUR")


@pytest.mark.parametrize("cron", ["0 6 * * FRI-SUN", "*/15 6,18 1-7 jan-jun/2 7"])
def test_a_schedule_may_use_ranges_lists_steps_and_names(cron):
    assert Settings(schedule=cron).schedule == cron.lower()


def test_broken_toml_names_its_line(tmp_path):
    faults = read_settings(write(tmp_path, {"settings": "\ncurrency = EUR"}))[1]
    assert_only(faults, "error | settings.toml | - | - | line 2")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (write(tmp_path, {}) / "stock.csv").open("wb") as file:
        file.truncate(201_000_000)
    assert_only(
        read_plant(tmp_path)[1], "error | stock.csv | - | - | 201 MB, over the limit of 200"
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (STOCK + "\n" * 2_000_100, "- | - | more than 2,000,000 rows"),
        (STOCK + ",x" * 2000, "- | - | more than 2,000 columns"),
        (STOCK.replace("bun", "b" * 201), "2 | item | longer than 200 characters"),
        (STOCK + "0" * 200_000, "- | - | far too long"),
    ],
    ids=["rows", "columns", "name", "cell"],
)
def test_limits_within_a_file(tmp_path, content, said):
    assert_only(read(tmp_path, stock=content)[1], f"error | stock.csv | {said}")


def test_the_limit_on_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(max_sizes, "CELLS", 5)
    faults = read(tmp_path, stock=STOCK + "\nbun,2027-01-11,1")[1]
    assert_only(faults, "error | stock.csv | - | - | more than 5 cells")


def test_the_limit_on_a_workbook_is_on_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(max_sizes, "UNPACKED_BYTES", 1_000_000)
    path = write_workbook(tmp_path / "stock.xlsx", {"a": [["item", "week", "quantity"]]})
    assert column(read(tmp_path)[0], "stock", "item") == read(tmp_path)[1] == []
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("padding", " " * 3_000_000)
    assert_only(read(tmp_path)[1], "error | stock.xlsx | - | - | unpacks to 3 MB")
