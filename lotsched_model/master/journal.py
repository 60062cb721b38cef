"""Edits of weekly figures that can be undone."""

from typing import Any

Weeks = list[float]


class Journal:
    def __init__(self) -> None:
        self._edits: list[tuple[Weeks, Any, Any]] = []
        self._forgotten = 0

    def add(self, figures: Weeks, week: int, amount: float) -> None:
        self._edits.append((figures, week, figures[week]))
        figures[week] += amount

    def keep(self, figures: Weeks, weeks: slice) -> None:
        """Call this before any of these weeks is changed in place."""
        self._edits.append((figures, weeks, figures[weeks]))

    def mark(self) -> int:
        return self._forgotten + len(self._edits)

    def undo(self, mark: int) -> None:
        for _ in range(self.mark() - mark):
            figures, where, old = self._edits.pop()
            figures[where] = old

    def forget(self, mark: int) -> None:
        """What came before this mark will never be undone."""
        del self._edits[: mark - self._forgotten]
        self._forgotten = mark
