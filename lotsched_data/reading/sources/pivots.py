"""DuckDB has a syntax tree only for a PIVOT that lists its values, so the others get a stand-in.

By DuckDB's tokens, since sqlglot cannot parse every PIVOT: not one with ORDER BY, for instance.
"""

import re
from collections.abc import Iterator

import duckdb

EVERY_VALUE = "lotsched: every value"
_AFTER_THE_LIST = {b"using", b"group", b"order", b"limit", b"union", b")", b";", b""}
_WORD = re.compile(rb"\w+|.|$", re.DOTALL)

Token = tuple[int, bytes]


def with_values(text: str) -> str:
    data = text.encode() + b"\n"
    offsets = [at for at, kind in duckdb.tokenize(text) if kind != duckdb.token_type.comment]
    words = (_WORD.match(data, at) for at in (*offsets, len(data)))
    tokens = [(word.start(), word[0].lower()) for word in words if word]
    edits = [
        edit
        for n, (_, word) in enumerate(tokens)
        if word in (b"pivot", b"pivot_wider") and not _is_standard(tokens[n + 1 :])
        for edit in _edits([*_outermost(tokens[n + 1 :])])
    ]
    for at, added in sorted(edits, reverse=True):
        data = data[:at] + added.encode() + data[at:]
    return data.decode()


def _outermost(tokens: list[Token]) -> Iterator[Token]:
    """Those outside any brackets, up to the bracket that closes around them all."""
    depth = 0
    for at, word in tokens:
        if depth == 0:
            yield at, word
        depth += (word in (b"(", b"[")) - (word in (b")", b"]"))
        if depth < 0:
            return


def _is_standard(tokens: list[Token]) -> bool:
    return tokens[0][1] == b"(" and any(word == b"for" for _, word in _outermost(tokens[1:]))


def _edits(tokens: list[Token]) -> Iterator[tuple[int, str]]:
    """What to insert, and where, around each expression after ON that has no IN."""
    start, is_listed = None, False
    for at, word in tokens:
        if start and not is_listed and (word == b"," or word in _AFTER_THE_LIST):
            yield from ((start, " ("), (at, f") IN ('{EVERY_VALUE}') "))
        if word in _AFTER_THE_LIST:
            return
        if word == b"on" or (start and word == b","):
            start, is_listed = at + len(word), False
        is_listed = is_listed or word == b"in"
