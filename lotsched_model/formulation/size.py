"""How large the model would be, without building it."""

from lotsched_model.formulation.upper_bounds import UpperBounds


def columns_about(upper_bounds: UpperBounds) -> int:
    """Within a factor of about two."""
    data = upper_bounds.data
    weekly = 3 * len(data.items) + 2 * len(data.life.items)
    for line in data.sequenced_lines:
        families = len(data.families[line])
        weekly += families * (3 if line in data.pairless_lines else families + 2)
    return (
        weekly * len(data.weeks)
        + 4 * len(data.targets)
        + sum(map(len, data.values.values()))
        + 3 * len(upper_bounds.lot)
        + 5 * len(upper_bounds.purchase)
    )
