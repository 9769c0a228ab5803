"""The flags of a command that solves, read and checked before any solving."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from app.cli.flags import Flags, Solving
from app.cli.inputs import (
    input_files,
    read_before_and_saved,
    read_fields,
    read_followed,
    read_instance_file,
    read_start_from,
)
from app.cli.outputs import check_outputs
from app.formats.reading.amendments import Amendment, read_stability
from app.formats.reading.choices import read_method, read_objective, read_options, read_seed, read_time_limit
from app.formats.reading.documents import parse_json
from app.formats.reading.messages import Place, quoted
from app.formats.reading.replans import read_following, read_replan
from app.formats.reading.tables.report import Reading
from app.formats.reading.what_ifs import read_baseline, read_what_if
from app.formats.writing.exports import Report
from app.settings import usable_cores
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.objective import Objective, objective_of
from app.shop.replanning.following import orders_known_to
from app.shop.schedule import Schedule

if TYPE_CHECKING:
    from app.solvers.method import AnyMethod, Options


@dataclass(frozen=True)
class Request:
    """`before` is the plan that it comes from, if any, and `changes` says what is different."""

    instance: Instance
    method: "AnyMethod"
    options: "Options"
    time_limit: float
    seed: int
    objective: Objective
    start_from: Schedule | None
    kind: str
    before: Report | None
    changes: list[str]
    reading: Reading | None
    source: Instance | None = None  # as the file has it, unless there is news
    baseline: Amendment | None = None  # of a what-if


def read_request(flags: Flags, limits: Limits) -> Request:
    """Raise an InputError for anything that would stop the run, or the writing of its schedule."""
    basis, solving = flags.basis, flags.solving
    others = [basis.plan, *basis.changes_file] if basis else []
    check_outputs(flags.writing, [*input_files(flags.reading), *filter(None, [flags.reading.mapping]), *others])
    kind, objective = basis.kind if basis else "plan", read_objective(solving.objective)
    before, saved = read_followed(basis, limits) if basis and kind == "follows" else (None, None)
    source, reading = read_instance_file(flags.reading, limits, orders_known_to(before.instance) if before else ())
    fields, baseline = read_fields(flags, source.shop, limits), None
    if before:
        amendment = read_following(fields, source, before.instance, before.schedule, limits, objective)
    elif basis and kind != "plan":
        before, saved = read_before_and_saved(basis, source, limits)
        asked = fields, before.instance, before.schedule, limits, objective
        amendment = read_replan(*asked) if kind == "replan" else read_what_if(*asked)
        baseline = read_baseline(*asked) if kind == "what_if" else None
    else:
        first = replace(source, stability=read_stability(fields, None))
        amendment = Amendment(first, [], read_start_from(basis, first, limits) if basis else None)
    instance = amendment.instance

    from app.solvers.registry import DEFAULT_METHOD, METHODS, admit  # slow, so a bad file is refused before it

    method = read_method(DEFAULT_METHOD if solving.method is None else solving.method, METHODS)
    margin = (
        {"start_margin": saved.start_margin} if saved and saved.method == method.name and saved.start_margin else {}
    )
    options = read_options(
        _with_threads(margin | _options(solving.options), solving, method), method.options, method.name
    )
    default = min(method.time_limit_for(instance), limits.max_time_limit)
    admit(instance, method, options, limits)
    return Request(
        instance=instance,
        method=method,
        options=options,
        time_limit=read_time_limit(default if solving.time_limit is None else solving.time_limit, limits),
        seed=read_seed(solving.seed),
        objective=objective_of(instance, objective),
        start_from=amendment.start_from,
        kind="plan" if kind == "follows" else kind,
        before=before,
        changes=amendment.changes,
        source=source if kind in ("plan", "follows") else None,
        baseline=baseline,
        reading=reading,
    )


def _with_threads(options: dict[str, object], solving: Solving, method: "AnyMethod") -> dict[str, object]:
    """By default a method that can use threads gets all cores, unless `max_iterations` asks for a repeatable run."""
    place, fields = Place("--threads"), method.options.model_fields
    if solving.threads is None:
        if "threads" not in fields or options.get("max_iterations") is not None:
            return options
        most = method.options.model_json_schema()["properties"]["threads"]["maximum"]
        return {"threads": min(usable_cores(), most)} | options
    if not (name := next((each for each in ("threads", "workers") if each in fields), None)):
        if solving.threads != 1:
            raise place.error(
                "invalid_options", f'the method "{method.name}" works on one thread, so --threads must be 1'
            )
        return options
    if name in options:
        raise place.error("invalid_options", f'--threads and the option "{name}" are the same thing. Give only one')
    return options | {name: solving.threads}


def _options(pairs: list[str]) -> dict[str, object]:
    """A value is JSON if it can be, such as 500, true or [1, 2]. Otherwise it is text."""
    options: dict[str, object] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in options:
            cause = "is given twice" if equals else "needs a value, as in max_iterations=500"
            raise Place("--option").error("invalid_options", f"the option {quoted(name)} {cause}")
        try:
            options[name] = parse_json(text)
        except InputError:
            options[name] = text
    return options
