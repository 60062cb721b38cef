"""Every edit of a draft's state goes through here, so that it can be undone."""

from lotsched_model.draft.tables import JOURNAL, Draft, kernel


@kernel
def put(draft: Draft, field: int, index: int, value: float) -> None:
    old = draft.state[field][index]
    if old != value:
        journal = draft.journal
        at = 3 * int(journal[0]) + 1
        if at > 3 * JOURNAL:
            raise OverflowError("the journal is full")
        journal[at], journal[at + 1], journal[at + 2] = field, index, old
        journal[0] += 1
        draft.state[field][index] = value


@kernel
def add(draft: Draft, field: int, index: int, amount: float) -> None:
    put(draft, field, index, draft.state[field][index] + amount)


@kernel
def undo(draft: Draft, keep: int) -> None:
    """Take back all but the first `keep` edits since the last commit."""
    journal = draft.journal
    for at in range(3 * int(journal[0]) - 2, 3 * keep, -3):
        draft.state[int(journal[at])][int(journal[at + 1])] = journal[at + 2]
    journal[0] = keep


@kernel
def commit(draft: Draft) -> None:
    draft.journal[0] = 0
