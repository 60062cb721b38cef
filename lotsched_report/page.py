"""The report: one page that needs no other file and no network."""

from datetime import date
from pathlib import Path

from lotsched_data.warehouse.database import open_plans
from lotsched_data.warehouse.folder import OutFolder


def write_report(out: OutFolder, week: date) -> Path:
    with open_plans(out) as db:
        [(profit,)] = db.execute(
            "select profit from plan_summary where plan_week = ? and scenario = 'base'", [week]
        ).fetchall()
    path = out.report(week)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(f"<!doctype html><h1>Week of {week}</h1><p>Profit {profit:,.2f}", "utf-8")
    return draft.replace(path)
