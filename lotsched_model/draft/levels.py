"""What an item must have in stock as a week ends, given what recipes use."""

from lotsched_model.draft.tables import USE, Draft, kernel


@kernel
def waiting(draft: Draft, number: int, week: int) -> float:
    """What must be in stock as a week ends, for the recipes of the weeks within the item's lead."""
    item, first = draft.items[number], number * draft.weeks
    total = most = 0.0
    for later in range(first + week + 1, first + min(week + 1 + item.lead, item.weeks)):
        total += draft.state[USE][later] - draft.buckets[later].released
        most = max(most, total)
    return most


@kernel
def target_of(draft: Draft, number: int, week: int) -> float:
    """The look-ahead's target comes on top of what the horizon's recipes are about to use."""
    item, first = draft.items[number], number * draft.weeks
    target = draft.buckets[first + week].target
    if target:
        for later in range(first + week + 1, first + min(week + 1 + item.lead, item.weeks)):
            target += draft.state[USE][later]
    return target
