"""A Monte Carlo simulation of a schedule whose processing times vary."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from app.shop.arrays import Ints
from app.shop.commitments import Commitments
from app.shop.errors import InputError, Notice
from app.shop.layout import Layout
from app.shop.model import Hold, Instance
from app.shop.outcome import order_done
from app.shop.replanning.remainder import remainder_of
from app.shop.replanning.tasks import HeldWork
from app.shop.risk import OrderRisk, Risk, Sampling
from app.shop.schedule import Schedule
from app.solvers.lots.plan.tasks import time_tasks
from app.solvers.lots.replay.replay import Replay

# Over all samples: the steps of transfer batches to time, and the orders' ends to keep.
MOST_BATCH_STEPS, MOST_ENDS = 2 * 10**9, 2 * 10**7


def risk_of(instance: Instance, schedule: Schedule, sampling: Sampling) -> Risk:
    """Return each order's chance of being on time. What has begun keeps its times."""
    _admit(instance, sampling.samples)
    planned = order_done(instance, schedule)
    done, warnings = _sampled(instance, schedule, sampling, np.array([each or 0 for each in planned], np.int64))
    high = np.quantile(done, 0.9, axis=0, method="inverted_cdf").tolist()
    orders = [
        OrderRisk(
            done=moment,
            done_p90=None if moment is None else high[index],
            on_time_probability=None
            if order.due is None
            else 1.0
            if moment is None
            else float(np.mean(done[:, index] <= order.due.ticks)),
        )
        for index, (order, moment) in enumerate(zip(instance.orders, planned, strict=True))
    ]
    return Risk(sampling, orders, warnings)


def _admit(instance: Instance, samples: int) -> None:
    batch_steps = sum(cohort.batch_count * cohort.steps for cohort in instance.cohorts)
    most = min(MOST_BATCH_STEPS // max(1, batch_steps), MOST_ENDS // max(1, len(instance.orders)))
    if samples > most:
        raise InputError.at(
            "too_large_to_analyse", "samples", f"A plan of this size may have {most:,} samples at most."
        )


def _sampled(
    instance: Instance, schedule: Schedule, sampling: Sampling, planned: Ints
) -> tuple[Ints, tuple[Notice, ...]]:
    """Return when each order (a column) is done in each sample (a row)."""
    if not sampling.variation:
        return planned[None], ()
    for work, part in _work_to_come(instance, schedule):
        if not work.cohorts:
            return planned[None], ()
        if not (replay := Replay(work, part)).is_broken:
            draw, varied = np.random.default_rng(sampling.seed), np.unique([each.order for each in work.cohorts])
            done = np.tile(planned, (sampling.samples, 1))
            for row in done:
                paces = draw.uniform(1 - sampling.variation, 1 + sampling.variation, replay.lots)
                row[varied] = (replay.done(paces) - replay.errors)[varied]
            return done, _warnings(replay.errors)
    raise InputError.at(
        "cannot_replay", "instance", "The plan's sequences cannot be timed again. Plan by auto, and ask again."
    )


def _work_to_come(instance: Instance, schedule: Schedule) -> Iterator[tuple[Instance, Schedule]]:
    """Yield the work that has not begun and its schedule: with frozen work, and then, should that fail, without."""
    if not ((replan := instance.replan) or instance.standing):
        yield instance, schedule
        return
    thawed = replan and replace(replan, hold=np.where(replan.hold == Hold.BEGUN, replan.hold, Hold.FREE))
    for each in (replace(instance, replan=thawed), instance):
        commitments = Commitments(Layout(each))
        to_come, batch_step = ~commitments.past, commitments.layout.batch_step
        moved = to_come & commitments.held[batch_step] & (schedule.machine != commitments.machine[batch_step])
        moves = dict(zip(batch_step[moved].tolist(), schedule.machine[moved].tolist(), strict=True))
        with suppress(InputError):
            remainder = remainder_of(HeldWork(commitments, moves), time_tasks)
            yield remainder.instance, replace(schedule.at(remainder.places), assignments=schedule.assignments)


def _warnings(errors: Ints) -> tuple[Notice, ...]:
    if not errors.any():
        return ()
    message = (
        f"Timed again at the planned pace, {np.count_nonzero(errors):,} of the {len(errors):,} orders do not end quite "
        "as planned. Their samples are moved by the difference, so take their chances as rough."
    )
    return (Notice("risk_approximate", "", message),)
