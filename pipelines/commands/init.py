"""`lotsched init`: an example plant to edit."""

from datetime import date
from pathlib import Path

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.template import write_example


def init(terminal: Terminal, folder: Path, xlsx: bool) -> None:
    try:
        plant = write_example(folder, xlsx=xlsx, today=date.today())
    except FileExistsError as error:
        raise click.UsageError(str(error)) from error
    shown = f'"{plant}"' if " " in str(plant) else plant
    terminal.say(f"Wrote a noodle plant to edit into your own. Next: lotsched plan {shown}")
