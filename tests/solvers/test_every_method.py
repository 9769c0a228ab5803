"""What every method in the registry must do."""

import sys
from dataclasses import replace

import numba
import pytest

from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.solvers.control import Solution
from app.solvers.method import NoScheduleError
from app.solvers.paper.dispatching import FIFO
from app.solvers.registry import DEFAULT_METHOD, METHODS, admit
from app.solvers.solving import InvalidSolutionError, solve
from app.solvers.warming_up import warm_up
from benchmarks.instances.generated import generate
from tests.shops import brute_force, controlled, instance_of, random_instance, tiny_instance

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
ODD = {
    "a step of time zero": (instance_of([[{0: 3}, {1: 0}, {0: 2}]], [2]), 10),
    "only steps of time zero": (instance_of([[{0: 0}, {0: 5, 1: 0}]], [3]), 0),
    "a type not ordered": (instance_of([[{0: 10**9}], [{0: 4}]], [0, 2]), 8),
    "no demand": (instance_of([[{0: 4}]], [0]), 0),
    "an idle machine": (instance_of([[{1: 4}]], [2], machines=3), 8),
    "a machine visited twice": (instance_of([[{0: 2}, {1: 3}, {0: 2}]], [1]), 7),
    "times past 32 bits": (instance_of([[{0: 2**33 + 1}, {1: 2**33}]], [2]), 3 * 2**33 + 2),
}


def briefly(instance, method, iterations=20, **arguments):
    """Solve with few iterations and ample time, so that the result does not depend on the machine's speed."""
    counted = {"max_iterations": iterations} if "max_iterations" in method.options.model_fields else {}
    return solve(instance, method, method.options(**counted), time_limit=600, **arguments)


def test_auto_is_the_default():
    assert DEFAULT_METHOD == "auto"


@every_method
def test_the_schedule_is_feasible_and_the_bounds_are_below_the_optimum(method):
    for seed in range(25):
        instance = tiny_instance(seed)
        result = briefly(instance, method, seed=seed)
        assert check_schedule(instance, result.schedule) == []
        assert result.fluid_bound - 1e-9 <= result.lower_bound <= brute_force(instance) <= result.makespan


@every_method
def test_larger_shops_get_a_feasible_schedule_and_each_report_is_better(method):
    for seed in range(6):
        instance, reported = random_instance(seed, types=3, steps=4, machines=4, copies=4), []
        result = briefly(instance, method, seed=seed, on_progress=reported.append)
        assert check_schedule(instance, result.schedule) == []
        makespans = [progress.result().makespan for progress in reported]
        assert makespans == sorted(set(makespans), reverse=True)
        assert result.makespan <= min(makespans, default=result.makespan)


@every_method
@pytest.mark.parametrize("case", ODD)
def test_odd_shops_are_scheduled(method, case):
    """Each is so plain that any schedule without needless waiting is optimal."""
    instance, optimum = ODD[case]
    result = briefly(instance, method)
    assert check_schedule(instance, result.schedule) == []
    assert result.lower_bound == optimum <= result.makespan
    assert result.makespan == optimum or method.name == "slot-linking"


@every_method
def test_a_seed_and_a_number_of_iterations_repeat_a_run(method):
    instance = instance_of([[{0: 7, 1: 9}, {1: 5, 2: 4}, {0: 3}], [{2: 8, 1: 6}, {0: 4, 2: 11}]], [3, 2])
    one, other = (briefly(instance, method, seed=5).schedule for _ in range(2))
    assert (one.machine.tolist(), one.start.tolist()) == (other.machine.tolist(), other.start.tolist())


@every_method
def test_a_cancelled_method_stops_with_a_feasible_schedule_or_none(method):
    instance = controlled(40)
    try:
        result = solve(instance, method, time_limit=3600, cancelled=lambda: True)
    except NoScheduleError:
        assert method.name == "cp-sat"
    else:
        assert check_schedule(instance, result.schedule) == []


@every_method
def test_nothing_is_compiled_after_the_warm_up(method):
    """Compiling takes seconds, which would be charged to a run's time limit."""

    def compiled():
        modules = [module for name, module in sys.modules.items() if name.startswith("app.")]
        kernels = {
            v for module in modules for v in vars(module).values() if isinstance(v, numba.core.registry.CPUDispatcher)
        }
        return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

    warm_up(method)
    before = compiled()
    for seed in range(4):
        briefly(random_instance(seed, types=3, steps=5, machines=4, copies=3, longest=50), method, iterations=30)
    if method.name == DEFAULT_METHOD:  # some of its moves are only for long routes
        briefly(generate("medium-routes", 0), method, iterations=30)
    assert compiled() == before


def test_a_method_that_cannot_hold_an_order_names_one_that_can():
    with pytest.raises(InputError, match='Use "auto"') as refusal:
        admit(controlled(10**6), METHODS["cp-sat"], METHODS["cp-sat"].options(), Limits())
    assert refusal.value.code == "too_large_for_method"


@pytest.mark.parametrize(
    ("instance", "code"),
    [(controlled(4 * 10**6), "too_many_operations"), (instance_of([[{0: 10**12}]], [10**4]), "horizon_too_large")],
)
def test_a_run_past_a_limit_is_refused(instance, code):
    with pytest.raises(InputError) as refusal:
        admit(instance, FIFO, FIFO.options(), Limits())
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda found: Solution(found.placement._replace(end=found.placement.end // 2)), "infeasible"),
        (lambda found: Solution(found.placement, lower_bound=found.makespan + 1), "shorter than its lower bound"),
    ],
)
def test_a_method_that_breaks_its_contract_gives_no_result(spoil, message):
    broken = replace(FIFO, solve=lambda *arguments: spoil(FIFO.solve(*arguments)))
    with pytest.raises(InvalidSolutionError, match=message):
        solve(controlled(5), broken)
