"""The checks of each table as named suites, which Great Expectations can run, show and export."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lotsched_data.validation.engine import COLUMN_ARGUMENTS, expectation
from lotsched_data.validation.loading import great_expectations
from lotsched_data.validation.suites import Check, Suite


@dataclass(frozen=True)
class NamedSuite:
    """An `ExpectationSuite` and its rows. One that `is_portable` needs only the table as read."""

    table: str
    suite: Any
    frame: pd.DataFrame
    is_portable: bool = False


def named_suites(suite: Suite) -> Iterator[NamedSuite]:
    """`lotsched.TABLE`, and `lotsched.TABLE.derived` for the checks on helper columns."""
    table, name = suite.table, f"lotsched.{suite.table.name}"
    columns = [column.name for column in table.columns]
    plain, derived = [], []
    for check in suite.checks:
        tested = {check.arguments[key] for key in COLUMN_ARGUMENTS if key in check.arguments}
        if tested <= set(columns):
            plain.append(_expectation(check))
        elif tested != {"key"}:
            derived.append(_expectation(check))
    if not table.adds_up:
        plain.append(_unique(list(table.key)))
    make = great_expectations().ExpectationSuite
    yield NamedSuite(table.name, make(name, plain), suite.frame[columns], is_portable=True)
    if derived:
        yield NamedSuite(table.name, make(f"{name}.derived", derived), suite.frame)


def _expectation(check: Check) -> Any:
    severity = "critical" if check.severity == "error" else "warning"
    return expectation(check.expectation, check.arguments | {"severity": severity})


def _unique(key: list[str]) -> Any:
    if len(key) == 1:
        return expectation("ExpectColumnValuesToBeUnique", {"column": key[0]})
    return expectation("ExpectCompoundColumnsToBeUnique", {"column_list": key})
