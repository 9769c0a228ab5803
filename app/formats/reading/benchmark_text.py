"""The text formats of the benchmark libraries. Each grammar is tried strictly, and exactly one shop must come out."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Literal

from app.formats.reading.benchmark_tokens import Tokens, only_pairs, tokenize
from app.formats.reading.drafts import Draft, admit_machines, admit_pairs
from app.formats.reading.messages import BadValueError, Place, counted, listed, quoted
from app.formats.reading.values import as_count, as_time, to_decimal
from app.shop.errors import InputError
from app.shop.limits import Limits

Grammar = Literal["flexible", "job-shop", "taillard"]

MOST_HEADER_NUMBERS = 6  # Taillard's: jobs, machines, two seeds and two bounds
_LARGEST = 10**15
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"(?![1-9]\d{0,2},\d{3}$)\d+,\d+", re.ASCII)  # 1,200 could be either, and is refused


@dataclass
class _Reading:
    """One attempt at the file. Machines have the file's own numbers here, and times are in PARTS."""

    tokens: Tokens
    limits: Limits
    grammar: Grammar
    header: int
    by_line: bool = False  # hold each job to a line of its own
    uneven: bool = False  # a job has as many steps as its line has pairs
    position: int = 0
    end: int = 0
    job_count: int = 0
    machine_count: int = 0
    pairs: int = 0
    routes: list[list[dict[int, int]]] = field(default_factory=list)
    job_ends: list[int] = field(default_factory=list)
    first_use: dict[int, int] = field(default_factory=dict)
    rounded: list[tuple[int, Decimal, int]] = field(default_factory=list)

    def read(self) -> None:
        self.end = len(self.tokens.words)
        self.job_count = self.count("the number of jobs", 1)
        self.machine_count = self.count("the number of machines", 1)
        admit_machines(self.machine_count, self.limits, self.tokens.place(1))
        admit_pairs(self._least_pairs(), self.limits, self.tokens.place(0))
        while self.position < self.header:
            self.number("the header")
        if self.grammar == "taillard":
            self._taillard()
        else:
            self.routes = self._rows(self._flexible_job if self.grammar == "flexible" else self._classic_job)
        if self.position < len(self.tokens.words):
            raise self.fault(self.position, f"the file goes on after its {counted(self.job_count, 'job')}")
        if 0 in self.first_use and self.machine_count in self.first_use:
            text = f"machines 0 and {self.machine_count} are both used, but there are only {self.machine_count}"
            raise self.fault(max(self.first_use[0], self.first_use[self.machine_count]), text)

    def _least_pairs(self) -> int:
        """Only numbers that are there count, so that a wrong header is not taken for a large shop."""
        if self.grammar == "flexible":
            return self._flexible_pairs() if len(self.tokens.words) > 2 * self.limits.max_pairs else 0
        return (
            len(self.tokens.words) // 2 - 1
            if self.uneven
            else min(self.job_count * self.machine_count, len(self.tokens.words) // 2)
        )

    def _flexible_pairs(self) -> int:
        """Hop from count to count, which is far faster than reading. A malformed file counts as far as it goes."""
        words, at, pairs = self.tokens.words, self.header, 0
        with suppress(ValueError, IndexError):
            while True:
                steps, at = int(words[at]), at + 1
                for _ in range(steps):
                    choices = int(words[at])
                    at += 1 + 2 * choices
                    if choices < 1 or at > len(words):
                        return pairs
                    pairs += choices
        return pairs

    def _rows(self, read_row: Callable[[], list[dict[int, int]]]) -> list[list[dict[int, int]]]:
        rows: list[list[dict[int, int]]] = []
        self.routes = rows
        for job in range(self.job_count):
            if self.by_line:
                self.end = self.tokens.line_end(job + 1)
            rows.append(read_row())
            if self.by_line and self.position < self.end:
                raise self.fault(self.position, f"the line goes on after the last step of job {job + 1}")
            self.job_ends.append(self.position)
        return rows

    def _flexible_job(self) -> list[dict[int, int]]:
        job, route = f"job {len(self.routes) + 1}", []
        for step in range(self.count(f"the number of steps of {job}", 1)):
            where, times = f"{job}, step {step + 1}", {}
            choices = self.count(f"the number of machines of {where}", 1, self.machine_count)
            self.pairs += choices
            if self.pairs > self.limits.max_pairs:
                admit_pairs(self.pairs, self.limits, self.tokens.place(self.position - 1))
            for _ in range(choices):
                machine = self.machine(where)
                if machine in times:
                    raise self.fault(self.position - 1, f"{where} gives machine {machine} twice")
                times[machine] = self.time(where)
            route.append(times)
        return route

    def _classic_job(self) -> list[dict[int, int]]:
        steps = (self.end - self.position) // 2 if self.uneven else self.machine_count
        places = (f"job {len(self.routes) + 1}, step {step + 1}" for step in range(steps))
        return [{self.machine(where): self.time(where)} for where in places]

    def _taillard(self) -> None:
        """A matrix of times and a matrix of machines, each with a row for each job."""
        labels = self.tokens.labels
        if labels and len(labels) < 2:
            raise self.fault(self.header, 'Taillard\'s layout needs both a line "Times" and a line "Machines"')
        matrices = {}
        order = sorted(labels, key=labels.__getitem__) or ["times", "machines"]
        for label, end in zip(order, (labels.get(order[1], self.end), self.end), strict=True):
            self.end = end
            if labels:
                self._name_uneven_line()
            read = self.time if label == "times" else self.machine
            steps = range(1, self.machine_count + 1)
            matrices[label] = [[read(f"job {job + 1}, step {step}") for step in steps] for job in range(self.job_count)]
            if labels and self.position < end:
                raise self.fault(self.position, f"there are more {label} than {counted(self.job_count, 'job')} need")
        for job, (machines, times) in enumerate(zip(matrices["machines"], matrices["times"], strict=True)):
            # Without labels, only this tells the layout from others with as many numbers.
            if not labels and len(set(machines)) < len(machines):
                start = self.end - (self.job_count - job) * self.machine_count
                raise self.fault(start, f"job {job + 1} does not visit each machine once")
            self.routes.append([{machine: time} for machine, time in zip(machines, times, strict=True)])

    def _name_uneven_line(self) -> None:
        """Where a labelled matrix has the wrong size and a line for each job, name the line that is at fault."""
        starts = [start for start in self.tokens.line_starts if self.position <= start < self.end]
        if len(starts) == self.job_count and self.end - self.position != self.job_count * self.machine_count:
            for start, end in zip(starts, [*starts[1:], self.end], strict=True):
                if end - start != self.machine_count:
                    text = f"the line has {counted(end - start, 'number')} for {counted(self.machine_count, 'machine')}"
                    raise self.fault(start, text)

    def number(self, what: str) -> int | Decimal:
        if self.position >= self.end:
            ending = "file" if self.end == len(self.tokens.words) and not self.by_line else "line"
            raise self.fault(self.position - 1, f"the {ending} ends too soon, before {what}")
        word = self.tokens.words[self.position]
        self.position += 1
        if word.isascii() and word.isdigit() and len(word) < 20:
            return int(word)
        if len(word) < 100 and (_NUMBER.fullmatch(word) or _DECIMAL_COMMA.fullmatch(word)):
            return to_decimal(word.replace(",", "."))
        raise self.fault(self.position - 1, f"{what} must be a plain number, not {quoted(word)}")

    def count(self, what: str, least: int, most: int = _LARGEST) -> int:
        number = self.number(what)
        if type(number) is int and least <= number <= most:
            return number
        try:
            return as_count(number, most, least)
        except BadValueError as cause:
            raise self.fault(self.position - 1, f"{what} {cause}") from None

    def machine(self, where: str) -> int:
        machine = self.count(f"a machine of {where}", 0)
        if machine > self.machine_count:
            text = f"{where} is on machine {machine}, but the shop has {counted(self.machine_count, 'machine')}"
            raise self.fault(self.position - 1, text)
        self.first_use.setdefault(machine, self.position - 1)
        return machine

    def time(self, where: str) -> int:
        number = self.number(f"a time of {where}")
        try:
            parts, rounded = as_time(number)
        except BadValueError as cause:
            raise self.fault(self.position - 1, f"a time of {where} {cause}") from None
        if rounded:
            self.rounded.append((self.position - 1, Decimal(number), parts))
        return parts

    def fault(self, index: int, text: str) -> InputError:
        return self.tokens.place(index).error("invalid_file", text)

    @property
    def keeps_to_lines(self) -> bool:
        return bool(self.job_ends) and all(
            end == self.tokens.line_end(job + 1) for job, end in enumerate(self.job_ends)
        )

    @property
    def has_a_line_for_each_job(self) -> bool:
        return len(self.tokens.line_starts) == self.job_count + 1 and self.tokens.line_end(0) == self.header


def read_benchmark(text: str, limits: Limits, draft: Draft, grammar: Grammar | None = None) -> None:
    """Fill the draft. Job types are J1, J2, …, and a machine is M with the number that the file gives it."""
    tokens = tokenize(text, limits)
    failures: list[tuple[_Reading, InputError]] = []
    for attempts in _attempts(tokens, limits, grammar):
        fits = []
        for reading in attempts:
            try:
                reading.read()
                fits.append(reading)
            except InputError as error:
                reading.routes = []
                failures.append((reading, error))
        if not any(reading.keeps_to_lines for reading in fits) and (by_line := _by_line(tokens, limits, grammar, fits)):
            fits = [by_line]
        if fits:
            _fill(draft, _only(fits), asked_for=grammar is not None)
            return
        if any(reading.has_a_line_for_each_job for reading in attempts):
            break  # the header is as it seems, and any other fit would be chance
    raise _likeliest(failures)


def _attempts(tokens: Tokens, limits: Limits, grammar: Grammar | None) -> Iterator[list[_Reading]]:
    """Yield the readings whose header is the first line, and then those for a file with its line breaks elsewhere."""
    attempt = partial(_Reading, tokens, limits)
    if tokens.labels:
        if grammar not in (None, "taillard"):
            raise Place("format").error(
                "invalid_file", f"the file has Taillard's layout, not the format {quoted(grammar)}"
            )
        yield [attempt("taillard", max(2, min(tokens.labels.values())))]
        return
    first = tokens.line_end(0)
    headers: dict[Grammar, list[int]] = {"flexible": [2, 3], "job-shop": [2], "taillard": [2, MOST_HEADER_NUMBERS]}
    if 2 < first < MOST_HEADER_NUMBERS:
        headers["taillard"].append(first)
    shapes = [(name, size) for name, sizes in headers.items() for size in sizes if grammar in (None, name)]
    yield [attempt(name, size) for name, size in shapes if size == first]
    yield [attempt(name, size) for name, size in shapes if size != first]


def _by_line(tokens: Tokens, limits: Limits, grammar: Grammar | None, fits: list[_Reading]) -> _Reading | None:
    """Return the file as a job shop with a line for each job, whatever its number of steps, if it is one."""
    if grammar not in (None, "job-shop") or not all(reading.has_a_line_for_each_job for reading in fits):
        return None
    if not (pairs := only_pairs(tokens)) or (grammar is None and _is_mostly_flexible(tokens)):
        return None
    reading = _Reading(pairs, limits, "job-shop", 2, by_line=True, uneven=True)
    try:
        reading.read()
    except InputError as error:
        if error.code != "invalid_file":
            raise
        return None
    return reading


def _is_mostly_flexible(tokens: Tokens) -> bool:
    """A flexible file with a mistake in one line must be refused, and not pass for pairs of machine and time."""

    def is_a_job(line: int) -> bool:
        at, end = tokens.line_starts[line] + 1, tokens.line_end(line)
        with suppress(ValueError):
            for _ in range(int(tokens.words[at - 1])):
                if at >= end or int(tokens.words[at]) < 1:
                    return False
                at += 1 + 2 * int(tokens.words[at])
        return at == end

    lines = range(1, len(tokens.line_starts))
    return 2 * sum(map(is_a_job, lines)) >= len(lines) > 0


def _only(fits: list[_Reading]) -> _Reading:
    if all(reading.routes == fits[0].routes for reading in fits):
        return fits[0]
    names = list(dict.fromkeys(reading.grammar for reading in fits))
    if len(names) == 1:
        text = "it is not clear where the header ends. Put it on a line of its own"
        raise fits[0].tokens.place(0).error("ambiguous_format", text)
    text = f'the file can be read as {listed(names)}, with different results. Say which with "format"'
    raise Place("format").error("ambiguous_format", text)


def _likeliest(failures: list[tuple[_Reading, InputError]]) -> InputError:
    """Return the error of the grammar that the file was most likely meant to follow."""
    tokens = failures[0][0].tokens

    def likelihood(reading: _Reading) -> tuple[bool, bool, int]:
        # A job shop has a known count of numbers on a line: twice the machines, or once in Taillard's layout.
        lines = range(1, len(tokens.line_starts))
        width = reading.machine_count * (2 if reading.grammar == "job-shop" else 1)
        regular = sum(tokens.line_end(line) - tokens.line_starts[line] == width for line in lines)
        fits_lines = reading.grammar != "flexible" and regular > 0 and 2 * regular >= len(lines)
        reach = reading.position if reading.grammar != "taillard" else 0  # any numbers pass for its times
        return reading.header == tokens.line_end(0), fits_lines, reach

    reading, error = max(failures, key=lambda failure: likelihood(failure[0]))
    if reading.grammar != "taillard" and reading.has_a_line_for_each_job and error.code == "invalid_file":
        # In a stream, a line that lacks a number takes one from the next, and the fault shows too late.
        try:
            _Reading(tokens, reading.limits, reading.grammar, reading.header, by_line=True).read()
        except InputError as exact:
            return exact
    return error


def _doubt_revisits(draft: Draft, reading: _Reading) -> None:
    """A classic job visits each machine once. One that does not may be a flexible job with a mistake in it."""
    for job, route in enumerate(reading.routes):
        if len({machine for times in route for machine in times}) < len(route):
            text = f"the file was read as a classic job shop, although job {job + 1} visits a machine twice"
            draft.findings.warn(reading.tokens.place(reading.job_ends[job] - 1), "format_assumed", text)
            return


def _doubt_uneven_routes(draft: Draft, reading: _Reading) -> None:
    """A file that was cut short looks the same."""
    for job, route in enumerate(reading.routes):
        if len(route) != reading.machine_count:
            text = (
                f"each line was read as a job's machines and times, and job {job + 1} has {counted(len(route), 'step')}"
            )
            draft.findings.warn(
                reading.tokens.place(reading.job_ends[job] - 1),
                "format_assumed",
                f"{text} in a shop of {counted(reading.machine_count, 'machine')}",
            )
            return


def _fill(draft: Draft, reading: _Reading, asked_for: bool) -> None:
    tokens, count = reading.tokens, reading.machine_count
    first = 0 if 0 in reading.first_use else 1
    if first and count not in reading.first_use:
        text = f"neither machine 0 nor machine {count} is used. Machines were taken to count from 1, with M{count} idle"
        draft.findings.warn(tokens.place(0), "numbering_assumed", text)
    if reading.has_a_line_for_each_job:
        for job, end in enumerate(reading.job_ends):
            if end != tokens.line_end(job + 1):
                text = f"the file has a line for each job, but job {job + 1} does not end with its line"
                draft.findings.warn(tokens.place(end - 1), "line_breaks", text)
                break
    if reading.grammar == "job-shop" and not asked_for:
        uneven = any(len(route) != count for route in reading.routes)
        (_doubt_uneven_routes if uneven else _doubt_revisits)(draft, reading)
    draft.add_machines(f"M{number}" for number in range(first, first + count))
    for job, route in enumerate(reading.routes):
        steps = ({machine - first: parts for machine, parts in times.items()} for times in route)
        draft.routes[f"J{job + 1}"] = [(None, times) for times in steps]
    for index, given, parts in reading.rounded:
        draft.note_rounding(partial(tokens.place, index), given, parts)
