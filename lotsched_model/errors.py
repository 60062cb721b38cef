"""The ways in which no plan comes back."""


class ProblemError(ValueError):
    """The problem contradicts itself, or names something that it does not hold."""


class SolveError(RuntimeError):
    """No plan could be made."""


class FalseBoundError(SolveError):
    """A bound is beaten by a known plan. Raised only with `LOTSCHED_STRICT` set, as in tests."""


class FirmLotError(SolveError):
    """The firm lots of `line` in `week` cannot be made, for the `reason` given."""

    def __init__(self, line: str, week: int, reason: str) -> None:
        super().__init__(line, week, reason)
        self.line, self.week, self.reason = line, week, reason

    def __str__(self) -> str:
        return f"the firm lots on line {self.line} in week {self.week} do not fit: {self.reason}"
