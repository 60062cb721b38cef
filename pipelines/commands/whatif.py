"""`lotsched whatif`: solve scenarios, and print how each differs from the base plan."""

import sys
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lotsched.pipelines import morning
from lotsched.pipelines.execution import execution
from lotsched.pipelines.studies import headline, run_study, where
from lotsched.pipelines.terminal import BAD_INPUT, NO_PLAN, Cell, Terminal
from lotsched_data.faults import errors_among
from lotsched_data.warehouse import headlines
from lotsched_data.warehouse.runs import dicts
from lotsched_data.warehouse.studies import other_scenarios, scenario_runs
from lotsched_data.warehouse.views import published_rows, views
from lotsched_data.wording import count, number
from lotsched_model.wording import some

Row = dict[str, Any]
_TOTALS = {
    "accepted": "accepted",
    "produced": "produced",
    "product_stock": "product stock",
    "backlog": "backlog",
    "purchased": "purchased",
    "material_stock": "material stock",
}
_HALF_BAR = 12


def whatif(
    terminal: Terminal,
    plant: Path,
    file: Path | None,
    replace: bool,
    workers: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    config = {"file": file and str(file.absolute()), "replace": replace}
    _study(terminal, plant, config | {"workers": workers, "scheduler": scheduler}, options)


def try_out(terminal: Terminal, plant: Path, name: str, **options: Any) -> None:
    """`lotsched plan --trial`."""
    _study(terminal, plant, {"trial": name, "workers": 1}, options)


def _study(terminal: Terminal, plant: Path, config: Row, options: Row) -> None:
    with execution(terminal, "whatif", plant, **options) as work:
        moment = {"replan_from": work.moment and str(work.moment)}
        study, base = run_study(work, "whatif", config | moment)
        runs = scenario_runs(study)
        faults = [fault for run in runs for fault in run.faults()]
        failed = [run for run in runs if run.field("status") == "failed"]
        query = f"from ({views()['scenario_comparison'].published}) where run_id in ?"
        rows = dicts(study.db.execute(f"{query} order by position", [[r.run_id for r in runs]]))
        unsolved = [{"scenario": r.field("scenario"), "error": r.field("message")} for r in failed]
        summary = headline(work, base)
        if "trial" in config:
            [summary] = published_rows(runs[0], "plan_summary")
        terminal.result(
            summary
            | {"scenarios": rows, "unsolved": unsolved}
            | {"faults": [asdict(fault) for fault in study.faults() + faults]}
        )
        rows = [headlines.of_scenario(row) for row in rows]
        _profits(terminal, rows)
        _totals(terminal, rows)
        _tornado(terminal, rows)
        if "trial" in config:
            morning.changes(terminal, runs[0])
            morning.orders_at_risk(terminal, runs[0])
        if others := other_scenarios(study):
            terminal.say(
                f"\nStill published from before: {some(others)}. --replace withdraws them."
            )
        where(work)
        terminal.faults(faults)
        for run in failed:
            if not errors_among(run.faults()):
                terminal.note(f"error: {run.field('message')}", "red")
    if unsolved:
        names = some([entry["scenario"] for entry in unsolved])
        terminal.note(f"{count(len(rows), 'scenario')} published. Not solved: {names}.")
        sys.exit(BAD_INPUT if errors_among(faults) else NO_PLAN)


def _profits(terminal: Terminal, rows: list[Row]) -> None:
    terminal.table(
        "Profit over all the weeks planned" if any(row["is_total"] for row in rows) else "Profit",
        ["scenario", "profit>", "change+", "%>", "also changes"],
        [[row["scenario"], row["profit"], *_change(row), _differs(row)] for row in rows],
    )


def _change(row: Row) -> tuple[Cell, str]:
    change = row["profit_change"]
    if row["is_within_gaps"] and row["gaps"]:
        return "within the gaps", ""
    return change, f"{change / abs(row['base_profit']):+.1%}" if row["base_profit"] else ""


def _differs(row: Row) -> str:
    words = [what for what in ("sequence", "suppliers") if row[f"changes_{what}"]]
    if row["shortfall_quantity_change"]:
        words.append(f"shortfall {_signed(row['shortfall_quantity_change'])}")
    if row["later_shortfall_change"]:
        words.append(f"later shortfall {_signed(row['later_shortfall_change'])}")
    return ", ".join(words)


def _totals(terminal: Terminal, rows: list[Row]) -> None:
    first = rows[0]
    base = [number(first[total] - first[f"{total}_change"]) for total in _TOTALS]
    changes = [[row["scenario"], *(row[f"{t}_change"] for t in _TOTALS)] for row in rows]
    terminal.table(
        "Units over the horizon, and their change",
        ["scenario", *(f"{header}+" for header in _TOTALS.values())],
        [["base", *base], *changes],
    )


def _tornado(terminal: Terminal, rows: list[Row]) -> None:
    swings: dict[str, tuple[float, float]] = {}
    sizes = Counter(row["parameter"] for row in rows)
    for row in rows:
        name = row["parameter"] if sizes[row["parameter"]] > 1 else row["scenario"]
        change = 0.0 if row["is_within_gaps"] else row["profit_change"]
        low, high = swings.get(name, (0.0, 0.0))
        swings[name] = min(low, change), max(high, change)
    widest = max(max(-low, high) for low, high in swings.values())
    if len(swings) < 2 or not widest:
        return

    def bar(change: float) -> str:
        return "#" * round(_HALF_BAR * abs(change) / widest)

    terminal.table(
        "What moves profit most",
        ["", "worst+", "", "best+"],
        [
            [name, low, f"{bar(low):>{_HALF_BAR}}|{bar(high)}", high]
            for name, (low, high) in sorted(swings.items(), key=lambda s: s[1][0] - s[1][1])
        ],
    )


def _signed(value: float) -> str:
    text = number(value)
    return f"+{text}" if value > 0 and text != "0" else text
