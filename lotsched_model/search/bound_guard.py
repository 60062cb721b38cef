"""What happens when a bound, or the model's objective, turns out to be false."""

import logging
import os

from lotsched_model.errors import FalseBoundError

log = logging.getLogger(__name__)


class BoundGuard:
    """Once it has a `warning`, nothing that the search has proven may be published."""

    def __init__(self) -> None:
        self.warning: str | None = None

    def report_false(self, finding: str) -> None:
        """An error under test. A user keeps the plan, which is audited on its own."""
        if os.environ.get("LOTSCHED_STRICT"):
            raise FalseBoundError(finding)
        self.withdraw(f"{finding}, which is a fault in lotsched and not in your data")

    def withdraw(self, reason: str) -> None:
        if self.warning is None:
            self.warning = (
                f"the bound on profit is withdrawn: {reason}. The plan itself can be used"
            )
            log.warning(self.warning)
