"""The solver process. It warms up, then solves one claim after another, and never touches the database."""

import gc
import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from app.formats.writing.comparison import plan_figures
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.runs.messages import Cold, Cores, Done, Paused, Ready, Resumed, Stop, WarmUp
from app.runs.parent import Parent
from app.runs.questions import Searcher, answer
from app.runs.saving import Saver, found_answer
from app.shop.errors import InputError
from app.solvers import yardsticks
from app.solvers.kernels.pauses import Pause, watching
from app.solvers.method import NoScheduleError
from app.solvers.precompiling import Need, Precompiler, load_if_cached
from app.solvers.registry import METHODS
from app.solvers.solving import InvalidSolutionError, solve
from app.solvers.warming_up import warm_up
from app.store.packed_instances import unpack_instance
from app.store.packed_plans import unpack_plan
from app.store.packing import unpack_schedule
from app.store.records import Claim, Failure

LONGEST_REASON = 1_000


class Solver:
    def __init__(self) -> None:
        self._stopped_lease: str | None = None
        self._warm: set[str] = set()
        self._precompiler: Precompiler | None = None
        self._cores = 1
        self._parent = Parent(self._note_at_once)

    def serve(self) -> None:
        while True:
            match self._parent.receive():
                case WarmUp(methods, need):
                    self._parent.send(Ready() if self._warm_up(methods or tuple(METHODS), need) else Cold())
                case Claim() as claim:
                    self._parent.send(self._answer(claim))

    def _note_at_once(self, message: object) -> bool:
        match message:
            case Stop(lease):
                self._stopped_lease = lease
            case Cores(count):
                self._cores = count
        return isinstance(message, Stop | Cores)

    def _warm_up(self, names: tuple[str, ...], need: Need | None) -> bool:
        """Take one step, and return whether all these methods are warm."""
        if self._precompiler is None:
            self._precompiler = Precompiler()
        elif self._precompiler.compile_next(names, need):
            return False
        else:
            warm_up(*(METHODS[name] for name in names))
        return self._load(*names)

    def _load(self, *names: str) -> bool:
        """Warm up those of the methods that need no compiling, and return whether that is all of them."""
        if loaded := [name for name in names if name not in self._warm and load_if_cached(METHODS[name])]:
            self._warm.update(loaded)
            gc.collect()
            gc.freeze()  # or a full collection, in the middle of some run, walks all of the compiler's objects
        return self._warm.issuperset(names)

    @contextmanager
    def _telling_of(self, pause: Pause) -> Iterator[None]:
        self._parent.send(Paused(pause.kernel))
        try:
            yield
        finally:
            self._parent.send(Resumed())

    def _answer(self, claim: Claim) -> Done:
        if claim.method not in METHODS:
            return Done(failure=Failure("unknown_method", f'The worker has no method "{claim.method}". Upgrade it.'))
        try:
            self._load(claim.method)
            with watching(self._telling_of):
                return self._solve(claim)
        except Exception as error:
            return Done(failure=_failure(error, claim), trace=traceback.format_exc())

    def _solve(self, claim: Claim) -> Done:
        method, (time_limit, seed, given, objective, question) = METHODS[claim.method], claim.parameters
        instance = unpack_instance(claim.instance)
        options = method.options.model_validate_json(json.dumps(given))
        self._parent.send(Ready())
        start_from = unpack_schedule(claim.start_from) if claim.start_from else None
        if question:
            searcher = Searcher(
                method, options, time_limit, seed, objective, lambda: self._stopped_lease == claim.lease
            )
            return Done(found_answer(answer(question, instance, start_from, searcher)))
        seconds = time_limit * (yardsticks.SHARE if claim.baseline else 1)
        saver = Saver(self._parent.send, claim.operation_count, time_limit)
        search = partial(
            solve,
            method=method,
            options=options,
            seed=seed,
            objective=objective,
            cancelled=lambda: self._stopped_lease == claim.lease or saver.error is not None,
            cores=lambda: self._cores,
        )
        try:
            result = search(instance, time_limit=seconds, start_from=start_from, on_progress=saver.offer)
        except Exception:
            saver.close()
            with suppress(Exception):  # the first error is the one to report
                if unsaved := saver.unsaved():
                    self._parent.send(unsaved)
            raise
        saver.close()
        if saver.error:
            raise saver.error
        found = saver.last(result)
        if not (claim.baseline or yardsticks.is_priced(instance)) or self._stopped_lease == claim.lease:
            return Done(found)
        self._parent.send(found)  # so that it is kept, whatever becomes of the plans to set beside it
        unchanged = yardsticks.Baseline(*unpack_plan(claim.baseline)) if claim.baseline else None
        plans = yardsticks.beside(
            instance, result, unchanged, search, seconds, lambda: self._stopped_lease == claim.lease
        )
        figures = {name: plan_figures(Report(*plan, 0)) for name, plan in plans.items()}
        return Done(replace(found, earlier=(), answer=json.loads(dumps(figures))))


def _failure(error: Exception, claim: Claim) -> Failure:
    match error:
        case NoScheduleError():
            return Failure(
                "no_schedule_in_time",
                f'The method "{claim.method}" found no schedule in {claim.parameters.time_limit:g} s. '
                'Give it longer, or use "auto".',
            )
        case MemoryError():
            return Failure("out_of_memory", "The solver ran out of memory.")
        case InputError():
            return Failure(error.code, str(error))
        case InvalidSolutionError():
            return Failure("invalid_schedule", str(error))
    return Failure("solver_error", f"The solver raised {type(error).__name__}: {error}"[:LONGEST_REASON])


if __name__ == "__main__":
    Solver().serve()
