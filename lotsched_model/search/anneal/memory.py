"""A draft or an agenda laid out in memory as a C struct of pointers, for the compiled loop."""

from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

_TYPES = {int: np.int64, float: np.float64}


class Struct:
    """A copy of a named tuple of integers and lists. `address` is valid while this object lives."""

    def __init__(self, tables: Any) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self._rows: list[np.ndarray] = []
        hints = get_type_hints(type(tables))
        words = [self._word(name, hint, getattr(tables, name)) for name, hint in hints.items()]
        self._words = np.array(words, dtype=np.int64)
        self.address: int = self._words.ctypes.data

    def _word(self, name: str, hint: Any, value: Any) -> int:
        if hint is int:
            return value
        [element] = get_args(hint)
        if get_origin(element) is list:
            self.arrays[name] = table = np.array(value, dtype=_TYPES[get_args(element)[0]])
            self._rows.append(np.array([row.ctypes.data for row in table], dtype=np.intp))
            return self._rows[-1].ctypes.data
        dtype = _TYPES.get(element) or [(n, _TYPES[t]) for n, t in get_type_hints(element).items()]
        self.arrays[name] = np.array(value, dtype=dtype)
        return self.arrays[name].ctypes.data
