"""`lotsched init`: an example plant to edit."""

from datetime import date
from pathlib import Path

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.schema.template import write_example


def init(terminal: Terminal, folder: Path, xlsx: bool) -> None:
    try:
        plant = write_example(folder, xlsx=xlsx, today=date.today())
    except FileExistsError as error:
        raise click.UsageError(str(error)) from error
    shown = f'"{folder}"' if " " in str(folder) else folder
    terminal.say(f"Wrote a noodle plant. Edit {plant} into your own, then: lotsched check {shown}")
