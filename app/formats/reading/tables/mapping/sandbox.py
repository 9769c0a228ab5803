"""A program that runs users' SQL over tables in memory, as SQLite's guide "Defense Against The Dark Arts" advises.

It is started by its path, in a process of its own with no environment, and needs only the standard library. It reads
one JSON request from standard input, and writes a line of JSON for each query until one fails.
"""

import json
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_LIMITS = {
    sqlite3.SQLITE_LIMIT_LENGTH: 1_000_000,
    sqlite3.SQLITE_LIMIT_SQL_LENGTH: 500_000,
    sqlite3.SQLITE_LIMIT_EXPR_DEPTH: 200,
    sqlite3.SQLITE_LIMIT_VDBE_OP: 250_000,
    sqlite3.SQLITE_LIMIT_ATTACHED: 0,
    sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH: 200,
    sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER: 1,
    sqlite3.SQLITE_LIMIT_TRIGGER_DEPTH: 0,
    sqlite3.SQLITE_LIMIT_WORKER_THREADS: 0,
}
_UNSAFE_FUNCTIONS = ("load_extension", "fts3_tokenizer", "sqlite_log")
_STEPS_BETWEEN_CHECKS = 10_000
_ROWS_AT_ONCE = 100


class TooLargeError(Exception):
    pass


class Database:
    """Each column is declared with a type of its own, such as T2C5, by which SQLite tells where a result comes from."""

    def __init__(self, tables: list[dict[str, Any]], most_bytes: int) -> None:
        self._connection = connection = sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_DECLTYPES)
        for pragma in (f"hard_heap_limit = {most_bytes}", "temp_store = MEMORY", "trusted_schema = OFF"):
            connection.execute(f"PRAGMA {pragma}")
        self._readable = {"json_each", *(table["name"] for table in tables)}
        self._read = set[tuple[str, str]]()
        for index, table in enumerate(tables):
            self._load(index, table)
        connection.execute("ANALYZE")  # so that a join takes the index that matches fewest rows
        connection.commit()
        with suppress(sqlite3.Error):  # its first use declares it, which the authorizer would forbid
            connection.execute("SELECT * FROM json_each('[]')")
        connection.execute("PRAGMA query_only = ON")
        if sys.version_info >= (3, 12):
            connection.setconfig(sqlite3.SQLITE_DBCONFIG_DEFENSIVE, True)
        for limit, value in _LIMITS.items():
            connection.setlimit(limit, value)
        connection.set_authorizer(self._authorize)

    def _load(self, index: int, table: dict[str, Any]) -> None:
        declared = []
        for column, (title, numeric) in enumerate(zip(table["titles"], table["numeric"], strict=True)):
            sqlite3.register_converter(f"T{index}C{column}", _with_origin(index, column))
            declared.append(f"{_quoted(title)} T{index}C{column} {'NUMERIC' if numeric else 'TEXT'}")
        name, marks = _quoted(table["name"]), ", ".join("?" * len(declared))
        self._connection.execute(f"CREATE TABLE {name} ({', '.join(declared)})")
        self._connection.executemany(f"INSERT INTO {name} VALUES ({marks})", zip(*table.pop("columns"), strict=True))
        for number, title in enumerate(table["indexed"]):
            self._connection.execute(f'CREATE INDEX "\x01{index}.{number}" ON {name} ({_quoted(title)})')

    def _authorize(self, action: int, first: str | None, second: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_READ:
            self._read.add((first or "", second or ""))
            # Counting the rows of a common table expression reads it, with no column.
            allowed = first in self._readable or not (second or (first or "").startswith(("sqlite_", "pragma_")))
        elif action == sqlite3.SQLITE_FUNCTION:
            allowed = second not in _UNSAFE_FUNCTIONS
        else:
            allowed = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_RECURSIVE)
        return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY

    def answer(self, query: str, seconds: float, most_cells: int, most_characters: int) -> dict[str, Any]:
        """Return the titles, the rows, the columns that were read, and the column that each title passes on."""
        deadline = time.process_time() + seconds
        self._connection.set_progress_handler(lambda: time.process_time() > deadline, _STEPS_BETWEEN_CHECKS)
        self._read = set()
        self._connection.set_authorizer(self._authorize)  # so that a query that was seen before is compiled again
        cursor = self._connection.execute(query)
        titles = [each[0] for each in cursor.description or ()]
        origins: list[tuple[int, int] | None] = [None] * len(titles)
        rows: list[list[object]] = []
        characters = 0
        while some := cursor.fetchmany(_ROWS_AT_ONCE):
            for row in map(list, some):
                for column, value in enumerate(row):
                    if isinstance(value, tuple):
                        origins[column], value = value
                    row[column] = value = value.decode(errors="replace") if isinstance(value, bytes) else value
                    characters += len(value) if isinstance(value, str) else 0
                rows.append(row)
            if len(rows) * (len(titles) + 10) > most_cells or characters > most_characters:
                raise TooLargeError
        return {"titles": titles, "rows": rows, "origins": origins, "read": sorted(self._read)}


def _with_origin(table: int, column: int) -> Callable[[bytes], tuple[tuple[int, int], bytes]]:
    return lambda value: ((table, column), value)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _confine(seconds: float, most_bytes: int) -> None:
    """Have the system stop what SQLite's own limits miss. Windows has none of these, and macOS ignores some."""
    if sys.platform != "win32":
        import resource

        limits = {
            resource.RLIMIT_CPU: int(seconds) + 1,
            resource.RLIMIT_AS: most_bytes,
            resource.RLIMIT_CORE: 0,
            resource.RLIMIT_FSIZE: 0,
            resource.RLIMIT_NOFILE: 0,
        }
        for limit, value in limits.items():
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (value, value))


def main() -> None:
    request = json.load(sys.stdin.buffer)
    seconds, most_bytes = request["seconds"], request["bytes"]
    try:
        database = Database(request["tables"], most_bytes)
        deadline = time.process_time() + seconds
        _confine(deadline + seconds, 4 * most_bytes)
        for query in request["queries"]:
            left = deadline - time.process_time()
            print(json.dumps(database.answer(query, left, request["cells"], request["characters"])))
    except MemoryError:
        print('{"failure": "memory"}')
    except TooLargeError:
        print('{"failure": "size"}')
    except (sqlite3.Error, ValueError, OverflowError) as error:
        print(json.dumps({"failure": "time" if str(error) == "interrupted" else "sql", "message": str(error)[:1000]}))


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    main()
