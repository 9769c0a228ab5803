"""Benchmark text as a stream of numbers, each of which knows its line."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

from app.formats.reading.messages import Place, line_place, quoted
from app.shop.limits import Limits

MOST_TITLE_LINES = 100

_COMMENT = re.compile(r"(?:#|//|%|^[ \t]*(?:;|c[ \t]|\*))[^\n]*", re.MULTILINE)
_LINE = re.compile(r"[^\s][^\n]*")
_NUMERIC = re.compile(r"[\d\s.,+\-eE]+", re.ASCII)
_LABEL = re.compile(r"(?:processing\s)?(times|machines)\s?:?", re.IGNORECASE)
_RULE = re.compile(r"[-+=_*~\s]+|eof|end", re.IGNORECASE)


@dataclass
class Tokens:
    """The numbers as they were written. `labels` says at which of them Taillard's "times" and "machines" begin."""

    words: list[str] = field(default_factory=list)
    line_starts: list[int] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)

    def place(self, index: int) -> Place:
        return line_place(self.line_numbers[bisect_right(self.line_starts, index) - 1])

    def line_end(self, line: int) -> int:
        """Return where a line's words end. Lines count from 0 here, and only those with numbers."""
        return self.line_starts[line + 1] if line + 1 < len(self.line_starts) else len(self.words)


def looks_like_benchmark(text: str) -> bool:
    """Whether the text, after any title and comments, begins with a line of numbers."""
    lines = _LINE.findall(_COMMENT.sub("", _beginning(text)))
    return any(_is_numbers(line) for line in lines[:MOST_TITLE_LINES])


def tokenize(text: str, limits: Limits) -> Tokens:
    # A pair takes two numbers, and at worst is also a step and a job of its own.
    most = 4 * limits.max_pairs + 16
    if text.count("\n") > 2 * most:
        raise Place().error("too_many_pairs", f"the file has more lines than {limits.max_pairs:,} pairs could need")
    text = _COMMENT.sub("", text).replace("\xa0", " ")
    tokens, number, position = Tokens(), 1, 0
    for found in _LINE.finditer(text):
        number += text.count("\n", position, found.start())
        position, line = found.start(), found[0].rstrip()
        # Once the numbers have begun, a line that starts with one is data, so that a typo in it is named as such.
        if _is_numbers(line) or (tokens.words and line[0].isdigit()):
            tokens.line_starts.append(len(tokens.words))
            tokens.line_numbers.append(number)
            tokens.words += line.split(maxsplit=most)
            if len(tokens.words) > most:
                text = f"the shop has more than {limits.max_pairs:,} pairs of step and machine, the limit"
                raise line_place(number).error("too_many_pairs", text)
        elif not tokens.words or _RULE.fullmatch(line):
            continue
        elif (label := _LABEL.fullmatch(line)) and label[1].lower() not in tokens.labels:
            tokens.labels[label[1].lower()] = len(tokens.words)
        else:
            again = label or line.lower().startswith(("nb of", "number of", "instance"))
            advice = "A file holds one instance, so split it" if again else "Begin a comment with #"
            raise line_place(number).error("invalid_file", f"{quoted(line)} is not a line of numbers. {advice}")
    if not tokens.words:
        raise Place().error("invalid_file", "the file has no line of numbers, so it is not benchmark text")
    return tokens


def only_pairs(tokens: Tokens) -> Tokens | None:
    """Return a header and a line of machines and times for each job, if the file is such a list.

    Every line may begin with the job's number or its number of steps, or end in -1. Numbered lines need no header.
    """
    lines = [tokens.words[start : tokens.line_end(line)] for line, start in enumerate(tokens.line_starts)]
    headed = len(lines[0]) == 2 and lines[0][0] == str(len(lines) - 1)
    jobs = [line[: line.index("-1")] if line[-1] == "-1" and "-1" not in line[:-2] else line for line in lines[headed:]]
    firsts = [line[0] if len(line) % 2 else "" for line in jobs]
    numbered = any(firsts == [str(first + job) for job in range(len(jobs))] for first in (0, 1))
    if numbered or (headed and firsts == [str(len(line) // 2) for line in jobs]):
        jobs = [line[1:] for line in jobs]
    if tokens.labels or not (headed or (numbered and len(jobs) > 1)) or any(not line or len(line) % 2 for line in jobs):
        return None
    machines = {word for line in jobs for word in line[::2]}
    if not headed and not all(word.isascii() and word.isdigit() and len(word) < 10 for word in machines):
        return None
    header = lines[0] if headed else [str(len(jobs)), str(max(map(int, machines)) + ("0" in machines))]
    starts = list(accumulate(map(len, [header, *jobs[:-1]]), initial=0))
    numbers = tokens.line_numbers if headed else tokens.line_numbers[:1] + tokens.line_numbers
    return Tokens([word for line in (header, *jobs) for word in line], starts, numbers)


def _beginning(text: str) -> str:
    return text.lstrip()[: 2**20].replace("\xa0", " ")


def _is_numbers(line: str) -> bool:
    return line[0].isdigit() and _NUMERIC.fullmatch(line) is not None and not re.search(r"\d-\d|\.\d+\.", line[:20])
