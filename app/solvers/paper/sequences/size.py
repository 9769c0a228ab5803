"""How large an instance the two searches take. They look at the clock between schedules, so each must be quick."""

from app.shop.model import Instance

MAX_OPERATIONS = 1_000_000
# ECT tries every machine of every operation.
MAX_CHOICES = 20_000_000


def can_hold(instance: Instance) -> bool:
    """Return whether one decoding is quick enough."""
    choices = sum(copies * len(step.times) for job_type, copies in instance.demand for step in job_type.steps)
    return choices <= MAX_CHOICES
