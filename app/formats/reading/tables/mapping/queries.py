"""Running a mapping's queries over the uploaded tables, in a process that can harm nothing."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from app.formats.reading.messages import Place, printable, quoted, suggestion
from app.formats.reading.tables.columns.table import Import
from app.formats.reading.tables.files.sheets import most_cells
from app.formats.reading.tables.mapping.results import Origin, Result, result_sheet
from app.formats.reading.tables.mapping.sql_tables import SqlTable
from app.formats.reading.tables.mapping.sql_text import for_sqlite, keys_in, names_in, operands_in
from app.shop.errors import InputError

MOST_SECONDS = 10.0  # of processor time, for all the queries of an import
MOST_MEMORY_BYTES = 512 * 2**20
LONGEST_WAIT_SECONDS = 120  # on a machine that is so busy that the process hardly runs

_SANDBOX = Path(__file__).with_name("sandbox.py")
_UNKNOWN = re.compile(r"no such (table|column): (.*)", re.DOTALL)
_FORBIDDEN = re.compile(r"authoriz|prohibited|one statement at a time|readonly|may not be modified")


class Answer(NamedTuple):
    """A query's result, and the columns that it read of each table."""

    sheet: Result
    read: dict[SqlTable, set[int]]


def run_queries(queries: Mapping[str, str], tables: list[SqlTable], names: list[str], context: Import) -> list[Answer]:
    """Return the answer to each query over the `tables` that they name. `names` are those of all uploaded tables."""
    replies = _ask_the_sandbox([*map(for_sqlite, queries.values())], tables, context)
    answers = []
    for (kind, query), reply in zip(queries.items(), [*replies, {"failure": "stopped"}], strict=False):
        if "failure" in reply or not reply["titles"]:
            raise _refusal(kind, reply, tables, names)
        by_name = {table.source.name: table for table in tables}
        read: dict[SqlTable, set[int]] = {}
        for name, title in reply["read"]:
            if table := by_name.get(name):
                read.setdefault(table, set()).update([table.titles.index(title)] if title in table.titles else [])
        named, operands = names_in(query), operands_in(query)
        for table, columns in read.items():
            for column in sorted(columns):
                table.refuse_bad_cells(column, kind, named, operands)
                context.findings.add_warnings(table.assumed[column])
        context.findings.raise_faults()
        origins = [
            Origin(tables[found[0]], found[1]) if found else _origin_if_empty(reply, at, read)
            for at, found in enumerate(reply["origins"])
        ]
        answers.append(Answer(result_sheet(kind, reply["titles"], reply["rows"], origins, list(read)), read))
    return answers


def _origin_if_empty(reply: dict[str, Any], at: int, read: dict[SqlTable, set[int]]) -> Origin | None:
    """SQLite tells an origin only with a value. A column that has none today is known by its title."""
    if any(row[at] is not None for row in reply["rows"]):
        return None
    origins = (Origin(table, column) for table, columns in read.items() for column in columns)
    return next((each for each in origins if each.table.titles[each.column] == reply["titles"][at]), None)


def _ask_the_sandbox(queries: list[str], tables: list[SqlTable], context: Import) -> list[dict[str, Any]]:
    """Return a reply for each query that ended."""
    keys = {name for query in queries for name in keys_in(query)}
    request = {
        "tables": [table.for_sandbox(keys) for table in tables],
        "queries": queries,
        "seconds": MOST_SECONDS,
        "bytes": MOST_MEMORY_BYTES,
        "cells": most_cells(context.limits),
        "characters": context.limits.max_body_bytes,
    }
    # Python needs these two to start, on some systems. The rest of the environment may hold secrets.
    environment = {name: os.environ[name] for name in ("SYSTEMROOT", "LD_LIBRARY_PATH") if name in os.environ}
    try:
        output = subprocess.run(
            [sys.executable, "-I", "-S", _SANDBOX],
            input=json.dumps(request).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            timeout=LONGEST_WAIT_SECONDS,
            check=False,
        ).stdout
    except subprocess.TimeoutExpired as error:
        output = error.stdout or b""
    return [json.loads(line) for line in output.split(b"\n")[:-1]]


def _refusal(kind: str, reply: dict[str, Any], tables: list[SqlTable], names: list[str]) -> InputError:
    place, message = Place(f"queries.{kind}", f'the query for "{kind}"'), reply.get("message", "")
    join = "Check that each JOIN has an ON that matches few rows"
    costs = {
        "time": f"it takes more than {MOST_SECONDS:g} seconds. {join}",
        "memory": f"it needs more than {MOST_MEMORY_BYTES // 2**20} MB of memory. {join}",
        "size": f"its result is larger than a table may be. {join}",
        "stopped": f"it was stopped, since it took too much time or memory. {join}",
    }
    if reply.get("failure") in costs:
        return place.error("query_too_large", costs[reply["failure"]])
    if not message or _FORBIDDEN.search(message):
        return place.error("invalid_query", "it must be one SELECT, and can only read the uploaded tables")
    if unknown := _UNKNOWN.fullmatch(message):
        if unknown[1] == "table":
            hint = suggestion(unknown[2], names)
        else:
            hint = suggestion(unknown[2].rpartition(".")[2], dict.fromkeys(t for each in tables for t in each.titles))
        return place.error("invalid_query", f"there is no {unknown[1]} {quoted(unknown[2])}. {hint}")
    return place.error("invalid_query", f"SQLite says: {printable(message[:200])}")
