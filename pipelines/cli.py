"""The command line. Each command imports its work late, so that `--help` is instant."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lotsched.pipelines.options import as_json, out, plant, solving, week, week_option


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="lotsched")
def main() -> None:
    """Plan what a make-to-stock plant sells, buys and makes, week by week.

    PLANT is a folder with one file per table, or one workbook with a sheet per table.

    \b
    Exit codes: 0 done, 2 wrong usage, 3 bad input,
    4 no plan could be made or published, 130 interrupted.
    """


@main.command()
@plant
@week
@out
@solving
@as_json
def plan(**options: Any) -> None:
    """Validate, solve, audit and publish one week's plan."""
    _run("plan", options)


@main.command()
@plant
@week
@out
@as_json
def check(**options: Any) -> None:
    """Read and validate the plant's files. Publishes nothing."""
    _run("check", options)


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--xlsx", is_flag=True, help="One workbook instead of CSV files.")
def init(**options: Any) -> None:
    """Write an example plant to edit into your own. Never overwrites."""
    _run("init", options)


@main.command()
@plant
@out
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(**options: Any) -> None:
    """Serve Dagster's UI on 127.0.0.1, with the weekly schedule on."""
    _run("ui", options)


@main.command()
@click.argument("run_id")
@out
@solving
@as_json
def replay(**options: Any) -> None:
    """Solve a past run again from its stored inputs, and compare. Publishes nothing.

    RUN_ID is from the runs view; its first characters are enough.
    """
    _run("replay", options)


@main.command()
@click.argument("dest", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["xlsx", "csv", "parquet"]),
    default="xlsx",
    show_default=True,
    help="One workbook, or a folder with a file per view.",
)
@week_option("the newest planned")
@click.option("--scenario", default="base", show_default=True)
@out
@as_json
def export(**options: Any) -> None:
    """Write the current plan to DEST, for buyers, lines or BI tools."""
    _run("export", options)


def _run(command: str, options: dict[str, Any]) -> None:
    """Call the function of that name in the module of that name, and exit as it ends."""
    from importlib import import_module

    from lotsched.pipelines.terminal import Terminal

    terminal = Terminal(options.pop("as_json", False))
    with terminal.exit_codes():
        work: Callable[..., None] = getattr(
            import_module(f"lotsched.pipelines.commands.{command}"), command
        )
        work(terminal, **options)
