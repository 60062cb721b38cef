"""The arguments and options that several commands share."""

import math
import os
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import click

from lotsched_data.warehouse.folder import unusable
from lotsched_data.week.dates import parse_moment, parse_week


def a_week(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """Kept as text: `this` and `next` depend on the plant's time zone."""
    if text is not None:
        try:
            parse_week(text, date.today())
        except (ValueError, OverflowError) as error:
            raise click.BadParameter(str(error)) from error
    return text


def a_moment(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """Kept as text, for the same reason."""
    if text is not None:
        try:
            parse_moment(text, datetime.now(UTC))
        except (ValueError, OverflowError) as error:
            raise click.BadParameter(str(error)) from error
    return text


def finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number")
    return value


def _one_kind_of_workers(context: click.Context, option: click.Parameter, value: Any) -> Any:
    """Called for each of the two, so whichever comes second sees the other."""
    other = "workers" if option.name == "scheduler" else "scheduler"
    if value is not None and context.params.get(other) is not None:
        raise click.UsageError("Give --workers or --scheduler, not both: a cluster has its own.")
    if isinstance(value, str) and not value.strip():
        raise click.BadParameter("is empty: give tcp://HOST:PORT")
    return value


class HomePath(click.Path):
    """A shell leaves `~` alone in `--out=~/plans`, and so do cron, systemd and Windows."""

    def convert(self, value: Any, option: click.Parameter | None, context: Any) -> Any:
        return super().convert(os.path.expanduser(value), option, context)  # noqa: PTH111


def _usable(_context: click.Context, _option: click.Parameter, folder: Path) -> Path:
    if problem := unusable(folder):
        raise click.BadParameter(problem)
    return folder


def week_option(default: str) -> Callable[..., Any]:
    return click.option(
        "--week",
        callback=a_week,
        help=f"Any date in the week, 2026-W53, this or next.  [default: {default}]",
    )


plant = click.argument("plant", type=HomePath(exists=True, path_type=Path))
week = week_option("the earliest in demand")
out = click.option(
    "--out",
    type=HomePath(file_okay=False, path_type=Path),
    callback=_usable,
    default="out",
    show_default=True,
    help="Where results live.",
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object on standard output."
)


def solving(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option(
        "--gap",
        type=click.FloatRange(0, 1),
        callback=finite,
        help="Relative gap at which to stop.  [default: the plant's setting, else 1e-6]",
    )(command)
    return click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        callback=finite,
        help="Seconds for a whole solve.  [default: the plant's setting, else 300]",
    )(command)


def workers(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_one_kind_of_workers,
        help="Solve on a Dask cluster instead, such as tcp://HOST:8786.",
    )(command)
    return click.option(
        "--workers",
        type=click.IntRange(1),
        callback=_one_kind_of_workers,
        help="Processes on this machine.  [default: one per core]",
    )(command)
