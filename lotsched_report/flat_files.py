"""The published views as CSV or Parquet, a file each."""

from pathlib import Path

from lotsched_data.warehouse.database import Connection, literal
from lotsched_report.staging import MARK, refuse_to_replace, staged

# What makes a spreadsheet read a cell as a formula. The apostrophe itself is guarded too, so that
# dropping one leading apostrophe always gives the name back.
_FORMULA_START = r"^[=+\-@＝＋－＠\t\r\n']"
_OUR_HEADERS = (b"plan_week,scenario,run_id,", b"run_id,plan_week,scenario,")


def export_views(db: Connection, folder: Path, file_format: str, run_id: str | None) -> list[Path]:
    """One plan's rows of every view; with no `run_id`, those of every plan."""
    views = _columns_by_view(db)
    paths = {view: folder / f"{view}.{file_format}" for view in views}
    refuse_to_replace(paths.values(), _is_export)
    with staged(folder) as stage:
        for view, columns in views.items():
            fields, options = _csv(columns) if file_format == "csv" else _parquet()
            # A base plan's comparisons are rows of its scenarios' runs.
            owners = "run_id, base_run_id" if "base_run_id" in columns else "run_id"
            target = literal((stage / paths[view].name).resolve())
            db.execute(
                f"copy (select {fields} from {view} where $1::varchar is null or $1 in ({owners}))"
                f" to {target} ({options})",
                [run_id],
            )
    return list(paths.values())


def _columns_by_view(db: Connection) -> dict[str, dict[str, str]]:
    views: dict[str, dict[str, str]] = {}
    for view, column, sql_type in db.execute(
        "select table_name, column_name, data_type from duckdb_columns()"
        " where database_name = current_database() order by table_name, column_index"
    ).fetchall():
        views.setdefault(view, {})[column] = sql_type
    return {view: columns for view, columns in views.items() if "run_id" in columns}


def _csv(columns: dict[str, str]) -> tuple[str, str]:
    texts = [f'"{name}"' for name, sql_type in columns.items() if sql_type == "VARCHAR"]
    guard = f"{literal(_FORMULA_START)}, '''\\0'"
    guarded = ", ".join(f"regexp_replace({text}, {guard}) as {text}" for text in texts)
    return f"* replace ({guarded})", f"format csv, header, force_quote ({', '.join(texts)})"


def _parquet() -> tuple[str, str]:
    return "*", f"format parquet, kv_metadata {{origin: {literal(MARK)}}}"


def _is_export(path: Path) -> bool:
    with path.open("rb") as file:
        if path.suffix == ".csv":
            return file.read(100).replace(b'"', b"").startswith(_OUR_HEADERS)
        file.seek(max(path.stat().st_size - 4096, 0))
        return MARK.encode() in file.read()
