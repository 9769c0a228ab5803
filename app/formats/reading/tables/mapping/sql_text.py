"""What can be told from the text of a query, without running it."""

import re

from app.formats.reading.tables.columns.options import folded

_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?(?:\*/|\Z)|'[^']*(?:''[^']*)*'?|"[^"]*(?:""[^"]*)*"?|`[^`]*(?:``[^`]*)*`?|\[[^\]]*\]?|\w+|\S""",
    re.DOTALL,
)
_OPERATORS = ("+", "-", "*", "/", "%")
_NUMERIC_FUNCTIONS = ("sum", "total", "avg", "round", "abs", "ceil", "ceiling", "floor")
_PASSING_FUNCTIONS = ("coalesce", "ifnull")


def identifier(name: str) -> str:
    """Return a table's or a column's name as a query writes it."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def for_sqlite(query: str) -> str:
    """Return the query without two traps of SQLite's: that 7 / 2 is 3, and that a misspelt "name" is taken for text."""

    def safe(found: re.Match[str]) -> str:
        token = found[0]
        if token[0] == '"' and token.endswith('"', 1):
            return "`" + _unquoted(token).replace("`", "``") + "`"
        return "* 1.0 /" if token == "/" else token

    return _TOKEN.sub(safe, query)


def names_in(query: str) -> set[str]:
    """Return every word and quoted name, folded. The tables and columns that the query names are among them."""
    return {folded(_unquoted(token)) for token in _tokens(query) if token[0] != "'"}


def operands_in(query: str) -> set[str]:
    """Return the names that the query calculates with, folded."""
    tokens = ["", ""]
    for token in _tokens(query):
        if tokens[-1] == "." and token != "*":
            del tokens[-2:]  # the table's name
        tokens.append(token)
    tokens = [*(token.lower() for token in tokens), ""]
    found = set()
    for at in range(2, len(tokens) - 1):
        function, before, after = tokens[at - 2] * (tokens[at - 1] == "("), tokens[at - 1], tokens[at + 1]
        if function in _PASSING_FUNCTIONS and ")" in tokens[at : at + 6]:
            before, after = tokens[at - 3], tokens[tokens.index(")", at) + 1]
        if before in _OPERATORS or after in _OPERATORS or (function in _NUMERIC_FUNCTIONS and after in (")", ",")):
            found.add(folded(_unquoted(tokens[at])))
    return found


def keys_in(query: str) -> set[str]:
    """Return the names that stand near an "=", folded. The columns that join its tables are among them."""
    tokens = _tokens(query)
    near = (tokens[max(at - 1, 0) : at + 4] for at, token in enumerate(tokens) if token == "=")
    return {folded(_unquoted(token)) for some in near for token in some}


def _tokens(query: str) -> list[str]:
    return [token for token in _TOKEN.findall(query) if not token.startswith(("--", "/*"))]


def _unquoted(token: str) -> str:
    if token[:1] in ('"', "`"):
        return token[1:-1].replace(token[0] * 2, token[0])
    return token[1:-1] if token[:1] == "[" else token
