"""A slip in a product's name, which would cut one route in two."""

import re
from collections import defaultdict
from difflib import SequenceMatcher
from itertools import combinations

from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.versions import Block
from app.shop.errors import MAY_CHANGE_PLAN

_LIKENESS = 0.8
_MOST_COMPARED = 20


def join_misspelt(table: Table, blocks: list[Block]) -> list[Block]:
    """Ask about products with like names whose steps make one route together, and apply the answer."""
    order, step = table.find("order"), table.find("step")
    choice = table.argument(order)
    if step is None or choice == "several_products":
        return blocks
    together: dict[tuple[str | None, str], list[Block]] = defaultdict(list)
    for block in blocks:
        # With no order to hold them together, names must differ in nothing but case, spaces and punctuation.
        together[block.order, "" if block.order else plain_words(block.job_type).replace(" ", "")].append(block)
    for group in together.values():
        for one, other in combinations(group[:_MOST_COMPARED], 2):
            steps = [{row.cell(step) for row in block.rows} - {""} for block in (one, other)]
            if not (all(steps) and steps[0].isdisjoint(steps[1]) and _are_alike(one.job_type, other.job_type)):
                continue
            text = f"{listed([one.job_type, other.job_type])} have like names, and no step in common"
            if order is None or one.order is None:
                table.context.findings.warn(other.place, MAY_CHANGE_PLAN, f"{text}. They were read as two products")
            elif choice == "one_product":
                kept, slip = (one, other) if len(one.rows) > len(other.rows) else (other, one)
                kept.rows, slip.rows = sorted(one.rows + other.rows), []
            else:
                answers = {"order:one_product": "that is a slip", "order:several_products": "they are two products"}
                raise table.ask(
                    order, f"in order {quoted(one.order)}, {text}", answers, other.rows[0], "ambiguous_step"
                )
    return [block for block in blocks if block.rows]


def _are_alike(one: str, other: str) -> bool:
    """Names that differ only in their numbers, as "P1" and "P2" do, are different on purpose."""
    one, other = (plain_words(name[:100]).replace(" ", "") for name in (one, other))
    numbered = one != other and re.sub(r"\d", "", one) == re.sub(r"\d", "", other)
    return not numbered and SequenceMatcher(None, one, other).ratio() >= _LIKENESS
