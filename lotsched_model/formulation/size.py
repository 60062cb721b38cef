"""How large the model would be, without building it."""

from lotsched_model.network.bounds import UpperBounds


def columns_about(upper_bounds: UpperBounds) -> int:
    """Within a factor of about two."""
    net = upper_bounds.net
    weekly = 3 * len(net.points) + 2 * len(net.perishables)
    for line in map(net.lines.__getitem__, net.sequenced_lines):
        weekly += len(line.families) * (3 if line.is_pair_independent else len(line.families) + 2)
    return (
        weekly * len(net.weeks)
        + 4 * len(net.targets)
        + len(net.outlets)
        + sum(map(len, net.values.values()))
        + sum(3 if net.operations[number].is_make else 5 for number, _ in upper_bounds.most)
    )
