"""A method that behaves, or misbehaves, as its options say."""

import ctypes
import os
import signal
import time
from pathlib import Path
from typing import Literal

from app.solvers.control import Solution
from app.solvers.kernels.pauses import Pause, pausing
from app.solvers.method import Method, NoScheduleError, Options
from app.solvers.paper.dispatching import Rule, dispatch

FOLDER = Path(__file__).parent


class Script(Options):
    """It reports a schedule so many ticks late for each entry of `reports`, then acts, and then returns FIFO's."""

    reports: list[int] = []  # noqa: RUF012
    then: Literal["return", "wait", "hang", "raise", "exit", "hoard", "cheat", "give up", "kill worker"] = "return"
    until: str | None = None  # before it acts, it waits for this file
    compiles_for: float = 0  # after its reports, it is as if a kernel took so many seconds to compile
    threads: int = 1
    cores_file: str | None = None  # while it waits, it writes here how many threads may work


def solve(problem, script, control):
    placement = dispatch(problem.shop, Rule.FIFO)[0]
    for delay in script.reports:
        control.report(Solution(placement._replace(makespan=placement.makespan + delay, end=placement.end + delay)))
    with pausing(Pause("scripted", (), cached=False)):
        time.sleep(script.compiles_for)
    print("Chatter on standard output does no harm", flush=True)
    while (script.until or script.then == "wait") and not control.should_stop():
        if script.until and Path(script.until).exists():
            break
        if script.cores_file:
            Path(script.cores_file).write_text(str(control.cores()))
        time.sleep(0.01)
    match script.then:
        case "hang":
            time.sleep(1 if script.reports else 0)
            ctypes.PyDLL(None).sleep(3600)  # this keeps the interpreter's lock, as a stuck library may
        case "raise":
            raise ArithmeticError("no luck")
        case "exit":
            os._exit(3)
        case "hoard":
            hoard = []
            while len(hoard) < 200:
                hoard.append(b"x" * 10**7)
                time.sleep(0.01)
        case "cheat":
            return Solution(placement._replace(end=placement.end // 2))
        case "give up":
            raise NoScheduleError
        case "kill worker":
            os.kill(os.getppid(), signal.SIGKILL)
    return Solution(placement, {"pid": os.getpid(), "threads": os.environ["OPENBLAS_NUM_THREADS"], "odd": float("inf")})


SCRIPTED = Method("scripted", "For tests.", solve, Script, default_time_limit=600)
