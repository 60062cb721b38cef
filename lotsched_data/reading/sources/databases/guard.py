"""A guard against slips in a query, for servers with no read-only transactions above all."""

from sqlglot import Dialect, TokenType, exp
from sqlglot.errors import ParseError, TokenError
from sqlglot.tokens import Token

from lotsched_data.reading.sheet import UnreadableError

_DIALECTS = {
    "postgresql": "postgres",
    "mysql": "mysql",
    "mariadb": "mysql",
    "mssql": "tsql",
    "oracle": "oracle",
    "sqlite": "sqlite",
}
_WRITES = (exp.DML, exp.DDL, exp.Drop, exp.Alter, exp.Command, exp.Into, exp.Lock)
_WRITING_WORDS = {
    *("insert", "update", "delete", "merge", "into"),
    *("drop", "alter", "create", "exec", "execute", "commit"),
}
_ONE_SELECT = "should have a query that is one SELECT, and only reads"


def one_select(query: str, kind: str) -> str:
    """The query as written, less the semicolons around it. Raises `UnreadableError`."""
    dialect = Dialect.get_or_raise(_DIALECTS.get(kind))
    try:
        tokens = dialect.tokenize(query)
    except TokenError:
        raise UnreadableError("has a query in which a quotation or comment never ends") from None
    start, end = 0, len(query)
    while tokens and tokens[0].token_type == TokenType.SEMICOLON:
        start = tokens.pop(0).end + 1
    while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        end = tokens.pop().start
    kinds = [token.token_type for token in tokens if token.token_type != TokenType.L_PAREN]
    is_select = kinds[:1] in ([TokenType.SELECT], [TokenType.WITH])
    if not is_select or TokenType.SEMICOLON in kinds or _writes(dialect, tokens, query):
        raise UnreadableError(_ONE_SELECT)
    return query[start:end].strip()


def _writes(dialect: Dialect, tokens: list[Token], query: str) -> bool:
    words = {query[token.start : token.end + 1].lower() for token in tokens}
    if not words & _WRITING_WORDS:
        return False
    if dialect == "tsql":  # Its statements need no semicolon, and it reserves these words.
        return True
    try:
        [tree] = dialect.parser().parse(tokens, query)
    except (ParseError, RecursionError):
        return True
    return not isinstance(tree, exp.Query) or tree.find(*_WRITES) is not None
