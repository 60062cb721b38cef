"""Blank cells in a query's tests. They are null, which alone would fail `"Hold" <> 'X'` too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lotsched_data.faults import Fault
from lotsched_data.reading.sources.dummy_dates import ZERO_DATE
from lotsched_data.reading.sources.loading import Loaded, LoadedColumn
from lotsched_data.reading.sources.syntax import (
    Node,
    expression,
    is_ordering,
    name_of,
    nodes,
    operands,
    references,
    swapped,
)

_EQUALITIES = {
    **{"COMPARE_EQUAL": True, "COMPARE_IN": True},
    **{"COMPARE_NOTEQUAL": False, "COMPARE_NOT_IN": False},
}
_PATTERNS = {
    *("~~", "!~~", "~~*", "!~~*", "~~~", "^@", "regexp_matches", "regexp_full_match"),
    *("like_escape", "not_like_escape", "ilike_escape", "not_ilike_escape"),
    *("contains", "starts_with", "ends_with", "prefix", "suffix"),
}
# What these make of a blank is blank.
_TIDYING = {
    *("upper", "lower", "ucase", "lcase", "trim", "ltrim", "rtrim", "strip_accents", "replace"),
    *("left", "right", "substr", "substring", "length", "len"),
}
_NULL_TESTS = ("OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL")
_UNDECIDED = (
    "is blank, so a comparison in {} is neither true nor false, and the row may be left out: "
    "say what a blank means there, with coalesce or is null"
)
_NOT_NULL = "is '', which {} does not take for null: to have it so, use nullif(..., '')"


class Blanks:
    """What one query does with the blank cells of its sources."""

    def __init__(self, tree: Node, sources: list[Loaded]) -> None:
        self._tree = tree
        self._sources = {source.name: source for source in sources}
        self._tables = {
            (node["alias"] or node["table_name"]).lower(): node["table_name"].lower()
            for node in nodes(tree)
            if node.get("type") == "BASE_TABLE"
        }
        self._aliases: dict[str, list[LoadedColumn]] = {}
        for node in list(nodes(tree)) * 2:  # Twice, for an alias of an alias that comes later.
            for item in node.get("select_list", ()):
                if item["alias"] and (columns := self._columns(_subject(item))):
                    self._aliases.setdefault(item["alias"].lower(), []).extend(columns)
        self._has_changed = False

    def warnings(self, file: str) -> Iterator[Fault]:
        """Where no rule can say what is meant, and the query does not."""
        handled = self._tested(self._tree, (*_NULL_TESTS, "OPERATOR_COALESCE"))
        for column in (each for node in nodes(self._tree) for each in self._undecided(node)):
            if column.blank and column not in handled:
                yield replace(column.blank, message=_UNDECIDED.format(file))
        compared = [
            column
            for node in nodes(self._tree)
            if node.get("type") in _EQUALITIES or node.get("function_name") == "nullif"
            for each in references(node)
            for column in self._columns(each)
        ]
        for column in self._tested(self._tree, _NULL_TESTS):
            if column.empty_text and column not in compared:
                yield replace(column.empty_text, message=_NOT_NULL.format(file))

    def decided(self) -> Node | None:
        """The tree in which a blank tests as '', 0 or false. `None` if that changes nothing."""
        tree: Node = self._rewritten(self._tree, [])
        return tree if self._has_changed else None

    def _undecided(self, node: Node) -> list[LoadedColumn]:
        """Those whose blanks would fail this test, though they may be meant to pass it."""
        if _is_open(node):
            return [column for each in references(node) for column in self._columns(each)]
        # A join, in which a blank does not match a blank.
        pairs = [self._columns({"column_names": [name]}) for name in node.get("using_columns", ())]
        if node.get("type") == "COMPARE_EQUAL":
            sides = [self._columns(_subject(side)) for side in operands(node)]
            pairs += [sides[0][:1] + sides[1][:1]]
        return [pair[0] for pair in pairs if sum(bool(each.blank) for each in pair) > 1]

    def _rewritten(self, tree: Any, handled: list[LoadedColumn]) -> Any:
        """Leaves alone the columns whose blanks the query has a branch for."""
        if isinstance(tree, list):
            return [self._rewritten(branch, handled) for branch in tree]
        if not isinstance(tree, dict):
            return tree
        if tree.get("class") == "CASE":
            handled = handled + self._tested(tree, _NULL_TESTS)
        elif tree.get("type") == "SET_OPERATION_NODE":
            handled = handled + self._tested([*_filters(tree)], ("OPERATOR_IS_NULL",))
        node = {key: self._rewritten(branch, handled) for key, branch in tree.items()}
        if "class" in node and (test := self._decided(node, handled)):
            self._has_changed = True
            return {**test, "alias": node["alias"]}
        return node

    def _decided(self, node: Node, handled: list[LoadedColumn]) -> Node | None:
        def is_blank(operand: Node, handled: list[LoadedColumn] = handled) -> bool:
            return any(c.blank and c not in handled for c in self._columns(_subject(operand)))

        test, parts = {**node, "alias": ""}, operands(node)
        if node.get("subquery_type") == "ANY" and node["comparison_type"] == "COMPARE_EQUAL":
            # One blank in the list would fail NOT IN for every row.
            listed = node["subquery"]["node"].get("select_list", [])
            if any(is_blank(each, []) for each in listed) or is_blank(node["child"]):
                return _or_else(test, False)
        if node["type"] == "OPERATOR_NOT" and is_blank(parts[0]):
            return _or_else(test, True)
        variable = [part for part in parts if references(part) or part["class"] == "SUBQUERY"]
        if len(variable) != 1:
            return None
        [subject], constants = variable, [part for part in parts if part is not variable[0]]
        if node["type"] in _EQUALITIES:
            texts = [text for text in map(_text, constants) if text is not None]
            blank = next((text for text in texts if not text or ZERO_DATE.fullmatch(text)), None)
            if blank is not None and is_blank(subject, []):  # No number or date can take it.
                filled = expression(f"coalesce(cell::varchar, '{blank}')", cell=subject)
                return swapped(test, lambda each: filled if each is subject else None)
            if is_blank(subject):
                return _or_else(test, any(map(_is_nil, constants)) == _EQUALITIES[node["type"]])
        if node.get("function_name") in _PATTERNS and is_blank(subject):
            of_blank = swapped(test, lambda each: expression("''") if each is subject else None)
            return expression("coalesce(test, of_blank)", test=test, of_blank=of_blank)
        return None

    def _tested(self, tree: Any, tests: tuple[str, ...]) -> list[LoadedColumn]:
        found = (
            each for node in nodes(tree) if node.get("type") in tests for each in references(node)
        )
        return [column for each in found for column in self._columns(each)]

    def _columns(self, reference: Node | None) -> list[LoadedColumn]:
        """Those that it may stand for, going by names."""
        if reference is None:
            return []
        name, table = name_of(reference), "".join(reference["column_names"][-2:-1])
        own = self._sources.get(self._tables.get(table.lower(), ""))
        sources = [own] if own else self._sources.values()
        columns = [c for source in sources for c in source.columns if c.name.lower() == name]
        return columns if own else columns + self._aliases.get(name, [])


def _filters(query: Node) -> Iterator[Node | None]:
    """The WHERE of each branch of a union."""
    yield query.get("where_clause")
    for branch in operands(query):
        yield from _filters(branch)


def _subject(node: Node) -> Node | None:
    """The column in `upper(trim("Hold"))`."""
    while node["class"] in ("CAST", "COLLATE") or node.get("function_name") in _TIDYING:
        if not (parts := operands(node)):
            return None
        node = parts[0]
    return node if node["class"] == "COLUMN_REF" else None


def _is_open(node: Node) -> bool:
    if node.get("type") == "COMPARE_NOTEQUAL":
        return len(references(node)) > 1
    if not is_ordering(node):
        return False
    # A blank would fail `"Quantity" > 0` as 0 does.
    limit = operands(node)[1].get("literal", {})
    is_floor = "GREATER" in node["type"] and limit.get("kind") in ("INTEGER", "NUMERIC")
    return not (is_floor and len(references(node)) == 1)


def _text(node: Node) -> str | None:
    literal = node.get("literal", {})
    return literal["text"] if literal.get("kind") == "STRING" else None


def _is_nil(node: Node) -> bool:
    literal = node.get("literal", {})
    is_plain = literal.get("kind") in ("INTEGER", "NUMERIC", "BOOLEAN")
    return is_plain and literal["text"].strip("0.") in ("", "false")


def _or_else(test: Node, value: bool) -> Node:
    return expression(f"coalesce(test, {value})", test=test)
