"""Importing Great Expectations quickly, quietly and with its analytics off."""

import gc
import logging
import os
from functools import cache
from importlib import import_module
from typing import Any

from lotsched_data.deferred import deferring_imports


@cache
def great_expectations() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    # The import takes seconds, and leaves no garbage worth stopping for.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with deferring_imports():
            module = import_module("great_expectations")
    finally:
        if collecting:
            gc.enable()
    # It logs the tracebacks of errors that it goes on from.
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    return module
