"""`lotsched check`: the assets up to the week's problem, and what they found."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from lotsched.pipelines.execution import execution
from lotsched.pipelines.terminal import Terminal
from lotsched_data.wording import count


def check(terminal: Terminal, plant: Path, **options: Any) -> None:
    with execution(terminal, "check", plant, **options) as work:
        try:
            run, _ = work.run_job("check_week")
        finally:  # They are most wanted when the input is refused.
            if page := work.run_context.docs_page:
                (terminal.note if terminal.as_json else terminal.say)(f"Data Docs  {page}")
        warnings = run.faults()
    terminal.faults(warnings)
    terminal.result({"faults": [asdict(warning) for warning in warnings]})
    terminal.say(f"The week of {run.week} can be planned: {count(len(warnings), 'warning')}.")
