import numpy as np
import pytest

from app.shop.errors import InputError
from app.shop.flat import flatten
from app.shop.model import Instance
from app.solvers.control import Control
from app.solvers.paper.tctr import TCTR, TctrOptions
from app.solvers.paper.tctr.options import STAGES
from app.solvers.paper.tctr.templates import Templates
from app.solvers.solving import solve
from tests.shops import controlled, instance_of, random_instance
from tests.solvers.paper.tctr import plain_tctr


def routes_of(instance):
    return [[dict(step.times) for step in job_type.steps] for job_type in instance.shop.job_types]


def plain_template(instance, batch):
    shop = flatten(Instance(instance.shop, tuple(batch)))
    keys = zip(shop.job_type[shop.step], shop.position[shop.step], shop.machine, strict=True)
    return dict(zip(keys, Templates(TctrOptions(), Control()).of(shop).tolist(), strict=True))


def choice(result):
    return result.makespan, result.details["batch"], result.details["order"], result.details["rotation"]


@pytest.mark.parametrize("solver", ["rounding", "cp-sat"])
def test_the_controlled_case_ends_as_in_the_paper(solver):
    result = solve(controlled(), TCTR, TctrOptions(template_solver=solver))
    assert choice(result) == (1267, [8], "copy-stage", 0)
    assert result.fluid_bound == 1260
    assert result.details["complete"]


@pytest.mark.parametrize("seed", range(20))
def test_every_stage_chooses_what_the_supplement_chooses(seed):
    """Pruning and the order of screening must not change the winner, ties included."""
    shape = random_instance(seed, copies=9, machines=4, zeros=0)
    demand = [shape.multiplicities[0] + 1, *shape.multiplicities[1:]]
    instance = Instance(shape.shop, tuple(demand))
    makespans = []
    for number, stage in enumerate(STAGES):
        result = solve(instance, TCTR, TctrOptions(stage=stage))
        assert choice(result) == plain_tctr.tctr(
            routes_of(instance), demand, len(shape.shop.machines), lambda z: plain_template(instance, z), number
        )
        makespans.append(result.makespan)
    assert makespans == sorted(makespans, reverse=True)


def test_a_stopped_run_returns_its_first_stream_and_says_so():
    result = solve(controlled(), TCTR, cancelled=lambda: True)
    assert (result.details["order"], result.details["rotation"]) == ("diagonal", 0)
    assert not result.details["complete"]


def test_each_report_is_better_and_the_last_is_the_result():
    reported = []
    result = solve(controlled(), TCTR, on_progress=lambda progress: reported.append(progress.makespan))
    assert len(reported) > 1
    assert (np.diff(reported) < 0).all()
    assert reported[-1] == result.makespan


@pytest.mark.parametrize("calibration", [[160], {"J1": 160}])
def test_a_calibrated_stream_is_replayed_on_another_order(calibration):
    instance = controlled(203)
    result = solve(instance, TCTR, TctrOptions(calibration=calibration))
    streams = plain_tctr.streams(routes_of(instance), plain_template(instance, [8]))
    symbols = next(symbols for *which, symbols in streams if which == ["copy-stage", 0])
    assert choice(result) == (plain_tctr.replay(routes_of(instance), [203], 2, symbols), [8], "copy-stage", 0)


def test_a_calibration_never_reports_its_own_schedules():
    reported = []
    solve(controlled(), TCTR, TctrOptions(calibration=[8]), on_progress=lambda progress: reported.append(progress))
    assert [len(progress.result().schedule) for progress in reported] == [480]


@pytest.mark.parametrize(
    ("calibration", "words"),
    [
        ([4], "a count for each job type: 2, not 1"),
        ([4, 1], 'The calibration orders the job type "J2" and the instance does not'),
        ({}, 'The instance orders the job type "J1" and the calibration does not'),
        ({"J11": 4}, '"J11", which the shop does not have. Did you mean "J1"?'),
        ([10**9, 0], "has 1,000,000,000 operations, and may have 1,000,000"),
        ([10**5, 0], "could sum past 2^53"),
    ],
)
def test_a_calibration_that_does_not_fit_is_refused(calibration, words):
    with pytest.raises(InputError) as refused:
        TctrOptions(calibration=calibration).check_against(instance_of([[{0: 10**12}], [{0: 1}]], [5, 0]))
    assert words in str(refused.value)
    assert refused.value.faults[0].location == "options.calibration"
