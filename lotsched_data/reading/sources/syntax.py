"""A table's query as DuckDB's syntax tree, and back."""

import json
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import duckdb

from lotsched_data.reading.sources.loading import quoted
from lotsched_data.reading.sources.pivots import EVERY_VALUE, with_values

Node = dict[str, Any]

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def _connect() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={**OFFLINE, "enable_external_access": False})


def tree_of(text: str) -> Node | None:
    """`None` unless it is one SELECT. Raises `duckdb.Error` and `RecursionError`."""
    with _connect() as db:
        statements = db.extract_statements(text)
        if len(statements) != 1:
            return None
        if statements[0].type == duckdb.StatementType.MULTI:
            text = with_values(text)
        [(serialized,)] = db.execute("select json_serialize_sql(?::varchar)", [text]).fetchall()
    tree: Node = json.loads(serialized)
    return None if tree["error"] else tree


def text_of(tree: Node) -> str:
    """Raises `duckdb.Error`."""
    pivots: dict[str, str] = {}

    def set_aside(node: Node) -> Node | None:
        if node.get("type") != "PIVOT" or EVERY_VALUE not in json.dumps(node["pivots"]):
            return None
        name = f'"lotsched: pivot {len(pivots)}"'
        pivots[name] = f"({_pivot_statement(node)})"
        return {**_select(f"from {name}")["from_table"], "alias": node["alias"]}

    serialized = json.dumps(swapped(tree, set_aside))
    with _connect() as db:
        [(text,)] = db.execute("select json_deserialize_sql(?)", [serialized]).fetchall()
    for name, statement in pivots.items():
        text = text.replace(name, statement)
    return str(text)


def _pivot_statement(pivot: Node) -> str:
    """DuckDB writes a PIVOT in the standard's syntax, which must list its values."""

    def written(**clauses: Any) -> str:
        return text_of({"error": False, "statements": [{"node": _select("from t") | clauses}]})

    def on(column: Node) -> str:
        if EVERY_VALUE in json.dumps(column):
            return written(select_list=column["pivot_expressions"])[
                len("SELECT ") : -len(" FROM t")
            ]
        bare = {"source": _select("from t")["from_table"], "aggregates": [], "groups": []}
        alone = pivot | bare | {"pivots": [column], "alias": ""}
        return written(from_table=alone).partition("FOR ")[2].removesuffix(")")

    source = written(from_table=pivot["source"]).removeprefix("SELECT * FROM ")
    using = written(select_list=pivot["aggregates"])[len("SELECT ") : -len(" FROM t")]
    groups = f" GROUP BY {', '.join(map(quoted, pivot['groups']))}" if pivot["groups"] else ""
    return f"PIVOT {source} ON {', '.join(map(on, pivot['pivots']))} USING {using}{groups}"


def expression(text: str, **parts: Node) -> Node:
    """The tree of an expression, with `parts` in place of the columns of their names."""
    [template] = _select(f"select {text}")["select_list"]
    node: Node = swapped(template, lambda n: parts[name_of(n)] if "column_names" in n else None)
    return node


@cache
def _select(text: str) -> Node:
    return next(node for node in nodes(tree_of(text)) if "select_list" in node)


def swapped(tree: Any, swap: Callable[[Node], Node | None]) -> Any:
    """A copy, with each node that `swap` gives another for replaced."""
    if isinstance(tree, dict):
        return swap(tree) or {key: swapped(branch, swap) for key, branch in tree.items()}
    return [swapped(branch, swap) for branch in tree] if isinstance(tree, list) else tree


def nodes(tree: Any) -> Iterator[Node]:
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(branch)


def references(tree: Any) -> list[Node]:
    return [node for node in nodes(tree) if node.get("type") == "COLUMN_REF"]


def name_of(reference: Node) -> str:
    return str(reference["column_names"][-1]).lower()


def operands(node: Node) -> list[Node]:
    """Of a comparison, an operator or a function."""
    if "arguments" in node:
        return [argument["expression"] for argument in node["arguments"]]
    parts = ("left", "right", "input", "lower", "upper", "child")
    return node.get("children") or [node[part] for part in parts if node.get(part)]


def is_ordering(node: Node) -> bool:
    return str(node.get("type")).startswith(("COMPARE_LESS", "COMPARE_GREATER", "COMPARE_BETWEEN"))
