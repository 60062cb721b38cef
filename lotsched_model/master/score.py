"""How short a plan of all the weeks falls."""

from typing import NamedTuple

from lotsched_model.tolerances import doubt_in


class Score(NamedTuple):
    """In order of precedence, and in the units of the model's objectives."""

    firm_lots: float
    lateness: float
    demand: float
    floors: float

    def leads(self, other: "Score") -> bool:
        """Less in the first part in which they really differ."""
        apart = ((a, b) for a, b in zip(self, other, strict=True) if abs(a - b) > 1e3 * doubt_in(b))
        return next((own < theirs for own, theirs in apart), False)
