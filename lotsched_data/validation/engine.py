"""Running one table's suite in Great Expectations."""

import hashlib
import logging
import os
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

# An expectation's class name and its arguments.
Expectation = tuple[str, dict[str, Any]]

_REMEMBERED = 200
_results: dict[str, list[list[int]]] = {}
_lock = threading.Lock()  # The context is the process's own, and scenarios may run in threads.


def unexpected_rows(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[list[int]]:
    """For each expectation, the positions of the rows that fail it.

    A scenario leaves most tables as they were, so results are remembered by content.
    """
    digest = hashlib.sha256(repr((list(frame.columns), suite)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    key = digest.hexdigest()
    with _lock:
        if key not in _results:
            if len(_results) >= _REMEMBERED:
                _results.clear()
            with warnings.catch_warnings(action="ignore"):
                _results[key] = _run(frame, suite)
        return _results[key]


@cache
def _batches() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx  # Seconds to import, so only now.
    from great_expectations.data_context.types import base

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("plant").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")


def _run(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[list[int]]:
    batch = _batches().get_batch({"dataframe": frame})
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, kind)(**arguments, meta={"position": position})
        for position, (kind, arguments) in enumerate(suite)
    ]
    outcome = batch.validate(
        gx.ExpectationSuite(name="table", expectations=expectations),
        result_format={
            "result_format": "COMPLETE",
            "partial_unexpected_count": 0,
            "return_unexpected_index_query": False,
        },
    )
    failing = {}
    for result in outcome.results:  # They come back in another order.
        rows = result.result.get("unexpected_index_list", [])
        if not result.success and not rows:
            raise RuntimeError(f"an expectation could not be run: {result.exception_info}")
        failing[result.expectation_config.meta["position"]] = rows
    return [failing[position] for position in range(len(suite))]
