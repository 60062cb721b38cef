"""Putting off the large modules that our libraries import for features that a plan seldom uses."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# Great Expectations and Pyomo ask for them, which takes a tenth of a small plant's run.
_SELDOM_USED = ("scipy.stats", "scipy.integrate", "scipy.spatial", "altair")


class _Deferred(ModuleType):
    """Imports its module on first use. `importlib`'s `LazyLoader` does so on `import` already."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__version__", "__path__", "__all__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def deferring_imports() -> Iterator[None]:
    """Whoever imports one of them meanwhile holds a module that loads when it is used."""
    deferred = {name: _Deferred(name) for name in _SELDOM_USED if name not in sys.modules}
    sys.modules.update(deferred)
    try:
        yield
    finally:
        for module in deferred.values():
            module.withdraw()
